//! Answering requests from a pact or an OpenAPI document, as its provider would.

use std::sync::Arc;

use axum::body::Bytes;
use axum::http::{HeaderMap, Request, StatusCode, header};
use handfast_schemas::Kind;
use handfast_stub::{Cors, States, Stub};
use tokio::runtime::Handle;
use tokio::task::spawn_blocking;

use super::INTEGRATION;
use super::contracts::{self, CONTRACTS};
use super::pacts::Addressed;
use crate::http::{Answer, ApiError, Call, Reply, Routes};
use crate::stubs::{Content, confine};

pub(super) fn routes(routes: &mut Routes) {
    for (address, which) in [
        ("latest", "the latest pact"),
        ("latest/{tag}", "the latest pact with a tag"),
        ("branch/{branch}/latest", "the latest pact on a branch"),
        ("version/{version}", "a version's pact"),
    ] {
        // `latest/stub` is the latest pact with the tag `stub`.
        let bare = (address != "latest").then_some("stub");
        for stub in ["stub/", "stub/{*path}"].into_iter().chain(bare) {
            routes
                .any(&format!("{INTEGRATION}/{address}/{stub}"), from_pact)
                .about(format!("Answer as the provider would, from {which}"));
        }
    }
    for (address, which) in [
        ("latest", "its latest OpenAPI document"),
        (
            "branch/{branch}/latest",
            "its latest OpenAPI document on a branch",
        ),
        ("version/{version}", "a version's OpenAPI document"),
    ] {
        for stub in ["stub", "stub/", "stub/{*path}"] {
            routes
                .any(&format!("{CONTRACTS}/{address}/{stub}"), from_document)
                .about(format!("Answer as the provider would, from {which}"));
        }
    }
}

async fn from_pact(call: Call) -> Answer {
    answer(&call, pact_stub(&call).await?).await
}

async fn from_document(call: Call) -> Answer {
    answer(&call, document_stub(&call).await?).await
}

async fn answer(call: &Call, stub: Arc<Stub>) -> Answer {
    let (states, cors) = (states(&call.headers)?, cors(&call.headers)?);
    let (base_url, request) = stubbed_request(call)?;
    // Matching a large body takes seconds, which other requests should not wait for.
    let response = spawn_blocking(move || {
        let answer = Handle::current().block_on(stub.answer(&request, &states, &base_url));
        cors.finish(&request, answer)
    });
    let mut response = response.await?;
    confine(&mut response, &call.method);
    Ok(Reply::from(response))
}

async fn pact_stub(call: &Call) -> Result<Arc<Stub>, ApiError> {
    let (pair, addressed) = (call.integration(), Addressed::by(call));
    let publication = call.store.publication(pair, addressed.address()).await?;
    let cache = call.broker.stubs.clone();
    let parsed = match cache.get(&Content::from(&publication)) {
        Some(parsed) => parsed,
        None => {
            let pact = call.store.pact(pair, addressed.address()).await?;
            let added = spawn_blocking(move || cache.add_pact(&pact));
            added.await?
        }
    };
    parsed.map_err(|cause| unservable("pact", &cause))
}

async fn document_stub(call: &Call) -> Result<Arc<Stub>, ApiError> {
    let (provider, which) = (call.param("provider"), contracts::address(call));
    let found = call.store.provider_contracts(provider, which).await?;
    let mut documents = found.contracts.into_iter();
    let Some(document) = documents.find(|it| it.kind == Kind::OpenApi) else {
        let version = found.version.number;
        let message = format!("{provider} version {version} has no OpenAPI document to serve.");
        return Err(ApiError::new(StatusCode::NOT_FOUND, message));
    };
    let cache = call.broker.stubs.clone();
    let parsed = match cache.get(&Content::Document(document.sha.clone())) {
        Some(parsed) => parsed,
        None => {
            let added = spawn_blocking(move || cache.add_document(document));
            added.await?
        }
    };
    parsed.map_err(|cause| unservable("document", &cause))
}

fn unservable(what: &str, cause: &str) -> ApiError {
    let message = format!("The {what} cannot be served as a stub: {cause}.");
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, message)
}

/// The stub's own URL, and the request as the provider would have got it.
fn stubbed_request(call: &Call) -> Result<(String, Request<Bytes>), ApiError> {
    let route = call.route.trim_end_matches("{*path}").trim_end_matches('/');
    let mut slashes = call.path.match_indices('/');
    let end = slashes.nth(route.matches('/').count());
    let (base, path) = end.map_or((&*call.path, "/"), |(end, _)| call.path.split_at(end));

    let request = Request::builder()
        .method(&call.method)
        .uri(format!("{path}?{}", call.query.text))
        .body(call.body.clone());
    let mut request = request.map_err(|cause| ApiError::bad_request(cause.to_string()))?;
    let headers = request.headers_mut();
    headers.clone_from(&call.headers);
    // A login to the broker is no part of the request, and a miss must not quote it.
    if !call.caller.is_unchecked() {
        headers.remove(header::AUTHORIZATION);
        crate::access::sign_on::remove_cookies(headers);
    }
    if let Some(stand_in) = headers.remove("pactflow-stub-authorization") {
        headers.insert(header::AUTHORIZATION, stand_in);
    }
    Ok((call.links.root.join(base).to_string(), request))
}

fn states(headers: &HeaderMap) -> Result<States, ApiError> {
    let empty = switch(headers, "pactflow-stub-include-empty-provider-states")?;
    let state = text(headers, "pactflow-stub-provider-state");
    let states = state.as_deref().map(States::matching).unwrap_or_default();
    Ok(states.including_empty(empty.unwrap_or(false)))
}

/// On unless it is turned off, because a browser's preflight cannot carry a header to turn it on.
fn cors(headers: &HeaderMap) -> Result<Cors, ApiError> {
    let is_on = switch(headers, "pactflow-stub-cors")?;
    let is_for_caller = switch(headers, "pactflow-stub-cors-referer")?;
    Ok(match (is_on, is_for_caller) {
        (Some(false), _) => Cors::Off,
        (_, Some(true)) => Cors::Caller,
        _ => Cors::AnyOrigin,
    })
}

fn text(headers: &HeaderMap, name: &str) -> Option<String> {
    let value = headers.get(name).filter(|value| !value.is_empty())?;
    Some(String::from_utf8_lossy(value.as_bytes()).into_owned())
}

fn switch(headers: &HeaderMap, name: &str) -> Result<Option<bool>, ApiError> {
    let value = text(headers, name).map(|it| it.to_ascii_lowercase().parse());
    (value.transpose())
        .map_err(|_| ApiError::bad_request(format!("The header {name} must be true or false.")))
}
