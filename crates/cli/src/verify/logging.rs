//! The flags that ask for logs, and writing those without credentials.

use std::io::{self, Write};

use clap::ValueEnum;
use handfast_verifier::__private::Secrets;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Level {
    #[value(alias = "off")]
    None,
    Error,
    Warn,
    Info,
    Debug,
    Trace,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Logs, on standard error", about = None, long_about = None)]
pub(super) struct LogArgs {
    /// How much to log
    #[arg(short, long, visible_alias = "log-level", value_name = "LEVEL")]
    #[arg(
        default_value = "warn",
        ignore_case = true,
        overrides_with = "loglevel"
    )]
    loglevel: Level,

    /// Spread each event over several lines
    #[arg(long, group = "log_format")]
    pretty_log: bool,

    /// Put each event on one line, with its source
    #[arg(long, group = "log_format")]
    full_log: bool,

    /// Put each event on one short line, which is the default
    #[arg(long, group = "log_format")]
    compact_log: bool,
}

impl LogArgs {
    pub(super) fn start(&self, secrets: Secrets) {
        let level = match self.loglevel {
            Level::None => LevelFilter::OFF,
            Level::Error => LevelFilter::ERROR,
            Level::Warn => LevelFilter::WARN,
            Level::Info => LevelFilter::INFO,
            Level::Debug => LevelFilter::DEBUG,
            Level::Trace => LevelFilter::TRACE,
        };
        // Only our own crates: the others log whole requests and responses.
        let filter = Targets::new().with_target("handfast", level);
        let lines = tracing_subscriber::fmt::layer()
            .with_ansi(false)
            .with_writer(move || Masked(secrets.clone()));
        let logs = tracing_subscriber::registry().with(filter);
        if self.pretty_log {
            logs.with(lines.pretty()).init();
        } else if self.full_log {
            logs.with(lines).init();
        } else {
            logs.with(lines.compact().without_time().with_target(false))
                .init();
        }
    }
}

/// Standard error. Each event arrives in one write, so no credential is split between two.
struct Masked(Secrets);

impl Write for Masked {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let masked = self.0.mask(&String::from_utf8_lossy(event));
        io::stderr().write_all(masked.as_bytes())?;
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}
