//! The secrets that a Handfast broker keeps for webhooks. A value can be written, never read.

use std::fmt;

use reqwest::Method;
use serde::Serialize;
use serde_json::json;

use crate::{Client, Error, Listing, Saved};

/// Text that is sent to the broker and shown nowhere.
#[derive(Clone, Serialize)]
pub struct Secret(String);

impl From<String> for Secret {
    fn from(value: String) -> Self {
        Self(value)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

/// The team whose webhooks are to have the use of a secret.
#[derive(Debug, Clone, Copy)]
pub enum SecretOwner<'a> {
    /// Whose it is now. A new one is nobody's.
    Unchanged,
    Nobody,
    Team(&'a str),
}

impl Client {
    /// The name and times of every secret.
    pub async fn secrets(&self) -> Result<Listing, Error> {
        let url = self.relation("hf:secrets", &[]).await?;
        self.list(url, "/_embedded/secrets").await
    }

    /// Creates or replaces a secret.
    pub async fn set_secret(
        &self,
        name: &str,
        value: &Secret,
        owner: SecretOwner<'_>,
    ) -> Result<Saved, Error> {
        let url = self.relation("hf:secret", &[("name", name)]).await?;
        let body = match owner {
            SecretOwner::Unchanged => json!({ "value": value }),
            SecretOwner::Nobody => json!({ "value": value, "team": null }),
            SecretOwner::Team(team) => json!({ "value": value, "team": team }),
        };
        self.confidentially()
            .send_json(Method::PUT, url, &body)
            .await?
            .saved()
    }

    /// Deletes a secret, and says whether it existed.
    pub async fn delete_secret(&self, name: &str) -> Result<bool, Error> {
        let url = self.relation("hf:secret", &[("name", name)]).await?;
        self.delete(url).await
    }
}
