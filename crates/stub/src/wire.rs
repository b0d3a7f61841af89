//! Converts an HTTP request to a pact's form, and a pact's response to HTTP.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;

use bytes::Bytes;
use futures_util::FutureExt;
use http::header::{CONTENT_TYPE, SET_COOKIE};
use http::{HeaderMap, HeaderName, HeaderValue, Request, Response, StatusCode};
use pact_models::bodies::OptionalBody;
use pact_models::generators::GeneratorTestMode;
use pact_models::v4::http_parts::{HttpRequest, HttpResponse};
use percent_encoding::percent_decode_str;
use serde_json::json;
use url::form_urlencoded;

/// These described the connection that the pact was recorded on.
pub(crate) const FRAMING: [&str; 6] = [
    "connection",
    "content-length",
    "keep-alive",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

/// The request as it was sent, and again with its path decoded if that differs: some tools record
/// `/a%20b` and others `/a b`.
pub(crate) fn readings(request: &Request<Bytes>) -> Vec<HttpRequest> {
    let mut query = HashMap::<String, Vec<_>>::new();
    let text = request.uri().query().unwrap_or_default();
    for (name, value) in form_urlencoded::parse(text.as_bytes()) {
        let values = query.entry(name.into_owned()).or_default();
        values.push(Some(value.into_owned()));
    }
    let headers = handfast_pacts::header_values(request.headers());
    let mut sent = HttpRequest {
        method: request.method().to_string(),
        path: request.uri().path().to_owned(),
        query: (!query.is_empty()).then_some(query),
        headers: Some(headers),
        body: OptionalBody::Empty,
        ..HttpRequest::default()
    };
    if !request.body().is_empty() {
        sent.body = OptionalBody::Present(request.body().clone(), sent.content_type(), None);
    }
    let decoded = percent_decode_str(&sent.path).decode_utf8_lossy();
    let decoded = (decoded != sent.path).then(|| HttpRequest {
        path: decoded.into_owned(),
        ..sent.clone()
    });
    [sent].into_iter().chain(decoded).collect()
}

/// The response with its generators applied, or why HTTP cannot carry it.
pub(crate) async fn response(
    recorded: &HttpResponse,
    base_url: &str,
) -> Result<Response<Bytes>, String> {
    let context = HashMap::from([("mockServer", json!({"url": base_url, "href": base_url}))]);
    let mode = GeneratorTestMode::Consumer;
    // An empty range of numbers, for one, makes a generator panic.
    let generated = AssertUnwindSafe(pact_matching::generate_response(recorded, &mode, &context));
    let generated = generated.catch_unwind().await;
    let generated = generated.map_err(|_| "one of its generators is not valid")?;

    let status = StatusCode::from_u16(generated.status).ok();
    let status = status.filter(|status| !status.is_informational());
    let status = status.ok_or(format!("{} is not a final status", generated.status))?;
    let kind = generated.content_type();
    let body = match &generated.body {
        OptionalBody::Present(bytes, ..) => bytes.clone(),
        OptionalBody::Null if kind.as_ref().is_some_and(|it| it.is_json()) => "null".into(),
        _ => Bytes::new(),
    };
    let mut headers = headers(&generated)?;
    if let Some(kind) = kind.and_then(|it| HeaderValue::try_from(it.to_string()).ok())
        && !body.is_empty()
    {
        headers.entry(CONTENT_TYPE).or_insert(kind);
    }
    let mut response = Response::new(body);
    *response.status_mut() = status;
    *response.headers_mut() = headers;
    Ok(response)
}

fn headers(response: &HttpResponse) -> Result<HeaderMap, String> {
    let mut headers = HeaderMap::new();
    for (name, values) in response.headers.iter().flatten() {
        let header = HeaderName::try_from(name)
            .map_err(|_| format!("{name:?} is not a valid header name"))?;
        if FRAMING.contains(&header.as_str()) {
            continue;
        }
        // Reading a pact splits a list at its commas. Only cookies must stay on lines of their own.
        let lines = match header {
            SET_COOKIE => values.clone(),
            _ => vec![values.join(", ")],
        };
        for line in lines {
            let value = HeaderValue::from_bytes(line.as_bytes())
                .map_err(|_| format!("the header {name} has a character that HTTP cannot carry"))?;
            let added = headers.try_append(&header, value);
            added.map_err(|_| "it has too many headers")?;
        }
    }
    Ok(headers)
}
