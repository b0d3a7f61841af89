//! The deliveries of webhooks on a Handfast broker, which its API calls triggered webhooks.

use reqwest::Method;
use serde_json::Value;

use crate::{Client, Error, Listing};

/// Which deliveries to list.
#[derive(Debug, Clone, Default)]
pub struct DeliveryFilter {
    pub status: Option<String>,
    /// A webhook's UUID.
    pub webhook: Option<String>,
    pub limit: u32,
}

impl Client {
    /// The newest deliveries.
    pub async fn deliveries(&self, filter: &DeliveryFilter) -> Result<Listing, Error> {
        let mut url = self.relation("hf:triggered-webhooks", &[]).await?;
        url.query_pairs_mut()
            .extend_pairs(filter.status.iter().map(|status| ("status", status)))
            .extend_pairs(filter.webhook.iter().map(|uuid| ("webhook", uuid)))
            .append_pair("size", &filter.limit.to_string());
        self.list(url, "/_embedded/triggeredWebhooks").await
    }

    /// The attempts at one delivery, each with its log.
    pub async fn delivery_attempts(&self, uuid: &str) -> Result<Listing, Error> {
        let url = self
            .relation("hf:triggered-webhook-logs", &[("uuid", uuid)])
            .await?;
        self.list(url, "/executions").await
    }

    /// Has the broker send a delivery again, and gives the delivery. It does not wait.
    pub async fn redeliver(&self, uuid: &str) -> Result<Value, Error> {
        let url = self.relation("hf:redeliver", &[("uuid", uuid)]).await?;
        self.send(Method::POST, url, Some("{}")).await?.resource()
    }
}
