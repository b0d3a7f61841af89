//! The request that a consumer promises to send.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::Value;

use super::content::{Content, content_methods};
use super::headers::Headers;
use super::pattern::Pattern;
use super::text::{Fields, Text};
use super::variant::Variant;

/// What clients escape in a path, by the URL standard.
const ESCAPED_IN_PATHS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'`')
    .add(b'{')
    .add(b'}');

/// A request that the consumer will send. Start one with [`get`], [`post`] and so on.
///
/// The client may send other headers too, but no other query parameters or JSON keys. If no body
/// is declared, any is accepted.
///
/// ```
/// # use handfast::prelude::*;
/// let request = post("/orders")
///     .query("notify", true)
///     .header("Authorization", regex("Bearer .+", "Bearer 4f2a1c"))
///     .json(pattern!({ "sku": "MUG-1", "count": integer(2) }));
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Request {
    method: String,
    path: Text,
    query: Fields,
    headers: Headers,
    pub(super) content: Content,
}

/// A request with any method.
///
/// ```
/// # use handfast::prelude::*;
/// let request = request("HEAD", "/orders/7");
/// ```
///
/// # Panics
///
/// If the method is not valid, or the path does not start with `/`, or holds a query or fragment.
#[track_caller]
pub fn request(method: impl AsRef<str>, path: impl Into<Pattern>) -> Request {
    let method = method.as_ref().to_ascii_uppercase();
    assert!(
        method.parse::<http::Method>().is_ok(),
        "{method:?} is not an HTTP method"
    );
    let path = Text::one("the path", path.into());
    let example = &path.values[0];
    assert!(
        example.starts_with('/'),
        "the path {example:?} must start with `/`"
    );
    assert!(
        !example.contains(['?', '#']),
        "the path {example:?} cannot hold `?` or `#`: give parameters with `.query(name, value)`"
    );
    path.rules
        .check_text("the path as a client sends it", &escaped_path(example));
    Request {
        method,
        path,
        query: Fields::default(),
        headers: Headers::default(),
        content: Content::default(),
    }
}

pub(crate) fn escaped_path(path: &str) -> String {
    utf8_percent_encode(path, ESCAPED_IN_PATHS).to_string()
}

/// A `GET` [`request`].
#[track_caller]
pub fn get(path: impl Into<Pattern>) -> Request {
    request("GET", path)
}

/// A `POST` [`request`].
#[track_caller]
pub fn post(path: impl Into<Pattern>) -> Request {
    request("POST", path)
}

/// A `PUT` [`request`].
#[track_caller]
pub fn put(path: impl Into<Pattern>) -> Request {
    request("PUT", path)
}

/// A `PATCH` [`request`].
#[track_caller]
pub fn patch(path: impl Into<Pattern>) -> Request {
    request("PATCH", path)
}

/// A `DELETE` [`request`].
#[track_caller]
pub fn delete(path: impl Into<Pattern>) -> Request {
    request("DELETE", path)
}

content_methods!(Request);

impl Request {
    /// Adds a query parameter, unescaped. Repeat the call, or pass an array, for several values.
    #[track_caller]
    pub fn query(mut self, name: impl Into<String>, value: impl Into<Pattern>) -> Self {
        let name = name.into();
        let place = format!("the query parameter {name}");
        self.query
            .add(&place, name, Text::many(&place, value.into()));
        self
    }

    /// Adds a header. Repeat the call, or pass an array, for several values.
    #[track_caller]
    pub fn header(mut self, name: impl AsRef<str>, value: impl Into<Pattern>) -> Self {
        self.headers.add(name.as_ref(), value.into());
        self
    }

    pub(super) fn to_json(&self, variant: Variant) -> Value {
        let mut request = self.headers.to_json(self.content.body(variant));
        request["method"] = self.method.as_str().into();
        request["path"] = self.path.values.concat().into();
        if !self.path.rules.is_empty() {
            request["matchingRules"]["path"] = self.path.rules.to_json();
        }
        if let Some(generator) = &self.path.generator {
            request["generators"]["path"] = generator.clone();
        }
        self.query.write(&mut request, "query", "query");
        self.content.overlay(request)
    }
}
