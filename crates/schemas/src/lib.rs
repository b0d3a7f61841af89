//! Compares pacts with a provider's OpenAPI, AsyncAPI or GraphQL schema, with no I/O.
//! Internal to Handfast: nothing here is a stable API.

mod asyncapi;
mod bundle;
mod contract;
mod diff;
mod document;
mod example;
mod finding;
mod graphql;
mod imitation;
mod impact;
mod media;
mod openapi;
mod pact;
mod path;
mod schema;
mod unreadable;
mod usage;

pub use bundle::bundle;
pub use contract::{Comparison, Contract, Kind, RULES_VERSION, compare};
pub use diff::{Change, ChangeKind, Diff, Safety, diff};
pub use document::text;
pub use finding::{Finding, MockDetails, Severity, SpecDetails};
pub use imitation::{Asked, Imitation, Refusal};
pub use impact::{ChangeImpact, Failure, Impact, impact};
pub use unreadable::Unreadable;
pub use usage::{
    ConsumerPact, ConsumerVersion, Coverage, FieldPath, OperationCoverage, OperationName,
    PartCoverage, PartKind, Usage, Use, coverage, usage,
};
