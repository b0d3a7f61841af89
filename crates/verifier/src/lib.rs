//! Replays pacts against a provider, and says whether it honours them.
//!
//! ```no_run
//! use handfast_verifier::{Broker, Verifier};
//! # #[derive(Clone)]
//! # struct Db;
//! # impl Db {
//! #     fn in_memory() -> Self { Db }
//! #     async fn insert_order(self, _id: u32) {}
//! # }
//! # mod orders {
//! #     pub fn router(_db: super::Db) -> axum::Router { axum::Router::new() }
//! # }
//! # #[tokio::main]
//! # async fn main() {
//! let db = Db::in_memory();
//! Verifier::new("orders")
//!     .service(orders::router(db.clone())) // or .url("http://localhost:8080")
//!     .pacts(Broker::from_env().main_branch().deployed_or_released())
//!     .state("order 7 exists", move |_params| db.clone().insert_order(7))
//!     .verify()
//!     .await
//!     .assert_success();
//! # }
//! ```
//!
//! Start at [`Verifier`]. The crate `handfast` re-exports this one as `handfast::verifier`.
//!
//! # Features
//!
//! `test-cases`, which is off by default, adds `Verifier::run_as_test_cases`.
//!
//! # Stability
//!
//! What these pages show follows semantic versioning. Items that are hidden from them do not, and
//! nor does the wording of a report. The only types of other crates in the API are those of `serde`,
//! `serde_json`, `http`, `http-body`, `bytes` and `tower`.

#![warn(missing_docs)]

mod body;
mod broker;
#[cfg(feature = "test-cases")]
mod cases;
mod ci;
mod compression;
mod console;
mod exchange;
mod failure;
mod filter;
mod generate;
mod handler;
mod hooks;
mod interrupt;
mod load;
mod message;
mod message_proxy;
mod params;
mod plan;
mod provider;
mod publish;
mod render;
mod replay;
mod report;
mod run;
mod secrets;
mod selector;
mod source;
mod state;
mod state_change;
mod verifier;
mod wire;

pub use body::RequestBody;
pub use broker::Broker;
pub use handler::{HandlerError, HandlerResult, MessageOutcome, RequestOutcome, StateOutcome};
pub use hooks::InteractionInfo;
pub use message::Message;
pub use params::{DecodeError, StateParams};
pub use report::Report;
pub use selector::{InvalidSelector, Selector};
pub use source::PactSource;
pub use state_change::StateChangeUrl;
pub use verifier::Verifier;

/// What `handfast verify` needs beyond the API. Not part of it: it may change in any release.
#[doc(hidden)]
pub mod __private {
    use crate::Verifier;
    pub use crate::console::{Console, UnhandledState};
    pub use crate::secrets::Secrets;

    /// Has the run speak through `console`.
    pub fn with_console(mut verifier: Verifier, console: impl Console + 'static) -> Verifier {
        verifier.console = Box::new(console);
        verifier
    }

    /// The credentials that the run has met, and will meet.
    pub fn secrets(verifier: &Verifier) -> Secrets {
        verifier.secrets.clone()
    }
}

// Runs the guide's examples. Only a checkout has the file, and no other build reads it.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/verifier.md")]
mod guide {}
