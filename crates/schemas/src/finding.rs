//! One result of a comparison, in the JSON shape of PactFlow's comparator.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::pact::Interaction;

/// How much a finding matters. Only an error makes a pact incompatible.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The pact breaks the contract.
    Error,
    /// Something is undocumented, or could not be checked.
    Warning,
    /// What matched.
    Info,
}

/// One thing that a comparison found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Finding {
    /// Such as `response.body.incompatible`.
    pub code: String,
    /// How much it matters.
    #[serde(rename = "type")]
    pub severity: Severity,
    /// A sentence for people.
    pub message: String,
    /// The index of the interaction. A V3 pact's messages count after its HTTP interactions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interaction: Option<usize>,
    /// Where in the pact.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mock_details: Option<MockDetails>,
    /// Where in the contract.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spec_details: Option<SpecDetails>,
    /// Why each candidate did not match.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Finding>,
}

/// A place in a pact.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MockDetails {
    /// The interaction's description.
    pub interaction_description: Option<String>,
    /// Its provider states, or `[none]`.
    pub interaction_state: String,
    /// Such as `[root].interactions[1].response.body.age`.
    pub location: String,
    /// What the pact has there.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "present"
    )]
    pub value: Option<Value>,
}

/// A place in a contract.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SpecDetails {
    /// Such as `[root].components.schemas.User.properties.age.type`.
    pub location: String,
    /// The operation's method: null for an unknown route, and absent outside OpenAPI.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "present"
    )]
    pub path_method: Option<Option<String>>,
    /// The operation's path template, likewise.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "present"
    )]
    pub path_name: Option<Option<String>>,
    /// What the contract has there.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "present"
    )]
    pub value: Option<Value>,
}

/// Keeps a null apart from an absent field.
fn present<'de, D, T>(deserializer: D) -> Result<Option<T>, D::Error>
where
    D: serde::Deserializer<'de>,
    T: Deserialize<'de>,
{
    T::deserialize(deserializer).map(Some)
}

impl Finding {
    /// The error for a pact or a contract that cannot be read.
    pub fn unreadable(message: String) -> Self {
        Self::new(Severity::Error, "contract.unreadable", message)
    }

    /// Whether it makes the pact incompatible.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether it says that something could not be compared.
    pub fn is_doubt(&self) -> bool {
        self.code.ends_with(".unvalidatable") || self.code == "message.payload.unknown"
    }

    /// An error that is the pact's fault, not the document's.
    pub(crate) fn is_breach(&self) -> bool {
        self.is_error() && !self.is_doubt()
    }

    pub(crate) fn new(severity: Severity, code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.to_owned(),
            severity,
            message: message.into(),
            interaction: None,
            mock_details: None,
            spec_details: None,
            causes: Vec::new(),
        }
    }

    /// `place` continues the interaction's own location, as `.response.body.age` does.
    pub(crate) fn in_pact(
        mut self,
        interaction: &Interaction<'_>,
        place: &str,
        value: Option<Value>,
    ) -> Self {
        self.interaction = Some(interaction.index);
        self.mock_details = Some(MockDetails {
            interaction_description: interaction.description().map(str::to_owned),
            interaction_state: interaction.state(),
            location: format!("{}{place}", interaction.location),
            value,
        });
        self
    }

    pub(crate) fn in_spec(mut self, location: impl Into<String>, value: Option<Value>) -> Self {
        let location = location.into();
        self.spec_details = Some(SpecDetails {
            location,
            path_method: None,
            path_name: None,
            value,
        });
        self
    }
}
