//! The commands that manage webhooks.

mod definition;

use std::process::ExitCode;

use anyhow::Result;
use handfast_client::{Client, Listing};
use serde_json::{Value, json};

use self::definition::Definition;
use super::deliveries::outcome_and_log;
use super::remote::Remote;
use super::report::{Field, Report, text_at};
use crate::arguments::not_blank;

const WEBHOOK: [Field; 6] = [
    ("UUID", "/uuid"),
    ("Description", "/description"),
    ("Consumer", "/consumer"),
    ("Provider", "/provider"),
    ("Enabled", "/enabled"),
    ("Events", "/events/*/name"),
];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Create a webhook
    #[command(
        name = "create-webhook",
        after_help = "Example:
  broker create-webhook https://ci.example.com/orders/verify --request POST --provider orders \\
    --contract-requiring-verification-published --data '{\"pact\": \"${pactbroker.pactUrl}\"}'"
    )]
    Create(Definition),
    /// Create or replace the webhook with a UUID of your choice
    #[command(
        name = "create-or-update-webhook",
        after_help = "Example:
  broker create-or-update-webhook https://ci.example.com/orders/verify --uuid \"$UUID\" \\
    --request POST --header 'Authorization: Bearer ${user.CI_TOKEN}' --contract-published"
    )]
    Save {
        /// The webhook; generate-uuid makes a new one
        #[arg(long, value_parser = not_blank, allow_hyphen_values = true)]
        uuid: String,
        #[command(flatten)]
        definition: Definition,
    },
    /// Have the broker make a webhook's request now, and show the log
    #[command(
        name = "test-webhook",
        after_help = "Exits with 0 even if that request fails.

Example:
  broker test-webhook --uuid \"$UUID\""
    )]
    Test(Chosen),
    /// Delete a webhook, if there is one
    #[command(name = "delete-webhook")]
    #[command(after_help = "Example:\n  broker delete-webhook --uuid \"$UUID\"")]
    Delete(Chosen),
    /// List the webhooks
    #[command(name = "list-webhooks")]
    #[command(after_help = "Example:\n  broker list-webhooks")]
    List {
        #[command(flatten)]
        remote: Remote,
    },
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::Create(it) => it.remote.report(|client| save(client, None, it)).await,
            Self::Save { uuid, definition } => {
                let work = |client| save(client, Some(uuid), definition);
                definition.remote.report(work).await
            }
            Self::Test(it) => it.remote.report(|client| it.test(client)).await,
            Self::Delete(it) => it.remote.report(|client| it.delete(client)).await,
            Self::List { remote } => remote.report(list).await,
        }
    }
}

async fn save(client: Client, uuid: Option<&str>, definition: &Definition) -> Result<Report> {
    let saved = client.save_webhook(uuid, &definition.webhook()?).await?;
    let [description, uuid] = ["/description", "/uuid"].map(|field| text_at(&saved.json, field));
    Ok(Report::saved(
        saved,
        &format!("the webhook \"{description}\" with UUID {uuid}"),
    ))
}

async fn list(client: Client) -> Result<Report> {
    let mut value = client.webhooks().await?;
    let json = json!({ "_embedded": { "webhooks": value } });
    for webhook in &mut value {
        for side in ["consumer", "provider"] {
            if let Some(fields) = webhook.as_object_mut() {
                let scope = scope(fields.get(side).unwrap_or(&Value::Null));
                fields.insert(side.to_owned(), scope.into());
            }
        }
    }
    Ok(Report::list(Listing { value, json }, "webhooks", &WEBHOOK))
}

fn scope(side: &Value) -> String {
    match (side["name"].as_str(), side["label"].as_str()) {
        (Some(name), _) => name.to_owned(),
        (None, Some(label)) => format!("(labelled {label})"),
        (None, None) => "(any)".to_owned(),
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Chosen {
    // A UUID that a broker made can start with a hyphen.
    /// The webhook, as list-webhooks shows it
    #[arg(long, value_parser = not_blank, allow_hyphen_values = true)]
    uuid: String,

    #[command(flatten)]
    remote: Remote,
}

impl Chosen {
    async fn test(&self, client: Client) -> Result<Report> {
        let result = client.execute_webhook(&self.uuid).await?;
        let (outcome, log) = outcome_and_log(&result);
        let text = format!("{log}\n\nThe webhook's request {outcome}.");
        Ok(Report::plain(result, text))
    }

    async fn delete(&self, client: Client) -> Result<Report> {
        let existed = client.delete_webhook(&self.uuid).await?;
        Ok(Report::deleted(
            existed,
            &format!("the webhook {}", self.uuid),
        ))
    }
}
