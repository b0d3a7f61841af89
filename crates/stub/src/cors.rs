//! Lets pages on other origins call a stub.

use bytes::Bytes;
use http::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_REQUEST_HEADERS,
    ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, REFERER, VARY,
};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Request, Response};
use url::Url;

use crate::Answer;

const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const ANY: HeaderValue = HeaderValue::from_static("*");

/// Which origins are told that they may read a reply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cors {
    /// Those that the pact itself names, if any.
    Off,
    /// All of them, without credentials.
    AnyOrigin,
    /// The one that calls, with credentials.
    Caller,
}

impl Cors {
    /// The response to send. An `OPTIONS` request that nothing matched is taken for a preflight.
    pub fn finish(self, request: &Request<Bytes>, answer: Answer) -> Response<Bytes> {
        if self == Self::Off {
            return answer.response;
        }
        let mut response = match (request.method(), &answer.matched) {
            (&Method::OPTIONS, None) => preflight(request.headers()),
            _ => answer.response,
        };
        let headers = response.headers_mut();
        // By name, because `*` is no wildcard in a call with credentials.
        let names = Vec::from_iter(headers.keys().map(HeaderName::as_str)).join(", ");
        if let Ok(names) = HeaderValue::try_from(names)
            && !names.is_empty()
        {
            headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, names);
        }
        let caller = caller(request.headers()).filter(|_| self == Self::Caller);
        if caller.is_some() {
            let yes = HeaderValue::from_static("true");
            headers.insert(ACCESS_CONTROL_ALLOW_CREDENTIALS, yes);
            headers.append(VARY, HeaderValue::from_static("Origin, Referer"));
        }
        headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, caller.unwrap_or(ANY));
        response
    }
}

/// Allows whatever was asked for. Headers go by name, because `*` leaves out `Authorization`.
fn preflight(asked: &HeaderMap) -> Response<Bytes> {
    let method = asked.get(ACCESS_CONTROL_REQUEST_METHOD);
    let unusual = method.and_then(|it| it.to_str().ok().filter(|it| !METHODS.contains(it)));
    let methods = Vec::from_iter(METHODS.into_iter().chain(unusual)).join(", ");
    let names = asked.get(ACCESS_CONTROL_REQUEST_HEADERS).cloned();

    let mut response = Response::new(Bytes::new());
    response.headers_mut().extend([
        (
            ACCESS_CONTROL_ALLOW_METHODS,
            methods.try_into().unwrap_or(ANY),
        ),
        (ACCESS_CONTROL_ALLOW_HEADERS, names.unwrap_or(ANY)),
    ]);
    response
}

/// A browser compares origins, so the path of a referer must go.
fn caller(headers: &HeaderMap) -> Option<HeaderValue> {
    headers.get(ORIGIN).cloned().or_else(|| {
        let referer = Url::parse(headers.get(REFERER)?.to_str().ok()?).ok()?;
        referer.origin().ascii_serialization().try_into().ok()
    })
}
