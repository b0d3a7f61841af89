//! Takes a request to its handler, doing on the way what the API promises for every route.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use percent_encoding::percent_decode_str;

use super::media::Accept;
use super::viewer::{self, View};
use super::{Access, Answer, ApiError, Call, Endpoint, Media, Query, Reply, Routes, origin};
use crate::access::{admit, authorise};
use crate::links::Links;
use crate::operations::note_route;
use crate::{Broker, pages};

/// Endings of a path that stand for an `Accept` header.
const SUFFIXES: [(&str, &str); 4] = [
    (".json", "application/hal+json, application/json"),
    (".csv", "text/csv"),
    (".svg", "image/svg+xml"),
    (".yaml", "application/yaml"),
];

/// What the API browser can show, the best first.
const READABLE: [Media; 4] = [Media::Hal, Media::Json, Media::Text, Media::Csv];

/// The release of the Ruby broker whose API this is. Clients look for the header.
const API_VERSION: &str = "2.120.0";

struct Api {
    broker: Broker,
    resources: matchit::Router<Vec<Endpoint>>,
}

/// One reading of a request.
#[derive(Clone, Copy)]
struct Target<'a> {
    parts: &'a Parts,
    links: &'a Links,
    path: &'a str,
    accept: &'a Accept,
}

pub(crate) fn router(broker: Broker, routes: Routes) -> io::Result<Router> {
    let mut by_path: BTreeMap<String, Vec<Endpoint>> = BTreeMap::new();
    for endpoint in routes.0 {
        by_path
            .entry(endpoint.path.clone())
            .or_default()
            .push(endpoint);
    }
    let mut resources = matchit::Router::new();
    for (path, endpoints) in by_path {
        resources
            .insert(path, endpoints)
            .map_err(io::Error::other)?;
    }
    Ok(Router::new()
        .fallback(respond)
        .with_state(Arc::new(Api { broker, resources })))
}

async fn respond(State(api): State<Arc<Api>>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let links = origin::links(&api.broker.settings.base_urls, &parts);
    let accept = Accept::of(&parts.headers);
    let path = api.below_base(parts.uri.path(), &links);
    let target = Target {
        parts: &parts,
        links: &links,
        path,
        accept: &accept,
    };

    let mut answer = api.answer(target, body).await;
    if let Some((path, types)) = answer
        .as_ref()
        .err()
        .and_then(|error| as_format(target, error))
    {
        let accept = &Accept::listing([types]);
        answer = api
            .answer(
                Target {
                    path,
                    accept,
                    ..target
                },
                Body::empty(),
            )
            .await;
    }
    let reply = match answer {
        Ok(reply) => reply,
        Err(error) if View::of(&parts, &accept).0 == View::Raw => {
            error.reply(&links, accept.names(Media::Problem))
        }
        Err(error) => {
            let problem = error.reply(&links, true);
            pages::failure(&api.broker, &parts, &links, path, problem).await
        }
    };

    let mut response = reply.into_response();
    viewer::confine_images(response.headers_mut());
    for (name, value) in [
        ("x-pact-broker-version", API_VERSION),
        ("vary", "Accept"),
        ("x-content-type-options", "nosniff"),
        ("cache-control", "no-cache"),
    ] {
        response
            .headers_mut()
            .entry(name)
            .or_insert(HeaderValue::from_static(value));
    }
    response
}

/// The path without its format suffix, and the types that the suffix stands for.
pub(super) fn format_suffix(path: &str) -> Option<(&str, &'static str)> {
    SUFFIXES
        .iter()
        .find_map(|(suffix, types)| Some((path.strip_suffix(suffix)?, *types)))
}

/// A name may end in `.json`, so that ending is a format only if nothing has the whole name. And
/// only for reads: a write must never land on a resource other than the one that it names.
fn as_format<'a>(target: Target<'a>, error: &ApiError) -> Option<(&'a str, &'static str)> {
    // Read as a tag, `badge.svg` may be refused before it is found to be missing.
    let is_missing = error.is_not_found() || target.path.ends_with("/badge.svg");
    format_suffix(target.path).filter(|_| is_missing && target.parts.method.is_safe())
}

impl Api {
    /// Some proxies take the base URL's path off a request, and others leave it on.
    fn below_base<'a>(&self, path: &'a str, links: &Links) -> &'a str {
        match path.strip_prefix(links.root.path()) {
            Some("") => "/",
            Some(rest) if rest.starts_with('/') && self.resources.at(path).is_err() => rest,
            _ => path,
        }
    }

    async fn answer(&self, target: Target<'_>, body: Body) -> Answer {
        let Target {
            parts,
            links,
            path,
            accept,
        } = target;
        let matched = self.resources.at(path).ok();
        let endpoints = matched.as_ref().map_or(&[][..], |matched| matched.value);
        if let Some(endpoint) = endpoints.first() {
            note_route(&endpoint.path);
        }
        let (view, query) = match endpoints {
            [endpoint] if endpoint.is_raw => (
                View::Raw,
                Query::parse(parts.uri.query().unwrap_or_default()),
            ),
            _ => View::of(parts, accept),
        };
        let found = match endpoints {
            [endpoint] if endpoint.is_raw => Ok(Some(endpoint)),
            _ => check_path(path).and_then(|()| find(endpoints, parts)),
        };
        let access = found
            .as_ref()
            .ok()
            .copied()
            .flatten()
            .map_or(Some(Access::Read), |it| it.access);
        let caller = admit(&self.broker, parts, access).await?;
        let Some(endpoint) = found? else {
            let allowed = allowed(endpoints);
            let reply = Reply::empty(StatusCode::OK).header(header::ALLOW, &allowed);
            return Ok(reply.header(header::ACCESS_CONTROL_ALLOW_METHODS, &allowed));
        };
        if !endpoint.is_raw {
            viewer::refuse_other_sites(parts, links, caller.via)?;
        }
        let is_its_page = |it: &&Endpoint| it.is_page() && it.method == endpoint.method;
        let page = endpoints
            .iter()
            .find(is_its_page)
            .filter(|_| view == View::Page);
        let readable = READABLE
            .into_iter()
            .find(|it| endpoint.produces.contains(it));
        let is_shown = page.is_some() || (view != View::Raw && endpoint.method == Method::GET);
        let shown = readable.filter(|_| is_shown);
        let media = shown.map_or_else(|| agree(endpoint, accept), Ok)?;
        let api = (!endpoint.is_page()).then(|| endpoint.handler.clone());
        let endpoint = page.unwrap_or(endpoint);
        let params = matched.iter().flat_map(|matched| matched.params.iter());
        let params = params.map(decoded).collect::<Result<_, _>>()?;
        let call = Call {
            params,
            method: parts.method.clone(),
            headers: parts.headers.clone(),
            query,
            body: read(endpoint, parts, body, self.broker.settings.max_body_bytes).await?,
            route: endpoint.path.clone(),
            path: path.to_owned(),
            links: links.clone(),
            store: self.broker.store.acting_as(&caller),
            broker: self.broker.clone(),
            caller,
            media,
            api,
        };
        authorise(&call, access).await?;
        if page.is_none() && shown.is_some() {
            return pages::browse(call).await;
        }
        Ok((endpoint.handler)(call).await?.labelled(media))
    }
}

fn agree(endpoint: &Endpoint, accept: &Accept) -> Result<Media, ApiError> {
    match accept.choose(endpoint.produces) {
        Some(media) => Ok(media),
        None if endpoint.is_raw || endpoint.method == Method::DELETE => Ok(Media::Hal),
        None => Err(unsupported(
            StatusCode::NOT_ACCEPTABLE,
            "Accept",
            endpoint.produces,
        )),
    }
}

/// Both faults usually come from a script whose variable was empty, or ended in a line break.
fn check_path(path: &str) -> Result<(), ApiError> {
    let path = path.to_ascii_uppercase();
    if path.contains("//") {
        Err(ApiError::not_found(
            "The path has an empty segment. Is a value missing from it?",
        ))
    } else if ["%09", "%0A", "%0D"].iter().any(|code| path.contains(code)) {
        let message = "The path contains a tab or a line break.";
        Err(ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, message))
    } else {
        Ok(())
    }
}

/// `None` for `OPTIONS`, which no endpoint handles itself. The API's endpoint comes before its page.
fn find<'a>(endpoints: &'a [Endpoint], parts: &Parts) -> Result<Option<&'a Endpoint>, ApiError> {
    if endpoints.is_empty() {
        return Err(ApiError::not_found(format!(
            "There is nothing at {}.",
            parts.uri.path()
        )));
    }
    let method = match parts.method {
        Method::OPTIONS => return Ok(None),
        Method::HEAD => &Method::GET,
        ref other => other,
    };
    let endpoint = endpoints.iter().find(|endpoint| endpoint.method == method);
    endpoint
        .map(Some)
        .ok_or_else(|| ApiError::WrongMethod(allowed(endpoints)))
}

fn allowed(endpoints: &[Endpoint]) -> String {
    // A page adds no method to a resource of the API.
    let is_api = endpoints.iter().any(|endpoint| !endpoint.is_page());
    let listed = endpoints.iter().filter(|it| it.is_page() != is_api);
    let methods = listed.map(|endpoint| endpoint.method.as_str());
    methods.chain(["OPTIONS"]).collect::<Vec<_>>().join(", ")
}

fn decoded((key, segment): (&str, &str)) -> Result<(String, String), ApiError> {
    let text = percent_decode_str(segment).decode_utf8();
    let text = text.map_err(|_| ApiError::bad_request("The path is not valid UTF-8."))?;
    Ok((key.to_owned(), text.into_owned()))
}

async fn read(
    endpoint: &Endpoint,
    parts: &Parts,
    body: Body,
    limit: usize,
) -> Result<Bytes, ApiError> {
    if endpoint.consumes.is_empty() && !endpoint.is_raw {
        return Ok(Bytes::new());
    }
    let too_large = || {
        let message =
            format!("The body is over the limit of {limit} bytes (HANDFAST_MAX_BODY_BYTES).");
        ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, message)
    };
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let bytes = match Limited::new(body, limit).collect().await {
        Ok(collected) => collected.to_bytes(),
        Err(error) if error.is::<LengthLimitError>() => return Err(too_large()),
        Err(error) => {
            return Err(ApiError::bad_request(format!(
                "The body could not be read: {error}."
            )));
        }
    };
    let content_type = viewer::content_type(parts);
    let is_consumed = endpoint.consumes.iter().any(|media| media.is(content_type));
    if bytes.is_empty() || is_consumed || endpoint.is_raw {
        return Ok(bytes);
    }
    Err(unsupported(
        StatusCode::UNSUPPORTED_MEDIA_TYPE,
        "Content-Type",
        endpoint.consumes,
    ))
}

fn unsupported(status: StatusCode, header: &str, types: &[Media]) -> ApiError {
    let types: Vec<_> = types.iter().map(|media| media.essence()).collect();
    ApiError::new(
        status,
        format!("Here, {header} must be {}.", types.join(" or ")),
    )
}
