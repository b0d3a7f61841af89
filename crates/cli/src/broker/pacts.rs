//! The commands that list and download pacts, and list their provider states.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use handfast_client::{Client, ListedPact, Listing, PactFilter, StatesOf};
use serde_json::json;

use super::remote::Remote;
use super::report::{Field, Report};
use crate::arguments::not_blank;
use crate::output::{self, Format};

const LATEST: [Field; 4] = [
    ("Consumer", "/_embedded/consumer/name"),
    (
        "Consumer version",
        "/_embedded/consumer/_embedded/version/number",
    ),
    ("Provider", "/_embedded/provider/name"),
    ("Created", "/createdAt"),
];

const PACT: [Field; 3] = [
    ("Consumer", "/consumer"),
    ("Version", "/version"),
    ("URL", "/url"),
];

const STATE: [Field; 3] = [
    ("Name", "/name"),
    ("Consumers", "/consumers/*"),
    ("Parameters", "/params"),
];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// List the latest pact between each consumer and provider
    #[command(after_help = "Example:\n  broker list-latest-pact-versions")]
    ListLatestPactVersions {
        #[command(flatten)]
        remote: Remote,
    },
    /// List or download a provider's pacts
    #[command(after_help = "Example:\n  broker get-pacts --provider orders --latest --download")]
    GetPacts(GetPacts),
    /// Show the states that consumers need a provider in
    #[command(subcommand)]
    #[command(after_help = "Example:\n  broker provider-states list --provider orders")]
    ProviderStates(ProviderStates),
}

#[derive(Debug, clap::Subcommand)]
pub(crate) enum ProviderStates {
    /// List the states in the pacts at the heads of the consumers' main branches
    #[command(after_help = "Example:
  broker provider-states list --provider orders --environment production")]
    List(ListStates),
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::ListLatestPactVersions { remote } => remote.report(list_latest).await,
            Self::GetPacts(it) => it.remote.report(|client| it.get(client)).await,
            Self::ProviderStates(ProviderStates::List(it)) => {
                let format = if it.json {
                    Format::Json
                } else {
                    it.remote.output
                };
                it.remote
                    .connection
                    .report(format, |client| it.list(client))
                    .await
            }
        }
    }
}

async fn list_latest(client: Client) -> Result<Report> {
    Ok(Report::list(client.latest_pacts().await?, "pacts", &LATEST))
}

#[derive(Debug, clap::Args)]
pub(crate) struct GetPacts {
    /// The provider
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    provider: String,

    /// Only this consumer's pacts
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    consumer: Option<String>,

    /// The consumers' branch [default: the main branch of each]
    #[arg(long, value_parser = not_blank)]
    branch: Option<String>,

    /// Only the head of the branch
    #[arg(long)]
    latest: bool,

    /// Save each pact as CONSUMER-PROVIDER-VERSION.json
    #[arg(long)]
    download: bool,

    /// Where --download saves them
    #[arg(long, value_name = "FOLDER", default_value = "pacts")]
    download_dir: PathBuf,

    #[command(flatten)]
    remote: Remote,
}

impl GetPacts {
    async fn get(&self, client: Client) -> Result<Report> {
        let filter = PactFilter {
            provider: self.provider.clone(),
            consumer: self.consumer.clone(),
            branch: self.branch.clone(),
            latest: self.latest,
        };
        let pacts = client.pacts(&filter).await?;
        if self.download {
            self.save(&client, &pacts.value).await?;
        }
        let row = |ListedPact {
                       consumer,
                       version,
                       url,
                   }: &ListedPact| {
            json!({
                "consumer": consumer,
                "version": version,
                "url": url,
            })
        };
        let listing = Listing {
            value: pacts.value.iter().map(row).collect(),
            json: pacts.json,
        };
        Ok(Report::list(listing, "such pacts", &PACT))
    }

    async fn save(&self, client: &Client, pacts: &[ListedPact]) -> Result<()> {
        let mut names = HashSet::new();
        for pact in pacts {
            let name = file_name(&format!(
                "{}-{}-{}.json",
                pact.consumer, self.provider, pact.version
            ));
            let path = self.download_dir.join(&name);
            ensure!(
                names.insert(name),
                "two pacts would be saved as {}; download each --consumer to a folder of its own",
                path.display()
            );
            let body = client.fetch_pact(&pact.url).await?.body;
            fs::create_dir_all(&self.download_dir)
                .and_then(|()| fs::write(&path, body))
                .with_context(|| format!("cannot write {}", path.display()))?;
            output::remark(&format!("Saved {}.", path.display()));
        }
        Ok(())
    }
}

/// Writes as `%XX` what could leave the folder, or what some file system refuses.
fn file_name(text: &str) -> String {
    let escape = |character: char| {
        if character.is_ascii_control() || r#"/\:*?"<>|%"#.contains(character) {
            format!("%{:02X}", u32::from(character))
        } else {
            character.to_string()
        }
    };
    text.chars().map(escape).collect()
}

#[derive(Debug, clap::Args)]
pub(crate) struct ListStates {
    /// The provider
    #[arg(short = 'r', long, value_name = "NAME", value_parser = not_blank)]
    provider: String,

    /// Look at this branch of the consumers instead
    #[arg(long, value_parser = not_blank, conflicts_with = "environment")]
    branch: Option<String>,

    /// Look at the consumers in this environment instead
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    environment: Option<String>,

    /// The same as --output json
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    remote: Remote,
}

impl ListStates {
    async fn list(&self, client: Client) -> Result<Report> {
        let of = match (&self.branch, &self.environment) {
            (Some(branch), _) => StatesOf::Branch(branch),
            (None, Some(environment)) => StatesOf::Environment(environment),
            (None, None) => StatesOf::MainBranches,
        };
        let states = client.provider_states(&self.provider, of).await?;
        Ok(Report::list(states, "provider states", &STATE))
    }
}
