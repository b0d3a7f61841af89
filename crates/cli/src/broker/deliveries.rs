//! The commands that show what webhooks have sent, and send it again.

use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_client::{Client, DeliveryFilter};
use serde_json::Value;

use super::remote::Remote;
use super::report::{Field, Report, text_at};
use crate::arguments::not_blank;

const DELIVERY: [Field; 10] = [
    ("UUID", "/uuid"),
    ("Status", "/status"),
    ("Attempts", "/attemptsMade"),
    ("Triggered", "/triggeredAt"),
    ("Next attempt", "/nextAttemptAt"),
    ("Event", "/eventName"),
    ("Consumer", "/consumerName"),
    ("Version", "/consumerVersionNumber"),
    ("Provider", "/providerName"),
    ("Webhook", "/name"),
];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// List the newest deliveries of webhooks
    #[command(after_help = "Example:\n  broker list-deliveries --status failure")]
    ListDeliveries(List),
    /// Show the log of each attempt at a delivery
    #[command(after_help = "Example:\n  broker describe-delivery --uuid \"$UUID\"")]
    DescribeDelivery(Chosen),
    /// Have the broker send a delivery again
    #[command(after_help = "Example:\n  broker redeliver --uuid \"$UUID\"")]
    Redeliver(Chosen),
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::ListDeliveries(it) => it.remote.report(|client| it.list(client)).await,
            Self::DescribeDelivery(it) => it.remote.report(|client| it.describe(client)).await,
            Self::Redeliver(it) => it.remote.report(|client| it.redeliver(client)).await,
        }
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct List {
    /// Only those with this status
    #[arg(long, value_parser = ["not_run", "retrying", "success", "failure", "superseded"])]
    status: Option<String>,

    /// Only those of this webhook
    #[arg(long, value_name = "UUID", value_parser = not_blank, allow_hyphen_values = true)]
    webhook: Option<String>,

    /// The most to list
    #[arg(long, value_name = "N", default_value_t = 50)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,

    #[command(flatten)]
    remote: Remote,
}

impl List {
    async fn list(&self, client: Client) -> Result<Report> {
        let filter = DeliveryFilter {
            status: self.status.clone(),
            webhook: self.webhook.clone(),
            limit: self.limit,
        };
        Ok(Report::list(
            client.deliveries(&filter).await?,
            "such deliveries",
            &DELIVERY,
        ))
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Chosen {
    /// The delivery, as list-deliveries shows it
    #[arg(long, value_parser = not_blank, allow_hyphen_values = true)]
    uuid: String,

    #[command(flatten)]
    remote: Remote,
}

impl Chosen {
    async fn describe(&self, client: Client) -> Result<Report> {
        let attempts = client.delivery_attempts(&self.uuid).await?;
        let mut parts = Vec::new();
        for attempt in &attempts.value {
            let (outcome, log) = outcome_and_log(attempt);
            let time = text_at(attempt, "/createdAt");
            parts.push(format!("The attempt at {time} {outcome}:\n{log}"));
        }
        if parts.is_empty() {
            parts.push("No attempt has been made.".to_owned());
        }
        Ok(Report::plain(attempts.json, parts.join("\n\n")))
    }

    async fn redeliver(&self, client: Client) -> Result<Report> {
        let delivery = client
            .redeliver(&self.uuid)
            .await
            .context("cannot send the delivery again")?;
        let text = format!("Queued the delivery {}.", text_at(&delivery, "/uuid"));
        Ok(Report::done(delivery, text))
    }
}

/// How one attempt at a webhook's request ended, as a verb, and its log.
pub(super) fn outcome_and_log(attempt: &Value) -> (&'static str, &str) {
    let log = attempt["logs"].as_str().unwrap_or_default().trim_end();
    match attempt["success"].as_bool() {
        Some(true) => ("succeeded", log),
        _ => ("failed", log),
    }
}
