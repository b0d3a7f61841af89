//! A broker as a source of pacts.

use std::{env, fmt};

use handfast_client::{Auth, Client, Error, PactsQuery, ProviderVersion, Settings};
use serde_json::Value;
use url::Url;

use crate::load::{Found, Loaded, Remote, Unavailable};
use crate::secrets::Secrets;
use crate::source::Kind;
use crate::{PactSource, Selector};

/// Where a broker's own address ends in the URL of one of its pacts.
const PACT_ROUTE: &str = "/pacts/provider/";

/// The pacts that a broker holds for the provider.
///
/// Selectors add up. With none, the broker picks each consumer's main branch and its deployed and
/// released versions. Credentials are sent to the broker's own origin and nowhere else.
///
/// ```
/// # use handfast_verifier::{Broker, Selector};
/// let pacts = Broker::new("https://broker.example.com")
///     .token("secret")
///     .main_branch()
///     .select(Selector::deployed().in_environment("production"))
///     .enable_pending();
/// ```
#[derive(Clone)]
#[must_use]
pub struct Broker {
    /// An error waits here for the report, so that the builder needs no `?`.
    url: Result<String, &'static str>,
    settings: Settings,
    query: PactsQuery,
}

impl Broker {
    /// The broker at `url`. The URL of one of its pacts will do too.
    pub fn new(url: impl Into<String>) -> Self {
        let mut url = url.into();
        url.truncate(url.find(PACT_ROUTE).unwrap_or(url.len()));
        Self {
            url: Ok(url),
            settings: Settings::default(),
            query: PactsQuery::default(),
        }
    }

    /// The broker at `PACT_BROKER_BASE_URL`, with `PACT_BROKER_TOKEN`, or else
    /// `PACT_BROKER_USERNAME` and `PACT_BROKER_PASSWORD`, if they are set.
    pub fn from_env() -> Self {
        let variable = |name| {
            env::var(name)
                .ok()
                .filter(|value| !handfast_input::trimmed(value).is_empty())
        };
        let broker = match variable("PACT_BROKER_BASE_URL") {
            Some(url) => Self::new(url),
            None => Self {
                url: Err("PACT_BROKER_BASE_URL is not set, so there is no broker to ask"),
                ..Self::new("")
            },
        };
        let password = variable("PACT_BROKER_PASSWORD").unwrap_or_default();
        match (
            variable("PACT_BROKER_TOKEN"),
            variable("PACT_BROKER_USERNAME"),
        ) {
            (Some(token), _) => broker.token(token),
            (None, Some(username)) => broker.basic_auth(username, password),
            (None, None) => broker,
        }
    }

    /// Signs in with a bearer token.
    pub fn token(mut self, token: impl Into<String>) -> Self {
        self.settings.auth = Some(Auth::Bearer(token.into()));
        self
    }

    /// Signs in with a user name and password.
    pub fn basic_auth(mut self, username: impl Into<String>, password: impl Into<String>) -> Self {
        self.settings.auth = Some(Auth::Basic {
            username: username.into(),
            password: password.into(),
        });
        self
    }

    /// Trusts the certificates in this PEM text, beside the system's.
    pub fn trust_certificates(mut self, pem: impl AsRef<[u8]>) -> Self {
        let roots = self.settings.tls.extra_roots.get_or_insert_default();
        roots.extend(handfast_input::pem(pem.as_ref()).bytes().chain(*b"\n"));
        self
    }

    /// Accepts any certificate from the broker.
    pub fn skip_tls_verification(mut self) -> Self {
        self.settings.tls.skip_verification = true;
        self
    }

    /// How often to try again after a 5xx, 408, 429 or network error. The default is 3.
    pub fn retries(mut self, retries: u32) -> Self {
        self.settings.retries = retries;
        self
    }

    /// Adds the pacts of the consumer versions that `selector` picks.
    pub fn select(mut self, selector: Selector) -> Self {
        self.query.consumer_version_selectors.push(selector.0);
        self
    }

    /// Selects [`Selector::main_branch`].
    pub fn main_branch(self) -> Self {
        self.select(Selector::main_branch())
    }

    /// Selects [`Selector::matching_branch`].
    pub fn matching_branch(self) -> Self {
        self.select(Selector::matching_branch())
    }

    /// Selects [`Selector::deployed_or_released`].
    pub fn deployed_or_released(self) -> Self {
        self.select(Selector::deployed_or_released())
    }

    /// Lets a pact that the provider's branch has never passed fail without failing the run.
    pub fn enable_pending(mut self) -> Self {
        self.query.include_pending_status = true;
        self
    }

    /// Adds, as pending, the work-in-progress pacts published since a date such as `2026-01-31`.
    /// It needs the provider's branch or a tag.
    pub fn include_wip_pacts_since(mut self, date: impl Into<String>) -> Self {
        self.query.include_wip_pacts_since = Some(date.into());
        self
    }

    /// Just the pact at `url`, such as the one that a webhook names, whatever the selectors. If
    /// the URL has another origin, it is fetched without this broker's credentials.
    pub fn pact_url(self, url: impl Into<String>) -> PactSource {
        let url = url.into();
        let origin = |url: &str| Url::parse(url).ok().map(|url| url.origin());
        let host = match &self.url {
            Ok(own) if origin(own) != origin(&url) => {
                let mut other = Self::new(&url).retries(self.settings.retries);
                other.settings.tls.extra_roots = self.settings.tls.extra_roots;
                other
            }
            _ => self,
        };
        PactSource(Kind::Url { host, url })
    }

    pub(crate) fn note_credentials(&self, secrets: &Secrets) {
        secrets.add_url(self.url.as_deref().unwrap_or_default());
        match &self.settings.auth {
            Some(Auth::Bearer(token)) => secrets.add(token),
            Some(Auth::Basic { username, password }) => secrets.add_login(username, password),
            None => {}
        }
    }

    fn client(&self) -> Result<Client, String> {
        Client::new(&self.url.clone()?, self.settings.clone())
            .map_err(|error| format!("cannot fetch pacts: {error}"))
    }

    pub(crate) async fn fetch_one(&self, url: &str) -> Result<Loaded, String> {
        Ok(Remote::fetch(&self.client()?, url).await?)
    }

    /// Adds the selected pacts to `found`. One that cannot be fetched does not stop the others.
    pub(crate) async fn fetch_selected(
        &self,
        provider: &str,
        version: &ProviderVersion,
        found: &mut Found,
    ) -> Result<(), String> {
        let client = self.client()?;
        let query = PactsQuery {
            provider_version_branch: version.branch.clone(),
            provider_version_tags: version.tags.clone(),
            ..self.query.clone()
        };
        let is_placed = version.branch.is_some() || !version.tags.is_empty();
        if query.include_wip_pacts_since.is_some() && !is_placed {
            found.warn("a broker finds no WIP pacts without the provider's branch or a tag");
        }

        let broker = client.base_url();
        let listed = match client.pacts_for_verification(provider, &query).await {
            Ok(listed) => listed,
            Err(error) if is_unknown_provider(&error, provider) => {
                found.warn(format!("{broker} knows no provider called {provider:?}"));
                return Ok(());
            }
            Err(error) => return Err(format!("cannot list the pacts to verify: {error}")),
        };
        if listed.is_empty() {
            found.warn(format!("{broker} has no pact that the selectors match"));
        }
        for entry in listed {
            let pending = entry.wip || (entry.pending && query.include_pending_status);
            match Remote::fetch(&client, &entry.url).await {
                Ok(loaded) => found.add(Ok(Loaded {
                    pending,
                    name: entry.name,
                    notices: entry.notices,
                    ..loaded
                })),
                Err(Unavailable::Unreadable(error)) if pending => found.excuse(&error),
                Err(error) => found.add(Err(error.into())),
            }
        }
        Ok(())
    }
}

/// Only the broker's own answer to the query counts, and that names the provider. A 404 for its
/// index, or a gateway's, which at most quotes the path, means that we never reached it.
fn is_unknown_provider(error: &Error, provider: &str) -> bool {
    let Error::Refused { request, body, .. } = error else {
        return false;
    };
    let body: Value = serde_json::from_str(body).unwrap_or_default();
    let mentions = [' ', '\'', '"'].map(|before| format!("{before}{provider}"));
    let names_it = |message: &str| mentions.iter().any(|it| message.contains(it));
    error.is_not_found()
        && request.starts_with("POST ")
        && body["error"].as_str().is_some_and(names_it)
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Broker")
            .field("query", &self.query)
            .finish_non_exhaustive()
    }
}
