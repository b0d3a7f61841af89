//! The commands that record what is in an environment.

use std::process::ExitCode;

use anyhow::{Context, Result};

use super::connection::Connection;
use crate::arguments::{given, not_blank};
use crate::output::{self, Format};

#[derive(Debug, clap::Args)]
pub(super) struct Recording {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// Its version, which the broker must know already
    #[arg(short = 'e', long, value_parser = not_blank)]
    version: String,

    /// The environment's name
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    environment: String,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(super) output: Format,

    #[command(flatten)]
    connection: Connection,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  broker record-deployment --pacticipant orders --version 9be310 --environment production")]
pub(crate) struct RecordDeployment {
    #[command(flatten)]
    pub(super) recording: Recording,

    /// Which copy was replaced, where several run in one environment for good
    #[arg(long, alias = "target", value_name = "NAME", help_heading = None)]
    application_instance: Option<String>,
}

impl RecordDeployment {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        let Recording {
            pacticipant,
            version,
            environment,
            output,
            connection,
        } = &self.recording;
        let instance = given(&self.application_instance);
        let client = connection.client()?;
        let record = client
            .record_deployment(pacticipant, version, environment, instance.as_deref())
            .await
            .context("cannot record the deployment")?;

        let instance = instance.map_or_else(String::new, |name| format!(" (instance {name})"));
        let text = format!(
            "Recorded deployment of {pacticipant} version {version} to {environment}{instance}."
        );
        output.print(&record, || output::line(output::GOOD, &text));
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  broker record-release --pacticipant shop-ios --version 3.2.0 --environment production")]
pub(crate) struct RecordRelease {
    #[command(flatten)]
    pub(super) recording: Recording,
}

impl RecordRelease {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        let Recording {
            pacticipant,
            version,
            environment,
            output,
            connection,
        } = &self.recording;
        let client = connection.client()?;
        let record = client
            .record_release(pacticipant, version, environment)
            .await
            .context("cannot record the release")?;

        let text = format!("Recorded release of {pacticipant} version {version} to {environment}.");
        output.print(&record, || output::line(output::GOOD, &text));
        Ok(ExitCode::SUCCESS)
    }
}
