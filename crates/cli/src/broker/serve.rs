//! `broker serve`.

use std::env;
use std::io::{self, IsTerminal};
use std::process::ExitCode;

use anyhow::Context;
use handfast_broker::{Broker, Settings};
use tokio::net::TcpListener;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::arguments::{WrongCall, variable};
use crate::signals::stop_signal;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Other settings are environment variables: see docs/broker.md.

Example:
  broker serve --port 9292 --database-url sqlite://handfast.db"
)]
pub(crate) struct Serve {
    /// The address to listen on [env: HANDFAST_HOST] [default: 127.0.0.1]
    #[arg(long)]
    host: Option<String>,
    /// The port, or 0 for a free one [env: PACT_BROKER_PORT] [default: 9292]
    #[arg(long)]
    port: Option<u16>,
    /// sqlite://FILE or postgres://... [env: PACT_BROKER_DATABASE_URL] [default: sqlite://handfast.db]
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,
}

impl Serve {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let mut settings = settings()?;
        settings.host = self.host.unwrap_or(settings.host);
        settings.port = self.port.unwrap_or(settings.port);
        settings.database_url = self.database_url.unwrap_or(settings.database_url);
        start_logging(&settings);

        // Before the database, so that a port that is taken leaves no new file behind.
        let (host, port) = (&settings.host, settings.port);
        let listener = TcpListener::bind((host.as_str(), port)).await;
        let listener = listener.with_context(|| format!("could not listen on {host}:{port}"))?;
        let broker = Broker::open(settings).await?;
        let stop = stop_signal()?;
        let address = listener.local_addr()?;
        anstream::println!("Handfast broker listening on http://{address}");
        broker.serve(listener, stop).await?;
        Ok(ExitCode::SUCCESS)
    }
}

fn start_logging(settings: &Settings) {
    // Libraries' own debug lines can quote what they send, credentials included.
    let level = settings.log_level;
    let filter = Targets::new()
        .with_target("handfast", level)
        .with_default(level.min(Level::WARN));
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false);
    let logs = tracing_subscriber::registry().with(filter);
    if settings.logs_json {
        logs.with(lines.json().flatten_event(true)).init();
    } else {
        let has_colour = io::stderr().is_terminal() && variable("NO_COLOR").is_none();
        logs.with(lines.with_ansi(has_colour)).init();
    }
}

pub(super) fn settings() -> Result<Settings, WrongCall> {
    // Not `env::vars`, which panics on any variable that is not Unicode.
    let variables = env::vars_os().map(|(name, value)| {
        let [name, value] = [name, value].map(|text| text.to_string_lossy().into_owned());
        (name, value)
    });
    Settings::from_variables(variables).map_err(|cause| WrongCall(cause.to_string()))
}
