//! The events that fire webhooks, and what is known about one when it happens.

use serde::{Deserialize, Serialize};

use crate::ResultNumber;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Published,
    RequiresVerification,
    ContentChanged,
    Verified,
    VerificationSucceeded,
    VerificationFailed,
}

impl Event {
    /// In the order in which they are raised.
    pub const ALL: [Self; 6] = [
        Self::Published,
        Self::RequiresVerification,
        Self::ContentChanged,
        Self::Verified,
        Self::VerificationSucceeded,
        Self::VerificationFailed,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Published => "contract_published",
            Self::RequiresVerification => "contract_requiring_verification_published",
            Self::ContentChanged => "contract_content_changed",
            Self::Verified => "provider_verification_published",
            Self::VerificationSucceeded => "provider_verification_succeeded",
            Self::VerificationFailed => "provider_verification_failed",
        }
    }

    pub fn parse(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|event| event.as_str() == name)
    }
}

/// The facts that a delivery's parameters are made from. It is stored, so fields may only be added.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Occasion {
    pub event: String,
    /// The broker's address, as the request that raised the event knew it.
    pub base_url: String,
    pub consumer: Side,
    pub provider: Side,
    pub sha: String,
    pub result: Option<Outcome>,
    pub build_url: Option<String>,
    /// Why the provider version was chosen to verify the pact.
    pub reasons: Vec<String>,
    /// For a webhook that is sent once for each deployed version of the provider.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deployed_version: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Side {
    pub name: String,
    pub labels: Vec<String>,
    pub version: Option<String>,
    pub branch: Option<String>,
    pub tags: Vec<String>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Outcome {
    pub number: ResultNumber,
    pub success: bool,
    /// Whether it comes from the provider's contract, and so has no number.
    #[serde(default)]
    pub is_comparison: bool,
}

impl Occasion {
    /// One of three words, by whether the pact passed, failed or has no result.
    pub fn status<'a>(&self, [passed, failed, pending]: [&'a str; 3]) -> &'a str {
        match self.result {
            Some(result) if result.success => passed,
            Some(_) => failed,
            None => pending,
        }
    }

    /// Made-up facts, for trying a webhook before any pact fits it.
    pub fn sample(consumer: Option<&str>, provider: Option<&str>) -> Self {
        let side = |name: Option<&str>, otherwise: &str| Side {
            name: name.unwrap_or(otherwise).to_owned(),
            version: Some("1.0.0".to_owned()),
            branch: Some("main".to_owned()),
            ..Side::default()
        };
        Self {
            consumer: side(consumer, "example-consumer"),
            provider: side(provider, "example-provider"),
            sha: "0".repeat(40),
            result: Some(Outcome {
                number: ResultNumber(1),
                success: true,
                is_comparison: false,
            }),
            ..Self::default()
        }
    }
}
