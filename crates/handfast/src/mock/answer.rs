//! Answers one request to a mock, and keeps it for the test's verdict.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use handfast_pacts::header_values;
use http::header::{self, HeaderMap, HeaderValue};
use http::{Method, Request, Response, StatusCode};
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use pact_models::bodies::OptionalBody;
use pact_models::generators::GeneratorTestMode;
use pact_models::query_strings::parse_query_string;
use pact_models::v4::calc_content_type;
use pact_models::v4::http_parts::HttpRequest;
use serde_json::json;

use super::Endpoint;
use super::expected::{Expected, Verdict, judge};

type Reply = Response<Full<Bytes>>;

/// What all connections to one mock share.
#[derive(Debug)]
pub(super) struct Responder {
    pub(super) expected: Vec<Expected>,
    pub(super) endpoint: Endpoint,
    pub(super) cors: bool,
    pub(super) traffic: Mutex<Traffic>,
}

/// What a mock has received so far.
#[derive(Debug, Default)]
pub(super) struct Traffic {
    pub(super) judged: Vec<(HttpRequest, Verdict)>,
    /// How many requests began, but have come to no verdict.
    pub(super) unread: usize,
}

impl Responder {
    pub(super) fn traffic(&self) -> MutexGuard<'_, Traffic> {
        self.traffic.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) async fn answer(&self, request: Request<Incoming>) -> Reply {
        let asked = request.headers().clone();
        let is_preflight = self.cors
            && request.method() == Method::OPTIONS
            && asked.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD);
        self.traffic().unread += 1;
        let Some(sent) = read(request).await else {
            return refusal("the request could not be read", &[]);
        };
        let verdict = judge(&self.expected, &sent).await;
        let excused = is_preflight && matches!(verdict, Verdict::Refused(_));
        let mut reply = match &verdict {
            Verdict::Matched(index) => self.example(*index).await,
            Verdict::Refused(_) if excused => with_status(StatusCode::NO_CONTENT, Bytes::new()),
            Verdict::Refused(nearest) => {
                let differences = nearest.iter().flat_map(|(_, mismatches)| mismatches);
                let differences: Vec<_> = differences.map(ToString::to_string).collect();
                refusal("no interaction matches this request", &differences)
            }
        };
        if self.cors {
            allow_origin(&asked, reply.headers_mut());
        }
        // Before the client has its reply, so that the test cannot end first.
        let mut traffic = self.traffic();
        traffic.unread -= 1;
        if !excused {
            traffic.judged.push((sent, verdict));
        }
        reply
    }

    async fn example(&self, index: usize) -> Reply {
        let server = json!({ "url": self.endpoint.url, "port": self.endpoint.address.port() });
        let context = HashMap::from([("mockServer", server)]);
        let declared = &self.expected[index].http.response;
        let response =
            pact_matching::generate_response(declared, &GeneratorTestMode::Consumer, &context)
                .await;
        let mut reply = Response::builder().status(response.status);
        for (name, values) in response.headers.iter().flatten() {
            for value in values {
                reply = reply.header(name, value);
            }
        }
        let reply = reply.body(response.body.value().unwrap_or_default().into());
        reply.unwrap_or_else(|error| refusal("the response is not valid", &[error.to_string()]))
    }
}

async fn read(request: Request<Incoming>) -> Option<HttpRequest> {
    let (head, body) = request.into_parts();
    let bytes = body.collect().await.ok()?.to_bytes();
    let headers = Some(header_values(&head.headers)).filter(|it| !it.is_empty());
    let body = if bytes.is_empty() {
        OptionalBody::Empty
    } else {
        OptionalBody::Present(bytes, None, None)
    };
    Some(HttpRequest {
        method: head.method.to_string(),
        path: head.uri.path().to_owned(),
        query: head.uri.query().and_then(parse_query_string),
        body: body.with_content_type(calc_content_type(&body, &headers)),
        headers,
        ..HttpRequest::default()
    })
}

fn with_status(status: StatusCode, body: Bytes) -> Reply {
    let mut reply = Response::new(body.into());
    *reply.status_mut() = status;
    reply
}

fn refusal(error: &str, differences: &[String]) -> Reply {
    let body = json!({ "error": error, "differences": differences }).to_string();
    let mut reply = with_status(StatusCode::INTERNAL_SERVER_ERROR, body.into());
    let json = HeaderValue::from_static("application/json");
    reply.headers_mut().insert(header::CONTENT_TYPE, json);
    reply
}

/// Allows what the browser asks for by name, since `*` does not count with credentials.
fn allow_origin(asked: &HeaderMap, reply: &mut HeaderMap) {
    let names: Vec<_> = reply.keys().map(|name| name.as_str()).collect();
    let exposed = HeaderValue::from_str(&names.join(", ")).ok();
    let echo = |name| asked.get(name).cloned();
    let origin = echo(header::ORIGIN).unwrap_or(HeaderValue::from_static("*"));
    let allowed = [
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, Some(origin)),
        (
            header::ACCESS_CONTROL_ALLOW_CREDENTIALS,
            Some(HeaderValue::from_static("true")),
        ),
        (
            header::ACCESS_CONTROL_ALLOW_METHODS,
            echo(header::ACCESS_CONTROL_REQUEST_METHOD),
        ),
        (
            header::ACCESS_CONTROL_ALLOW_HEADERS,
            echo(header::ACCESS_CONTROL_REQUEST_HEADERS),
        ),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, exposed),
    ];
    for (name, value) in allowed {
        if let Some(value) = value.filter(|it| !it.is_empty()) {
            reply.entry(name).or_insert(value);
        }
    }
}
