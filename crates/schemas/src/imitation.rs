//! Answers a request as the provider of an OpenAPI document might, or says how it breaks it.

mod reply;

use std::borrow::Cow;

use serde_json::Value;

use crate::openapi::{OpenApi, Operation};
use crate::pact::{self, Body, Exchange, Headers, Http, Interaction};
use crate::{Contract, Finding, media};

/// A request, as it arrived.
#[derive(Debug)]
pub struct Asked<'r> {
    pub method: &'r str,
    /// Still percent-encoded, as is the query.
    pub path: &'r str,
    pub query: &'r str,
    /// Each name once.
    pub headers: Vec<(String, String)>,
    pub body: &'r [u8],
}

/// A response that the document describes.
#[derive(Debug)]
pub struct Imitation {
    /// Such as `GET /orders/{id}`.
    pub operation: String,
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: String,
}

/// Why there is none.
#[derive(Debug)]
pub struct Refusal {
    /// 404 if, and only if, the document has no such operation.
    pub status: u16,
    pub message: String,
    /// The errors that a pact with this request would have.
    pub findings: Vec<Finding>,
}

impl Refusal {
    fn new(status: u16, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            findings: Vec::new(),
        }
    }
}

impl Contract {
    /// Answers from the document's examples, or else with made-up values that fit its schemas.
    pub fn imitate(&self, asked: Asked<'_>) -> Result<Imitation, Refusal> {
        let Ok(api) = self.openapi() else {
            return Err(Refusal::new(404, "Only an OpenAPI document can be a stub."));
        };
        let headers = Headers(asked.headers.clone());
        let route = api.route(asked.method, asked.path).ok_or_else(|| {
            let message = format!("The document has no {} {}.", asked.method, asked.path);
            Refusal::new(404, message)
        })?;
        let operation = &route.operation;
        let preferred = preferred_status(&headers, operation)?;
        check(api, &asked, preferred.unwrap_or(200))?;
        let status = preferred.unwrap_or_else(|| usual_status(operation));
        reply::reply(api, operation, status, &headers)
    }
}

/// A value in the `Prefer` header, such as that of `code`.
fn preference<'h>(headers: &'h Headers, name: &str) -> Option<&'h str> {
    headers.get("prefer")?.split([',', ';']).find_map(|one| {
        let (key, value) = one.split_once('=')?;
        (key.trim().eq_ignore_ascii_case(name)).then(|| value.trim().trim_matches('"'))
    })
}

fn preferred_status(headers: &Headers, operation: &Operation<'_>) -> Result<Option<u16>, Refusal> {
    let Some(code) = preference(headers, "code") else {
        return Ok(None);
    };
    let status = code.parse().ok().filter(|it| (200..600).contains(it));
    if status.is_some_and(|status| operation.response(status).is_some()) {
        return Ok(status);
    }
    let known = Vec::from_iter(operation.responses().iter().map(|it| it.status)).join(", ");
    let message = format!("Prefer asks for the status {code}, but the operation has: {known}.");
    Err(Refusal::new(400, message))
}

/// The lowest, which is a success if there is one. `default` counts as 200 where none is.
fn usual_status(operation: &Operation<'_>) -> u16 {
    let responses = operation.responses();
    let codes = responses.iter().filter_map(|it| {
        let code = it.status.to_ascii_uppercase().replace("XX", "00");
        code.parse().ok().filter(|code| (200..600).contains(code))
    });
    match codes.min() {
        Some(code) if code < 400 || operation.response(200).is_none() => code,
        _ => 200,
    }
}

/// Compares the request as that of a pact which expects `status`.
fn check(api: &OpenApi, asked: &Asked<'_>, status: u16) -> Result<(), Refusal> {
    let headers = Headers(asked.headers.clone());
    let request = pact::Request {
        method: asked.method,
        path: asked.path,
        query: pact::pairs(asked.query),
        body: body(asked.body, &headers, status)?,
        headers,
    };
    let response = pact::Response {
        status,
        headers: Headers::default(),
        body: None,
    };
    let mut findings = api.compare(&Interaction {
        index: 0,
        location: String::new(),
        json: &Value::Null,
        exchange: Exchange::Http(Http { request, response }),
    });
    findings.retain(|it| it.is_breach() && it.code.starts_with("request."));
    if findings.is_empty() {
        return Ok(());
    }
    let statuses = [
        ("request.path-or-method.unknown", 404),
        ("request.authorization.missing", 401),
        ("request.content-type.incompatible", 415),
        ("request.accept.incompatible", 406),
    ];
    let found = statuses
        .iter()
        .find(|(code, _)| findings.iter().any(|it| it.code == *code));
    Err(Refusal {
        status: found.map_or(400, |(_, status)| *status),
        message: format!("{} {} breaks the document.", asked.method, asked.path),
        findings,
    })
}

fn body(bytes: &[u8], headers: &Headers, status: u16) -> Result<Option<Body<'static>>, Refusal> {
    if bytes.is_empty() {
        return Ok(None);
    }
    let content_type = headers.get("content-type");
    let json = content_type
        .is_none_or(media::is_json)
        .then(|| serde_json::from_slice(bytes));
    let value = match json {
        Some(Ok(value)) => value,
        Some(Err(cause)) if content_type.is_some() && status < 400 => {
            return Err(Refusal::new(400, format!("The body is not JSON: {cause}.")));
        }
        _ => String::from_utf8_lossy(bytes).into(),
    };
    Ok(Some(Body {
        value: Cow::Owned(value),
        content_type: content_type.map(str::to_owned),
    }))
}
