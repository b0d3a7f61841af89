//! What can go wrong with a broker, and its error bodies in readable form.

use reqwest::StatusCode;
use serde_json::Value;

/// How much of a body that is not the broker's JSON gets quoted.
const QUOTED_CHARS: usize = 600;

/// A failed exchange with a broker. The message is complete: it has no `source`.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A setting or a value cannot be sent.
    #[error("{0}")]
    Invalid(String),
    /// No answer came. `request` is the method and URL.
    #[error("{request} failed: {cause}")]
    Unreachable { request: String, cause: String },
    /// The answer was an error status.
    #[error("{} answered {status}{}", without_query(request), explain(*status, body))]
    Refused {
        request: String,
        status: StatusCode,
        body: String,
    },
    /// The answer was a success, but not what a Pact Broker sends.
    #[error("cannot understand the answer from {url}: {cause}")]
    Unreadable { url: String, cause: String },
    /// The broker lacks something that the call needs, such as a version or a relation.
    #[error("{0}")]
    Missing(String),
}

impl Error {
    /// Whether the broker answered 404.
    pub fn is_not_found(&self) -> bool {
        matches!(self, Self::Refused { status, .. } if *status == StatusCode::NOT_FOUND)
    }

    /// Whether the broker was down, so that asking later may help.
    pub fn is_outage(&self) -> bool {
        match self {
            Self::Unreachable { .. } => true,
            Self::Refused { status, .. } => status.is_server_error(),
            _ => false,
        }
    }
}

/// A matrix's query is long and encoded, and would bury the broker's own words.
fn without_query(request: &str) -> &str {
    request.split_once('?').map_or(request, |(start, _)| start)
}

fn explain(status: StatusCode, body: &str) -> String {
    let mut lines = serde_json::from_str(body).map_or_else(|_| Vec::new(), |json| messages(&json));
    if lines.is_empty() {
        lines.extend(excerpt(body));
    }
    if status == StatusCode::UNAUTHORIZED {
        lines.push("Check the token, or the user name and password.".to_owned());
    }
    let indented: String = lines
        .iter()
        .flat_map(|message| message.lines())
        .map(|line| format!("\n  {line}"))
        .collect();
    if indented.is_empty() {
        indented
    } else {
        format!(":{indented}")
    }
}

/// Notices come first because they repeat `errors` and add a diff.
fn messages(body: &Value) -> Vec<String> {
    ["notices", "errors", "error", "detail", "message", "title"]
        .iter()
        .map(|key| texts(&body[key]))
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::String(text) => vec![text.clone()],
        Value::Array(items) => items.iter().flat_map(texts).collect(),
        Value::Object(fields) => {
            let field = |key: &str| fields.get(key).and_then(Value::as_str);
            let Some(text) = field("text").or(field("detail")).or(field("message")) else {
                return fields
                    .iter()
                    .flat_map(|(name, problems)| {
                        texts(problems).into_iter().map(|text| about(name, text))
                    })
                    .collect();
            };
            let text = about(field("pointer").unwrap_or_default(), text.to_owned());
            match field("reference") {
                Some(reference) => vec![format!("{text} (reference {reference})")],
                None => vec![text],
            }
        }
        _ => Vec::new(),
    }
}

fn about(field: &str, text: String) -> String {
    if field.is_empty() {
        text
    } else {
        format!("{field}: {text}")
    }
}

fn excerpt(body: &str) -> Option<String> {
    let body = body.trim();
    match body.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => Some(format!("{}...", &body[..end])),
        None => (!body.is_empty()).then(|| body.to_owned()),
    }
}
