//! What a stub has to say to one request.

use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{HeaderValue, Response, StatusCode};
use serde_json::Value;

/// A reply, and how it was found.
#[derive(Debug)]
pub struct Answer {
    pub response: Response<Bytes>,
    /// The description of what matched. Without one, the response explains the miss.
    pub matched: Option<String>,
    /// How many full comparisons it took. They are nearly all of the cost.
    pub comparisons: usize,
}

pub(crate) fn json(status: StatusCode, body: &Value) -> Response<Bytes> {
    let mut response = Response::new(format!("{body:#}\n").into());
    *response.status_mut() = status;
    let json = HeaderValue::from_static("application/json");
    response.headers_mut().insert(CONTENT_TYPE, json);
    response
}
