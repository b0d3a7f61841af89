//! The commands under `broker`. Each module has the flags and the work of one group of them.

mod can_i_deploy;
mod connection;
mod deployments;
mod environments;
mod publish;
mod serve;

use std::process::ExitCode;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Run a broker
    Serve(serve::Serve),
    /// Publish the pacts of a consumer version
    Publish(publish::Publish),
    /// Ask whether a version is safe to deploy
    CanIDeploy(can_i_deploy::CanIDeploy),
    /// Record that a version replaced the one before it in an environment
    RecordDeployment(deployments::RecordDeployment),
    /// Record that a version is available beside earlier ones, as a mobile app is
    RecordRelease(deployments::RecordRelease),
    /// Create an environment to deploy to
    CreateEnvironment(environments::CreateEnvironment),
}

impl Command {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Serve(command) => command.run().await,
            Self::Publish(command) => command.output.conclude(command.run().await),
            Self::CanIDeploy(command) => command.run().await,
            Self::RecordDeployment(command) => {
                command.recording.output.conclude(command.run().await)
            }
            Self::RecordRelease(command) => command.recording.output.conclude(command.run().await),
            Self::CreateEnvironment(command) => command.format().conclude(command.run().await),
        }
    }
}
