//! Sends one request to its end: through retries and redirects, to a body or an error.

use std::error::Error as StdError;
use std::io;
use std::time::Duration;

use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, LOCATION, RETRY_AFTER};
use reqwest::{Method, StatusCode};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use url::Url;

use crate::hal::{Linked, members};
use crate::{Client, Error, Listing, Reply, Saved};

const MAX_REDIRECTS: usize = 5;
const MAX_BACKOFF: Duration = Duration::from_secs(10);
const MAX_RETRY_AFTER: Duration = Duration::from_secs(60);

#[derive(Clone, Copy)]
struct Body<'a> {
    media_type: &'static str,
    text: &'a str,
}

pub(crate) struct Response {
    pub(crate) url: Url,
    status: StatusCode,
    headers: HeaderMap,
    pub(crate) body: Vec<u8>,
}

impl Response {
    pub(crate) fn read<T: DeserializeOwned>(&self) -> Result<Reply<T>, Error> {
        let unreadable = |cause: String| Error::Unreadable {
            url: self.url.to_string(),
            cause,
        };
        let json: Value = serde_json::from_slice(&self.body).map_err(|cause| {
            let kind = self.header(CONTENT_TYPE).unwrap_or("a body without a type");
            unreadable(format!("expected a broker's JSON, got {kind} ({cause})"))
        })?;
        let value = T::deserialize(&json).map_err(|cause| unreadable(cause.to_string()))?;
        Ok(Reply { value, json })
    }

    pub(crate) fn resource(&self) -> Result<Value, Error> {
        Ok(self.read::<Linked>()?.json)
    }

    pub(crate) fn saved(&self) -> Result<Saved, Error> {
        Ok(Saved {
            created: self.status == StatusCode::CREATED,
            json: self.resource()?,
        })
    }

    fn header(&self, name: reqwest::header::HeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    fn redirect(&self) -> Option<Url> {
        let location = self
            .header(LOCATION)
            .filter(|_| self.status.is_redirection());
        self.url.join(location?).ok()
    }

    fn is_worth_retrying(&self) -> bool {
        self.status.is_server_error()
            || self.status == StatusCode::REQUEST_TIMEOUT
            || self.status == StatusCode::TOO_MANY_REQUESTS
    }

    fn retry_after(&self) -> Option<Duration> {
        let seconds = self.header(RETRY_AFTER)?.trim().parse().ok()?;
        Some(Duration::from_secs(seconds).min(MAX_RETRY_AFTER))
    }
}

impl Client {
    pub(crate) async fn get<T: DeserializeOwned>(&self, url: Url) -> Result<Reply<T>, Error> {
        self.send(Method::GET, url, None).await?.read()
    }

    /// The resource, or `None` for a 404.
    pub(crate) async fn find(&self, url: Url) -> Result<Option<Value>, Error> {
        match self.send(Method::GET, url, None).await {
            Err(error) if error.is_not_found() => Ok(None),
            found => found?.resource().map(Some),
        }
    }

    /// A collection whose members are at a JSON pointer.
    pub(crate) async fn list(&self, url: Url, pointer: &str) -> Result<Listing, Error> {
        members(self.get::<Linked>(url.clone()).await?.json, pointer, &url)
    }

    /// Whether there was something to delete.
    pub(crate) async fn delete(&self, url: Url) -> Result<bool, Error> {
        match self.send(Method::DELETE, url, None).await {
            Err(error) if error.is_not_found() => Ok(false),
            deleted => deleted.map(|_| true),
        }
    }

    pub(crate) async fn merge_patch(&self, url: Url, patch: &Value) -> Result<Response, Error> {
        let body = Body {
            media_type: "application/merge-patch+json",
            text: &patch.to_string(),
        };
        self.with_redirects(Method::PATCH, url, Some(body)).await
    }

    pub(crate) async fn send_json(
        &self,
        method: Method,
        url: Url,
        body: &impl Serialize,
    ) -> Result<Response, Error> {
        let body = serde_json::to_string(body)
            .map_err(|cause| Error::Invalid(format!("cannot write the request: {cause}")))?;
        self.send(method, url, Some(&body)).await
    }

    pub(crate) async fn send(
        &self,
        method: Method,
        url: Url,
        json: Option<&str>,
    ) -> Result<Response, Error> {
        let media_type = "application/json";
        let body = json.map(|text| Body { media_type, text });
        self.with_redirects(method, url, body).await
    }

    /// Redirects are followed here because reqwest would turn a redirected POST into a GET, and
    /// would carry custom headers to another origin.
    async fn with_redirects(
        &self,
        mut method: Method,
        mut url: Url,
        mut body: Option<Body<'_>>,
    ) -> Result<Response, Error> {
        let mut redirects = 0;
        loop {
            let response = self.with_retries(&method, &url, body).await?;
            if response.status.is_success() {
                return Ok(response);
            }
            let may_follow =
                |next: &Url| redirects < MAX_REDIRECTS && (self.is_own(next) || !self.confidential);
            let Some(next) = response.redirect().filter(may_follow) else {
                return Err(Error::Refused {
                    request: format!("{method} {url}"),
                    status: response.status,
                    body: String::from_utf8_lossy(&response.body).into_owned(),
                });
            };
            if response.status == StatusCode::SEE_OTHER {
                (method, body) = (Method::GET, None);
            }
            redirects += 1;
            url = next;
        }
    }

    async fn with_retries(
        &self,
        method: &Method,
        url: &Url,
        body: Option<Body<'_>>,
    ) -> Result<Response, Error> {
        let mut backoff = self.first_retry_delay;
        let mut retry = 0;
        loop {
            let may_retry = retry < self.retries;
            let (problem, wait) = match self.once(method, url, body).await {
                Ok(response) if response.body.len() > self.answer_size.0 => {
                    return Err(Error::Unreadable {
                        url: url.to_string(),
                        cause: format!("it is over {}", self.answer_size),
                    });
                }
                Ok(response) if may_retry && response.is_worth_retrying() => (
                    response.status.to_string(),
                    response.retry_after().unwrap_or(backoff),
                ),
                Ok(response) => return Ok(response),
                Err(error) if may_retry && is_transient(&error) => (root_cause(&error), backoff),
                Err(error) => {
                    return Err(Error::Unreachable {
                        request: format!("{method} {url}"),
                        cause: root_cause(&error),
                    });
                }
            };
            retry += 1;
            let retries = self.retries;
            tracing::warn!("{method} {url}: {problem}; retry {retry} of {retries} in {wait:?}");
            tokio::time::sleep(wait).await;
            backoff = (backoff * 2).min(MAX_BACKOFF);
        }
    }

    async fn once(
        &self,
        method: &Method,
        url: &Url,
        body: Option<Body<'_>>,
    ) -> reqwest::Result<Response> {
        let mut request = self
            .http
            .request(method.clone(), url.clone())
            .header(ACCEPT, "application/hal+json, application/json;q=0.9");
        if let Some(body) = body {
            request = request
                .header(CONTENT_TYPE, body.media_type)
                .body(body.text.to_owned());
        }
        if self.is_own(url) {
            request = request.headers(self.private_headers.clone());
        }
        let response = request.send().await?;
        tracing::info!("{method} {url}: {}", response.status());
        let response = Response {
            url: url.clone(),
            status: response.status(),
            headers: response.headers().clone(),
            body: until_past(self.answer_size.0, response).await?,
        };
        if self.confidential {
            tracing::debug!("the bodies are not shown, as they may hold secrets");
        } else {
            tracing::debug!(
                "sent {}, received {}",
                body.map_or("no body", |body| body.text),
                String::from_utf8_lossy(&response.body)
            );
        }
        Ok(response)
    }
}

/// The body, or as much of it as shows that it is over the limit.
async fn until_past(limit: usize, mut response: reqwest::Response) -> reqwest::Result<Vec<u8>> {
    let mut body = Vec::new();
    while body.len() <= limit
        && let Some(chunk) = response.chunk().await?
    {
        body.extend_from_slice(&chunk);
    }
    Ok(body)
}

/// An error and its causes, including those inside an `io::Error`, which `source` skips.
fn causes(error: &reqwest::Error) -> impl Iterator<Item = &(dyn StdError + 'static)> {
    std::iter::successors(
        Some(error as &(dyn StdError + 'static)),
        |&error| match error
            .downcast_ref::<io::Error>()
            .and_then(io::Error::get_ref)
        {
            Some(inner) => Some(inner as &(dyn StdError + 'static)),
            None => error.source(),
        },
    )
}

/// A refused certificate will be refused next time too.
fn is_transient(error: &reqwest::Error) -> bool {
    !error.is_builder() && !causes(error).any(|cause| cause.is::<rustls::Error>())
}

fn root_cause(error: &reqwest::Error) -> String {
    causes(error).last().unwrap_or(error).to_string()
}
