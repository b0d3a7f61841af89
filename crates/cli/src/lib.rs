//! The `handfast` and `broker` commands. Internal to Handfast: nothing here is a stable API.

mod arguments;
mod broker;
mod detect;
mod output;
mod verify;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::WrongCall;

/// Contract testing, compatible with Pact
#[derive(Debug, Parser)]
#[command(name = "handfast", version)]
enum Handfast {
    /// Replay pacts against a running provider
    Verify(Box<verify::Args>),
    /// Run a broker, or talk to one
    #[command(subcommand)]
    Broker(Box<broker::Command>),
}

/// Runs a Pact broker, or talks to one
#[derive(Debug, Parser)]
#[command(name = "broker", version)]
struct Broker {
    #[command(subcommand)]
    command: broker::Command,
}

/// Runs `handfast` with the process's arguments.
pub fn handfast() -> ExitCode {
    exit_code(run(Handfast::parse()))
}

/// Runs `broker` with the process's arguments.
pub fn broker() -> ExitCode {
    exit_code(run(Handfast::Broker(Broker::parse().command.into())))
}

fn run(command: Handfast) -> anyhow::Result<ExitCode> {
    tokio::runtime::Runtime::new()?.block_on(async {
        match command {
            Handfast::Verify(args) => verify::run(*args).await,
            Handfast::Broker(command) => command.run().await,
        }
    })
}

fn exit_code(outcome: anyhow::Result<ExitCode>) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        output::error(&error);
        if error.is::<WrongCall>() {
            ExitCode::from(2)
        } else {
            ExitCode::FAILURE
        }
    })
}
