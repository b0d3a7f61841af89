//! Reads pact files safely, compares what was sent with them, and words the mismatches.
//!
//! This crate is internal to Handfast and promises no stable API: depend on `handfast`.
//!
//! `pact_models` panics on some malformed pacts and misreads others, so every pact enters
//! through [`PactFile`], which checks and normalises it first.

mod compare;
mod decode;
mod error;
mod file;
mod headers;
mod integers;
mod interaction;
mod mismatch;
mod normalise;
mod wording;

pub use compare::{compare_message, compare_request, compare_request_message, compare_response};
pub use error::{Flaw, ReadError};
pub use file::{PactFile, Specification, pact_files};
pub use headers::header_values;
pub use integers::first_long_integer;
pub use interaction::Interaction;
pub use mismatch::{Diff, Mismatch};
