//! The builders that a test declares its interactions with.
//!
//! They produce the JSON of the pact file, and the mock is loaded from that same JSON, so what a
//! test ran against is what gets recorded. A mistake in a declaration panics at the caller's line.

mod body;
pub(crate) mod collections;
mod content;
pub(crate) mod generator;
pub(crate) mod graphql;
mod headers;
pub(crate) mod interaction;
pub(crate) mod macros;
pub(crate) mod matchers;
pub(crate) mod message;
pub(crate) mod multipart;
mod notes;
pub(crate) mod pact;
pub(crate) mod pattern;
pub(crate) mod request;
pub(crate) mod response;
mod rule;
pub(crate) mod specification;
mod text;
pub(crate) mod variant;
pub(crate) mod xml;
