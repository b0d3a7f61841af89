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
#![warn(missing_docs)]

mod broker;
mod compression;
mod failure;
mod provider;
mod render;
mod replay;
mod report;
mod run;
mod selector;
mod source;
mod state;
mod state_change;
mod verifier;
mod wire;

pub use broker::Broker;
pub use report::Report;
pub use selector::{InvalidSelector, Selector};
pub use source::PactSource;
pub use state::{StateOutcome, StateParams};
pub use state_change::StateChangeUrl;
pub use verifier::Verifier;
