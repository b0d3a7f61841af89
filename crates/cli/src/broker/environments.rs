//! The commands that manage environments.

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::ValueEnum;
use handfast_client::NewEnvironment;

use super::connection::Connection;
use crate::arguments::{given, not_blank};
use crate::output::{self, Format};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  broker create-environment --name staging")]
pub(crate) struct CreateEnvironment {
    /// The name that other commands use; it has no spaces
    #[arg(long, value_parser = not_blank)]
    name: String,

    /// The name to show [default: made from the name]
    #[arg(long, value_name = "NAME")]
    display_name: Option<String>,

    /// Mark it as a production environment
    #[arg(long, overrides_with = "no_production")]
    production: bool,

    #[arg(long, hide = true)]
    no_production: bool,

    /// The team or person who looks after it
    #[arg(long, value_name = "NAME")]
    contact_name: Option<String>,

    /// Their email address
    #[arg(long, value_name = "ADDRESS")]
    contact_email_address: Option<String>,

    /// What to print; `id` is the new environment's UUID alone
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Output,

    #[command(flatten)]
    connection: Connection,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Output {
    Text,
    Json,
    Pretty,
    Id,
}

impl CreateEnvironment {
    pub(super) fn format(&self) -> Format {
        match self.output {
            Output::Text | Output::Id => Format::Text,
            Output::Json => Format::Json,
            Output::Pretty => Format::Pretty,
        }
    }

    pub(super) async fn run(&self) -> Result<ExitCode> {
        let environment = NewEnvironment {
            name: self.name.clone(),
            display_name: given(&self.display_name),
            production: self.production,
            contact_name: given(&self.contact_name),
            contact_email_address: given(&self.contact_email_address),
        };
        let client = self.connection.client()?;
        let created = client
            .create_environment(&environment)
            .await
            .with_context(|| format!("cannot create the environment {}", self.name))?;

        let (name, uuid) = (&created.value.name, &created.value.uuid);
        self.format().print(&created.json, || match self.output {
            Output::Id => anstream::println!("{uuid}"),
            _ => output::line(
                output::GOOD,
                &format!("Created the environment {name} with UUID {uuid}"),
            ),
        });
        Ok(ExitCode::SUCCESS)
    }
}
