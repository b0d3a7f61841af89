//! The `handfast` and `broker` commands. Internal to Handfast: nothing here is a stable API.

mod arguments;
mod broker;
mod compare;
mod completions;
mod detect;
mod diff;
mod outline;
mod output;
mod schema_files;
mod signals;
mod spellings;
mod stub;
mod telemetry;
mod text;
mod verify;

use std::env;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::arguments::WrongCall;

/// Contract testing, compatible with Pact
#[derive(Debug, Parser)]
#[command(name = "handfast", version)]
enum Handfast {
    /// Replay pacts against a running provider
    #[command(after_help = "Example:
  handfast verify --provider-name orders --provider-base-url http://localhost:8080 --dir pacts")]
    Verify(Box<verify::Args>),
    /// Answer HTTP requests from pacts or OpenAPI documents, in place of their providers
    #[command(after_help = "Example:\n  handfast stub --dir pacts --port 8080 --cors --watch")]
    Stub(Box<stub::Args>),
    /// Check pacts against a provider's OpenAPI, AsyncAPI or GraphQL schema
    #[command(after_help = "Example:\n  handfast compare --oas openapi.yaml pacts")]
    Compare(compare::Args),
    /// List the breaking and the safe changes between two OpenAPI documents
    #[command(
        after_help = "Example:\n  handfast diff main/openapi.yaml openapi.yaml --output markdown"
    )]
    Diff(diff::Args),
    /// Run a broker, or talk to one
    #[command(subcommand, after_help = "Example:\n  handfast broker serve")]
    Broker(Box<broker::Command>),
    /// Write the script with which a shell completes `handfast` commands
    #[command(
        after_help = "Example:\n  handfast completions fish --dir ~/.config/fish/completions"
    )]
    Completions(completions::Completions),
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
    exit_code(run(parse()))
}

/// Runs `broker` with the process's arguments.
pub fn broker() -> ExitCode {
    exit_code(run(Handfast::Broker(parse::<Broker>().command.into())))
}

/// The commands and flags of `handfast`.
pub fn command() -> clap::Command {
    Handfast::command()
}

fn parse<Binary: Parser>() -> Binary {
    Binary::parse_from(spellings::standardise(&Binary::command(), env::args_os()))
}

fn run(command: Handfast) -> anyhow::Result<ExitCode> {
    let mut runtime = match command {
        // It waits for each answer in turn, and two threads would wake each other for every one.
        Handfast::Verify(_) => tokio::runtime::Builder::new_current_thread(),
        _ => tokio::runtime::Builder::new_multi_thread(),
    };
    let runtime = runtime.enable_all().build()?;
    let outcome = runtime.block_on(async {
        match command {
            Handfast::Verify(args) => verify::run(*args).await,
            Handfast::Stub(args) => stub::run(*args).await,
            Handfast::Compare(args) => args.run(),
            Handfast::Diff(args) => args.run(),
            Handfast::Broker(command) => command.run().await,
            Handfast::Completions(command) => command.run(Handfast::command()),
        }
    });
    // Dropping it would wait for work that nobody wants any more, such as a cut-off comparison.
    runtime.shutdown_timeout(std::time::Duration::from_secs(1));
    outcome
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
