//! Publishes verification results.

use reqwest::Method;
use serde::Serialize;
use serde_json::{Value, json};

use crate::hal::Linked;
use crate::{Client, Error, Links};

/// The provider version that ran a verification.
#[derive(Debug, Clone, Default)]
pub struct ProviderVersion {
    pub number: String,
    pub branch: Option<String>,
    pub tags: Vec<String>,
    pub build_url: Option<String>,
}

/// The outcome of verifying one pact.
#[derive(Debug, Clone)]
pub struct VerificationResult {
    pub success: bool,
    /// Stored as it is; usually a list of `{interactionId, success, ...}`.
    pub test_results: Value,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Body<'a> {
    success: bool,
    provider_application_version: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    build_url: Option<&'a str>,
    #[serde(skip_serializing_if = "Value::is_null")]
    test_results: &'a Value,
    verified_by: Value,
}

impl Client {
    /// Publishes a result for the pact that has these links, and gives the result's URL.
    ///
    /// The branch and tags go first, as the broker reads them when the result arrives, for
    /// webhooks and for WIP status. If they cannot be recorded, neither is the result.
    pub async fn publish_result(
        &self,
        pact: &Links,
        version: &ProviderVersion,
        result: &VerificationResult,
    ) -> Result<Option<String>, Error> {
        let missing = |relation: &str| {
            Error::Missing(format!(
                "the pact has no {relation} link: results can be published only for a broker's pacts"
            ))
        };
        let relation = "pb:publish-verification-results";
        let results = pact.get(relation).ok_or_else(|| missing(relation))?;

        if version.branch.is_some() || !version.tags.is_empty() {
            let provider = pact.get("pb:provider").and_then(|link| link.name);
            let provider = provider.ok_or_else(|| missing("pb:provider"))?;
            let branch = version.branch.as_deref();
            self.place_version(&provider, &version.number, branch, &version.tags)
                .await?;
        }

        let body = Body {
            success: result.success,
            provider_application_version: &version.number,
            build_url: version.build_url.as_deref(),
            test_results: &result.test_results,
            verified_by: json!({
                "implementation": "Handfast",
                "version": env!("CARGO_PKG_VERSION"),
            }),
        };
        let url = self.follow(&results.href)?;
        let stored = self.send_json(Method::POST, url, &body).await?;
        let links = stored.read::<Linked>()?.value.links;
        Ok(links.get("self").map(|link| link.href))
    }
}
