//! Puts a stored pact into words, whichever version of the specification it follows.
//!
//! Any JSON object may have been published, so nothing here fails: what is not understood is shown
//! as the JSON that it is. Every text and list is cut to a length that a page can carry.

mod checklist;
mod excerpt;
mod matchers;

use handfast_rules::json::Json;
use handfast_rules::states::states_of;
use serde::Serialize;

pub(crate) use checklist::Marking;
use excerpt::inline;
pub(crate) use excerpt::{Excerpt, line};
use matchers::Rule;

/// The most states, headers or messages that are shown of one interaction.
const MOST_ITEMS: usize = 30;

#[derive(Debug, Serialize)]
pub(crate) struct Interaction {
    description: String,
    /// Such as `GET /orders/7`, or the kind of message.
    summary: String,
    states: Vec<String>,
    comments: Vec<String>,
    /// Marked by the consumer as not yet expected to pass.
    is_pending: bool,
    parts: Vec<Part>,
}

/// A request, a response or a message.
#[derive(Debug, Default, Serialize)]
struct Part {
    title: &'static str,
    start: String,
    /// Query parameters, headers or metadata.
    fields: Vec<[String; 2]>,
    body: Option<Excerpt>,
    rules: Vec<Rule>,
    /// How many fields and rules are not shown.
    left_out: usize,
}

impl Interaction {
    pub(crate) fn of(json: &Json) -> Self {
        let kind = json.get("type").and_then(Json::as_str).unwrap_or_default();
        let (request, response) = (json.get("request"), json.get("response"));
        let (summary, parts) = if kind == "Synchronous/Messages" {
            let replies = response.into_iter().flat_map(each).take(MOST_ITEMS);
            let parts = (request.map(|it| Part::message("Request", it)).into_iter())
                .chain(replies.map(|it| Part::message("Reply", it)));
            ("Message with reply".to_owned(), parts.collect())
        } else if let Some(request @ Json::Object(_)) = request {
            let request = Part::request(request);
            let summary = request.start.clone();
            let parts = [Some(request), response.map(Part::response)];
            (summary, parts.into_iter().flatten().collect())
        } else if kind == "Asynchronous/Messages" || contents(json).is_some() {
            ("Message".to_owned(), vec![Part::message("Message", json)])
        } else {
            (String::new(), vec![Part::unknown(json)])
        };
        let states = states_of(json).map(|(name, params)| match params {
            Some(params) => format!("{} {}", line(name), inline(params)),
            None => line(name),
        });
        let comments = json.get("comments").and_then(|it| it.get("text"));
        let comments = comments.into_iter().flat_map(each).map(inline);
        let description = json.get("description").map(inline);
        Self {
            description: (description.filter(|text| !text.trim().is_empty()))
                .unwrap_or_else(|| "An interaction without a description".to_owned()),
            summary,
            states: states.take(MOST_ITEMS).collect(),
            comments: comments.take(MOST_ITEMS).collect(),
            is_pending: matches!(json.get("pending"), Some(Json::Bool(true))),
            parts,
        }
    }
}

impl Part {
    fn request(json: &Json) -> Self {
        let text = |key, default: &str| json.get(key).map_or(default.to_owned(), inline);
        let mut start = format!(
            "{} {}",
            text("method", "GET").to_uppercase(),
            text("path", "/")
        );
        let query = json.get("query").map(query).unwrap_or_default();
        if !query.is_empty() {
            start = format!("{start}?{query}");
        }
        Self {
            start,
            ..Self::new("Request", json, json.get("headers"), json.get("body"))
        }
    }

    fn response(json: &Json) -> Self {
        if !matches!(json, Json::Object(_)) {
            return Self::unknown(json);
        }
        let status = json.get("status").map_or("200".to_owned(), inline);
        let code = status.parse::<axum::http::StatusCode>().ok();
        let reason = code.and_then(|code| code.canonical_reason());
        Self {
            start: reason.map_or(status.clone(), |reason| format!("{status} {reason}")),
            ..Self::new("Response", json, json.get("headers"), json.get("body"))
        }
    }

    fn message(title: &'static str, json: &Json) -> Self {
        let metadata = json.get("metadata").or(json.get("metaData"));
        Self::new(title, json, metadata, contents(json))
    }

    fn unknown(json: &Json) -> Self {
        Self {
            title: "As published",
            body: Some(Excerpt::of_json(json)),
            ..Self::default()
        }
    }

    fn new(title: &'static str, json: &Json, fields: Option<&Json>, body: Option<&Json>) -> Self {
        let shown = entries(fields).take(MOST_ITEMS).map(|(name, value)| {
            let values = Vec::from_iter(each(value).iter().take(MOST_ITEMS).map(inline));
            [line(name), line(&values.join(", "))]
        });
        let (rules, more_rules) = matchers::of(json);
        Self {
            title,
            start: String::new(),
            fields: shown.collect(),
            body: body.map(payload),
            rules,
            left_out: more_rules + entries(fields).count().saturating_sub(MOST_ITEMS),
        }
    }
}

fn contents(message: &Json) -> Option<&Json> {
    message.get("contents").or(message.get("content"))
}

/// A list's items, or a lone value as the only one.
fn each(json: &Json) -> &[Json] {
    json.as_array().unwrap_or(std::slice::from_ref(json))
}

fn entries(json: Option<&Json>) -> impl Iterator<Item = (&String, &Json)> {
    let fields = json.and_then(|json| match json {
        Json::Object(fields) => Some(fields),
        _ => None,
    });
    fields.into_iter().flatten()
}

/// Before V3 a query is one string.
fn query(json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::Object(fields) => {
            let pairs = fields.iter().flat_map(|(name, values)| {
                each(values).iter().map(move |value| match value {
                    Json::Null => line(name),
                    value => format!("{}={}", line(name), inline(value)),
                })
            });
            line(&Vec::from_iter(pairs.take(excerpt::LINE)).join("&"))
        }
        other => inline(other),
    }
}

/// V4 wraps a body, to say how it is encoded.
fn payload(json: &Json) -> Excerpt {
    let is_wrapper = json.get("encoded").or(json.get("contentType")).is_some()
        && entries(Some(json)).all(|(key, _)| {
            ["content", "contentType", "contentTypeHint", "encoded"].contains(&key.as_str())
        });
    let content = json.get("content").filter(|_| is_wrapper);
    let is_binary = match json.get("encoded") {
        Some(Json::Bool(is_encoded)) => *is_encoded,
        Some(Json::String(how)) => how.eq_ignore_ascii_case("base64"),
        _ => false,
    };
    match content {
        Some(Json::String(text)) if is_binary => {
            let kind = json
                .get("contentType")
                .map_or("binary data".to_owned(), inline);
            let bytes = text.trim_end_matches('=').len() * 3 / 4;
            Excerpt::of_text(&format!("({bytes} bytes of {kind})"))
        }
        _ => Excerpt::of_json(content.unwrap_or(json)),
    }
}
