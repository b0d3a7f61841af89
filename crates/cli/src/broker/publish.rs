//! `broker publish`: sends a consumer version's pact files to the broker.

mod files;
mod merge;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_client::{OnConflict, Publication};
use serde_json::Value;

use super::connection::Connection;
use super::placement::Placement;
use crate::arguments::{WrongCall, not_blank, variable};
use crate::output::{self, Format};

// `-h` is the branch, as in the Ruby client.
#[derive(Debug, clap::Args)]
#[command(disable_help_flag = true)]
#[command(after_help = "Example:
  broker publish pacts --consumer-app-version 4f2a1c --branch main")]
pub(crate) struct Publish {
    /// Pact files, folders of *.json files, or glob patterns
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// The consumer's version, usually its commit
    #[arg(short = 'a', long, value_name = "VERSION", value_parser = not_blank)]
    #[arg(required_unless_present = "auto_detect_version_properties")]
    consumer_app_version: Option<String>,

    #[command(flatten)]
    placement: Placement,

    /// Add to the pacts that the version has, for tests split across machines
    #[arg(long, overrides_with = "no_merge")]
    merge: bool,

    #[arg(long, hide = true)]
    no_merge: bool,

    /// Exit with 2 instead of 1 if a file has errors; files are always checked
    #[arg(long)]
    validate: bool,

    #[arg(long, hide = true)]
    strict: bool,

    /// What to print; JSON is an array with an answer for each consumer
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(super) output: Format,

    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,

    #[command(flatten)]
    connection: Connection,
}

impl Publish {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        let client = self.connection.client()?;
        let old_api = variable("PACT_BROKER_FEATURES")
            .is_some_and(|features| features.contains("publish_pacts_using_old_api"));

        let mut answers = Vec::new();
        for publication in self.publications()? {
            let published = if old_api {
                client.publish_one_by_one(&publication).await
            } else {
                client.publish(&publication).await
            };
            let Publication {
                consumer, version, ..
            } = publication;
            let published = published
                .with_context(|| format!("cannot publish the pacts of {consumer} {version}"))?;
            if self.output == Format::Text {
                output::notices(&published.value.notices);
            }
            answers.push(published.json);
        }
        self.output.print(&Value::Array(answers), || {});
        Ok(ExitCode::SUCCESS)
    }

    /// Every file is read before anything is sent, so a broken one publishes nothing.
    fn publications(&self) -> Result<Vec<Publication>> {
        let version = self
            .placement
            .of(&self.consumer_app_version, "--consumer-app-version")?;
        let on_conflict = if self.merge {
            OnConflict::Merge
        } else {
            OnConflict::Overwrite
        };

        let consumers = match files::read(&self.paths) {
            Err(error) if self.validate => return Err(WrongCall(format!("{error:#}")).into()),
            read => read?,
        };
        let publications = consumers
            .into_iter()
            .map(|(consumer, contracts)| Publication {
                consumer,
                version: version.number.clone(),
                branch: version.branch.clone(),
                tags: version.tags.clone(),
                build_url: version.build_url.clone(),
                contracts,
                on_conflict,
            });
        Ok(publications.collect())
    }
}
