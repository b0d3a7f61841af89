//! Makes one HTTP request, to a destination that the guard allows.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, header};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_client::http_client;
use handfast_rules::webhooks::{Fault, Request, Whitelists};
use reqwest::Client;
use tokio::time::timeout;
use url::{Host, Url};

use super::Options;
use super::resolver::{Pins, evident_address, look_up};
use super::response::Response;

/// For finding the host, for connecting, and for each read.
const STEP_LIMIT: Duration = Duration::from_secs(15);
/// For a whole request, however slowly its response drips in.
const REQUEST_LIMIT: Duration = Duration::from_secs(30);
const LOOKUP_LIMIT_WHEN_SAVING: Duration = Duration::from_secs(2);

#[derive(Debug, Clone)]
pub(crate) struct Sender {
    client: Client,
    /// For the broker's own machine, which a proxy could not reach.
    local_client: Client,
    pins: Arc<Pins>,
    whitelists: Arc<Whitelists>,
    user_agent: HeaderValue,
}

/// Why there was no response.
#[derive(Debug)]
pub(super) enum Failure {
    /// Trying again would not help.
    Refused(String),
    /// Something that the broker needs for the request is missing, for now.
    Unready(String),
    Network(String),
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Refused(fault.to_string())
    }
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        // The URL may hold a secret.
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn Error), |&cause| cause.source());
        Self::Network(Vec::from_iter(causes.map(ToString::to_string)).join(": "))
    }
}

impl Sender {
    pub(crate) fn new(options: &Options) -> Result<Self, handfast_client::Error> {
        let pins = Arc::new(Pins::default());
        let build = |builder: reqwest::ClientBuilder| {
            let builder = builder
                .dns_resolver(Arc::clone(&pins))
                .connect_timeout(STEP_LIMIT)
                .read_timeout(STEP_LIMIT)
                .timeout(REQUEST_LIMIT)
                // A kept connection that the target has just closed would cost a whole retry.
                .pool_max_idle_per_host(0);
            let unusable = |cause| format!("cannot make the HTTP client for webhooks: {cause}");
            builder
                .build()
                .map_err(|cause| handfast_client::Error::Invalid(unusable(cause)))
        };
        Ok(Self {
            client: build(http_client(&options.tls)?)?,
            local_client: build(http_client(&options.tls)?.no_proxy())?,
            pins,
            whitelists: Arc::new(options.whitelists.clone()),
            user_agent: options.user_agent.clone(),
        })
    }

    /// Checks a request that is about to be saved. A name that does not resolve yet may do so later.
    pub(crate) async fn vet(&self, request: &Request) -> Result<(), Fault> {
        let url = self.whitelists.check(request)?;
        self.guard(&url, LOOKUP_LIMIT_WHEN_SAVING).await.map(drop)
    }

    /// Sends a rendered request whose template has passed the whitelists.
    pub(super) async fn send(
        &self,
        request: &Request,
        delivery: &str,
    ) -> Result<Response, Failure> {
        let url = request.destination()?;
        if !self.guard(&url, STEP_LIMIT).await? {
            let host = url.host_str().unwrap_or_default();
            return Err(Failure::Unready(format!(
                "the address of {host} was not found"
            )));
        }
        let address = url.host().as_ref().and_then(evident_address);
        let client = match address.is_some_and(|address| address.is_loopback()) {
            true => &self.local_client,
            false => &self.client,
        };
        let method = request.method.parse::<Method>();
        let method = method.map_err(|_| Fault::new("request.method", "is not an HTTP method"))?;
        let builder = client
            .request(method, url)
            .headers(self.headers(request, delivery)?);
        let response = builder
            .body(request.body.clone().unwrap_or_default())
            .send()
            .await?;
        Ok(Response::read(response).await)
    }

    /// Checks and pins the addresses of a host, unless it is whitelisted. False if it has none.
    async fn guard(&self, url: &Url, limit: Duration) -> Result<bool, Fault> {
        let Some(host) = url.host().filter(|_| self.whitelists.hosts.is_empty()) else {
            return Ok(true);
        };
        let addresses = match (evident_address(&host), &host) {
            (None, Host::Domain(name)) => match timeout(limit, look_up(name)).await {
                Ok(Ok(addresses)) if !addresses.is_empty() => addresses,
                _ => return Ok(false),
            },
            (address, _) => Vec::from_iter(address),
        };
        self.whitelists.check_addresses(&addresses)?;
        if let Host::Domain(name) = host {
            self.pins.pin(name, addresses);
        }
        Ok(true)
    }

    fn headers(&self, request: &Request, delivery: &str) -> Result<HeaderMap, Fault> {
        let mut headers = HeaderMap::from_iter([(header::USER_AGENT, self.user_agent.clone())]);
        let own = request
            .headers
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone()));
        let basic = basic_credentials(request).map(|it| ("authorization", format!("Basic {it}")));
        for (name, value) in own
            .chain(basic)
            .chain([("x-handfast-delivery", delivery.to_owned())])
        {
            let unfit = || {
                Fault::new(
                    "request.headers",
                    format!("has {name}, which cannot be sent"),
                )
            };
            let name = HeaderName::try_from(name).map_err(|_| unfit())?;
            let value = HeaderValue::try_from(value.trim()).map_err(|_| unfit())?;
            headers.try_insert(name, value).map_err(|_| unfit())?;
        }
        // Only the rendered body can say how long it is.
        headers.remove(header::TRANSFER_ENCODING);
        headers.remove(header::CONTENT_LENGTH);
        if request.method.starts_with('P') {
            let length = request.body.as_ref().map_or(0, String::len);
            headers.insert(header::CONTENT_LENGTH, length.into());
        }
        Ok(headers)
    }
}

/// What follows `Basic`, from the request's user name or else from the one in its URL.
pub(super) fn basic_credentials(request: &Request) -> Option<String> {
    if let Some(username) = request.username.as_ref().filter(|name| !name.is_empty()) {
        let password = request.password.as_deref().unwrap_or_default();
        return Some(STANDARD.encode(format!("{username}:{password}")));
    }
    let url = Url::parse(&request.url).ok()?;
    let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
    let decoded = Vec::from_iter(percent_encoding::percent_decode_str(&pair));
    (pair != ":" && request.header("authorization").is_none()).then(|| STANDARD.encode(decoded))
}
