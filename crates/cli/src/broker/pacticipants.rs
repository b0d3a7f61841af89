//! The commands that manage applications.

use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_client::{Client, PacticipantFields};

use super::remote::Remote;
use super::report::{Field, Report};
use crate::arguments::{given, not_blank};

const SUMMARY: [Field; 3] = [
    ("Name", "/name"),
    ("Display name", "/displayName"),
    ("Main branch", "/mainBranch"),
];

const DETAILS: [Field; 4] = [
    ("Repository URL", "/repositoryUrl"),
    ("Labels", "/_embedded/labels/*/name"),
    ("Latest version", "/_embedded/latestVersion/number"),
    ("Created", "/createdAt"),
];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Create an application, or change one; what is not given stays as it is
    #[command(
        name = "create-or-update-pacticipant",
        after_help = "Example:
  broker create-or-update-pacticipant --name orders --main-branch trunk"
    )]
    Save(Save),
    /// Show an application
    #[command(name = "describe-pacticipant")]
    #[command(after_help = "Example:\n  broker describe-pacticipant --name orders")]
    Describe {
        /// The application
        #[arg(long, value_parser = not_blank)]
        name: String,
        #[command(flatten)]
        remote: Remote,
    },
    /// List the applications
    #[command(name = "list-pacticipants")]
    #[command(after_help = "Example:\n  broker list-pacticipants")]
    List {
        #[command(flatten)]
        remote: Remote,
    },
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::Save(it) => it.remote.report(|client| it.save(client)).await,
            Self::Describe { name, remote } => remote.report(|client| describe(client, name)).await,
            Self::List { remote } => remote.report(list).await,
        }
    }
}

async fn describe(client: Client, name: &str) -> Result<Report> {
    let found = client.pacticipant(name).await?;
    let found = found.with_context(|| format!("the broker has no pacticipant named {name}"))?;
    Ok(Report::description(
        found,
        &[&SUMMARY[..], &DETAILS].concat(),
    ))
}

async fn list(client: Client) -> Result<Report> {
    Ok(Report::list(
        client.pacticipants().await?,
        "pacticipants",
        &SUMMARY,
    ))
}

#[derive(Debug, clap::Args)]
pub(crate) struct Save {
    /// The application
    #[arg(long, value_parser = not_blank)]
    name: String,

    /// The name to show; at first it is made from the name
    #[arg(long, value_name = "NAME")]
    display_name: Option<String>,

    /// The branch that changes are merged into
    #[arg(long, value_name = "BRANCH")]
    main_branch: Option<String>,

    /// Where its source code is
    #[arg(long, value_name = "URL")]
    repository_url: Option<String>,

    #[command(flatten)]
    remote: Remote,
}

impl Save {
    async fn save(&self, client: Client) -> Result<Report> {
        let fields = PacticipantFields {
            name: self.name.clone(),
            display_name: given(&self.display_name),
            main_branch: given(&self.main_branch),
            repository_url: given(&self.repository_url),
        };
        let saved = client.save_pacticipant(&fields).await?;
        Ok(Report::saved(
            saved,
            &format!("the pacticipant {}", self.name),
        ))
    }
}
