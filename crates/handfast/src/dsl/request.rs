//! The request that a consumer promises to send.

use serde_json::Value;

use super::content::Content;
use super::pattern::Pattern;
use super::rule::Rule;
use super::text::{Fields, Text};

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
    content: Content,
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
    Request {
        method,
        path,
        query: Fields::default(),
        content: Content::default(),
    }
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
        self.content.header(name.as_ref(), value.into());
        self
    }

    /// Sets a JSON body. `Content-Type` is `application/json`, unless a header says otherwise.
    #[track_caller]
    pub fn json(mut self, body: impl Into<Pattern>) -> Self {
        self.content.json(body.into());
        self
    }

    /// Sets a text body. `Content-Type` is `text/plain`, unless a header says otherwise.
    #[track_caller]
    pub fn text(mut self, body: impl Into<Pattern>) -> Self {
        self.content.text(body.into());
        self
    }

    pub(super) fn into_json(self) -> Value {
        let mut request = self.content.into_json();
        request["method"] = self.method.into();
        request["path"] = self.path.values.concat().into();
        if !self.path.rules.is_empty() {
            request["matchingRules"]["path"] = Rule::list(&self.path.rules);
        }
        self.query.write(&mut request, "query", "query");
        request
    }
}
