//! Pact-compatible contract testing.
//!
//! A consumer's test says what it needs from a provider, and runs its real client against a mock.
//! If the client sent exactly those requests, they are recorded in a *pact* file, which the
//! provider's build replays.
//!
//! ```
//! use handfast::prelude::*;
//!
//! # #[tokio::main] async fn main() {
//! # let _ = rustls::crypto::ring::default_provider().install_default();
//! # let folder = tempfile::tempdir().unwrap();
//! let orders = Pact::new("shop-web", "orders")
//! #   .output_dir(folder.path())
//!     .upon_receiving("a request for order 7")
//!     .given("order 7 exists")
//!     .with_request(get("/orders/7"))
//!     .will_respond_with(ok().json(pattern!({ "id": 7, "total": decimal(19.5) })))
//!     .start();
//!
//! let reply = reqwest::get(format!("{}/orders/7", orders.url())).await.unwrap();
//! assert_eq!(reply.text().await.unwrap(), r#"{"id":7,"total":19.5}"#);
//! // Dropping `orders` checks that the request came, and writes pacts/shop-web-orders.json.
//! # }
//! ```
//!
//! Start at [`Pact`], and see [`pattern!`] for bodies and [`MessagePact`] for messages. The
//! provider's side is `Verifier`.
//!
//! # Features
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `verifier` | on | `Verifier`, `Broker`, and the rest of `handfast-verifier` as `verifier`. |
//! | `test-cases` | off | `Verifier::run_as_test_cases`, for a test case per interaction. |
//!
//! # Stability
//!
//! What these pages show follows semantic versioning. Items that are hidden from them do not, and
//! nor does the wording of a panic or a report. Apart from the verifier's, the only types of other
//! crates in the API are those of `serde` and `serde_json`.

#![warn(missing_docs)]

mod dsl;
mod mock;
mod record;

pub use dsl::collections::{array_containing, each_key, each_like, each_value, values_like};
pub use dsl::generator::{Generator, UuidFormat, from_provider_state, mock_server_url};
pub use dsl::graphql::{GraphQl, graphql};
pub use dsl::interaction::{NeedsReply, NeedsRequest, NeedsResponse};
pub use dsl::matchers::{
    all_of, any_of, boolean, date, datetime, decimal, email, equal_to, includes, integer, like,
    not_empty, null, number, regex, semver, string, time, uuid,
};
pub use dsl::message::{Message, message};
pub use dsl::multipart::{Multipart, multipart};
pub use dsl::pact::Pact;
pub use dsl::pattern::Pattern;
pub use dsl::request::{Request, delete, get, patch, post, put, request};
pub use dsl::response::{Response, StatusClass, created, no_content, not_found, ok, status};
pub use dsl::specification::Specification;
pub use dsl::variant::Variant;
pub use dsl::xml::{Element, element};
pub use mock::delivery::{Delivery, Exchange};
pub use mock::message::MessagePact;
pub use mock::outcome::Outcome;
pub use mock::payload::Payload;
pub use mock::received::{Mismatch, Received};
pub use mock::{Endpoint, Failure, Mock};

#[cfg(feature = "verifier")]
#[doc(inline)]
pub use handfast_verifier::{self as verifier, Broker, Verifier};

/// What a contract test needs, for `use handfast::prelude::*`.
pub mod prelude {
    #[cfg(feature = "verifier")]
    pub use crate::{Broker, Verifier};
    pub use crate::{Delivery, Exchange, Mock, Pact, Pattern, pattern};
    pub use crate::{Generator, Specification, StatusClass, UuidFormat, Variant};
    pub use crate::{all_of, any_of, equal_to, includes, like, not_empty, regex};
    pub use crate::{array_containing, each_key, each_like, each_value, values_like};
    pub use crate::{boolean, decimal, integer, null, number, string};
    pub use crate::{created, no_content, not_found, ok, status};
    pub use crate::{date, datetime, email, semver, time, uuid};
    pub use crate::{delete, get, patch, post, put, request};
    pub use crate::{element, graphql, message, multipart};
    pub use crate::{from_provider_state, mock_server_url};
}

/// What `pattern!` expands to. Not part of the API: it may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::dsl::macros::{ToPattern, array, object};
}
