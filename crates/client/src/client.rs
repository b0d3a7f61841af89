//! One broker: its address, its credentials and its index.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_input::{SizeLimit, trimmed, without_line_end};
use percent_encoding::percent_decode_str;
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue};
use tokio::sync::OnceCell;
use url::Url;

use crate::hal::{Linked, expand};
use crate::{Error, Links, Tls, http_client};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);

/// Credentials for a broker.
#[derive(Clone)]
pub enum Auth {
    Basic { username: String, password: String },
    Bearer(String),
}

impl Auth {
    fn header(&self) -> Result<HeaderValue, Error> {
        let text = match self {
            // Secrets stores often add a final newline.
            Self::Bearer(token) => format!("Bearer {}", trimmed(token)),
            Self::Basic { username, password } => {
                let password = without_line_end(password);
                let pair = format!("{}:{password}", trimmed(username));
                format!("Basic {}", STANDARD.encode(pair))
            }
        };
        secret_value(&text, "the broker token")
    }
}

impl fmt::Debug for Auth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Basic { .. } => "Basic(..)",
            Self::Bearer(_) => "Bearer(..)",
        })
    }
}

/// How to talk to a broker.
#[derive(Debug, Clone)]
pub struct Settings {
    /// Wins over a user name and password in the URL.
    pub auth: Option<Auth>,
    /// Names and values to send with every request to the broker.
    pub headers: Vec<(String, String)>,
    /// How often to try again after a 5xx, 408, 429 or network error.
    pub retries: u32,
    /// The wait before the first retry. It doubles each time.
    pub first_retry_delay: Duration,
    /// How long the broker may stay silent.
    pub timeout: Duration,
    pub tls: Tls,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            auth: None,
            headers: Vec::new(),
            retries: 3,
            first_retry_delay: Duration::from_millis(500),
            timeout: Duration::from_secs(120),
            tls: Tls::default(),
        }
    }
}

/// A client of one broker. Clones share connections and the index.
#[derive(Debug, Clone)]
pub struct Client {
    pub(crate) http: reqwest::Client,
    /// Without credentials, a query or a final slash, so it is safe to print.
    base: Url,
    /// Credentials and custom headers, for the broker's own origin only.
    pub(crate) private_headers: HeaderMap,
    pub(crate) retries: u32,
    pub(crate) first_retry_delay: Duration,
    pub(crate) answer_size: SizeLimit,
    /// Bodies are neither logged nor redirected to another origin.
    pub(crate) confidential: bool,
    index: Arc<OnceCell<Links>>,
}

impl Client {
    /// Prepares a client without making a request. The URL may have a path.
    pub fn new(base_url: &str, settings: Settings) -> Result<Self, Error> {
        let mut base = parse_url(base_url)?;
        let auth = settings.auth.or(take_credentials(&mut base));
        let path = base.path().trim_end_matches('/').to_owned();
        base.set_path(&path);
        base.set_query(None);
        base.set_fragment(None);

        let mut private_headers = HeaderMap::new();
        for (name, value) in &settings.headers {
            let header = HeaderName::try_from(name.trim())
                .map_err(|_| Error::Invalid(format!("{name:?} is not a valid header name")))?;
            let value = secret_value(value.trim(), &format!("the header {name}"))?;
            private_headers.append(header, value);
        }
        if let Some(auth) = auth {
            private_headers.insert(AUTHORIZATION, auth.header()?);
        }

        let http = http_client(&settings.tls)?
            .user_agent(concat!("handfast/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .read_timeout(settings.timeout)
            .build()
            .map_err(|cause| Error::Invalid(format!("cannot set up HTTP: {cause}")))?;
        Ok(Self {
            http,
            base,
            private_headers,
            retries: settings.retries,
            first_retry_delay: settings.first_retry_delay,
            answer_size: SizeLimit::from_env()
                .map_err(|cause| Error::Invalid(cause.to_string()))?,
            confidential: false,
            index: Arc::default(),
        })
    }

    /// The broker's URL, without credentials.
    pub fn base_url(&self) -> &str {
        self.base.as_str().trim_end_matches('/')
    }

    /// A client for a URL that came with credentials of its own.
    pub(crate) fn visiting(&self, url: &Url, auth: &Auth) -> Result<Self, Error> {
        let mut visitor = self.clone();
        if !self.is_own(url) {
            visitor.base = url.clone();
            visitor.private_headers.clear();
        }
        visitor
            .private_headers
            .insert(AUTHORIZATION, auth.header()?);
        Ok(visitor)
    }

    /// A client for requests and answers that may hold a secret.
    pub(crate) fn confidentially(&self) -> Self {
        Self {
            confidential: true,
            ..self.clone()
        }
    }

    pub(crate) fn is_own(&self, url: &Url) -> bool {
        url.origin() == self.base.origin()
    }

    /// The URL of a route that the index does not list.
    pub(crate) fn route(&self, path: &str) -> Url {
        let mut url = self.base.clone();
        url.set_path(&format!("{}{path}", self.base.path().trim_end_matches('/')));
        url
    }

    /// Where one of the broker's links leads. Only its path and query are used: behind a proxy, a
    /// broker often names a scheme or host that is not the one we reach it by.
    pub(crate) fn follow(&self, href: &str) -> Result<Url, Error> {
        let link = self
            .route("/")
            .join(href)
            .map_err(|cause| Error::Unreadable {
                url: self.base_url().to_owned(),
                cause: format!("the link {href:?} is not a URL: {cause}"),
            })?;
        let mut url = self.base.clone();
        url.set_path(link.path());
        url.set_query(link.query());
        Ok(url)
    }

    pub(crate) async fn index(&self) -> Result<&Links, Error> {
        let fetch = || async { Ok(self.get::<Linked>(self.route("/")).await?.value.links) };
        self.index.get_or_try_init(fetch).await
    }

    /// The URL of one of the index's relations.
    pub(crate) async fn relation(
        &self,
        relation: &str,
        variables: &[(&str, &str)],
    ) -> Result<Url, Error> {
        let link = self.index().await?.get(relation).ok_or_else(|| {
            let cause = if relation.starts_with("hf:") {
                "this command needs a Handfast broker"
            } else {
                "it is not a Pact Broker, or too old a one"
            };
            let broker = self.base_url();
            Error::Missing(format!("{broker} does not offer {relation}: {cause}"))
        })?;
        self.follow(&expand(&link.href, variables)?)
    }
}

/// The text is never quoted back, as it may hold a password.
pub(crate) fn parse_url(text: &str) -> Result<Url, Error> {
    let invalid = |cause: &str| {
        Error::Invalid(format!(
            "the URL {cause}; write it like https://broker.example.com"
        ))
    };
    match Url::parse(trimmed(text)) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => {
            Err(invalid("does not start with http:// or https://"))
        }
        Err(cause) => Err(invalid(&format!("is not valid ({cause})"))),
    }
}

/// Moves `user:password@` out of a URL, so that no message can show it.
pub(crate) fn take_credentials(url: &mut Url) -> Option<Auth> {
    if url.username().is_empty() && url.password().is_none() {
        return None;
    }
    let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let auth = Auth::Basic {
        username: decode(url.username()),
        password: decode(url.password().unwrap_or_default()),
    };
    url.set_username("").and(url.set_password(None)).ok()?;
    Some(auth)
}

fn secret_value(text: &str, what: &str) -> Result<HeaderValue, Error> {
    let mut value = HeaderValue::try_from(text)
        .map_err(|_| Error::Invalid(format!("{what} has a character that HTTP cannot carry")))?;
    value.set_sensitive(true);
    Ok(value)
}
