//! Says, in JSON, why a request got no reply from a pact.

use bytes::Bytes;
use handfast_pacts::Mismatch;
use http::{Request, Response, StatusCode};
use serde_json::{Value, json};

use crate::stub::Entry;
use crate::{States, answer};

pub(crate) const MAX_DIFFERENCES: usize = 50;
const MAX_VALUE_CHARS: usize = 500;

/// Takes the interactions that came close, the likeliest first, each with its differences.
pub(crate) fn explain(
    request: &Request<Bytes>,
    near: Vec<(&Entry, Vec<Mismatch>)>,
) -> Response<Bytes> {
    // Among those with another path, the order given already says whose is the most alike.
    let nearest = near.into_iter().min_by_key(|(_, differences)| {
        let differs = |part| differences.iter().any(|it| it.location == part);
        match differs("path") {
            true => (true, false, 0),
            false => (false, differs("method"), differences.len()),
        }
    });
    let nearest = nearest.map(|(entry, differences)| {
        let mut nearest = describe(entry);
        let listed = differences.iter().take(MAX_DIFFERENCES);
        nearest["differences"] = listed.map(difference).collect();
        nearest
    });
    let (method, path) = (request.method(), request.uri().path());
    let body = json!({
        "error": format!("No interaction matches {method} {path}."),
        "nearest": nearest,
    });
    answer::json(StatusCode::NOT_FOUND, &body)
}

/// For an interaction that matched, but whose response cannot be made.
pub(crate) fn unsendable(entry: &Entry, cause: &str) -> Response<Bytes> {
    let body = json!({
        "error": format!("The response of the interaction that matches cannot be sent: {cause}."),
        "interaction": describe(entry),
    });
    answer::json(StatusCode::UNPROCESSABLE_ENTITY, &body)
}

pub(crate) fn state_difference(entry: &Entry, states: &States) -> Option<Mismatch> {
    let is_excluded = states.fit(&entry.interaction.provider_states).is_none();
    is_excluded.then(|| Mismatch {
        location: "provider state".to_owned(),
        expected: Some(state_names(entry).join(", ")).filter(|it| !it.is_empty()),
        actual: Some(states.to_string()),
        message: "the interaction does not have the state that was asked for".to_owned(),
    })
}

pub(crate) fn incomparable() -> Mismatch {
    Mismatch {
        location: "$".to_owned(),
        expected: None,
        actual: None,
        message: "the interaction's rules cannot be applied to this request".to_owned(),
    }
}

fn describe(entry: &Entry) -> Value {
    let request = &entry.interaction.request;
    json!({
        "consumer": entry.consumer,
        "provider": entry.provider,
        "description": entry.interaction.description,
        "providerStates": state_names(entry),
        "method": request.method.to_ascii_uppercase(),
        "path": request.path,
    })
}

fn state_names(entry: &Entry) -> Vec<&str> {
    let states = entry.interaction.provider_states.iter();
    states.map(|state| state.name.as_str()).collect()
}

pub(crate) fn cut(text: &str) -> String {
    text.chars().take(MAX_VALUE_CHARS).collect()
}

fn difference(mismatch: &Mismatch) -> Value {
    json!({
        "location": cut(&mismatch.location),
        "expected": mismatch.expected.as_deref().map(cut),
        "actual": mismatch.actual.as_deref().map(cut),
        "message": cut(&mismatch.message),
    })
}
