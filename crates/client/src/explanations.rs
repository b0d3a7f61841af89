//! Why a Handfast broker says no, and the verifications that it is waiting for.

use reqwest::Method;
use serde::Deserialize;

use crate::{Client, Error, Reply};

/// Why one row blocks, and what to do about it.
#[derive(Debug, Clone, Deserialize)]
pub struct Explanation {
    /// `failed`, `awaited`, `not-coming` or `absent`.
    pub kind: String,
    pub message: String,
    #[serde(default)]
    pub details: Vec<String>,
    #[serde(default)]
    pub interactions: Vec<FailedInteraction>,
    #[serde(default)]
    pub fixes: Vec<Fix>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct FailedInteraction {
    pub interaction_id: Option<String>,
    pub description: Option<String>,
    #[serde(default)]
    pub mismatches: Vec<Mismatch>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Mismatch {
    pub location: String,
    pub message: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
pub struct Fix {
    pub message: String,
    pub command: String,
}

#[derive(Debug, Clone)]
pub struct OutstandingQuery {
    pub pacticipant: Option<String>,
    pub limit: u32,
    /// Whether to fire the webhooks for the missing results first.
    pub trigger: bool,
}

/// The verifications that block main-branch or live versions.
#[derive(Debug, Clone, Deserialize)]
pub struct Outstanding {
    /// How many there are without the limit.
    pub total: usize,
    pub outstanding: Vec<Explanation>,
    /// The deliveries that were queued, if that was asked for.
    pub triggered: Option<Vec<serde_json::Value>>,
}

impl Client {
    pub async fn outstanding(&self, query: &OutstandingQuery) -> Result<Reply<Outstanding>, Error> {
        let mut url = self.relation("hf:outstanding-verifications", &[]).await?;
        url.query_pairs_mut()
            .extend_pairs(query.pacticipant.iter().map(|name| ("pacticipant", name)))
            .append_pair("limit", &query.limit.to_string());
        match query.trigger {
            true => self.send(Method::POST, url, Some("{}")).await?.read(),
            false => self.get(url).await,
        }
    }
}
