//! The API tokens and teams of a Handfast broker.

use reqwest::Method;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{Client, Error, Listing, Saved};

/// What to make an API token with.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TokenFields {
    pub name: String,
    pub role: String,
    /// `None` for every application.
    pub team: Option<String>,
    pub expires_at: Option<String>,
}

impl Client {
    /// Every token, without its value.
    pub async fn tokens(&self) -> Result<Listing, Error> {
        let url = self.relation("hf:tokens", &[]).await?;
        self.list(url, "/_embedded/tokens").await
    }

    /// The answer has the value in `token`, and no later one does.
    pub async fn create_token(&self, fields: &TokenFields) -> Result<Value, Error> {
        let url = self.relation("hf:tokens", &[]).await?;
        let (client, body) = (self.confidentially(), json!(fields));
        client.send_json(Method::POST, url, &body).await?.resource()
    }

    /// Revokes a token by its name or UUID, and says whether there was one.
    pub async fn revoke_token(&self, key: &str) -> Result<bool, Error> {
        let url = self.relation("hf:token", &[("token", key)]).await?;
        self.delete(url).await
    }

    pub async fn teams(&self) -> Result<Listing, Error> {
        let url = self.relation("hf:teams", &[]).await?;
        self.list(url, "/_embedded/teams").await
    }

    /// Creates a team, or replaces the names and patterns that it owns.
    pub async fn set_team(&self, name: &str, applications: &[&str]) -> Result<Saved, Error> {
        let url = self.relation("hf:team", &[("team", name)]).await?;
        let body = json!({ "applications": applications });
        self.send_json(Method::PUT, url, &body).await?.saved()
    }

    /// Deletes a team, and says whether it existed.
    pub async fn delete_team(&self, name: &str) -> Result<bool, Error> {
        let url = self.relation("hf:team", &[("team", name)]).await?;
        self.delete(url).await
    }
}
