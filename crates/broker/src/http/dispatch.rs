//! Takes a request to its handler, doing on the way what the API promises for every route.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{FromRequestParts, RawPathParams, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use axum::routing::any;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tower::ServiceExt;

use super::media::Accept;
use super::routes::Endpoint;
use super::{Answer, ApiError, Call, Media, Query, Reply, Routes, origin};
use crate::Broker;

/// Endings of a path that stand for an `Accept` header.
const SUFFIXES: [(&str, &str); 4] = [
    (".json", "application/hal+json, application/json"),
    (".csv", "text/csv"),
    (".svg", "image/svg+xml"),
    (".yaml", "application/yaml"),
];

/// The release of the Ruby broker whose API this is. Clients look for the header.
const API_VERSION: &str = "2.120.0";

pub(crate) fn router(broker: Broker, routes: Routes) -> Router {
    let mut resources: BTreeMap<String, Vec<Endpoint>> = BTreeMap::new();
    for endpoint in routes.0 {
        resources
            .entry(endpoint.path.clone())
            .or_default()
            .push(endpoint);
    }
    let mut paths =
        Router::new().fallback(|State(broker), request| respond(broker, Arc::from([]), request));
    for (path, endpoints) in resources {
        let endpoints: Arc<[Endpoint]> = endpoints.into();
        paths = paths.route(
            &path,
            any(|State(broker), request| respond(broker, endpoints, request)),
        );
    }
    Router::new()
        .fallback(route)
        .with_state(paths.with_state(broker))
}

/// A name may end in `.json`, so that ending is a format only if nothing has the whole name.
async fn route(State(paths): State<Router>, request: Request) -> Response {
    let as_format = without_suffix(&request);
    let Ok(response) = paths.clone().oneshot(request).await;
    match as_format.filter(|_| response.status() == StatusCode::NOT_FOUND) {
        Some(request) => {
            let Ok(response) = paths.oneshot(request).await;
            response
        }
        None => response,
    }
}

/// Only for reads: a write must never land on a resource other than the one that it names.
fn without_suffix(request: &Request) -> Option<Request> {
    if !request.method().is_safe() {
        return None;
    }
    let uri = request.uri();
    let (path, accept) = SUFFIXES
        .iter()
        .find_map(|(suffix, accept)| Some((uri.path().strip_suffix(suffix)?, accept)))?;
    let mut shortened = Request::new(Body::empty());
    *shortened.uri_mut() = format!("{path}?{}", uri.query().unwrap_or_default())
        .parse()
        .ok()?;
    *shortened.method_mut() = request.method().clone();
    *shortened.headers_mut() = request.headers().clone();
    shortened
        .headers_mut()
        .insert(header::ACCEPT, HeaderValue::from_static(accept));
    Some(shortened)
}

async fn respond(broker: Broker, endpoints: Arc<[Endpoint]>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let links = origin::links(&broker.settings.base_urls, &parts);
    let accept = Accept::of(&parts.headers);

    let answer = async {
        check_path(parts.uri.path())?;
        let Some(endpoint) = find(&endpoints, &parts)? else {
            let allowed = allowed(&endpoints);
            let reply = Reply::empty(StatusCode::OK).header(header::ALLOW, &allowed);
            return Ok(reply.header(header::ACCESS_CONTROL_ALLOW_METHODS, &allowed));
        };
        let media = match accept.choose(endpoint.produces) {
            Some(media) => media,
            None if endpoint.method == Method::DELETE => Media::Hal,
            None => {
                return Err(unsupported(
                    StatusCode::NOT_ACCEPTABLE,
                    "Accept",
                    endpoint.produces,
                ));
            }
        };
        let call = Call {
            params: params(&mut parts).await?,
            query: Query::parse(parts.uri.query().unwrap_or_default()),
            body: read(endpoint, &parts, body, broker.settings.max_body_bytes).await?,
            route: endpoint.path.clone(),
            uri: parts.uri.clone(),
            links: links.clone(),
            store: broker.store,
            media,
        };
        Answer::Ok((endpoint.handler)(call).await?.labelled(media))
    };
    let reply = answer
        .await
        .unwrap_or_else(|error| error.reply(&links, accept.names(Media::Problem)));

    let mut response = reply.into_response();
    let headers = response.headers_mut();
    headers.insert(
        "x-pact-broker-version",
        HeaderValue::from_static(API_VERSION),
    );
    headers.insert(header::VARY, HeaderValue::from_static("Accept"));
    headers.insert(
        header::X_CONTENT_TYPE_OPTIONS,
        HeaderValue::from_static("nosniff"),
    );
    headers
        .entry(header::CACHE_CONTROL)
        .or_insert(HeaderValue::from_static("no-cache"));
    response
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

/// `None` for `OPTIONS`, which no endpoint handles itself.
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
    let methods = endpoints.iter().map(|endpoint| endpoint.method.as_str());
    methods.chain(["OPTIONS"]).collect::<Vec<_>>().join(", ")
}

async fn params(parts: &mut Parts) -> Result<Vec<(String, String)>, ApiError> {
    let params = RawPathParams::from_request_parts(parts, &()).await;
    let params = params.map_err(|_| ApiError::bad_request("The path is not valid UTF-8."))?;
    Ok(params
        .iter()
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .collect())
}

async fn read(
    endpoint: &Endpoint,
    parts: &Parts,
    body: Body,
    limit: usize,
) -> Result<Bytes, ApiError> {
    if endpoint.consumes.is_empty() {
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
    let content_type = parts.headers.get(header::CONTENT_TYPE);
    let content_type = content_type
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default();
    if bytes.is_empty() || endpoint.consumes.iter().any(|media| media.is(content_type)) {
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
