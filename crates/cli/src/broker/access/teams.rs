//! `broker team`: says which team owns which applications.

use std::process::ExitCode;

use anyhow::{Result, ensure};
use handfast_client::Saved;
use handfast_rules::Name;
use serde_json::json;

use super::{Backend, IfNew, Place, listing, name};
use crate::broker::report::{Field, Report};

const TEAM: [Field; 2] = [("Name", "/name"), ("Applications", "/applications/*")];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Create a team, or replace what it owns
    #[command(
        after_help = "Example:\n  broker team set shop --application 'shop-*' --application basket"
    )]
    Set(Set),
    /// List the teams, and what each owns
    #[command(after_help = "Example:\n  broker team list")]
    List(Place),
    /// Delete a team that has no active token, secret or webhook
    #[command(after_help = "Example:\n  broker team delete shop")]
    Delete {
        /// The team's name
        #[arg(value_parser = name)]
        name: Name,
        #[command(flatten)]
        place: Place,
    },
}

impl Command {
    pub(crate) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::Set(it) => (it.place.report(IfNew::Create, async |to| it.set(to).await)).await,
            Self::List(place) => place.report(IfNew::Refuse, list).await,
            Self::Delete { name, place } => {
                (place.report(IfNew::Refuse, async |to| delete(to, name).await)).await
            }
        }
    }
}

async fn list(backend: &Backend) -> Result<Report> {
    let teams = match backend {
        Backend::Broker(client) => client.teams().await?,
        Backend::Database(store) => listing("teams", &store.teams().await?),
    };
    Ok(Report::list(teams, "teams", &TEAM))
}

async fn delete(backend: &Backend, name: &str) -> Result<Report> {
    match backend {
        Backend::Broker(client) => {
            let existed = client.delete_team(name).await?;
            ensure!(existed, "the broker has no team named {name}");
        }
        Backend::Database(store) => store.delete_team(name).await?,
    }
    Ok(Report::deleted(true, &format!("the team {name}")))
}

#[derive(Debug, clap::Args)]
pub(crate) struct Set {
    /// The team's name
    #[arg(value_parser = name)]
    name: Name,

    /// An application that it owns, or a pattern in which * stands for any text; repeatable
    #[arg(short, long = "application", value_name = "NAME", value_parser = name, required = true)]
    #[arg(visible_alias = "pacticipant")]
    applications: Vec<Name>,

    #[command(flatten)]
    place: Place,
}

impl Set {
    async fn set(&self, backend: &Backend) -> Result<Report> {
        let saved = match backend {
            Backend::Broker(client) => {
                let applications = Vec::from_iter(self.applications.iter().map(Name::as_str));
                client.set_team(&self.name, &applications).await?
            }
            Backend::Database(store) => {
                let saved = store.save_team(&self.name, &self.applications).await?;
                Saved {
                    created: saved.is_new,
                    json: json!(saved.value),
                }
            }
        };
        Ok(Report::saved(saved, &format!("the team {}", self.name)))
    }
}
