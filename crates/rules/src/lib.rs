//! The broker's decisions, as pure functions: no I/O, no clock and no async.
//!
//! This crate is internal to Handfast, and its API may change in any release.

/// A regular expression that is compiled on first use.
macro_rules! pattern {
    ($text:literal) => {
        std::sync::LazyLock::new(|| regex::Regex::new($text).expect("the pattern is valid"))
    };
}

pub mod access;
pub mod content;
pub mod contracts;
mod criteria;
pub mod explain;
mod facts;
pub mod json;
pub mod keep;
pub mod markup;
pub mod matrix;
pub mod name;
mod notice;
pub mod plan;
mod policy;
pub mod results;
pub mod selection;
pub mod shell;
pub mod states;
mod time;
pub mod webhooks;

pub use criteria::Criteria;
pub use facts::{
    Basis, ContentId, DeploymentKind, EnvironmentId, IntegrationId, PacticipantId, Party,
    Publication, PublicationId, ResultNumber, Verification, VerificationId, VersionId, VersionRef,
};
pub use name::Name;
pub use notice::{Notice, Severity};
pub use policy::Policy;
pub use time::Timestamp;
