//! The flags that ask for reports, and printing and writing them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::styling::Style;
use handfast_verifier::Report;

use super::json_file;
use crate::arguments::{given, is_on};
use crate::output::{self, Format};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reports", about = None, long_about = None)]
pub(super) struct ReportArgs {
    /// How to print the report
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(super) output: Format,

    /// Also write it to a file, as the official verifier's JSON
    #[arg(short, long, alias = "json-file", value_name = "FILE")]
    #[arg(env = "PACT_VERIFIER_JSON_REPORT")]
    json: Option<String>,

    /// Also write it to a file, as JUnit XML
    #[arg(
        short = 'x',
        long,
        value_name = "FILE",
        env = "PACT_VERIFIER_JUNIT_REPORT"
    )]
    junit: Option<String>,

    /// Also write it to a file, as a web page
    #[arg(long, value_name = "FILE", env = "PACT_VERIFIER_HTML_REPORT")]
    html: Option<String>,

    /// Print no colour, even on a terminal
    #[arg(long, visible_alias = "no-color")]
    pub(super) no_colour: bool,
}

impl ReportArgs {
    pub(super) fn json_file(&self) -> Option<PathBuf> {
        given(&self.json).map(PathBuf::from)
    }

    pub(super) fn deliver(&self, report: &Report) -> anyhow::Result<()> {
        if is_on("GITHUB_ACTIONS") {
            // The runner reads both streams, and standard output may have to be JSON alone.
            anstream::eprint!("{}", report.to_github_annotations());
        }
        self.output.print(&report.to_json(), || print(report));
        let written = [
            write(&self.json, || json_file::render(report)),
            write(&self.junit, || report.to_junit()),
            write(&self.html, || page(report)),
        ];
        written.into_iter().collect()
    }
}

fn print(report: &Report) {
    let text = report.to_string();
    let (details, summary) = text.rsplit_once('\n').unwrap_or(("", &text));
    for line in details.split('\n') {
        let style = match line.get(..10).map(str::trim_end) {
            Some("  FAILED") => output::BAD,
            Some("  PENDING") => output::DOUBTFUL,
            _ => Style::new(),
        };
        output::line(style, line);
    }
    let style = if report.is_success() {
        output::GOOD
    } else {
        output::BAD
    };
    output::line(style, summary);
}

fn write(path: &Option<String>, content: impl FnOnce() -> String) -> anyhow::Result<()> {
    let Some(path) = given(path) else {
        return Ok(());
    };
    let folder = Path::new(&path).parent();
    folder
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(&path, content()))
        .with_context(|| format!("cannot write the report to {path}"))
}

fn page(report: &Report) -> String {
    let text = report
        .to_string()
        .replace('&', "&amp;")
        .replace('<', "&lt;");
    let (details, summary) = text.rsplit_once('\n').unwrap_or(("", &text));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"color-scheme\" content=\"light dark\">\n<title>{summary}</title>\n\
         <h1>{summary}</h1>\n<pre>{details}</pre>\n</html>\n"
    )
}
