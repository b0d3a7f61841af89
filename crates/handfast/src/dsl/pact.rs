//! The interactions of one test, and the ways to run it.

use std::panic::Location;
use std::path::PathBuf;

use super::interaction::{Declared, NeedsRequest};
use super::specification::Specification;
use super::variant::Variant;
use crate::mock::{Endpoint, Mock, OnDrop, Options};

/// What one test of a consumer expects of a provider.
///
/// Every test that names the same two adds to one file, `pacts/{consumer}-{provider}.json`.
///
/// ```
/// # use handfast::prelude::*;
/// let pact = Pact::new("shop-web", "orders")
///     .upon_receiving("a new order")
///     .with_request(post("/orders").json(pattern!({ "sku": "MUG-1" })))
///     .will_respond_with(created())
///     .upon_receiving("a request for a missing order")
///     .given("there are no orders")
///     .with_request(get("/orders/7"))
///     .will_respond_with(not_found());
/// ```
#[derive(Debug, Clone)]
#[must_use = "a pact does nothing until `.start()` or `.execute_test(...)`"]
pub struct Pact {
    pub(crate) consumer: String,
    pub(crate) provider: String,
    pub(crate) output_dir: Option<PathBuf>,
    pub(crate) specification: Specification,
    pub(crate) mock: Options,
    pub(crate) interactions: Vec<Declared>,
    pub(crate) cases: Vec<Case>,
}

/// What takes the place of the interaction at `index` in one variant.
#[derive(Debug, Clone)]
pub(crate) struct Case {
    pub(crate) variant: Variant,
    pub(super) index: usize,
    pub(super) declared: Declared,
}

impl Pact {
    /// A pact between these two, with no interactions yet.
    ///
    /// # Panics
    ///
    /// If a name is blank, or longer than the 255 characters that a broker takes.
    #[track_caller]
    pub fn new(consumer: impl Into<String>, provider: impl Into<String>) -> Self {
        let (consumer, provider) = (consumer.into(), provider.into());
        for (role, name) in [("consumer", &consumer), ("provider", &provider)] {
            assert!(!name.trim().is_empty(), "the {role} needs a name");
            assert!(
                name.chars().count() <= 255,
                "the {role}'s name is over 255 characters"
            );
        }
        Self {
            consumer,
            provider,
            output_dir: None,
            specification: Specification::V4,
            mock: Options::default(),
            interactions: Vec::new(),
            cases: Vec::new(),
        }
    }

    /// Writes the pact file to this folder, and not to `PACT_OUTPUT_DIR` or `pacts`.
    ///
    /// Like those, a relative path starts from the root of the Cargo workspace.
    pub fn output_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.output_dir = Some(folder.into());
        self
    }

    /// Writes the pact in this version of the format, and not V4.
    ///
    /// # Panics
    ///
    /// Here or in a later declaration, if an interaction says something that this version cannot.
    #[track_caller]
    pub fn specification(mut self, specification: Specification) -> Self {
        self.specification = specification;
        let cases = self.cases.iter_mut().map(|case| &mut case.declared);
        for declared in self.interactions.iter_mut().chain(cases) {
            specification.admit(&mut declared.json);
        }
        self
    }

    /// Has the mock listen on this address or name, and not on `127.0.0.1`.
    pub fn host(mut self, host: impl ToString) -> Self {
        self.mock.host = Some(host.to_string());
        self
    }

    /// Has the mock listen on this port, and not on a free one. Tests that share it cannot overlap.
    pub fn port(mut self, port: u16) -> Self {
        self.mock.port = port;
        self
    }

    /// Has the mock serve HTTPS. The client must trust its [`certificate`](Endpoint::certificate).
    pub fn tls(mut self) -> Self {
        self.mock.tls = true;
        self
    }

    /// Lets a browser call the mock from any origin. Preflights are answered, and not recorded.
    pub fn cors(mut self) -> Self {
        self.mock.cors = true;
        self
    }

    /// Begins an interaction. Its description and states identify it in the pact file.
    #[track_caller]
    pub fn upon_receiving(self, description: impl Into<String>) -> NeedsRequest {
        NeedsRequest::new(self, description.into())
    }

    /// Starts a mock provider, which is checked and recorded when it is dropped.
    ///
    /// This works in a plain `#[test]` and on any async runtime. A drop can see a panic, but not
    /// that the test is returning `Err`: in a test that uses `?`, call
    /// [`execute_test`](Self::execute_test) instead.
    ///
    /// # Panics
    ///
    /// If two interactions have the same request, the pact has variants, or the mock cannot listen.
    #[track_caller]
    pub fn start(self) -> Mock {
        Mock::start(self, OnDrop::Finish, Location::caller())
    }

    /// Runs `test` against a mock provider, and returns its result. Only `Ok` is checked and
    /// recorded.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// # #[tokio::main] async fn main() -> Result<(), reqwest::Error> {
    /// # let _ = rustls::crypto::ring::default_provider().install_default();
    /// # let folder = tempfile::tempdir().unwrap();
    /// Pact::new("shop-web", "orders")
    /// #   .output_dir(folder.path())
    ///     .upon_receiving("a ping")
    ///     .with_request(get("/ping"))
    ///     .will_respond_with(ok().text("pong"))
    ///     .execute_test(|mock| async {
    ///         let reply = reqwest::get(format!("{}/ping", mock.url())).await?;
    ///         assert_eq!(reply.text().await?, "pong");
    ///         Ok(())
    ///     })
    ///     .await
    /// # }
    /// ```
    ///
    /// # Panics
    ///
    /// As [`start`](Self::start) does, and if `test` returns `Ok` but the requests were not the
    /// declared ones.
    #[track_caller]
    pub fn execute_test<T, E, F>(
        self,
        test: impl FnOnce(&'static Endpoint) -> F,
    ) -> impl Future<Output = Result<T, E>>
    where
        F: Future<Output = Result<T, E>>,
    {
        let mock = Mock::start(self, OnDrop::Discard, Location::caller());
        // A few bytes leak, so that `|mock| async { ... }` compiles with or without `move`.
        let endpoint = Box::leak(Box::new(Endpoint::clone(&mock)));
        async move { mock.finish_if_passed(test(endpoint).await) }
    }

    /// [`execute_test`](Self::execute_test) for a test that is not async.
    #[track_caller]
    pub fn execute_blocking_test<T, E>(
        self,
        test: impl FnOnce(&Endpoint) -> Result<T, E>,
    ) -> Result<T, E> {
        let mock = Mock::start(self, OnDrop::Discard, Location::caller());
        let result = test(&mock);
        mock.finish_if_passed(result)
    }

    /// A pact without variants for each run of the test: that with every field, and the others.
    pub(crate) fn expand(mut self) -> (Self, Vec<(Variant, Self)>) {
        let mut others: Vec<(Variant, Self)> = Vec::new();
        for case in std::mem::take(&mut self.cases) {
            let known = others.iter().position(|(it, _)| *it == case.variant);
            let run = known.unwrap_or_else(|| {
                others.push((case.variant, self.clone()));
                others.len() - 1
            });
            others[run].1.interactions[case.index] = case.declared;
        }
        (self, others)
    }
}
