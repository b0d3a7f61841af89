//! What is wrong with a text, and where.

use std::fmt;

/// Why a text cannot be read. It displays as a predicate: "is not UTF-8 or UTF-16 text, at line 3".
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    /// Such as `line 3, column 7`.
    pub place: String,
    /// It reads on from the name of the input.
    pub cause: String,
}

impl Fault {
    /// A fault at the character that follows `before`.
    pub(crate) fn after(before: &str, cause: impl Into<String>) -> Self {
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|it| *it != '\n').count() + 1;
        Self {
            place: format!("line {line}, column {column}"),
            cause: cause.into(),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, at {}", self.cause, self.place)
    }
}

impl std::error::Error for Fault {}
