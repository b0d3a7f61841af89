//! The broker's decisions, as pure functions: no I/O, no clock and no async.
//!
//! This crate is internal to Handfast, and its API may change in any release.

pub mod content;
mod criteria;
mod facts;
pub mod json;
pub mod matrix;
pub mod name;
mod notice;
mod policy;
pub mod selection;
mod time;

pub use criteria::Criteria;
pub use facts::{
    ContentId, DeploymentKind, EnvironmentId, IntegrationId, PacticipantId, Party, Publication,
    PublicationId, Verification, VerificationId, VersionId, VersionRef,
};
pub use name::Name;
pub use notice::{Notice, Severity};
pub use policy::Policy;
pub use time::Timestamp;
