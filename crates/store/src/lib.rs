//! The broker's storage: all of its SQL, for SQLite and PostgreSQL.
//!
//! Each public method of [`Store`] is one transaction. It loads or writes facts, and leaves every
//! decision to `handfast_rules`.
//!
//! This crate is internal to Handfast, and its API may change in any release.

#[macro_use]
mod db;

mod branches;
mod criteria;
mod deployments;
mod environments;
mod error;
mod matrix;
mod pacticipants;
mod pacts;
mod page;
mod passes;
mod publishing;
mod selection;
mod tags;
mod verifications;
mod versions;

pub use branches::{Branch, BranchVersion};
pub use db::{Options, Store};
pub use deployments::{Deployment, DeploymentFilter};
pub use environments::{Environment, EnvironmentFields};
pub use error::{Error, OpenError, Result};
pub use matrix::Matrix;
pub use pacticipants::{Pacticipant, PacticipantFields, PacticipantFilter};
pub use pacts::{Integration, Pact, PactAddress, VersionHint};
pub use page::{Page, Paged};
pub use publishing::{
    Change, Conflict, Contract, OnConflict, Published, PublishedPact, Submission,
};
pub use tags::Tag;
pub use verifications::{NewResult, Report, VerificationResult};
pub use versions::{Places, Version, VersionChanges, VersionList};

/// Something that a write made, or found already there.
#[derive(Debug)]
pub struct Saved<T> {
    pub value: T,
    pub is_new: bool,
}

impl<T> Saved<T> {
    fn with<U>(&self, value: U) -> Saved<U> {
        Saved {
            value,
            is_new: self.is_new,
        }
    }
}
