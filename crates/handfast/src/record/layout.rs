//! Rewrites a V4 interaction as an older version of the specification spells it.
//!
//! The DSL has already refused the rules and states that the version lacks. `pact_models` has
//! writers for this, but they reorder queries, corrupt rule paths that hold a `$`, and spell bodies
//! in ways that its own reader takes for others.

use std::fmt::{self, Display};

use base64::prelude::{BASE64_STANDARD, Engine};
use handfast_pacts::first_long_integer;
use pact_models::json_utils::{body_from_json, headers_from_json};
use pact_models::path_exp::DocPath;
use pact_models::v4::http_parts;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Cause;
use crate::Specification;

const ESCAPED_IN_QUERIES: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// The kinds of pact file. One of V3 holds either HTTP interactions or messages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Layout {
    V2,
    V3,
    V3Messages,
    #[default]
    V4,
}

impl Layout {
    pub(super) fn version(self) -> &'static str {
        match self {
            Self::V2 => "2.0.0",
            Self::V3 | Self::V3Messages => "3.0.0",
            Self::V4 => "4.0",
        }
    }

    /// The key of the file's list.
    pub(super) fn list(self) -> &'static str {
        match self {
            Self::V3Messages => "messages",
            _ => "interactions",
        }
    }
}

impl Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "V{} {}", &self.version()[..1], self.list())
    }
}

pub(super) fn convert(v4: &Value, to: Specification) -> Result<(Layout, Value), Cause> {
    let mut json = v4.clone();
    let layout = match to {
        Specification::V4 => return Ok((Layout::V4, json)),
        _ if json["type"] == "Asynchronous/Messages" => Layout::V3Messages,
        Specification::V3 => Layout::V3,
        Specification::V2 => Layout::V2,
    };
    for key in ["type", "key", "pending", "comments", "transport"] {
        take(&mut json, key);
    }
    let converted = match layout {
        Layout::V3Messages => message(&mut json),
        _ => http_part(&mut json["request"]).and(http_part(&mut json["response"])),
    };
    converted.ok_or_else(|| Cause::BodyNeedsV4(v4["description"].to_string()))?;
    if layout == Layout::V2 {
        v3_to_v2(&mut json);
    }
    Ok((layout, json))
}

fn http_part(part: &mut Value) -> Option<()> {
    let headers = part.get_mut("headers").and_then(Value::as_object_mut);
    for values in headers.into_iter().flat_map(Map::values_mut) {
        if let Some(list) = values.as_array() {
            let list: Vec<_> = list.iter().filter_map(Value::as_str).collect();
            *values = list.join(", ").into();
        }
    }
    unwrap_body(part, "body", part["headers"].clone())
}

fn message(message: &mut Value) -> Option<()> {
    let mut metadata = message["metadata"].as_object().into_iter().flatten();
    let named = metadata.find(|(key, _)| key.replace('-', "").eq_ignore_ascii_case("contenttype"));
    let content_type = match named {
        Some((_, content_type)) => content_type.clone(),
        None => {
            let content_type = message["contents"]["contentType"].clone();
            if content_type.is_string() {
                message["metadata"]["contentType"] = content_type.clone();
            }
            content_type
        }
    };
    for section in ["matchingRules", "generators"] {
        if let Some(body) = message.get_mut(section).and_then(|it| take(it, "content")) {
            message[section]["body"] = body;
        }
    }
    unwrap_body(message, "contents", json!({ "Content-Type": content_type }))
}

/// Before V4 a reader has to guess how a body is encoded, so this finds a spelling that it guesses
/// right. `None` if there is none.
fn unwrap_body(part: &mut Value, key: &str, headers: Value) -> Option<()> {
    if part[key].is_null() {
        return Some(());
    }
    let headers = headers_from_json(&json!({ "headers": headers }));
    let body = http_parts::body_from_json(part, key, &headers);
    let bytes = body.value().unwrap_or_default();
    let is_json = body.content_type().is_some_and(|it| it.is_json());
    // Only V4 can say "exactly this text", and a document would round the integer.
    if is_json && str::from_utf8(&bytes).is_ok_and(|it| first_long_integer(it).is_some()) {
        return None;
    }
    let as_json = |bytes: &[u8]| {
        serde_json::from_slice::<Value>(bytes)
            .ok()
            .filter(|_| is_json)
    };
    let spellings = [
        as_json(&bytes),
        str::from_utf8(&bytes).ok().map(Value::from),
        Some(BASE64_STANDARD.encode(&bytes).into()),
    ];
    part[key] = spellings.into_iter().flatten().find(|spelling| {
        let read = body_from_json(&json!({ key: spelling }), key, &headers);
        let read = read.value().unwrap_or_default();
        read == bytes || as_json(&read).is_some_and(|it| Some(it) == as_json(&bytes))
    })?;
    Some(())
}

fn v3_to_v2(interaction: &mut Value) {
    if let Some(states) = take(interaction, "providerStates") {
        interaction["providerState"] = states[0]["name"].clone();
    }
    if let Some(query) = interaction["request"].get_mut("query") {
        *query = query_string(query).into();
    }
    for part in ["request", "response"] {
        if let Some(rules) = interaction[part].get_mut("matchingRules") {
            *rules = v2_rules(rules).into();
        }
    }
}

fn query_string(query: &mut Value) -> String {
    let escaped = |text| utf8_percent_encode(text, ESCAPED_IN_QUERIES);
    let mut pairs = Vec::new();
    query.sort_all_objects();
    for (name, values) in query.as_object().into_iter().flatten() {
        for value in values
            .as_array()
            .map_or(std::slice::from_ref(values), Vec::as_slice)
        {
            pairs.push(match value.as_str() {
                Some(value) => format!("{}={}", escaped(name), escaped(value)),
                None => escaped(name).to_string(),
            });
        }
    }
    pairs.join("&")
}

fn v2_rules(categories: &Value) -> Map<String, Value> {
    let mut rules = Map::new();
    for (category, lists) in categories.as_object().into_iter().flatten() {
        let root = DocPath::root().join_field(if category == "header" {
            "headers"
        } else {
            category
        });
        if lists["matchers"].is_array() {
            rules.insert(root.to_string(), v2_rule(lists));
            continue;
        }
        for (key, list) in lists.as_object().into_iter().flatten() {
            let path = match key.strip_prefix('$') {
                Some(rest) if rest.is_empty() || rest.starts_with(['.', '[']) => {
                    format!("{root}{rest}")
                }
                // Other tools look a header up as `$.headers.Content-Type`, without brackets.
                _ if key
                    .chars()
                    .all(|it| it.is_ascii_alphanumeric() || "-_".contains(it)) =>
                {
                    format!("{root}.{key}")
                }
                _ => root.join_field(key).to_string(),
            };
            rules.insert(path, v2_rule(list));
        }
    }
    rules
}

/// V2 has one rule for a path: a regex, or else a type with any limits on length.
fn v2_rule(list: &Value) -> Value {
    let matchers = list["matchers"].as_array().into_iter().flatten();
    match matchers.clone().find(|it| it["match"] == "regex") {
        Some(regex) => regex.clone(),
        None => Value::Object(
            matchers
                .filter_map(Value::as_object)
                .flat_map(Map::clone)
                .collect(),
        ),
    }
}

fn take(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.remove(key)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_v3_message_has_bare_contents_and_its_type_in_the_metadata() {
        let rules = json!({ "$.id": { "matchers": [{ "match": "type" }] } });
        let v4 = json!({
            "type": "Asynchronous/Messages",
            "description": "an event",
            "pending": false,
            "contents": { "content": { "id": 7 }, "contentType": "application/json", "encoded": false },
            "matchingRules": { "content": rules },
        });
        let v3 = json!({
            "description": "an event",
            "contents": { "id": 7 },
            "metadata": { "contentType": "application/json" },
            "matchingRules": { "body": rules },
        });
        assert_eq!(
            convert(&v4, Specification::V3).unwrap(),
            (Layout::V3Messages, v3)
        );
    }
}
