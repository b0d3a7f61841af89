//! The broker's storage: all of its SQL, for SQLite and PostgreSQL.
//!
//! Each public method of [`Store`] is one transaction. It loads or writes facts, and leaves every
//! decision to `handfast_rules`.
//!
//! This crate is internal to Handfast, and its API may change in any release.

#[macro_use]
mod db;

mod access;
mod audit;
mod blocking;
mod branches;
mod cleaning;
mod contracts;
mod criteria;
mod deployments;
mod environments;
mod error;
mod explaining;
mod hashing;
mod integrations;
mod labels;
mod landscape;
mod matrix;
mod metrics;
mod outage;
mod pact_lists;
mod pacticipants;
mod pacts;
mod page;
mod passes;
mod plan;
mod profile;
mod publishing;
mod reliance;
mod selection;
mod sessions;
mod standing;
mod tags;
mod transfer;
mod vault;
mod verifications;
mod versions;
mod webhooks;

pub use access::{IssuedToken, NewToken, Team, Token, TokenStatus};
pub use audit::{AuditEntry, AuditFilter};
pub use branches::{Branch, BranchVersion};
pub use cleaning::Cleaned;
pub use contracts::{
    Comparison, ContractAddress, NewContract, ProviderContract, ProviderContracts, SelfVerification,
};
pub use db::{Options, Store, Work};
pub use deployments::{Deployment, DeploymentFilter};
pub use environments::{Environment, EnvironmentFields};
pub use error::{Error, OpenError, Result};
pub use explaining::{Outstanding, OutstandingFilter};
pub use integrations::{Overview, OverviewFilter};
pub use labels::Label;
pub use landscape::Resident;
pub use matrix::Matrix;
pub use metrics::{Backlog, Metrics};
pub use outage::Outage;
pub use pact_lists::PactList;
pub use pacticipants::{Pacticipant, PacticipantFields, PacticipantFilter};
pub use pacts::{Integration, Pact, PactAddress, VersionHint};
pub use page::{Page, Paged};
pub use profile::{BranchHead, Build, Profile};
pub use publishing::{
    Change, Conflict, Contract, OnConflict, Published, PublishedPact, Submission,
};
pub use reliance::{Reliance, Relier, Reliers};
pub use sessions::Session;
pub use standing::{PactStanding, Predecessor};
pub use tags::Tag;
pub use transfer::{ImportSource, Progress, TransferError, Transferred};
pub use vault::{SecretKey, VaultError};
pub use verifications::{NewResult, Report, VerificationResult};
pub use versions::{Places, Version, VersionChanges, VersionList};
pub use webhooks::{
    Attempt, Claim, Delivery, DeliveryFilter, DeliveryStatus, Draft, Origin, Owner, Prepared,
    Queued, Scope, Secret, Webhook,
};

/// Something that a write made, or found already there.
#[derive(Debug)]
pub struct Saved<T> {
    pub value: T,
    pub is_new: bool,
}

impl<T> Saved<T> {
    fn created(value: T) -> Self {
        Self {
            value,
            is_new: true,
        }
    }

    fn found(value: T) -> Self {
        Self {
            value,
            is_new: false,
        }
    }

    fn with<U>(&self, value: U) -> Saved<U> {
        Saved {
            value,
            is_new: self.is_new,
        }
    }
}
