//! The mock provider that a test holds, and what happens when the test lets go of it.

mod report;
mod runtime;
mod server;

use std::net::SocketAddr;
use std::ops::Deref;
use std::panic::{self, Location};
use std::thread;

use crate::{Pact, record};
use report::Report;
use server::Server;

/// A running mock provider, from [`Pact::start`]. Give its [`url`](Endpoint::url) to the client.
///
/// Dropping it fails the test if a declared request never came, or any other did. Otherwise the
/// interactions are recorded. If the test is already panicking, nothing is recorded.
#[derive(Debug)]
#[must_use = "the mock stops, and is checked, as soon as it is dropped"]
pub struct Mock {
    pact: Pact,
    server: Server,
    endpoint: Endpoint,
    started_at: &'static Location<'static>,
    on_drop: OnDrop,
}

/// Where a mock provider listens.
#[derive(Debug, Clone)]
pub struct Endpoint {
    url: String,
    address: SocketAddr,
}

impl Endpoint {
    /// The base URL, with no slash at the end, such as `http://127.0.0.1:41397`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The address and port.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum OnDrop {
    /// Check the requests, and record the pact.
    Finish,
    /// The test has not succeeded, or not yet.
    Discard,
}

impl Mock {
    #[track_caller]
    pub(crate) fn start(pact: Pact, on_drop: OnDrop) -> Self {
        let server = match Server::start(&pact.interactions) {
            Ok(server) => server,
            Err(error) => panic!("cannot start the mock of {}: {error}", pact.provider),
        };
        let address = server.address();
        Self {
            pact,
            server,
            endpoint: Endpoint {
                url: format!("http://{address}"),
                address,
            },
            started_at: Location::caller(),
            on_drop,
        }
    }

    pub(crate) fn finish_if_ok<T, E>(mut self, result: Result<T, E>) -> Result<T, E> {
        if result.is_ok() {
            self.on_drop = OnDrop::Finish;
        }
        result
    }

    /// Panics as if from the line that started the mock. `panic!` would name a line of this file,
    /// since `#[track_caller]` does not reach into a drop.
    fn fail(&self, message: String) -> ! {
        let thread = thread::current();
        let test = thread.name().unwrap_or("<unnamed>");
        eprintln!(
            "\nthread '{test}' panicked at {}:\n{message}",
            self.started_at
        );
        panic::resume_unwind(Box::new(message))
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
        let report = Report::new(&self.pact.provider, &self.server);
        if thread::panicking() || self.on_drop == OnDrop::Discard {
            // The client probably failed on the mock's 500, and only this says why it got one.
            if report.refused_a_request() {
                eprintln!("\n{}: {report}", self.started_at);
            }
        } else if !report.is_clean() {
            self.fail(report.to_string());
        } else if let Err(error) = record::record(&self.pact) {
            self.fail(error.to_string());
        }
    }
}
