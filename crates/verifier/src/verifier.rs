//! The builder that describes one verification.

use std::error::Error;
use std::time::Duration;

use bytes::Bytes;
use handfast_client::ProviderVersion;
use http_body_util::Full;

use crate::provider::Target;
use crate::state::States;
use crate::{PactSource, Report, StateChangeUrl, StateOutcome, StateParams, run};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// Checks that a provider honours its pacts.
///
/// Give it a provider ([`service`](Self::service) or [`url`](Self::url)) and some
/// [`pacts`](Self::pacts), then [`verify`](Self::verify). A mistake in the set-up, such as a bad
/// URL, makes the [`Report`] a failure.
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
        }
    }

    /// Sends the requests to a running provider. The URL's path goes before each request's path,
    /// and redirects are not followed.
    pub fn url(mut self, base_url: impl Into<String>) -> Self {
        self.target = Some(Target::Url(base_url.into()));
        self
    }

    /// Hands the requests to a `tower::Service` in this process, such as an axum `Router`.
    pub fn service<S, B>(mut self, service: S) -> Self
    where
        S: tower::Service<http::Request<Full<Bytes>>, Response = http::Response<B>>,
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
        self.sources.push(source.into());
        self
    }

    /// Runs `set_up` before each interaction that is given this state. The name `""` stands for
    /// interactions that have none.
    ///
    /// Each call is made on a fresh clone of the closure, so it may move what it captures.
    ///
    /// ```
    /// # use std::sync::{Arc, Mutex};
    /// # use handfast_verifier::Verifier;
    /// let orders = Arc::new(Mutex::new(Vec::new()));
    /// let verifier = Verifier::new("orders").state("an order exists", async move |params| {
    ///     let id: u32 = params.get("id")?;
    ///     orders.lock().unwrap().push(id);
    ///     Ok::<_, serde_json::Error>(())
    /// });
    /// ```
    pub fn state<F, Fut>(mut self, name: impl Into<String>, set_up: F) -> Self
    where
        F: FnOnce(StateParams) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: StateOutcome> + Send + 'static,
    {
        self.states.set_ups.add(name.into(), set_up);
        self
    }

    /// Runs `tear_down` after each interaction for which this state was set up, whether or not
    /// the interaction passed.
    pub fn teardown<F, Fut>(mut self, name: impl Into<String>, tear_down: F) -> Self
    where
        F: FnOnce(StateParams) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: StateOutcome> + Send + 'static,
    {
        self.states.teardowns.add(name.into(), tear_down);
        self
    }

    /// Posts each state that has no [`state`](Self::state) handler to a URL.
    pub fn state_change_url(mut self, url: impl Into<StateChangeUrl>) -> Self {
        self.states.url = Some(url.into());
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

    /// Replays every interaction, one at a time. It needs a Tokio runtime.
    pub async fn verify(self) -> Report {
        run::verify(&self).await
    }
}
