//! The commands that record what is in an environment.

use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use handfast_client::{Client, LiveVersion, Presence};

use super::remote::Remote;
use super::report::Report;
use crate::arguments::{given, not_blank};
use crate::output;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Record that a version replaced the one before it in an environment
    #[command(
        name = "record-deployment",
        after_help = "Example:
  broker record-deployment --pacticipant orders --version 9be310 --environment production"
    )]
    Deployment(Deployment),
    /// Record that an application has left an environment, with no version in its place
    #[command(
        name = "record-undeployment",
        after_help = "Example:
  broker record-undeployment --pacticipant orders --environment staging"
    )]
    Undeployment(Undeployment),
    /// Record that a version is available beside earlier ones, as a mobile app is
    #[command(
        name = "record-release",
        after_help = "Example:
  broker record-release --pacticipant shop-ios --version 3.2.0 --environment production"
    )]
    Release(Recording),
    /// Record that a released version no longer has to work
    #[command(
        name = "record-support-ended",
        after_help = "Example:
  broker record-support-ended --pacticipant shop-ios --version 2.9.0 --environment production"
    )]
    SupportEnded(Recording),
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::Deployment(it) => it.recording.remote.report(|client| it.record(client)).await,
            Self::Undeployment(it) => it.remote.report(|client| it.record(client)).await,
            Self::Release(it) => it.remote.report(|client| it.release(client)).await,
            Self::SupportEnded(it) => it.remote.report(|client| it.end_support(client)).await,
        }
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Recording {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// Its version, which the broker must know already
    #[arg(short = 'e', long, value_parser = not_blank)]
    version: String,

    /// The environment's name
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    environment: String,

    #[command(flatten)]
    remote: Remote,
}

impl Recording {
    fn names(&self) -> (&str, &str, &str) {
        (&self.pacticipant, &self.version, &self.environment)
    }

    async fn release(&self, client: Client) -> Result<Report> {
        let (pacticipant, version, environment) = self.names();
        let record = client
            .record_release(pacticipant, version, environment)
            .await
            .context("cannot record the release")?;
        pass_on_warnings(&record);
        let text = format!("Recorded release of {pacticipant} version {version} to {environment}.");
        Ok(Report::done(record, text))
    }

    async fn end_support(&self, client: Client) -> Result<Report> {
        let (pacticipant, version, environment) = self.names();
        let live = client
            .live_versions(Presence::Released, pacticipant, environment)
            .await?;
        let Some(release) = live.iter().find(|release| release.number == version) else {
            bail!(
                "{pacticipant} {version} is not a supported release in {environment}{}",
                alternatives(&live)
            );
        };
        let text = format!(
            "Recorded the end of support for {pacticipant} version {version} in {environment}."
        );
        Ok(Report::done(client.end(release).await?, text))
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Deployment {
    #[command(flatten)]
    recording: Recording,

    /// Which copy was replaced, where several run in one environment for good
    #[arg(long, alias = "target", value_name = "NAME", help_heading = None)]
    application_instance: Option<String>,
}

impl Deployment {
    async fn record(&self, client: Client) -> Result<Report> {
        let (pacticipant, version, environment) = self.recording.names();
        let instance = given(&self.application_instance);
        let record = client
            .record_deployment(pacticipant, version, environment, instance.as_deref())
            .await
            .context("cannot record the deployment")?;
        pass_on_warnings(&record);
        let instance = aside(instance.as_deref());
        let text = format!(
            "Recorded deployment of {pacticipant} version {version} to {environment}{instance}."
        );
        Ok(Report::done(record, text))
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Undeployment {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// The environment's name
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    environment: String,

    /// Which copy was removed, if its deployment named one
    #[arg(long, alias = "target", value_name = "NAME")]
    application_instance: Option<String>,

    #[command(flatten)]
    remote: Remote,
}

impl Undeployment {
    async fn record(&self, client: Client) -> Result<Report> {
        let (pacticipant, environment) = (&self.pacticipant, &self.environment);
        let instance = given(&self.application_instance);
        let live = client
            .live_versions(Presence::Deployed, pacticipant, environment)
            .await?;
        let Some(deployment) = live
            .iter()
            .find(|deployment| deployment.instance == instance)
        else {
            let wanted = match &instance {
                Some(name) => format!(" as the instance {name}"),
                None if live.is_empty() => String::new(),
                None => " without an --application-instance".to_owned(),
            };
            bail!(
                "{pacticipant} is not deployed to {environment}{wanted}{}",
                alternatives(&live)
            );
        };
        let (version, instance) = (&deployment.number, aside(instance.as_deref()));
        let text = format!(
            "Recorded undeployment of {pacticipant} version {version} from {environment}{instance}."
        );
        // An array, as from the Ruby client.
        Ok(Report::done([client.end(deployment).await?].into(), text))
    }
}

/// A Handfast broker warns when it records a version that can-i-deploy would have refused.
fn pass_on_warnings(record: &serde_json::Value) {
    let notices = record["notices"].as_array().into_iter().flatten();
    let texts = notices.filter_map(|notice| notice["text"].as_str());
    texts.for_each(output::remark);
}

fn aside(instance: Option<&str>) -> String {
    instance.map_or_else(String::new, |name| format!(" (instance {name})"))
}

/// The end of an error, with what the user may have meant.
fn alternatives(live: &[LiveVersion]) -> String {
    if live.is_empty() {
        return String::new();
    }
    let describe = |it: &LiveVersion| format!("{}{}", it.number, aside(it.instance.as_deref()));
    let versions: Vec<_> = live.iter().map(describe).collect();
    format!("; the broker has {} there", versions.join(", "))
}
