//! Tells a person at a browser from an API client, and a page's own forms from other sites'.

use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};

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

/// A browser sends its user's password with a form from any site. It sends JSON to another site
/// only with that site's leave, which the broker never gives.
pub(super) fn refuse_other_sites(parts: &Parts, links: &Links) -> Result<(), ApiError> {
    let is_json = [Media::Json, Media::Hal]
        .iter()
        .any(|it| it.is(content_type(parts)));
    if parts.method != Method::POST || is_json {
        return Ok(());
    }
    let is_own = match (text(parts, "sec-fetch-site"), text(parts, "origin")) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => {
            let host = origin.split_once("://").map(|(_, host)| host);
            links.root.to_string().strip_prefix(origin) == Some(links.root.path())
                || host.is_some() && host == text(parts, "host")
        }
        (None, None) => true,
    };
    let message =
        "This form was sent from another site. Open the broker's own page, and send it there.";
    match is_own {
        true => Ok(()),
        false => Err(ApiError::new(StatusCode::FORBIDDEN, message)),
    }
}
