//! Carries an HTTP request to a server or to a service in this process, and reads the answer.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use handfast_client::{Tls, http_client};
use handfast_input::SizeLimit;
use http::header::{HOST, HeaderMap, HeaderName, HeaderValue};
use http::{Request, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tower::{Service, ServiceExt};
use url::{Host, Url};

use crate::failure::{BoxError, contained, explain, within};
use crate::{RequestBody, Verifier};

type Answer = Result<Response<Bytes>, String>;
type Call = Arc<dyn Fn(Request<Bytes>) -> BoxFuture<'static, Answer> + Send + Sync>;

/// The provider, as the user described it.
pub(crate) enum Target {
    Url(String),
    Service(Call),
}

impl Target {
    pub(crate) fn service<S, B>(service: S) -> Self
    where
        S: Service<Request<RequestBody>, Response = Response<B>> + Clone + Send + 'static,
        S::Future: Send,
        S::Error: Into<BoxError>,
        B: http_body::Body + Send + 'static,
        B::Data: Send,
        B::Error: Into<BoxError>,
    {
        // The lock spares services from having to be `Sync`.
        let shared = Mutex::new(service);
        Self::Service(Arc::new(move |mut request| {
            let service = shared
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clone();
            // A real server never passes on a request without a host.
            let host = request.headers_mut().entry(HOST);
            host.or_insert(HeaderValue::from_static("localhost"));
            async move {
                let response = service.oneshot(request.map(RequestBody)).await;
                let response = response.map_err(explain)?;
                read_whole(response).await
            }
            .boxed()
        }))
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Url(_) => "Url(..)",
            Self::Service(_) => "Service(..)",
        })
    }
}

/// The settings that hold for every request to the provider's side.
pub(crate) struct Network {
    pub(crate) timeout: Duration,
    pub(crate) headers: HeaderMap,
    tls: Tls,
}

impl Network {
    pub(crate) fn new(verifier: &Verifier) -> Result<Self, String> {
        let mut headers = HeaderMap::new();
        for (name, value) in &verifier.headers {
            // A bad name is not quoted: it may be a whole header, with its credential.
            let header = HeaderName::try_from(name.trim())
                .map_err(|_| "a custom header's name has a character that HTTP cannot carry")?;
            let mut value = HeaderValue::from_str(value.0.trim())
                .map_err(|_| format!("the header {name} has a character that HTTP cannot carry"))?;
            value.set_sensitive(true);
            headers.try_append(header, value).map_err(explain)?;
        }
        Ok(Self {
            timeout: verifier.timeout,
            headers,
            tls: verifier.tls.clone(),
        })
    }
}

/// The provider, ready for requests.
pub(crate) enum Provider {
    Remote(Server),
    InProcess { call: Call, timeout: Duration },
}

impl Provider {
    pub(crate) fn new(target: &Target, network: &Network) -> Result<Self, String> {
        match target {
            Target::Url(url) => Server::new("the provider's URL", url, network).map(Self::Remote),
            Target::Service(call) => Ok(Self::InProcess {
                call: call.clone(),
                timeout: network.timeout,
            }),
        }
    }

    /// The request's URI is a path and a query.
    pub(crate) async fn send(&self, request: Request<Bytes>) -> Answer {
        match self {
            Self::Remote(server) => server.send(request).await,
            Self::InProcess { call, timeout } => within(*timeout, contained(call(request))).await,
        }
    }
}

/// A base URL, and the connections to it.
pub(crate) struct Server {
    base: Url,
    client: reqwest::Client,
    timeout: Duration,
}

impl Server {
    /// `what` names the URL in errors, which never quote it: it may hold a password.
    pub(crate) fn new(what: &str, url: &str, network: &Network) -> Result<Self, String> {
        let base = Url::parse(url)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"))
            .ok_or_else(|| format!("{what} is not valid: write it like http://localhost:8080"))?;
        let client = http_client(&network.tls).map_err(explain)?;
        // A user's crate may switch on reqwest's decoders, which would add `Accept-Encoding` to the
        // pact's request and take `Content-Encoding` out of the response.
        let mut client = client.no_gzip().no_deflate().no_brotli().no_zstd();
        if is_loopback(&base) {
            // A proxy's loopback is not ours.
            client = client.no_proxy();
        }
        Ok(Self {
            base,
            client: client.build().map_err(explain)?,
            timeout: network.timeout,
        })
    }

    pub(crate) async fn send(&self, request: Request<Bytes>) -> Answer {
        let (head, body) = request.into_parts();
        let url = self.locate(&head.uri)?;
        let origin = self.base.origin().ascii_serialization();
        // Queries, header values and bodies are never logged: any of them may hold a credential.
        let line = format!("{} {origin}{}", head.method, url.path());
        tracing::debug!("{line} with {:?}", Vec::from_iter(head.headers.keys()));
        let request = self.client.request(head.method, url);
        let exchange = async {
            let response = request.headers(head.headers).body(body).send().await;
            let response = response.map_err(|error| explain(error.without_url()))?;
            tracing::info!("{line}: {}", response.status());
            read_whole(Response::from(response)).await
        };
        let answer = within(self.timeout, exchange).await;
        answer.map_err(|cause| format!("{origin}: {cause}"))
    }

    fn locate(&self, uri: &http::Uri) -> Result<Url, String> {
        let mut url = self.base.clone();
        if uri.path() != "/" {
            let path = format!("{}{}", url.path().trim_end_matches('/'), uri.path());
            url.set_path(&path);
            if url.path() != path {
                return Err("a path with `.` or `..` segments cannot be sent as it is".to_owned());
            }
        }
        let queries: Vec<_> = self.base.query().into_iter().chain(uri.query()).collect();
        if !queries.is_empty() {
            url.set_query(Some(&queries.join("&")));
        }
        Ok(url)
    }
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

fn read_whole<B>(response: Response<B>) -> BoxFuture<'static, Answer>
where
    B: http_body::Body<Data: Send, Error: Into<BoxError>> + Send + 'static,
{
    let (head, body) = response.into_parts();
    let limit = match SizeLimit::from_env() {
        Ok(limit) => limit,
        Err(error) => return std::future::ready(Err(error.to_string())).boxed(),
    };
    let whole = Limited::new(body, limit.0).collect();
    let answer = whole.map(move |body| match body {
        Ok(body) => Ok(Response::from_parts(head, body.to_bytes())),
        Err(error) if error.is::<LengthLimitError>() => {
            Err(format!("the response's body is over {limit}"))
        }
        Err(error) => Err(explain(error)),
    });
    answer.boxed()
}
