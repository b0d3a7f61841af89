//! The response that a consumer relies on.

use serde_json::Value;

use super::content::Content;
use super::pattern::Pattern;

/// The least that the consumer needs in a response. Start one with [`ok`], [`status`] and so on.
///
/// The mock sends the examples. The real provider may send other headers and JSON keys too.
///
/// ```
/// # use handfast::prelude::*;
/// let response = created()
///     .header("Location", regex(r"/orders/\d+", "/orders/7"))
///     .json(pattern!({ "id": integer(7) }));
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Response {
    status: u16,
    content: Content,
}

/// A response with this status code.
///
/// ```
/// # use handfast::prelude::*;
/// let response = status(409).text("out of stock");
/// ```
///
/// # Panics
///
/// If `code` is not from 200 to 599.
#[track_caller]
pub fn status(code: u16) -> Response {
    assert!(
        (200..=599).contains(&code),
        "a response's status must be from 200 to 599, not {code}"
    );
    Response {
        status: code,
        content: Content::default(),
    }
}

/// A `200 OK` response.
pub fn ok() -> Response {
    status(200)
}

/// A `201 Created` response.
pub fn created() -> Response {
    status(201)
}

/// A `204 No Content` response.
pub fn no_content() -> Response {
    status(204)
}

/// A `404 Not Found` response.
pub fn not_found() -> Response {
    status(404)
}

impl Response {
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
        let mut response = self.content.into_json();
        response["status"] = self.status.into();
        response
    }
}
