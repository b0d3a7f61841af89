//! `broker outstanding`: the verifications that main-branch and live versions are held up by.

use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_client::OutstandingQuery;

use super::explanations;
use crate::arguments::not_blank;
use crate::broker::remote::Remote;
use crate::output;

#[derive(Debug, clap::Args)]
#[command(after_help = "Exits with 0 whether or not any are outstanding.

Example:
  broker outstanding --pacticipant orders --trigger")]
pub(crate) struct Outstanding {
    /// Only where this application is the consumer or the provider
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: Option<String>,

    /// Fire the webhooks that ask for the missing results again
    #[arg(long)]
    trigger: bool,

    /// The most to list, and to fire webhooks for
    #[arg(long, value_name = "N", default_value_t = 100)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1000))]
    limit: u32,

    #[command(flatten)]
    remote: Remote,
}

impl Outstanding {
    pub(crate) async fn run(&self) -> Result<ExitCode> {
        self.remote.output.conclude(self.answer().await)
    }

    async fn answer(&self) -> Result<ExitCode> {
        let query = OutstandingQuery {
            pacticipant: self.pacticipant.clone(),
            limit: self.limit,
            trigger: self.trigger,
        };
        let client = self.remote.connection.client()?;
        let found = client.outstanding(&query).await;
        let found = found.context("cannot list the outstanding verifications")?;
        self.remote
            .output
            .print(&found.json, || print(&found.value));
        Ok(ExitCode::SUCCESS)
    }
}

fn print(found: &handfast_client::Outstanding) {
    match found.total {
        0 => return output::line(output::GOOD, "No verification is outstanding."),
        1 => anstream::println!("1 verification is outstanding."),
        total => anstream::println!("{total} verifications are outstanding."),
    }
    explanations::print(&found.outstanding);
    if let more @ 1.. = found.total.saturating_sub(found.outstanding.len()) {
        anstream::println!("\nNot listed: {more}. Use --pacticipant, or a higher --limit.");
    }
    match found.triggered.as_ref().map(Vec::len) {
        None => {}
        Some(0) => anstream::println!("\nNo webhook was fired: none fits, or it is being sent."),
        Some(1) => output::line(output::GOOD, "\nFired 1 webhook."),
        Some(count) => output::line(output::GOOD, &format!("\nFired {count} webhooks.")),
    }
}
