//! What a handler answers with.

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::Response;
use serde::Serialize;
use serde_json::Value;

use super::{Answer, Media};
use crate::links::Href;

#[derive(Debug)]
pub(crate) struct Reply {
    status: StatusCode,
    headers: HeaderMap,
    body: Option<Bytes>,
}

impl Reply {
    pub(crate) fn empty(status: StatusCode) -> Self {
        Self {
            status,
            headers: HeaderMap::new(),
            body: None,
        }
    }

    pub(crate) fn deleted() -> Answer {
        Ok(Self::empty(StatusCode::NO_CONTENT))
    }

    /// A body that is already in the type that was agreed on.
    pub(crate) fn rendered(body: String) -> Self {
        Self {
            body: Some(body.into()),
            ..Self::empty(StatusCode::OK)
        }
    }

    pub(crate) fn json(body: impl Serialize) -> Answer {
        Ok(Self::rendered(serde_json::to_string(&body)?))
    }

    pub(crate) fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    /// Answers a write: 201 if it made something new, and either way where that is.
    pub(crate) fn saved(self, is_new: bool, location: &Href) -> Self {
        let status = if is_new {
            StatusCode::CREATED
        } else {
            StatusCode::OK
        };
        self.status(status)
            .header(header::LOCATION, &location.to_string())
    }

    /// A value that no header can carry is left out.
    pub(crate) fn header(mut self, name: HeaderName, value: &str) -> Self {
        self.headers
            .extend(HeaderValue::from_str(value).ok().map(|value| (name, value)));
        self
    }

    /// Gives the body a type, unless it has one.
    pub(crate) fn labelled(mut self, media: Media) -> Self {
        if self.body.is_some() {
            let content_type = HeaderValue::from_static(media.content_type());
            self.headers
                .entry(header::CONTENT_TYPE)
                .or_insert(content_type);
        }
        self
    }

    pub(crate) fn is_ok(&self) -> bool {
        self.status == StatusCode::OK
    }

    pub(crate) fn body(&self) -> &[u8] {
        self.body.as_deref().unwrap_or_default()
    }

    /// Keeps the status, and takes the body and headers of `page`.
    pub(crate) fn shown_as(mut self, page: Self) -> Self {
        self.headers.extend(page.headers);
        Self {
            body: page.body,
            ..self
        }
    }

    pub(crate) fn into_response(self) -> Response {
        let mut response = Response::new(self.body.map_or_else(Body::empty, Body::from));
        *response.status_mut() = self.status;
        *response.headers_mut() = self.headers;
        response
    }
}

impl From<Response<Bytes>> for Reply {
    fn from(response: Response<Bytes>) -> Self {
        let (head, body) = response.into_parts();
        Self {
            status: head.status,
            headers: head.headers,
            body: (!body.is_empty()).then_some(body),
        }
    }
}

/// Drops an object's own null properties, as the API does everywhere but in the matrix.
pub(crate) fn without_nulls(mut object: Value) -> Value {
    if let Value::Object(fields) = &mut object {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
