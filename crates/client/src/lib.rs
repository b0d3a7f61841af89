//! The Pact Broker HTTP client. Internal to Handfast: nothing here is a stable API.
//!
//! [`Client`] speaks to Handfast's broker, the Ruby Pact Broker and PactFlow, by following the
//! relations of the broker's index. [`http_client`] is where every HTTP client in Handfast starts.

mod client;
mod deployments;
mod error;
mod hal;
mod matrix;
mod publish;
mod results;
mod tls;
mod transport;
mod verification;

pub use client::{Auth, Client, Settings};
pub use deployments::{Environment, NewEnvironment};
pub use error::Error;
pub use hal::{Link, Links, Notice, Reply};
pub use matrix::{Matrix, MatrixQuery, Party, Row, Selector, Summary, Target, Versions};
pub use publish::{Contract, OnConflict, Publication, Published};
pub use results::{ProviderVersion, VerificationResult};
pub use tls::{Identity, Tls, http_client};
pub use verification::{
    BranchSelector, ConsumerVersionSelector, FetchedPact, PactForVerification, PactsQuery,
    VerificationNotice,
};
