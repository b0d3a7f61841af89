//! Runs `pact_mock_server` on a test's interactions, and tells what it received.

use std::fmt::{self, Display};
use std::io;
use std::net::SocketAddr;
use std::panic::Location;
use std::sync::{Mutex, PoisonError};

use handfast_pacts::{Diff, Flaw, Interaction, Mismatch, Specification, compare_request};
use pact_mock_server::matching::MatchResult;
use pact_mock_server::mock_server::{MockServer, MockServerConfig};
use pact_models::bodies::OptionalBody;
use pact_models::v4::http_parts::HttpRequest;
use pact_models::v4::interaction::V4Interaction;
use pact_models::v4::pact::V4Pact;
use pact_models::v4::synch_http::SynchronousHttp;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::runtime;
use crate::dsl::interaction::Declared;

/// What clients escape in a path, by the URL standard.
const ESCAPED_IN_PATHS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'`')
    .add(b'{')
    .add(b'}');

#[derive(Debug, thiserror::Error)]
pub(super) enum StartError {
    #[error("the interaction at {0} is not valid: {1}")]
    Invalid(&'static Location<'static>, Flaw),
    #[error("the request of {0} breaks its own matchers:\n{diff}", diff = Diff::new(.1).indented(4))]
    BreaksOwnRules(String, Vec<Mismatch>),
    #[error(
        "{0} and {1} have the same request, so only one could be answered: give each its own test"
    )]
    SameRequest(String, String),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// An interaction that the server answers.
#[derive(Debug, Clone)]
pub(super) struct Expected {
    pub(super) http: SynchronousHttp,
    place: &'static Location<'static>,
}

impl Expected {
    fn load(declared: &Declared) -> Result<Option<Self>, StartError> {
        let Declared { json, place } = declared.clone();
        let interaction = Interaction::from_json(json, 0, Some(Specification::V4))
            .map_err(|flaw| StartError::Invalid(place, flaw))?;
        let Interaction::Http(mut http, _) = interaction else {
            return Ok(None);
        };
        // The server compares paths as they arrive, still escaped.
        http.request.path = utf8_percent_encode(&http.request.path, ESCAPED_IN_PATHS).to_string();
        Ok(Some(Self { http: *http, place }))
    }

    /// Each matcher has checked its own example, but escaping a path or splitting a header can
    /// still break one.
    async fn check_own_rules(&self) -> Result<(), StartError> {
        let head = HttpRequest {
            body: OptionalBody::Missing,
            ..self.http.request.clone()
        };
        let mismatches = compare_request(&head, &head).await;
        if mismatches.is_empty() {
            return Ok(());
        }
        Err(StartError::BreaksOwnRules(self.to_string(), mismatches))
    }

    fn named_fields(&self) -> usize {
        let HttpRequest { headers, query, .. } = &self.http.request;
        headers.iter().flatten().count() + query.iter().flatten().count()
    }
}

impl Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ({})", self.http.description, self.place)
    }
}

/// What a server has received so far.
#[derive(Debug, Default)]
pub(super) struct Traffic {
    /// The declared requests that were matched.
    pub(super) answered: Vec<HttpRequest>,
    /// The requests that matched nothing, as they came.
    pub(super) refused: Vec<HttpRequest>,
    /// How many the server gave up on before it reached a result.
    pub(super) unread: usize,
}

/// Stops when dropped, without the 100 ms that an orderly shutdown can wait.
#[derive(Debug)]
pub(super) struct Server {
    pub(super) expected: Vec<Expected>,
    address: SocketAddr,
    /// The lock only makes it `Sync`, so that a test can hold `&Mock` across an `await`.
    running: Mutex<MockServer>,
}

impl Server {
    pub(super) fn start(declared: &[Declared]) -> Result<Self, StartError> {
        let mut expected: Vec<Expected> = Vec::new();
        for next in declared
            .iter()
            .filter_map(|it| Expected::load(it).transpose())
        {
            let next = next?;
            if let Some(twin) = expected
                .iter()
                .find(|it| it.http.request == next.http.request)
            {
                return Err(StartError::SameRequest(twin.to_string(), next.to_string()));
            }
            expected.push(next);
        }
        runtime::run(Self::listen(expected))?
    }

    async fn listen(expected: Vec<Expected>) -> Result<Self, StartError> {
        for interaction in &expected {
            interaction.check_own_rules().await?;
        }
        // The server scores a point for each field that matches, and takes the first of the best.
        // In this order, a match wins a tie with a near miss that names more fields, and an exact
        // request wins one with a request that has matchers.
        let mut ranked: Vec<_> = expected.iter().collect();
        ranked.sort_by_key(|it| {
            (
                it.named_fields(),
                it.http.request.matching_rules.is_not_empty(),
            )
        });
        let pact = V4Pact {
            interactions: ranked.iter().map(|it| it.http.boxed_v4()).collect(),
            ..V4Pact::default()
        };
        let config = MockServerConfig {
            address: "127.0.0.1:0".to_owned(),
            ..MockServerConfig::default()
        };
        let running = MockServer::create(pact, config)
            .await
            .map_err(io::Error::other)?;
        Ok(Self {
            expected,
            address: running.address,
            running: Mutex::new(running),
        })
    }

    pub(super) fn address(&self) -> SocketAddr {
        self.address
    }

    /// Read from the raw results: the server's own verdict overlooks stray `OPTIONS` requests.
    pub(super) fn traffic(&self) -> Traffic {
        // The server counts requests in a task of its own, which can lag behind its replies.
        runtime::settle().expect("the runtime outlives the servers that it started");
        let running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        let begun = running.metrics.lock().map_or(0, |metrics| metrics.requests);
        let results = running.matches();
        let mut traffic = Traffic {
            unread: begun.saturating_sub(results.len()),
            ..Traffic::default()
        };
        for result in results {
            match result {
                MatchResult::RequestMatch(declared, _, _) => traffic.answered.push(declared),
                MatchResult::RequestMismatch(_, sent, _) | MatchResult::RequestNotFound(sent) => {
                    traffic.refused.push(sent);
                }
                MatchResult::MissingRequest(_) => {}
            }
        }
        traffic
    }
}
