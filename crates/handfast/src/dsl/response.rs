//! The response that a consumer relies on.

use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::content::{Content, content_methods};
use super::headers::Headers;
use super::pattern::Pattern;
use super::rule::{Rule, Rules};
use super::variant::Variant;

const ONE_STATUS_RULE: &str = "a response accepts one class of statuses, or one list of them";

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
    /// A class, or a list of codes, as the rule `statusCode` holds it.
    accepted: Option<Value>,
    generated: Option<RangeInclusive<u16>>,
    headers: Headers,
    pub(super) content: Content,
}

/// A range of status codes, for [`Response::or_any`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatusClass {
    /// 200 to 299.
    Success,
    /// 300 to 399.
    Redirect,
    /// 400 to 499.
    ClientError,
    /// 500 to 599.
    ServerError,
    /// Below 400.
    NonError,
    /// 400 and above.
    Error,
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
    check_status(code);
    Response {
        status: code,
        accepted: None,
        generated: None,
        headers: Headers::default(),
        content: Content::default(),
    }
}

#[track_caller]
fn check_status(code: u16) {
    assert!(
        (200..=599).contains(&code),
        "a response's status must be from 200 to 599, not {code}"
    );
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

content_methods!(Response);

impl Response {
    /// Adds a header. Repeat the call, or pass an array, for several values.
    #[track_caller]
    pub fn header(mut self, name: impl AsRef<str>, value: impl Into<Pattern>) -> Self {
        self.headers.add(name.as_ref(), value.into());
        self
    }

    /// Lets the provider answer with any status of this class. The mock still sends the example.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// let response = status(422).or_any(StatusClass::ClientError);
    /// ```
    ///
    /// # Panics
    ///
    /// If the example is not in the class, or other statuses are accepted already.
    #[track_caller]
    pub fn or_any(mut self, class: StatusClass) -> Self {
        let (name, codes) = match class {
            StatusClass::Success => ("success", 200..300),
            StatusClass::Redirect => ("redirect", 300..400),
            StatusClass::ClientError => ("clientError", 400..500),
            StatusClass::ServerError => ("serverError", 500..600),
            StatusClass::NonError => ("nonError", 100..400),
            StatusClass::Error => ("error", 400..600),
        };
        assert!(
            codes.contains(&self.status),
            "the example {} breaks its own matcher: it is not in the class {class:?}",
            self.status
        );
        assert!(self.accepted.is_none(), "{ONE_STATUS_RULE}");
        self.accepted = Some(name.into());
        self
    }

    /// Lets the provider answer with this status instead. Repeat the call for several.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// let response = created().or_status(200);
    /// ```
    ///
    /// # Panics
    ///
    /// If `code` is not from 200 to 599, or a class is accepted already.
    #[track_caller]
    pub fn or_status(mut self, code: u16) -> Self {
        check_status(code);
        let accepted = self.accepted.get_or_insert(json!([self.status]));
        let codes = accepted.as_array_mut().expect(ONE_STATUS_RULE);
        codes.push(code.into());
        self
    }

    /// Has the mock send a random status in this range. What is accepted stays the same.
    ///
    /// # Panics
    ///
    /// If the range is empty, or reaches outside 200 to 599.
    #[track_caller]
    pub fn generated_status(mut self, range: RangeInclusive<u16>) -> Self {
        assert!(!range.is_empty(), "the range {range:?} is empty");
        check_status(*range.start());
        check_status(*range.end());
        self.generated = Some(range);
        self
    }

    pub(super) fn to_json(&self, variant: Variant) -> Value {
        let mut response = self.headers.to_json(self.content.body(variant));
        response["status"] = self.status.into();
        if let Some(accepted) = self.accepted.clone() {
            response["matchingRules"]["status"] = Rules::from(Rule::Status(accepted)).to_json();
        }
        if let Some(range) = &self.generated {
            response["generators"]["status"] =
                json!({ "type": "RandomInt", "min": range.start(), "max": range.end() });
        }
        self.content.overlay(response)
    }
}
