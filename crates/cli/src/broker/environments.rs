//! The commands that manage environments.

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::ValueEnum;
use handfast_client::{Client, EnvironmentFields};

use super::connection::Connection;
use super::remote::Remote;
use super::report::{Field, Report, text_at};
use crate::arguments::{given, not_blank};
use crate::output::Format;

const SUMMARY: [Field; 4] = [
    ("UUID", "/uuid"),
    ("Name", "/name"),
    ("Display name", "/displayName"),
    ("Production", "/production"),
];

const CONTACTS: [Field; 2] = [
    ("Contacts", "/contacts/*/name"),
    ("Email addresses", "/contacts/*/details/emailAddress"),
];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Create an environment to deploy to
    #[command(name = "create-environment")]
    #[command(after_help = "Example:\n  broker create-environment --name staging")]
    Create {
        /// The name that other commands use; it has no spaces
        #[arg(long, value_parser = not_blank)]
        name: String,
        #[command(flatten)]
        details: Details,
    },
    /// Change an environment; what is not given stays as it is
    #[command(name = "update-environment")]
    #[command(after_help = "Example:\n  broker update-environment --uuid \"$UUID\" --production")]
    Update {
        /// The environment, as list-environments shows it
        #[arg(long, value_parser = not_blank)]
        uuid: String,
        /// Its new name
        #[arg(long, value_parser = not_blank)]
        name: Option<String>,
        #[command(flatten)]
        details: Details,
    },
    /// Show an environment
    #[command(name = "describe-environment")]
    #[command(after_help = "Example:\n  broker describe-environment --uuid \"$UUID\"")]
    Describe(Chosen),
    /// Delete an environment, with the record of its deployments and releases
    #[command(name = "delete-environment")]
    #[command(after_help = "Example:\n  broker delete-environment --uuid \"$UUID\"")]
    Delete(Chosen),
    /// List the environments
    #[command(name = "list-environments")]
    #[command(after_help = "Example:\n  broker list-environments")]
    List {
        #[command(flatten)]
        remote: Remote,
    },
}

#[derive(Debug, clap::Args)]
pub(crate) struct Chosen {
    /// The environment, as list-environments shows it
    #[arg(long, value_parser = not_blank)]
    uuid: String,

    #[command(flatten)]
    remote: Remote,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Details {
    /// The name to show; at first it is made from the name
    #[arg(long, value_name = "NAME")]
    display_name: Option<String>,

    /// Mark it as a production environment
    #[arg(long, overrides_with = "no_production")]
    production: bool,

    /// Mark it as not one, which is how it starts
    #[arg(long)]
    no_production: bool,

    /// The team or person who looks after it
    #[arg(long, value_name = "NAME")]
    contact_name: Option<String>,

    /// Their email address
    #[arg(long, value_name = "ADDRESS")]
    contact_email_address: Option<String>,

    /// What to print; `id` is the environment's UUID alone
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Output,

    #[command(flatten)]
    connection: Connection,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Output {
    #[value(alias = "table")]
    Text,
    Json,
    Pretty,
    Id,
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match self {
            Self::Create { name, details } => details.save(None, Some(name)).await,
            Self::Update {
                uuid,
                name,
                details,
            } => details.save(Some(&uuid), name).await,
            Self::Describe(chosen) => chosen.remote.report(|client| chosen.describe(client)).await,
            Self::Delete(chosen) => chosen.remote.report(|client| chosen.delete(client)).await,
            Self::List { remote } => remote.report(list).await,
        }
    }
}

async fn list(client: Client) -> Result<Report> {
    Ok(Report::list(
        client.environments().await?,
        "environments",
        &SUMMARY,
    ))
}

impl Chosen {
    async fn describe(&self, client: Client) -> Result<Report> {
        let environment = client.environment(&self.uuid).await?;
        Ok(Report::description(
            environment,
            &[&SUMMARY[..], &CONTACTS].concat(),
        ))
    }

    async fn delete(&self, client: Client) -> Result<Report> {
        let environment = client.delete_environment(&self.uuid).await?;
        let text = format!(
            "Deleted the environment {}.",
            text_at(&environment, "/name")
        );
        Ok(Report::done(environment, text))
    }
}

impl Details {
    /// Updates the environment with a UUID, or creates one.
    async fn save(&self, uuid: Option<&str>, name: Option<String>) -> Result<ExitCode> {
        let fields = EnvironmentFields {
            name,
            display_name: given(&self.display_name),
            production: (self.production || self.no_production).then_some(self.production),
            contact_name: given(&self.contact_name),
            contact_email_address: given(&self.contact_email_address),
        };
        let save = async |client: Client| {
            let (verb, saved) = match uuid {
                Some(uuid) => ("Updated", client.update_environment(uuid, &fields).await),
                None => ("Created", client.create_environment(&fields).await),
            };
            let saved = saved.context("cannot save the environment")?;
            let (name, uuid) = (text_at(&saved, "/name"), text_at(&saved, "/uuid"));
            Ok(match self.output {
                Output::Id => Report::plain(saved, uuid),
                _ => Report::done(
                    saved,
                    format!("{verb} the environment {name} with UUID {uuid}"),
                ),
            })
        };
        let format = match self.output {
            Output::Text | Output::Id => Format::Text,
            Output::Json => Format::Json,
            Output::Pretty => Format::Pretty,
        };
        self.connection.report(format, save).await
    }
}
