//! The mock provider that a test holds, and what happens when the test lets go of it.

mod answer;
pub(crate) mod delivery;
mod expected;
pub(crate) mod message;
pub(crate) mod outcome;
pub(crate) mod payload;
pub(crate) mod received;
mod report;
mod runtime;
mod server;
mod tls;
mod variants;

use std::net::SocketAddr;
use std::ops::Deref;
use std::thread;

use crate::record::{Due, record};
use crate::{Pact, Received, Variant};
use outcome::{Place, Test, panic_at};
use report::Report;
pub(crate) use server::Options;
use server::Server;

/// A running mock provider, from [`Pact::start`]. Give its [`url`](Endpoint::url) to the client.
///
/// Dropping it fails the test if a declared request never came, or any other did. Otherwise the
/// interactions are recorded, once the test's other mocks have passed too. If the test is already
/// panicking, nothing is recorded.
#[derive(Debug)]
#[must_use = "the mock stops, and is checked, as soon as it is dropped"]
pub struct Mock {
    pact: Pact,
    server: Server,
    endpoint: Endpoint,
    started_at: Place,
    on_drop: OnDrop,
    test: Test,
}

/// Where a mock provider listens.
#[derive(Debug, Clone)]
pub struct Endpoint {
    url: String,
    address: SocketAddr,
    certificate: Option<String>,
    variant: Variant,
}

impl Endpoint {
    /// The base URL, with no slash at the end, such as `http://127.0.0.1:41397`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The address and port to connect to.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The mock's own certificate, in PEM, for the client to trust.
    ///
    /// # Panics
    ///
    /// Without [`Pact::tls`].
    #[track_caller]
    pub fn certificate(&self) -> &str {
        let certificate = self.certificate.as_deref();
        certificate.expect("the mock has no certificate: call `.tls()` on its pact")
    }

    /// The case that [`Pact::for_each_variant`] is running.
    pub fn variant(&self) -> Variant {
        self.variant
    }
}

/// Why [`Mock::finish`] recorded nothing, in the words that a drop would have panicked with.
#[derive(Clone, thiserror::Error)]
#[error("{0}")]
pub struct Failure(String);

/// The same as `Display`, since this is what `unwrap` and a test that returns `Err` print.
impl std::fmt::Debug for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum OnDrop {
    /// Check the requests, and record the pact.
    Finish,
    /// The test has not succeeded, or not yet.
    Discard,
    /// The test has had the verdict already.
    Nothing,
}

impl Mock {
    pub(crate) fn start(pact: Pact, on_drop: OnDrop, place: Place) -> Self {
        if let Some(case) = pact.cases.first() {
            let variant = case.variant;
            let message = format!(
                "this pact has variants, such as \"{variant}\": run it with `for_each_variant`"
            );
            panic_at(place, message);
        }
        let (server, endpoint) = Server::start(&pact).unwrap_or_else(|error| {
            let provider = &pact.provider;
            panic_at(
                place,
                format!("cannot start the mock of {provider}: {error}"),
            )
        });
        Self {
            pact,
            server,
            endpoint,
            started_at: place,
            on_drop,
            test: Test::current(),
        }
    }

    /// The requests that have come so far, in order, with what the mock made of each.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// # fn check(mock: &Mock) {
    /// let retries = mock.received().iter().filter(|it| it.path == "/orders").count();
    /// assert_eq!(retries, 3);
    /// # }
    /// ```
    pub fn received(&self) -> Vec<Received> {
        self.server.received()
    }

    /// The descriptions of the interactions that no request has matched so far.
    pub fn missing(&self) -> Vec<String> {
        let missing = self.server.missing().into_iter();
        missing.map(|it| it.http.description.clone()).collect()
    }

    /// Checks and records at once, whatever becomes of other mocks. The pact file then holds all that
    /// has been recorded to it, however large it is.
    ///
    /// # Errors
    ///
    /// Wherever dropping the mock would have panicked.
    pub fn finish(mut self) -> Result<(), Failure> {
        self.on_drop = OnDrop::Nothing;
        let report = Report::new(&self.pact.provider, &self.server);
        if !report.is_clean() {
            return Err(Failure(report.to_string()));
        }
        record(&self.pact, Due::Now).map_err(|error| Failure(error.to_string()))
    }

    pub(crate) fn finish_if_passed<R: outcome::Outcome>(mut self, outcome: R) -> R {
        if outcome.passed() {
            self.on_drop = OnDrop::Finish;
        }
        outcome
    }
}

impl Deref for Mock {
    type Target = Endpoint;

    fn deref(&self) -> &Endpoint {
        &self.endpoint
    }
}

impl Drop for Mock {
    fn drop(&mut self) {
        if self.on_drop == OnDrop::Nothing {
            return;
        }
        let report = Report::new(&self.pact.provider, &self.server);
        let failed_already = thread::panicking() || self.on_drop == OnDrop::Discard;
        if !failed_already && report.is_clean() {
            return self.test.pass(self.pact.clone(), self.started_at);
        }
        self.test.fail();
        variants::name_failed(self.variant, self.started_at);
        if !failed_already {
            panic_at(self.started_at, report.to_string());
        }
        // The client probably failed on the mock's 500, and only this says why it got one.
        if report.refused_a_request() {
            eprintln!("\n{}: {report}", self.started_at);
        }
    }
}
