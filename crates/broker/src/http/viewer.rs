//! Tells a person at a browser from an API client, and keeps other sites from acting as them.

use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use handfast_rules::access::Via;

use super::media::Accept;
use super::{ApiError, Media, Query};
use crate::links::Links;

/// How an answer is to be shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum View {
    /// As the API gives it.
    Raw,
    /// As its page, or in the API browser if it has none.
    Page,
    Browser,
}

impl View {
    /// With the query that the handler is to see.
    pub(super) fn of(parts: &Parts, accept: &Accept) -> (Self, Query) {
        let query = parts.uri.query().unwrap_or_default();
        let wants_html = accept.names(Media::Html)
            && accept.choose(&[Media::Hal, Media::Json, Media::Html]) == Some(Media::Html);
        let is_navigation = parts.method.is_safe() || Media::Form.is(content_type(parts));
        if !wants_html || !is_navigation {
            return (Self::Raw, Query::parse(query));
        }
        let (views, rest): (Vec<_>, Vec<_>) = query
            .split('&')
            .partition(|pair| matches!(*pair, "view=api" | "view=raw"));
        let view = match views.last() {
            None => Self::Page,
            Some(&"view=api") => Self::Browser,
            Some(_) => Self::Raw,
        };
        (view, Query::parse(&rest.join("&")))
    }
}

pub(super) fn content_type(parts: &Parts) -> &str {
    text(parts, header::CONTENT_TYPE.as_str()).unwrap_or_default()
}

fn text<'a>(parts: &'a Parts, name: &str) -> Option<&'a str> {
    parts.headers.get(name)?.to_str().ok()
}

/// Opened by itself, an SVG is a document of the broker's origin, as a page is.
pub(super) fn confine_images(headers: &mut HeaderMap) {
    const POLICY: &str =
        "default-src 'none'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'";
    let content_type = headers.get(header::CONTENT_TYPE).map(HeaderValue::to_str);
    if matches!(content_type, Some(Ok(text)) if Media::Svg.is(text)) {
        let policy = headers.entry(header::CONTENT_SECURITY_POLICY);
        policy.or_insert(HeaderValue::from_static(POLICY));
    }
}

/// Refuses a write that another site may have had the browser send, with its user's credentials.
pub(super) fn refuse_other_sites(parts: &Parts, links: &Links, via: Via) -> Result<(), ApiError> {
    // Only browsers have sessions, so each write by one must show where it is from. Other clients
    // send no such headers, and for them it is enough that a browser sends anything but a form
    // only with the receiver's leave, which the broker never gives.
    let has_session = via == Via::SignOn;
    let is_json = [Media::Json, Media::Hal]
        .iter()
        .any(|it| it.is(content_type(parts)));
    let is_form = parts.method == Method::POST && !is_json;
    if parts.method.is_safe() || !(is_form || has_session) {
        return Ok(());
    }
    let is_own = match (text(parts, "sec-fetch-site"), text(parts, "origin")) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => {
            let host = origin.split_once("://").map(|(_, host)| host);
            links.root.to_string().strip_prefix(origin) == Some(links.root.path())
                // A session is for one address, and `http://` on the same host is not it.
                || !has_session && host.is_some() && host == text(parts, "host")
        }
        (None, None) => !has_session,
    };
    let message = match is_form {
        true => {
            "This form was sent from another site. Open the broker's own page, and send it there."
        }
        false => "A session can write only from the broker's own pages. Use an API token.",
    };
    match is_own {
        true => Ok(()),
        false => Err(ApiError::new(StatusCode::FORBIDDEN, message)),
    }
}
