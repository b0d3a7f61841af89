//! Webhooks. Their bodies are never logged, as any part of a webhook's request may be a credential.

use std::collections::BTreeMap;
use std::fmt;

use reqwest::Method;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use url::Url;

use crate::hal::Linked;
use crate::{Client, Error, Saved, Secret};

/// A request for the broker to make, and when to make it.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Webhook {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consumer: Option<Scope>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub provider: Option<Scope>,
    #[serde(serialize_with = "named")]
    pub events: Vec<&'static str>,
    pub request: WebhookRequest,
    /// A team's name on Handfast, and its UUID on PactFlow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub team_uuid: Option<String>,
}

fn named<S: Serializer>(events: &[&str], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(events.iter().map(|name| json!({ "name": name })))
}

/// The applications on one side of a pact that a webhook is for.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    Name(String),
    Label(String),
}

/// What a webhook sends.
#[derive(Clone, Default, Serialize)]
pub struct WebhookRequest {
    pub method: String,
    pub url: String,
    pub headers: BTreeMap<String, String>,
    /// Raw, so that numbers and the order of keys stay as they were written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub username: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub password: Option<Secret>,
}

impl fmt::Debug for WebhookRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WebhookRequest").finish_non_exhaustive()
    }
}

impl Client {
    /// Every webhook. A broker lists only links, so each costs a request.
    pub async fn webhooks(&self) -> Result<Vec<Value>, Error> {
        let client = self.confidentially();
        let url = self.relation("pb:webhooks", &[]).await?;
        let links = client.get::<Linked>(url).await?.value.links;
        let mut webhooks = Vec::new();
        for link in links.all("pb:webhooks") {
            webhooks.extend(client.find(self.follow(&link.href)?).await?);
        }
        Ok(webhooks)
    }

    /// Creates or replaces the webhook with a UUID, or without one creates a new webhook.
    pub async fn save_webhook(
        &self,
        uuid: Option<&str>,
        webhook: &Webhook,
    ) -> Result<Saved, Error> {
        let (method, url) = match uuid {
            Some(uuid) => (Method::PUT, self.webhook_url(uuid).await?),
            None => (Method::POST, self.relation("pb:webhooks", &[]).await?),
        };
        self.confidentially()
            .send_json(method, url, webhook)
            .await?
            .saved()
    }

    /// Has the broker make a webhook's request now. Its failure is an answer, not an error.
    pub async fn execute_webhook(&self, uuid: &str) -> Result<Value, Error> {
        let client = self.confidentially();
        let webhook = client.find(self.webhook_url(uuid).await?).await?;
        let webhook = webhook
            .ok_or_else(|| Error::Missing(format!("the broker has no webhook with UUID {uuid}")))?;
        let href = webhook["_links"]["pb:execute"]["href"].as_str();
        let href = href
            .ok_or_else(|| Error::Missing(format!("the webhook {uuid} has no pb:execute link")))?;
        client
            .send(Method::POST, self.follow(href)?, Some("{}"))
            .await?
            .resource()
    }

    /// Deletes a webhook, and says whether it existed.
    pub async fn delete_webhook(&self, uuid: &str) -> Result<bool, Error> {
        self.delete(self.webhook_url(uuid).await?).await
    }

    async fn webhook_url(&self, uuid: &str) -> Result<Url, Error> {
        self.relation("pb:webhook", &[("uuid", uuid)]).await
    }
}
