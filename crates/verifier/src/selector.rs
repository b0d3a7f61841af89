//! Consumer version selectors: whose pacts a broker should hand over.

use std::str::FromStr;

use handfast_client::{BranchSelector, ConsumerVersionSelector as Fields};

/// Picks versions of each consumer, for [`Broker::select`](crate::Broker::select). The broker
/// rejects combinations that make no sense.
///
/// ```
/// # use handfast_verifier::Selector;
/// let live = Selector::deployed().in_environment("production").consumer("shop-web");
/// let json = r#"{"deployed": true, "environment": "production", "consumer": "shop-web"}"#;
/// assert_eq!(live, json.parse().unwrap());
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Selector(pub(crate) Fields);

impl Selector {
    fn with(set: impl FnOnce(&mut Fields)) -> Self {
        let mut fields = Fields::default();
        set(&mut fields);
        Self(fields)
    }

    /// The head of the consumer's main branch.
    pub fn main_branch() -> Self {
        Self::with(|fields| fields.main_branch = true)
    }

    /// The head of the branch that has the same name as the provider's.
    pub fn matching_branch() -> Self {
        Self::with(|fields| fields.matching_branch = true)
    }

    /// The head of one branch.
    pub fn branch(name: impl Into<String>) -> Self {
        Self::with(|fields| fields.branch = Some(BranchSelector::Named(name.into())))
    }

    /// The head of every branch.
    pub fn every_branch() -> Self {
        Self::with(|fields| fields.branch = Some(BranchSelector::Every(true)))
    }

    /// The latest version that has a pact with the provider.
    pub fn latest() -> Self {
        Self::with(|fields| fields.latest = Some(true))
    }

    /// The latest version with this tag.
    pub fn latest_tagged(tag: impl Into<String>) -> Self {
        let mut selector = Self::all_tagged(tag);
        selector.0.latest = Some(true);
        selector
    }

    /// Every version with this tag.
    pub fn all_tagged(tag: impl Into<String>) -> Self {
        Self::with(|fields| fields.tag = Some(tag.into()))
    }

    /// The versions that are deployed now.
    pub fn deployed() -> Self {
        Self::with(|fields| fields.deployed = true)
    }

    /// The versions that are released and still supported.
    pub fn released() -> Self {
        Self::with(|fields| fields.released = true)
    }

    /// Both [`deployed`](Self::deployed) and [`released`](Self::released) versions.
    pub fn deployed_or_released() -> Self {
        Self::with(|fields| fields.deployed_or_released = true)
    }

    /// Narrows deployed or released versions to one environment.
    pub fn in_environment(mut self, name: impl Into<String>) -> Self {
        self.0.environment = Some(name.into());
        self
    }

    /// Applies the selector to one consumer only.
    pub fn consumer(mut self, name: impl Into<String>) -> Self {
        self.0.consumer = Some(name.into());
        self
    }

    /// The branch to use for a consumer that lacks the one given to [`branch`](Self::branch).
    pub fn fallback_branch(mut self, name: impl Into<String>) -> Self {
        self.0.fallback_branch = Some(name.into());
        self
    }

    /// The tag to use when [`latest_tagged`](Self::latest_tagged) finds no pact.
    pub fn fallback_tag(mut self, tag: impl Into<String>) -> Self {
        self.0.fallback_tag = Some(tag.into());
        self
    }
}

/// Reads the JSON form that all Pact tools share. An unknown key is an error.
impl FromStr for Selector {
    type Err = InvalidSelector;

    fn from_str(json: &str) -> Result<Self, Self::Err> {
        // Going through a map keeps serde from reading an array as the fields in order.
        serde_json::from_str(json)
            .and_then(|object| serde_json::from_value(serde_json::Value::Object(object)))
            .map(Self)
            .map_err(InvalidSelector)
    }
}

/// Text that is not a [`Selector`].
#[derive(Debug, thiserror::Error)]
#[error(r#"not a selector like {{"mainBranch": true}}: {0}"#)]
pub struct InvalidSelector(serde_json::Error);
