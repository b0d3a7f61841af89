//! The builder that describes one verification.

use std::error::Error;
use std::future;
use std::time::Duration;

use handfast_client::{ProviderVersion, Tls};

use crate::console::{CargoTest, Console};
use crate::exchange::MessageHandlers;
use crate::filter::Filter;
use crate::handler::Handler;
use crate::interrupt::Interrupt;
use crate::params::Values;
use crate::provider::Target;
use crate::secrets::{Secrets, Unprinted};
use crate::state::States;
use crate::{InteractionInfo, PactSource, Report, RequestBody, run};
use crate::{StateChangeUrl, StateOutcome, StateParams};

type RequestFilter = Handler<http::Request<Vec<u8>>, http::Request<Vec<u8>>>;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// Checks that a provider honours its pacts.
///
/// Give it a provider ([`service`](Self::service), [`url`](Self::url) or
/// [`message`](Self::message)) and some [`pacts`](Self::pacts), then [`verify`](Self::verify). A
/// mistake in the set-up, such as a bad URL, makes the [`Report`] a failure.
#[derive(Debug)]
#[must_use = "nothing is checked until `verify` is awaited"]
pub struct Verifier {
    pub(crate) provider: Option<String>,
    pub(crate) target: Option<Target>,
    pub(crate) sources: Vec<PactSource>,
    pub(crate) states: States,
    pub(crate) version: ProviderVersion,
    pub(crate) publish: bool,
    pub(crate) allow_no_pacts: bool,
    pub(crate) timeout: Duration,
    pub(crate) messages: MessageHandlers,
    pub(crate) message_url: Option<Unprinted>,
    pub(crate) before_each: Vec<Handler<InteractionInfo, Values>>,
    pub(crate) after_each: Vec<Handler<InteractionInfo, Values>>,
    pub(crate) request_filters: Vec<RequestFilter>,
    pub(crate) headers: Vec<(String, Unprinted)>,
    pub(crate) tls: Tls,
    pub(crate) filter: Filter,
    pub(crate) concurrency: usize,
    pub(crate) exit_on_first_error: bool,
    pub(crate) secrets: Secrets,
    pub(crate) console: Box<dyn Console>,
}

impl Verifier {
    /// Verifies the provider that its pacts call `provider`.
    pub fn new(provider: impl Into<String>) -> Self {
        Self {
            provider: Some(provider.into()),
            ..Self::unnamed()
        }
    }

    /// Takes the provider's name from the pacts, which must agree on it. A broker cannot select
    /// pacts without a name.
    pub fn unnamed() -> Self {
        Self {
            provider: None,
            target: None,
            sources: Vec::new(),
            states: States::default(),
            version: ProviderVersion::default(),
            publish: false,
            allow_no_pacts: false,
            timeout: DEFAULT_TIMEOUT,
            messages: MessageHandlers::default(),
            message_url: None,
            before_each: Vec::new(),
            after_each: Vec::new(),
            request_filters: Vec::new(),
            headers: Vec::new(),
            tls: Tls::default(),
            filter: Filter::from_env(),
            concurrency: 1,
            exit_on_first_error: false,
            secrets: Secrets::default(),
            console: Box::new(CargoTest::current()),
        }
    }

    /// Sends the requests to a running provider. The URL's path goes before each request's path,
    /// and redirects are not followed.
    pub fn url(mut self, base_url: impl Into<String>) -> Self {
        let base_url = base_url.into();
        self.secrets.add_url(&base_url);
        self.target = Some(Target::Url(base_url));
        self
    }

    /// Hands the requests to a `tower::Service` in this process, such as an axum `Router`.
    pub fn service<S, B>(mut self, service: S) -> Self
    where
        S: tower::Service<http::Request<RequestBody>, Response = http::Response<B>>,
        S: Clone + Send + 'static,
        S::Future: Send,
        S::Error: Into<Box<dyn Error + Send + Sync>>,
        B: http_body::Body + Send + 'static,
        B::Data: Send,
        B::Error: Into<Box<dyn Error + Send + Sync>>,
    {
        self.target = Some(Target::service(service));
        self
    }

    /// Adds pacts to verify: a [`Broker`](crate::Broker), a [`PactSource`], or the path of a file
    /// or folder. Call it once for each.
    pub fn pacts(mut self, source: impl Into<PactSource>) -> Self {
        let source = source.into();
        source.note_credentials(&self.secrets);
        self.sources.push(source);
        self
    }

    /// Runs `set_up` before each interaction that is given this state. The name `""` stands for
    /// interactions that have none.
    ///
    /// Each call is made on a fresh clone of the closure, so it may move what it captures. It may
    /// return a JSON object, whose fields feed the pact's `ProviderState` generators.
    ///
    /// ```
    /// # use std::sync::{Arc, Mutex};
    /// # use handfast_verifier::{HandlerResult, Verifier};
    /// let orders = Arc::new(Mutex::new(Vec::new()));
    /// let verifier = Verifier::new("orders").state("an order", async move |params| -> HandlerResult {
    ///     let id: u32 = params.get("id")?;
    ///     orders.lock().unwrap().push(id);
    ///     Ok(())
    /// });
    /// ```
    pub fn state<F, Fut>(mut self, name: impl Into<String>, set_up: F) -> Self
    where
        F: FnOnce(StateParams) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: StateOutcome> + Send + 'static,
    {
        self.states
            .set_ups
            .insert(name.into(), Handler::new(set_up));
        self
    }

    /// Runs `tear_down` after each interaction for which this state was set up, whether or not
    /// the interaction passed.
    pub fn teardown<F, Fut>(mut self, name: impl Into<String>, tear_down: F) -> Self
    where
        F: FnOnce(StateParams) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: StateOutcome> + Send + 'static,
    {
        self.states
            .teardowns
            .insert(name.into(), Handler::new(tear_down));
        self
    }

    /// Posts each state that has no [`state`](Self::state) handler to a URL.
    pub fn state_change_url(mut self, url: impl Into<StateChangeUrl>) -> Self {
        let url = url.into();
        self.secrets.add_url(&url.url);
        self.states.url = Some(url);
        self
    }

    /// Sends a header to the provider, the message proxy and the state-change URL. It replaces
    /// any that the pact has by that name.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        let (name, value) = (name.into(), value.into());
        self.secrets.add_header(&name, &value);
        self.headers.push((name, Unprinted(value)));
        self
    }

    /// Trusts the certificates in this PEM text, beside the system's, for the provider, the
    /// message proxy and the state-change URL.
    pub fn trust_certificates(mut self, pem: impl AsRef<[u8]>) -> Self {
        let roots = self.tls.extra_roots.get_or_insert_default();
        roots.extend(handfast_input::pem(pem.as_ref()).bytes().chain(*b"\n"));
        self
    }

    /// Accepts any certificate from the provider, the message proxy and the state-change URL.
    pub fn skip_tls_verification(mut self) -> Self {
        self.tls.skip_verification = true;
        self
    }

    /// Lets up to `limit` requests overlap. The default is 1.
    ///
    /// Only GET, HEAD and OPTIONS requests with the same states and parameters overlap. They share
    /// one set-up and teardown, with all of their hooks before and after that.
    pub fn concurrency(mut self, limit: usize) -> Self {
        self.concurrency = limit;
        self
    }

    /// Stops at the first failure that is not pending. A run that stops publishes only failures.
    pub fn exit_on_first_error(mut self) -> Self {
        self.exit_on_first_error = true;
        self
    }

    /// How long the provider or the state-change URL may take to answer. The default is 30 s.
    pub fn request_timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// The version being verified, usually a commit. Publishing needs it.
    pub fn provider_version(mut self, version: impl Into<String>) -> Self {
        self.version.number = version.into();
        self
    }

    /// The version's branch. A broker also uses it for pending and WIP pacts, and for
    /// [`Broker::matching_branch`](crate::Broker::matching_branch).
    pub fn provider_branch(mut self, branch: impl Into<String>) -> Self {
        self.version.branch = Some(branch.into());
        self
    }

    /// Adds a tag to the version.
    pub fn provider_tag(mut self, tag: impl Into<String>) -> Self {
        self.version.tags.push(tag.into());
        self
    }

    /// The CI build that published results link to.
    pub fn build_url(mut self, url: impl Into<String>) -> Self {
        self.version.build_url = Some(url.into());
        self
    }

    /// Sends each pact's result to the broker that it came from. If that fails, so does the run.
    pub fn publish_results(mut self) -> Self {
        self.publish = true;
        self
    }

    /// Passes when the provider has no pacts yet. Pacts that cannot be fetched or read still fail.
    pub fn allow_no_pacts(mut self) -> Self {
        self.allow_no_pacts = true;
        self
    }

    /// Replays the interactions, and then publishes the results if that was asked for. An
    /// interaction that several pacts share is replayed once. It needs a Tokio runtime.
    pub async fn verify(self) -> Report {
        self.verify_until(future::pending()).await
    }

    /// Like [`verify`](Self::verify), but gives up when `interrupt` completes: it tears down the
    /// states that are set up, publishes nothing, and reports a failure.
    pub async fn verify_until(self, interrupt: impl Future<Output = ()> + Send) -> Report {
        run::verify(&self, Interrupt::new(interrupt)).await
    }
}
