//! One difference between two documents.

use serde::{Deserialize, Serialize};

use super::shape::Direction;

/// Whether a consumer that was written for the old document can go on as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Safety {
    /// Some cannot.
    Breaking,
    /// Not known, and so counted as breaking.
    Unclassified,
    /// All can.
    Safe,
}

/// What sort of change it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ChangeKind {
    Added,
    /// An input that is new, and required.
    AddedRequired,
    Removed,
    Moved,
    BecameRequired,
    BecameOptional,
    TypeChanged,
    FormatChanged,
    NullabilityChanged,
    EnumNarrowed,
    EnumWidened,
    ConstraintChanged,
    AlternativeAdded,
    AlternativeRemoved,
    EncodingChanged,
    SecurityChanged,
    Deprecated,
    Other,
}

impl ChangeKind {
    /// Whether in a request it concerns those who leave the thing out, not those who send it.
    pub fn is_new_demand(self) -> bool {
        matches!(self, Self::AddedRequired | Self::BecameRequired)
    }
}

/// One difference between two documents.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Change {
    pub safety: Safety,
    pub kind: ChangeKind,
    /// Such as `GET /orders/{id}`. `None` for the document as a whole.
    pub operation: Option<String>,
    /// Such as `query parameter limit` or `response 200 body`. `None` for the whole operation.
    pub place: Option<String>,
    /// The path within that place, such as `items[*].sku`.
    pub field: Option<String>,
    /// A few other paths there that lead to the same change, through a shared schema.
    pub also_at: Vec<String>,
    /// Reads on from the name of the place or field.
    pub message: String,
}

/// A change, apart from where it is.
#[derive(Debug, Clone)]
pub(super) struct Note {
    pub(super) safety: Safety,
    pub(super) kind: ChangeKind,
    pub(super) message: String,
    /// Set if it is about one field of the value.
    pub(super) field: Option<String>,
}

impl Note {
    pub(super) fn new(safety: Safety, kind: ChangeKind, message: impl Into<String>) -> Self {
        Self {
            safety,
            kind,
            message: message.into(),
            field: None,
        }
    }

    pub(super) fn on(self, field: &str) -> Self {
        let field = Some(field.to_owned());
        Self { field, ..self }
    }

    pub(super) fn unclassified(message: impl Into<String>) -> Self {
        Self::new(Safety::Unclassified, ChangeKind::Other, message)
    }

    pub(super) fn removal() -> Self {
        Self::new(Safety::Breaking, ChangeKind::Removed, "was removed")
    }

    pub(super) fn addition(is_required: bool, direction: Direction) -> Self {
        if is_required && direction == Direction::Request {
            let message = "was added, and is required";
            Self::new(Safety::Breaking, ChangeKind::AddedRequired, message)
        } else {
            Self::new(Safety::Safe, ChangeKind::Added, "was added")
        }
    }

    pub(super) fn deprecation(was: bool, is: bool) -> Option<Self> {
        (is && !was).then(|| Self::new(Safety::Safe, ChangeKind::Deprecated, "is now deprecated"))
    }

    pub(super) fn requirement(was: bool, is: bool, direction: Direction) -> Option<Self> {
        let safety = if is == (direction == Direction::Request) {
            Safety::Breaking
        } else {
            Safety::Safe
        };
        match (was, is) {
            (false, true) => Some(Self::new(
                safety,
                ChangeKind::BecameRequired,
                "is now required",
            )),
            (true, false) => Some(Self::new(
                safety,
                ChangeKind::BecameOptional,
                "is now optional",
            )),
            _ => None,
        }
    }
}
