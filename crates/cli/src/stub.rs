//! `handfast stub`.

mod documents;
mod files;
mod remote;
mod server;

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};
use axum::http::HeaderName;
use clap::ArgAction;
use handfast_pacts::PactFile;
use handfast_stub::{Cors, States, Stub};
use regex::Regex;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use self::files::{FileArgs, Files};
use self::remote::RemoteArgs;
use self::server::Server;
use crate::arguments::{WrongCall, variable};
use crate::signals::stop_signal;
use crate::telemetry::Telemetry;

/// Polling works on every file system, those mounted into a container included.
const WATCH_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Debug, clap::Args)]
#[command(version, disable_version_flag = true)]
pub(crate) struct Args {
    /// The address to listen on
    #[arg(long, default_value = "127.0.0.1")]
    host: String,

    /// The port [default: a free one]
    #[arg(short, long)]
    port: Option<u16>,

    /// Answer preflight requests, and let any origin read replies
    #[arg(short = 'o', long)]
    cors: bool,

    /// Like --cors, but name the calling origin and allow its credentials
    #[arg(long)]
    cors_referer: bool,

    /// Serve only the interactions with a provider state that this matches
    #[arg(short = 's', long, value_name = "REGEX")]
    provider_state: Option<Regex>,

    /// A header in which a request may choose the provider state
    #[arg(long, value_name = "NAME")]
    provider_state_header_name: Option<HeaderName>,

    /// When a state is chosen, also serve the interactions that have none
    #[arg(long)]
    empty_provider_state: bool,

    /// Read files and folders again when they change
    #[arg(short, long)]
    watch: bool,

    /// error, warn, info, debug, trace or none
    #[arg(short, long, visible_alias = "log-level", value_name = "LEVEL")]
    #[arg(default_value = "info", value_parser = level, overrides_with = "loglevel")]
    loglevel: LevelFilter,

    /// Print the version
    #[arg(short, long, action = ArgAction::Version)]
    version: (),

    #[command(flatten)]
    files: FileArgs,

    #[command(flatten)]
    remote: RemoteArgs,

    #[command(flatten)]
    telemetry: Telemetry,
}

fn level(name: &str) -> Result<LevelFilter, String> {
    let name = if name == "none" { "off" } else { name };
    name.parse().map_err(|_| "it is not a level".to_owned())
}

pub(crate) async fn run(args: Args) -> anyhow::Result<ExitCode> {
    if args.files.is_empty() && (args.watch || args.remote.is_empty()) {
        let problem = match args.watch {
            true => "--watch needs a --file, a --dir or an --oas",
            false => {
                "say where the pacts are, with --file, --dir, --url or --broker-url, or give --oas"
            }
        };
        return Err(WrongCall(problem.to_owned()).into());
    }
    start_logging(args.loglevel);
    args.telemetry.decline();

    let mut files = Files::new(args.files)?;
    for fault in files.refresh().faults {
        match args.watch {
            true => tracing::warn!("{fault}"),
            false => return Err(fault),
        }
    }
    let fetched = args.remote.fetch().await?;
    let stub = index(&files, &fetched);
    if stub.interactions() == 0 && files.contracts().next().is_none() && !args.watch {
        bail!("found no HTTP interactions to serve");
    }
    let (updates, stub) = watch::channel(stub);
    if args.watch {
        std::thread::spawn(move || follow(files, &fetched, &updates));
    }

    let (host, port) = (args.host.as_str(), args.port.unwrap_or(0));
    let listener = TcpListener::bind((host, port)).await;
    let listener = listener.with_context(|| format!("could not listen on {host}:{port}"))?;
    let address = listener.local_addr()?;
    let states = args.provider_state.map(|it| States::matching(it.as_str()));
    let server = Server {
        stub,
        address,
        states: states.unwrap_or_default(),
        state_header: args.provider_state_header_name,
        includes_empty: args.empty_provider_state,
        body_size: handfast_input::SizeLimit::from_env()?,
        cors: match (args.cors_referer, args.cors) {
            (true, _) => Cors::Caller,
            (false, true) => Cors::AnyOrigin,
            (false, false) => Cors::Off,
        },
    };
    let stop = stop_signal()?;
    anstream::println!("Handfast stub listening on http://{address}");
    tokio::select! {
        served = server.serve(listener) => served?,
        () = stop => {}
    }
    Ok(ExitCode::SUCCESS)
}

fn index(files: &Files, fetched: &[PactFile]) -> Arc<Stub> {
    let stub = Stub::new(files.pacts().chain(fetched)).with_documents(files.contracts());
    tracing::info!("HTTP interactions loaded: {}", stub.interactions());
    Arc::new(stub)
}

fn follow(mut files: Files, fetched: &[PactFile], updates: &watch::Sender<Arc<Stub>>) {
    while !updates.is_closed() {
        std::thread::sleep(WATCH_INTERVAL);
        let refresh = files.refresh();
        for fault in refresh.faults {
            tracing::warn!("{fault}; what it last held is still served");
        }
        if refresh.has_changed {
            updates.send_replace(index(&files, fetched));
        }
    }
}

/// Only our own lines: those of libraries can quote credentials.
fn start_logging(level: LevelFilter) {
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .with_ansi(io::stderr().is_terminal() && variable("NO_COLOR").is_none());
    let ours = Targets::new().with_target("handfast", level);
    tracing_subscriber::registry().with(ours).with(lines).init();
}
