//! `broker publish-provider-contract`, with the flags of the official `pactflow` command.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_client::{ProviderContract, SelfVerification};
use handfast_input::read_file;
use handfast_schemas::{Contract, Kind};

use super::connection::Connection;
use super::placement::Placement;
use crate::arguments::{WrongCall, given, not_blank};
use crate::output::{self, Format};
use crate::schema_files;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Pactflow {
    /// Publish a provider's OpenAPI, AsyncAPI or GraphQL document
    #[command(after_help = "Example:
  broker pactflow publish-provider-contract openapi.yaml --provider stock -a 9be310")]
    PublishProviderContract(Box<PublishProviderContract>),
}

// `-h` is the branch, as in the Ruby client.
#[derive(Debug, clap::Args)]
#[command(disable_help_flag = true)]
#[command(after_help = "Example:
  broker publish-provider-contract openapi.yaml --provider stock --provider-app-version 9be310 --branch main --verification-exit-code 0")]
pub(crate) struct PublishProviderContract {
    /// The document; the local files that it refers to are bundled into it
    file: PathBuf,

    /// The provider's name
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    provider: String,

    /// Its version, usually its commit
    #[arg(short = 'a', long, value_name = "VERSION", value_parser = not_blank)]
    #[arg(required_unless_present = "auto_detect_version_properties")]
    provider_app_version: Option<String>,

    #[command(flatten)]
    placement: Placement,

    /// oas, asyncapi or graphql [default: what the document is]
    #[arg(long, value_name = "KIND", value_parser = kind)]
    specification: Option<Kind>,

    /// The document's media type [default: what the document is]
    #[arg(long, value_name = "TYPE")]
    content_type: Option<String>,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Format,

    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,

    #[command(flatten)]
    own_check: OwnCheck,

    #[command(flatten)]
    connection: Connection,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "The provider's own check against the document", about = None, long_about = None)]
struct OwnCheck {
    /// It passed
    #[arg(long, group = "outcome", num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    verification_success: Option<bool>,

    /// It failed, so the version cannot be deployed
    #[arg(long, group = "outcome", alias = "skip-verification-success")]
    no_verification_success: bool,

    /// The exit code of the tool that made it; 0 is a pass
    #[arg(
        long,
        group = "outcome",
        value_name = "N",
        allow_negative_numbers = true
    )]
    verification_exit_code: Option<i64>,

    /// A file with the tool's output, to keep
    #[arg(long, value_name = "FILE")]
    verification_results: Option<PathBuf>,

    /// That file's media type
    #[arg(long, value_name = "TYPE")]
    verification_results_content_type: Option<String>,

    /// That file's format, such as junit or text
    #[arg(long, value_name = "FORMAT")]
    verification_results_format: Option<String>,

    /// The tool's name
    #[arg(long, value_name = "NAME")]
    verifier: Option<String>,

    /// The tool's version
    #[arg(long, value_name = "VERSION")]
    verifier_version: Option<String>,
}

fn kind(text: &str) -> Result<Kind, &'static str> {
    Kind::parse(text).ok_or("it must be oas, asyncapi or graphql")
}

impl PublishProviderContract {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        self.output.conclude(self.publish().await)
    }

    async fn publish(&self) -> Result<ExitCode> {
        let client = self.connection.client()?;
        let version = self
            .placement
            .of(&self.provider_app_version, "--provider-app-version")?;
        let self_verification_results = self.own_check.results()?;
        let file = self.file.display();
        let (kind, text) = self
            .document()
            .with_context(|| format!("cannot use {file}"))?;
        let media = match kind {
            Kind::GraphQl => "application/graphql",
            _ if text.trim_start().starts_with('{') => "application/json",
            _ => "application/yaml",
        };
        let contract = ProviderContract {
            content_type: given(&self.content_type).unwrap_or(media.to_owned()),
            specification: kind.as_str().to_owned(),
            content: text.into_bytes(),
            self_verification_results,
        };
        let published = client
            .publish_provider_contract(&self.provider, &version, &contract)
            .await;
        let published = published.with_context(|| format!("cannot publish {file}"))?;
        self.output.print(&published.json, || {
            output::notices(&published.value.notices)
        });
        Ok(ExitCode::SUCCESS)
    }

    /// It is checked here, because a version's contract cannot be replaced once it is published.
    fn document(&self) -> Result<(Kind, String)> {
        let extension = self
            .file
            .extension()
            .and_then(|it| it.to_str())
            .unwrap_or_default();
        let is_sdl = matches!(&*extension.to_lowercase(), "graphql" | "graphqls" | "gql");
        let chosen = self.specification.or(is_sdl.then_some(Kind::GraphQl));
        let text = match chosen {
            Some(Kind::GraphQl) => handfast_schemas::text(&read_file(&self.file)?)?,
            _ => schema_files::read(&self.file)?,
        };
        let is_async = || Contract::parse(Kind::AsyncApi, &text).is_ok();
        let kind = chosen.unwrap_or_else(|| {
            if is_async() {
                Kind::AsyncApi
            } else {
                Kind::OpenApi
            }
        });
        Contract::parse(kind, &text)?;
        Ok((kind, text))
    }
}

impl OwnCheck {
    /// The official clients take a missing outcome for a failure, or for nothing. Here it is a
    /// wrong call.
    fn results(&self) -> Result<Option<SelfVerification>> {
        let read = |path: &PathBuf| {
            read_file(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let details = SelfVerification {
            success: false,
            content: self
                .verification_results
                .as_ref()
                .map(read)
                .transpose()?
                .unwrap_or_default(),
            content_type: given(&self.verification_results_content_type),
            format: given(&self.verification_results_format),
            verifier: given(&self.verifier),
            verifier_version: given(&self.verifier_version),
        };
        let success = (self.verification_success)
            .or(self.verification_exit_code.map(|code| code == 0))
            .or(self.no_verification_success.then_some(false));
        match success {
            Some(success) => Ok(Some(SelfVerification { success, ..details })),
            None if details == SelfVerification::default() => Ok(None),
            None => {
                let problem = "say whether the provider's own check passed, with --verification-exit-code, \
                               --verification-success or --no-verification-success";
                Err(WrongCall(problem.to_owned()).into())
            }
        }
    }
}
