//! Prints results on standard output and everything else on standard error.
//!
//! Text goes through `anstream`, which drops colour off a terminal or under `NO_COLOR`, and does
//! not panic when a pipe closes early.

use std::process::ExitCode;

use clap::ValueEnum;
use clap::builder::styling::{AnsiColor, Style};
use handfast_client::Notice;
use serde_json::{Value, json};

pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default();

/// The values of `--output`: for people, or the broker's answer on one line or indented.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    #[value(alias = "table")]
    Text,
    Json,
    Pretty,
}

impl Format {
    /// Prints the JSON, or has `text` print the same for people.
    pub(crate) fn print(self, json: &Value, text: impl FnOnce()) {
        match self {
            Self::Text => text(),
            Self::Json => anstream::println!("{json}"),
            Self::Pretty => anstream::println!("{json:#}"),
        }
    }

    /// Passes an outcome on, first printing a failure as JSON if JSON was asked for.
    pub(crate) fn conclude(self, outcome: anyhow::Result<ExitCode>) -> anyhow::Result<ExitCode> {
        outcome.inspect_err(|error| {
            let json = json!({ "error": { "message": format!("{error:#}") } });
            self.print(&json, || {});
        })
    }
}

/// The values of `--output` for a report that can also go into a pull request or a job summary.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Layout {
    #[value(alias = "table")]
    Text,
    Json,
    Pretty,
    Markdown,
}

impl Layout {
    pub(crate) fn format(self) -> Format {
        match self {
            Self::Text | Self::Markdown => Format::Text,
            Self::Json => Format::Json,
            Self::Pretty => Format::Pretty,
        }
    }
}

pub(crate) fn line(style: Style, text: &str) {
    anstream::println!("{style}{text}{style:#}");
}

pub(crate) fn notices(notices: &[Notice]) {
    for notice in notices {
        let style = match notice.kind.as_str() {
            "success" => GOOD,
            "warning" | "prompt" => DOUBTFUL,
            "error" | "danger" => BAD,
            _ => Style::new(),
        };
        line(style, &notice.text);
    }
}

/// Says something that is not part of the result.
pub(crate) fn remark(text: &str) {
    anstream::eprintln!("{DOUBTFUL}{text}{DOUBTFUL:#}");
}

pub(crate) fn error(error: &anyhow::Error) {
    let style = BAD.bold();
    anstream::eprintln!("{style}error:{style:#} {error:#}");
}
