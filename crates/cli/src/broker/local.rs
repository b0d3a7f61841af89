//! The commands that need no broker.

use std::process::ExitCode;

use anyhow::Result;
use clap::CommandFactory;
use serde_json::json;

use super::report::Report;
use crate::completions::Completions;
use crate::output::Format;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Print a random UUID, for create-or-update-webhook
    #[command(after_help = "Example:\n  broker generate-uuid")]
    GenerateUuid(Printing),
    /// Print the version of this program
    #[command(after_help = "Example:\n  broker version")]
    Version(Printing),
    /// Write the script with which a shell completes `broker` commands
    #[command(after_help = "Example:\n  broker completions fish --dir ~/.config/fish/completions")]
    Completions(Completions),
}

#[derive(Debug, clap::Args)]
pub(crate) struct Printing {
    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Format,
}

impl Command {
    pub(super) fn run(self) -> Result<ExitCode> {
        let (printing, key, value) = match self {
            Self::GenerateUuid(printing) => (printing, "uuid", uuid::Uuid::new_v4().to_string()),
            Self::Version(printing) => (printing, "version", env!("CARGO_PKG_VERSION").to_owned()),
            Self::Completions(command) => return command.run(crate::Broker::command()),
        };
        Report::plain(json!({ key: value }), value).print(printing.output);
        Ok(ExitCode::SUCCESS)
    }
}
