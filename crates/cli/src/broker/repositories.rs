//! The commands that connect an application to its repository, for commit statuses or a workflow.

use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;
use handfast_client::{Client, Forge, Purpose, Repository};

use super::remote::Remote;
use super::report::Report;
use super::secrets;
use crate::arguments::{given, not_blank};

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Show verification results on a consumer's commits, or start a provider's workflow
    #[command(after_help = "Example:
  broker connect-repository --pacticipant shop-web --github acme/shop-web --token-from-env TOKEN")]
    ConnectRepository(Connect),
    /// Undo connect-repository; the token's secret stays
    #[command(after_help = "Example:\n  broker disconnect-repository --pacticipant shop-web")]
    DisconnectRepository(Disconnect),
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::ConnectRepository(it) => it.remote.report(|client| it.connect(client)).await,
            Self::DisconnectRepository(it) => {
                it.remote.report(|client| it.disconnect(client)).await
            }
        }
    }
}

#[derive(Debug, clap::Args)]
struct Subject {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// Not commit statuses, but the GitHub Actions workflow that verifies this provider
    #[arg(long)]
    workflow: bool,
}

impl Subject {
    fn purpose(&self) -> Purpose {
        if self.workflow {
            Purpose::VerificationWorkflow
        } else {
            Purpose::CommitStatus
        }
    }

    fn describe(&self) -> String {
        format!(
            "{} connection of {}",
            self.purpose().name(),
            self.pacticipant
        )
    }

    /// No two applications share a name: `_` starts an escape, and is escaped itself.
    fn secret_name(&self, forge: &str) -> String {
        let escape = |byte: u8| {
            if byte.is_ascii_alphanumeric() || byte == b'-' {
                char::from(byte).to_string()
            } else {
                format!("_{byte:02X}")
            }
        };
        let application: String = self.pacticipant.bytes().map(escape).collect();
        format!("{forge}-{}-{application}", self.purpose().name())
    }
}

#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("forge").required(true))]
#[command(group = ArgGroup::new("token").required(true).multiple(true))]
pub(crate) struct Connect {
    #[command(flatten)]
    subject: Subject,

    /// Its repository on GitHub
    #[arg(long, value_name = "OWNER/NAME", value_parser = not_blank, group = "forge")]
    github: Option<String>,

    /// Its project on GitLab
    #[arg(long, value_name = "GROUP/NAME", value_parser = not_blank, group = "forge")]
    #[arg(conflicts_with = "workflow")]
    gitlab: Option<String>,

    /// The API of GitHub Enterprise, or of a GitLab of your own
    // Taking a blank for the default would send a company's token to the public service.
    #[arg(long, value_name = "URL", value_parser = not_blank)]
    api_url: Option<String>,

    /// The secret that holds the token, or that is to hold the one given
    #[arg(long, value_name = "NAME", group = "token", value_parser = not_blank)]
    token_secret: Option<String>,

    /// Read the token from standard input
    #[arg(long, group = "token", conflicts_with = "token_from_env")]
    token_stdin: bool,

    /// Read the token from this environment variable
    #[arg(long, value_name = "VARIABLE", group = "token", value_parser = not_blank)]
    token_from_env: Option<String>,

    #[command(flatten)]
    remote: Remote,
}

impl Connect {
    async fn connect(&self, client: Client) -> Result<Report> {
        let (forge, forge_name, path) = match &self.github {
            Some(path) => (Forge::GitHub, "github", path.clone()),
            None => (
                Forge::GitLab,
                "gitlab",
                self.gitlab.clone().unwrap_or_default(),
            ),
        };
        let token = match &self.token_from_env {
            Some(variable) => Some(secrets::from_variable(variable)?),
            None => self
                .token_stdin
                .then(secrets::from_standard_input)
                .transpose()?,
        };
        let subject = &self.subject;
        let repository = Repository {
            forge,
            path,
            api_url: self.api_url.clone(),
            token_secret: given(&self.token_secret)
                .unwrap_or_else(|| subject.secret_name(forge_name)),
            token,
        };
        let saved = client
            .connect_repository(&subject.pacticipant, subject.purpose(), &repository)
            .await
            .context("cannot connect the repository")?;
        let Repository {
            path, token_secret, ..
        } = repository;
        let what = format!(
            "the {} to {path}, with the token in the secret {token_secret}",
            subject.describe()
        );
        Ok(Report::saved(saved, &what))
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Disconnect {
    #[command(flatten)]
    subject: Subject,

    #[command(flatten)]
    remote: Remote,
}

impl Disconnect {
    async fn disconnect(&self, client: Client) -> Result<Report> {
        let subject = &self.subject;
        let existed = client
            .disconnect_repository(&subject.pacticipant, subject.purpose())
            .await?;
        ensure!(existed, "the broker has no {}", subject.describe());
        Ok(Report::deleted(
            existed,
            &format!("the {}", subject.describe()),
        ))
    }
}
