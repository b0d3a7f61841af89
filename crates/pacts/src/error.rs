//! Why a pact could not be read.

use std::fmt::{self, Display};

/// A pact that could not be read: which one, where in it, and why.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot read {origin}: {flaw}")]
pub struct ReadError {
    /// The path or URL that was read.
    pub origin: String,
    /// What is wrong with it.
    pub flaw: Flaw,
}

/// What is wrong with a pact, and where.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Flaw {
    /// Such as `interactions[2].response.status`. Empty when the whole document is at fault.
    pub place: String,
    /// Such as `must be a status from 100 to 999, not -1`.
    pub cause: String,
}

impl Flaw {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self {
            place: String::new(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn must_be(wanted: &str, found: &serde_json::Value) -> Self {
        let found = crate::wording::excerpt(&found.to_string());
        Self::new(format!("must be {wanted}, not {found}"))
    }

    /// Adds an outer step to the place, as the flaw travels up the document.
    pub(crate) fn within(mut self, step: impl Display) -> Self {
        self.place = if self.place.is_empty() {
            step.to_string()
        } else {
            format!("{step}.{}", self.place)
        };
        self
    }

    pub(crate) fn of(self, origin: impl Display) -> ReadError {
        ReadError {
            origin: origin.to_string(),
            flaw: self,
        }
    }
}

impl Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.place.is_empty() {
            write!(f, "{}: ", self.place)?;
        }
        f.write_str(&self.cause)
    }
}
