//! An issuer's endpoints and keys, found by discovery when first needed and then kept.
//!
//! Anyone can send a token with an unknown key, so the issuer is asked at a bounded rate.

use std::error::Error;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};
use std::{fmt, iter};

use handfast_client::{Tls, http_client};
use reqwest::{Client, RequestBuilder, header};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::sync::{Mutex, OnceCell, OwnedMutexGuard};
use url::{Host, Url};

use super::Rejection;
use super::jwt::Key;

/// After this, keys are fetched again, so that one that was withdrawn stops working.
const FRESH_FOR: Duration = Duration::from_mins(10);
/// How long the last keys still serve while the issuer is down.
const USABLE_FOR: Duration = Duration::from_hours(24);
/// The wait after a fetch that failed, or that was made for an unknown key.
const PAUSE: Duration = Duration::from_secs(10);
const TIMEOUT: Duration = Duration::from_secs(5);
const MAX_ANSWER_BYTES: usize = 1 << 20;

/// The discovery document. An issuer for CI has none of the endpoints.
#[derive(Debug, Deserialize)]
pub(crate) struct Metadata {
    pub(super) issuer: String,
    jwks_uri: String,
    pub(crate) authorization_endpoint: Option<String>,
    pub(crate) token_endpoint: Option<String>,
    pub(crate) userinfo_endpoint: Option<String>,
    pub(crate) end_session_endpoint: Option<String>,
    pub(crate) token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

pub(crate) struct Published {
    pub(crate) metadata: Metadata,
    pub(super) keys: Vec<Key>,
    at: Instant,
}

#[derive(Clone)]
pub(crate) struct Issuer(Arc<Shared>);

struct Shared {
    /// Without a final slash.
    url: String,
    is_local: bool,
    client: OnceCell<Client>,
    last: RwLock<Option<Arc<Published>>>,
    /// Held by the one fetch that may run.
    turn: Arc<Mutex<Pause>>,
}

#[derive(Default)]
struct Pause {
    until: Option<Instant>,
    failure: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Reason {
    Age,
    UnknownKey,
}

/// Whether nobody on the network can read or change what is said to this URL.
pub(crate) fn is_protected(url: &Url) -> bool {
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback(url))
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

impl fmt::Display for Issuer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.url)
    }
}

impl Issuer {
    /// Asks the issuer nothing yet. `None` unless the URL is bare and [protected](is_protected).
    pub(crate) fn at(url: &str) -> Option<Self> {
        let parsed = Url::parse(url).ok().filter(is_protected)?;
        let extra = parsed.query().or(parsed.fragment()).or(parsed.password());
        let shared = Shared {
            url: url.trim_end_matches('/').to_owned(),
            is_local: is_loopback(&parsed),
            client: OnceCell::new(),
            last: RwLock::default(),
            turn: Arc::default(),
        };
        extra.is_none().then(|| Self(Arc::new(shared)))
    }

    /// Some issuers' names end in a slash, which is easily added or lost in a setting.
    pub(crate) fn is_named(&self, name: &str) -> bool {
        name.trim_end_matches('/') == self.0.url
    }

    pub(crate) async fn published(&self) -> Result<Arc<Published>, Rejection> {
        let turn = &self.0.turn;
        match self.younger_than(USABLE_FOR) {
            Some(last) if last.at.elapsed() < FRESH_FOR => Ok(last),
            // One request waits for the new keys, and the others go on with the old.
            Some(last) => match Arc::clone(turn).try_lock_owned() {
                Ok(turn) => Ok(self.refresh(turn, Reason::Age).await.unwrap_or(last)),
                Err(_) => Ok(last),
            },
            None => {
                let turn = Arc::clone(turn).lock_owned().await;
                match self.younger_than(FRESH_FOR) {
                    Some(fetched_meanwhile) => Ok(fetched_meanwhile),
                    None => self.refresh(turn, Reason::Age).await,
                }
            }
        }
    }

    /// For a token whose key is not among those known.
    pub(super) async fn republished(&self) -> Result<Arc<Published>, Rejection> {
        let turn = Arc::clone(&self.0.turn).lock_owned().await;
        self.refresh(turn, Reason::UnknownKey).await
    }

    fn younger_than(&self, age: Duration) -> Option<Arc<Published>> {
        let last = self.0.last.read().unwrap_or_else(PoisonError::into_inner);
        last.clone().filter(|last| last.at.elapsed() < age)
    }

    async fn refresh(
        &self,
        mut pause: OwnedMutexGuard<Pause>,
        reason: Reason,
    ) -> Result<Arc<Published>, Rejection> {
        let failure = if pause.until.is_some_and(|until| Instant::now() < until) {
            pause.failure.clone()
        } else {
            // A task of its own, or a caller who hangs up would cancel the fetch and its pause.
            let issuer = self.clone();
            let task = tokio::spawn(async move {
                pause.failure = issuer.fetch().await.err();
                if let Some(failure) = &pause.failure {
                    tracing::warn!("could not get the keys of {issuer}: {failure}");
                }
                let waits = reason == Reason::UnknownKey || pause.failure.is_some();
                pause.until = waits.then(|| Instant::now() + PAUSE);
                pause.failure.clone()
            });
            task.await.unwrap_or_else(|error| Some(error.to_string()))
        };
        match (failure, self.younger_than(USABLE_FOR)) {
            (None, Some(published)) => Ok(published),
            (failure, _) => Err(Rejection::Unavailable(failure.unwrap_or_default())),
        }
    }

    async fn fetch(&self) -> Result<(), String> {
        #[derive(Deserialize)]
        struct KeySet {
            keys: Vec<Value>,
        }
        let discovery = format!("{self}/.well-known/openid-configuration");
        let metadata: Metadata = self.ask(&discovery, Client::get).await?;
        if !self.is_named(&metadata.issuer) {
            return Err(format!("it calls itself {}", metadata.issuer));
        }
        let set: KeySet = self.ask(&metadata.jwks_uri, Client::get).await?;
        let published = Published {
            metadata,
            keys: set.keys.iter().filter_map(Key::read).collect(),
            at: Instant::now(),
        };
        *self.0.last.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(published));
        Ok(())
    }

    /// Sends a request to one of the issuer's endpoints, and reads the JSON that it answers.
    pub(crate) async fn ask<T: DeserializeOwned>(
        &self,
        endpoint: &str,
        request: impl FnOnce(&Client, Url) -> RequestBuilder,
    ) -> Result<T, String> {
        let is_safe = |url: &Url| url.scheme() == "https" || (self.0.is_local && is_protected(url));
        let url = Url::parse(endpoint).ok().filter(is_safe);
        let url = url.ok_or_else(|| format!("{endpoint} is not an https URL"))?;
        let failed = |error: reqwest::Error| {
            let causes = iter::successors(Some(&error as &dyn Error), |&it| it.source());
            let cause = causes.last().map(ToString::to_string).unwrap_or_default();
            format!("{endpoint} did not answer ({cause})")
        };
        let request = request(self.client().await?, url).header(header::ACCEPT, "application/json");
        let mut response = request.send().await.map_err(failed)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            body.extend_from_slice(&chunk);
            if body.len() > MAX_ANSWER_BYTES {
                return Err(format!("{endpoint} sent over {MAX_ANSWER_BYTES} bytes"));
            }
        }
        if !response.status().is_success() {
            let body: Value = serde_json::from_slice(&body).unwrap_or_default();
            let code = body["error"].as_str().map(|code| format!(" ({code})"));
            let (status, code) = (response.status(), code.unwrap_or_default());
            return Err(format!("{endpoint} answered {status}{code}"));
        }
        serde_json::from_slice(&body)
            .map_err(|cause| format!("{endpoint} did not send the JSON expected ({cause})"))
    }

    async fn client(&self) -> Result<&Client, String> {
        let build = || async {
            let builder = http_client(&Tls::default()).map_err(|cause| cause.to_string())?;
            let builder = match self.0.is_local {
                true => builder.no_proxy(),
                false => builder,
            };
            // Requests are rare, and one on a connection that has gone stale would fail a sign-in.
            let builder = builder.pool_max_idle_per_host(0).timeout(TIMEOUT);
            let built = builder.user_agent("Handfast").build();
            built.map_err(|cause| cause.to_string())
        };
        self.0.client.get_or_try_init(build).await
    }
}
