//! The Pact Broker HTTP client. Internal to Handfast: nothing here is a stable API.
//!
//! [`Client`] speaks to Handfast's broker, the Ruby Pact Broker and PactFlow, by following the
//! relations of the broker's index. [`http_client`] is where every HTTP client in Handfast starts.

mod access;
mod audit;
mod client;
mod contracts;
mod deliveries;
mod deployments;
mod environments;
mod error;
mod explanations;
mod hal;
mod impact;
mod matrix;
mod pacticipants;
mod pacts;
mod plan;
mod publish;
mod repositories;
mod results;
mod secrets;
mod tls;
mod transport;
mod verification;
mod versions;
mod webhooks;

pub use access::TokenFields;
pub use audit::AuditFilter;
pub use client::{Auth, Client, Settings};
pub use contracts::{ProviderContract, SelfVerification};
pub use deliveries::DeliveryFilter;
pub use deployments::{LiveVersion, Presence};
pub use environments::EnvironmentFields;
pub use error::Error;
pub use explanations::{
    Explanation, FailedInteraction, Fix, Mismatch, Outstanding, OutstandingQuery,
};
pub use hal::{Link, Links, Listing, Notice, Reply, Saved};
pub use impact::{ImpactQuery, ImpactSubject};
pub use matrix::{Matrix, MatrixQuery, Party, Row, Selector, Summary, Target, Versions};
pub use pacticipants::PacticipantFields;
pub use pacts::{ListedPact, PactFilter, StatesOf};
pub use plan::{MissingResult, Plan, PlanGoal, PlannedVersion};
pub use publish::{Contract, OnConflict, Publication, Published};
pub use repositories::{Forge, Purpose, Repository};
pub use results::{ProviderVersion, VerificationResult};
pub use secrets::{Secret, SecretOwner};
pub use tls::{Identity, Tls, http_client};
pub use verification::{
    BranchSelector, ConsumerVersionSelector, FetchedPact, PactForVerification, PactsQuery,
    VerificationNotice,
};
pub use versions::WhichVersion;
pub use webhooks::{Scope, Webhook, WebhookRequest};
