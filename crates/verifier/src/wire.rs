//! Converts a pact's request to HTTP, and an HTTP response to a pact's form.

use std::collections::BTreeMap;

use bytes::Bytes;
use handfast_pacts::header_values;
use http::header::{CONTENT_LENGTH, COOKIE, SET_COOKIE, TRANSFER_ENCODING};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Request, Response};
use pact_models::bodies::OptionalBody;
use pact_models::v4::http_parts::{HttpRequest, HttpResponse};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

/// What cannot stand in a path. `%` can: pacts record paths as they were sent.
const PATH: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'}');

const QUERY: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

pub(crate) fn to_http(
    request: &HttpRequest,
    query_order: &[String],
) -> Result<Request<Bytes>, String> {
    let body = match &request.body {
        OptionalBody::Present(bytes, ..) => bytes.clone(),
        OptionalBody::Null if request.content_type().is_some_and(|it| it.is_json()) => {
            Bytes::from_static(b"null")
        }
        _ => Bytes::new(),
    };
    let mut http = Request::builder()
        .method(request.method.to_ascii_uppercase().as_str())
        .uri(target(request, query_order))
        .body(body)
        .map_err(|cause| cause.to_string())?;

    let mut headers = headers(request)?;
    // The body has been written afresh, so the consumer's framing no longer describes it.
    headers.remove(TRANSFER_ENCODING);
    let had_length = headers.remove(CONTENT_LENGTH).is_some();
    let takes_body = matches!(*http.method(), Method::POST | Method::PUT | Method::PATCH);
    if had_length || takes_body || !http.body().is_empty() {
        headers.insert(CONTENT_LENGTH, http.body().len().into());
    }
    *http.headers_mut() = headers;
    Ok(http)
}

/// The path and the query, with parameters in the given order, and then in that of their names.
fn target(request: &HttpRequest, order: &[String]) -> String {
    let path = request.path.strip_prefix('/').unwrap_or(&request.path);
    let mut target = format!("/{}", utf8_percent_encode(path, PATH));
    let mut separator = '?';
    let query = request.query.iter().flatten();
    let mut unsent: BTreeMap<_, _> = query.map(|(name, values)| (name, values.iter())).collect();
    let ordered = order
        .iter()
        .filter_map(|name| Some((name, unsent.get_mut(name)?.next()?)));
    let mut pairs = Vec::from_iter(ordered);
    pairs.extend(
        unsent
            .into_iter()
            .flat_map(|(name, values)| values.map(move |it| (name, it))),
    );
    for (name, value) in pairs {
        target.push(std::mem::replace(&mut separator, '&'));
        target.extend(utf8_percent_encode(name, QUERY));
        if let Some(value) = value {
            target.push('=');
            target.extend(utf8_percent_encode(value, QUERY));
        }
    }
    target
}

/// A list goes on one line: reading a pact splits `Accept: a, b`, and many providers look at a
/// header's first line only.
fn headers(request: &HttpRequest) -> Result<HeaderMap, String> {
    let mut headers = HeaderMap::new();
    for (name, values) in request.headers.iter().flatten() {
        let header = HeaderName::try_from(name)
            .map_err(|_| format!("{name:?} is not a valid header name"))?;
        let line = values.join(if header == COOKIE { "; " } else { ", " });
        let value = HeaderValue::from_bytes(line.as_bytes())
            .map_err(|_| format!("the header {name} has a character that HTTP cannot carry"))?;
        headers
            .try_append(header, value)
            .map_err(|_| "it has too many headers")?;
    }
    Ok(headers)
}

pub(crate) fn from_http(response: Response<Bytes>, expected: &HttpResponse) -> HttpResponse {
    let (head, body) = response.into_parts();
    let mut headers = header_values(&head.headers);
    for (name, wanted) in expected.headers.iter().flatten() {
        // HTTP lets a list come on one line or on several, except for cookies.
        if let Some(sent) = headers.get_mut(&name.to_ascii_lowercase())
            && sent.len() != wanted.len()
            && SET_COOKIE != name.as_str()
            && items(sent).eq(items(wanted))
        {
            sent.clone_from(wanted);
        }
    }

    let mut actual = HttpResponse {
        status: head.status.as_u16(),
        headers: Some(headers),
        body: OptionalBody::Empty,
        ..HttpResponse::default()
    };
    if !body.is_empty() {
        actual.body = OptionalBody::Present(body, actual.content_type(), None);
    }
    actual
}

fn items(lines: &[String]) -> impl Iterator<Item = &str> {
    lines.iter().flat_map(|line| line.split(',')).map(str::trim)
}
