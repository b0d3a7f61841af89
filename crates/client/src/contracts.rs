//! Publishes a provider's own contract.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use reqwest::Method;
use serde::{Serialize, Serializer};
use serde_json::json;

use crate::{Client, Error, ProviderVersion, Published, Reply};

/// An OpenAPI, AsyncAPI or GraphQL document.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ProviderContract {
    #[serde(serialize_with = "base64")]
    pub content: Vec<u8>,
    pub content_type: String,
    /// `oas`, `asyncapi` or `graphql`.
    pub specification: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub self_verification_results: Option<SelfVerification>,
}

/// The provider's own check that it does what the document says.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SelfVerification {
    pub success: bool,
    #[serde(serialize_with = "base64", skip_serializing_if = "Vec::is_empty")]
    pub content: Vec<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content_type: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verifier: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verifier_version: Option<String>,
}

fn base64<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&STANDARD.encode(bytes))
}

impl Client {
    /// Works against Handfast and PactFlow. The Ruby broker has no such route.
    pub async fn publish_provider_contract(
        &self,
        provider: &str,
        version: &ProviderVersion,
        contract: &ProviderContract,
    ) -> Result<Reply<Published>, Error> {
        const RELATION: &str = "pf:publish-provider-contract";
        if self.index().await?.get(RELATION).is_none() {
            let broker = self.base_url();
            return Err(Error::Missing(format!(
                "{broker} takes no provider contracts: they need Handfast or PactFlow"
            )));
        }
        let body = json!({
            "pacticipantVersionNumber": version.number,
            "branch": version.branch,
            "tags": version.tags,
            "buildUrl": version.build_url,
            "contract": contract,
        });
        let url = self.relation(RELATION, &[("provider", provider)]).await?;
        self.send_json(Method::POST, url, &body).await?.read()
    }
}
