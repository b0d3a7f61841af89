//! The error for a schema or a pact that cannot be read.

/// Where reading stopped, and why.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{place}{}{cause}", if place.is_empty() { "" } else { ": " })]
pub struct Unreadable {
    /// A line and column, or a location such as `[root].paths`. Empty for the whole input.
    pub place: String,
    /// What is wrong there.
    pub cause: String,
}

impl Unreadable {
    pub(crate) fn new(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self {
            place: place.into(),
            cause: cause.into(),
        }
    }
}
