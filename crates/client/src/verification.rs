//! Which pacts a provider must verify, and fetching them.

use reqwest::Method;
use serde::{Deserialize, Serialize};

use crate::client::{parse_url, take_credentials};
use crate::hal::Linked;
use crate::{Client, Error, Links};

/// Picks consumer versions. An unknown key is an error here, since a broker would ignore it and
/// verify other pacts than were meant.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default, deny_unknown_fields)]
pub struct ConsumerVersionSelector {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consumer: Option<String>,
    #[serde(skip_serializing_if = "is_false")]
    pub main_branch: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub matching_branch: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub branch: Option<BranchSelector>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallback_branch: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tag: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallback_tag: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latest: Option<bool>,
    #[serde(skip_serializing_if = "is_false")]
    pub deployed: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub released: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub deployed_or_released: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub environment: Option<String>,
}

/// Brokers reject `false` for a selector's flags.
fn is_false(flag: &bool) -> bool {
    !flag
}

/// One branch by name, or `true` for every branch.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum BranchSelector {
    Named(String),
    Every(bool),
}

/// The request for pacts to verify. With no selectors the broker uses its defaults.
#[derive(Debug, Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PactsQuery {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub consumer_version_selectors: Vec<ConsumerVersionSelector>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub provider_version_branch: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub provider_version_tags: Vec<String>,
    pub include_pending_status: bool,
    /// A date or a date-time, in ISO 8601.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub include_wip_pacts_since: Option<String>,
}

/// A pact that the broker wants verified.
#[derive(Debug, Clone)]
pub struct PactForVerification {
    /// For [`Client::fetch_pact`].
    pub url: String,
    /// Such as "Pact between web (1.0) and orders".
    pub name: Option<String>,
    /// A summary of the selectors that chose it.
    pub short_description: Option<String>,
    /// Its failure must not fail the run. Always true of a WIP pact.
    pub pending: bool,
    pub wip: bool,
    pub notices: Vec<VerificationNotice>,
}

/// Something to tell the user at one point of a verification.
#[derive(Debug, Clone, Deserialize)]
pub struct VerificationNotice {
    /// `before_verification`, or such as `after_verification:success_true_published_false`.
    #[serde(default)]
    pub when: String,
    pub text: String,
}

/// A pact as it was served.
#[derive(Debug, Clone)]
pub struct FetchedPact {
    /// Where it came from, without credentials.
    pub url: String,
    pub body: Vec<u8>,
    /// Empty unless a broker served it.
    pub links: Links,
}

#[derive(Deserialize)]
struct Listing {
    #[serde(rename = "_embedded")]
    embedded: Embedded,
}

#[derive(Deserialize)]
struct Embedded {
    pacts: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    short_description: Option<String>,
    #[serde(default)]
    verification_properties: Properties,
    #[serde(rename = "_links")]
    links: Links,
}

#[derive(Default, Deserialize)]
struct Properties {
    pending: Option<bool>,
    wip: Option<bool>,
    #[serde(default)]
    notices: Vec<VerificationNotice>,
}

impl Client {
    /// Lists the pacts that a provider must verify. The list is empty only if the broker said so:
    /// an unknown provider is an error, for which [`Error::is_not_found`] holds.
    pub async fn pacts_for_verification(
        &self,
        provider: &str,
        query: &PactsQuery,
    ) -> Result<Vec<PactForVerification>, Error> {
        let relation = "pb:provider-pacts-for-verification";
        let url = self.relation(relation, &[("provider", provider)]).await?;
        let response = self.send_json(Method::POST, url, query).await?;
        let entries = response.read::<Listing>()?.value.embedded.pacts;

        let describe = |entry: Entry| {
            let link = entry.links.get("self").ok_or_else(|| Error::Unreadable {
                url: response.url.to_string(),
                cause: "a pact is listed without a link".to_owned(),
            })?;
            let properties = entry.verification_properties;
            let wip = properties.wip == Some(true);
            Ok(PactForVerification {
                url: self.follow(&link.href)?.into(),
                name: link.name,
                short_description: entry.short_description,
                pending: wip || properties.pending == Some(true),
                wip,
                notices: properties.notices,
            })
        };
        entries.into_iter().map(describe).collect()
    }

    /// Fetches a pact from any URL. The client's credentials go only to the broker's own origin.
    pub async fn fetch_pact(&self, url: &str) -> Result<FetchedPact, Error> {
        let mut url = parse_url(url)?;
        let response = match take_credentials(&mut url) {
            None => self.send(Method::GET, url.clone(), None).await?,
            Some(auth) => {
                let visitor = self.visiting(&url, &auth)?;
                visitor.send(Method::GET, url.clone(), None).await?
            }
        };
        // Whether the body is a pact at all is for the pact reader to say, with a better message.
        let linked: Linked = serde_json::from_slice(&response.body).unwrap_or_default();
        Ok(FetchedPact {
            url: url.into(),
            body: response.body,
            links: linked.links,
        })
    }
}
