//! Connects an application on a Handfast broker to its repository.

use reqwest::Method;
use serde::Serialize;
use url::Url;

use crate::{Client, Error, Saved, Secret};

/// Where a repository is hosted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Forge {
    GitHub,
    GitLab,
}

/// What the broker does in the repository. An application has at most one connection for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    CommitStatus,
    VerificationWorkflow,
}

impl Purpose {
    /// As in the connection's URL.
    pub fn name(self) -> &'static str {
        match self {
            Self::CommitStatus => "commit-status",
            Self::VerificationWorkflow => "verification-workflow",
        }
    }
}

/// A repository, and how to reach it.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Repository {
    pub forge: Forge,
    /// Such as `acme/orders`.
    #[serde(rename = "repository")]
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub api_url: Option<String>,
    /// The name of the secret that holds the token.
    pub token_secret: String,
    /// To store as that secret. Without it, the secret must exist.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token: Option<Secret>,
}

impl Client {
    /// Creates or replaces a connection, and gives the webhook that serves it.
    pub async fn connect_repository(
        &self,
        pacticipant: &str,
        purpose: Purpose,
        repository: &Repository,
    ) -> Result<Saved, Error> {
        let url = self.connection_url(pacticipant, purpose).await?;
        self.confidentially()
            .send_json(Method::PUT, url, repository)
            .await?
            .saved()
    }

    /// Removes a connection but not its secret, and says whether it existed.
    pub async fn disconnect_repository(
        &self,
        pacticipant: &str,
        purpose: Purpose,
    ) -> Result<bool, Error> {
        self.delete(self.connection_url(pacticipant, purpose).await?)
            .await
    }

    async fn connection_url(&self, pacticipant: &str, purpose: Purpose) -> Result<Url, Error> {
        let variables = [("pacticipant", pacticipant), ("purpose", purpose.name())];
        self.relation("hf:connection", &variables).await
    }
}
