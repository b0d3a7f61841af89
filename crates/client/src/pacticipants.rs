//! Applications, which brokers call pacticipants.

use reqwest::Method;
use serde::Serialize;
use serde_json::Value;

use crate::{Client, Error, Listing, Saved};

/// The fields to set in a pacticipant. The others keep their values.
#[derive(Debug, Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PacticipantFields {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub main_branch: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repository_url: Option<String>,
}

impl Client {
    /// Every pacticipant.
    pub async fn pacticipants(&self) -> Result<Listing, Error> {
        let url = self.relation("pb:pacticipants", &[]).await?;
        self.list(url, "/_embedded/pacticipants").await
    }

    /// A pacticipant, if the broker has it.
    pub async fn pacticipant(&self, name: &str) -> Result<Option<Value>, Error> {
        let url = self
            .relation("pb:pacticipant", &[("pacticipant", name)])
            .await?;
        self.find(url).await
    }

    /// Creates or changes a pacticipant.
    pub async fn save_pacticipant(&self, fields: &PacticipantFields) -> Result<Saved, Error> {
        let url = self
            .relation("pb:pacticipant", &[("pacticipant", &fields.name)])
            .await?;
        let (method, url) = match self.find(url.clone()).await? {
            Some(_) => (Method::PATCH, url),
            None => (Method::POST, self.relation("pb:pacticipants", &[]).await?),
        };
        self.send_json(method, url, fields).await?.saved()
    }
}
