//! The commands under `broker`. Each module has the flags and the work of one group of them.

mod access;
mod audit;
mod can_i_deploy;
mod connection;
mod data;
mod deliveries;
mod deployments;
mod environments;
mod health;
mod impact;
mod local;
mod logging;
mod pacticipants;
mod pacts;
mod placement;
mod plan;
mod provider_contracts;
mod publish;
mod remote;
mod report;
mod repositories;
mod secrets;
mod serve;
mod settings;
mod versions;
mod webhooks;

use std::process::ExitCode;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Run a broker
    Serve(serve::Serve),
    /// Exit with 0 if a broker is ready, as a container's health check
    Health(health::Health),
    /// Delete old versions and branches from a broker's database
    Clean(data::Clean),
    /// Back up a broker's database to an archive
    Export(data::Export),
    /// Fill a new database from a Ruby Pact Broker's, or from an archive
    Import(data::Import),
    /// Publish the pacts of a consumer version
    Publish(publish::Publish),
    /// Publish a provider's OpenAPI, AsyncAPI or GraphQL document
    PublishProviderContract(provider_contracts::PublishProviderContract),
    /// The official client's spelling of publish-provider-contract
    #[command(subcommand, hide = true)]
    #[command(
        after_help = "Example:\n  broker pactflow publish-provider-contract openapi.yaml --provider stock -a 9be310"
    )]
    Pactflow(provider_contracts::Pactflow),
    /// Ask whether a version is safe to deploy
    CanIDeploy(can_i_deploy::CanIDeploy),
    /// Ask whether a version works with the main branches of the other applications
    CanIMerge(can_i_deploy::CanIMerge),
    /// List the verifications that block main-branch or live versions
    Outstanding(can_i_deploy::Outstanding),
    /// Ask whether a verification has yet to be run
    VerificationRequired(can_i_deploy::VerificationRequired),
    /// Find what to deploy first, so that a version can go to an environment
    Plan(plan::FindPlan),
    /// Ask who uses an operation or a field, or whom a new schema would break
    Impact(impact::Impact),
    #[command(flatten)]
    Deployments(deployments::Command),
    #[command(flatten)]
    Environments(environments::Command),
    #[command(flatten)]
    Pacticipants(pacticipants::Command),
    #[command(flatten)]
    Versions(versions::Command),
    #[command(flatten)]
    Pacts(pacts::Command),
    #[command(flatten)]
    Webhooks(webhooks::Command),
    #[command(flatten)]
    Deliveries(deliveries::Command),
    #[command(flatten)]
    Repositories(repositories::Command),
    /// Manage the secrets that webhooks use
    #[command(subcommand, after_help = "Example:\n  broker secret list")]
    Secret(secrets::Command),
    /// Manage API tokens
    #[command(subcommand, after_help = "Example:\n  broker token list")]
    Token(access::tokens::Command),
    /// Manage the teams that own applications
    #[command(subcommand, after_help = "Example:\n  broker team list")]
    Team(access::teams::Command),
    /// List who changed what and when, newest first
    Audit(audit::Audit),
    #[command(flatten)]
    Local(local::Command),
}

impl Command {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        #[cfg(unix)]
        crate::signals::survive_file_size_limit()?;
        match self {
            Self::Serve(command) => command.run().await,
            Self::Health(command) => command.output.conclude(command.run().await),
            Self::Clean(command) => command.output.conclude(command.run().await),
            Self::Export(command) => command.output.conclude(command.run().await),
            Self::Import(command) => command.output.conclude(command.run().await),
            Self::Publish(command) => command.output.conclude(command.run().await),
            Self::PublishProviderContract(command) => command.run().await,
            Self::Pactflow(provider_contracts::Pactflow::PublishProviderContract(command)) => {
                command.run().await
            }
            Self::CanIDeploy(command) => command.run().await,
            Self::CanIMerge(command) => command.run().await,
            Self::Outstanding(command) => command.run().await,
            Self::VerificationRequired(command) => command.run().await,
            Self::Plan(command) => command.run().await,
            Self::Impact(command) => command.run().await,
            Self::Deployments(command) => command.run().await,
            Self::Environments(command) => command.run().await,
            Self::Pacticipants(command) => command.run().await,
            Self::Versions(command) => command.run().await,
            Self::Pacts(command) => command.run().await,
            Self::Webhooks(command) => command.run().await,
            Self::Deliveries(command) => command.run().await,
            Self::Repositories(command) => command.run().await,
            Self::Secret(command) => command.run().await,
            Self::Audit(command) => command.run().await,
            Self::Token(command) => command.run().await,
            Self::Team(command) => command.run().await,
            Self::Local(command) => command.run(),
        }
    }
}
