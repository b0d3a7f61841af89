//! Checks an interaction's JSON, and rewrites it to the forms that `pact_models` reads correctly.
//!
//! What has one clear meaning, such as a status of `"404"`, is accepted. The rest is refused.

use base64::prelude::{BASE64_STANDARD, Engine};
use pact_models::content_types::ContentType;
use percent_encoding::{CONTROLS, utf8_percent_encode};
use serde_json::{Map, Value, json};

use crate::Flaw;

type Checked = Result<(), Flaw>;

/// How bodies are written: bare up to V3, and wrapped with their content type in V4.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    V3,
    V4,
}

/// The fields that every kind of interaction has.
pub(crate) fn heading(interaction: &mut Value) -> Checked {
    object(interaction)?;
    optional(interaction, "_id", scalar)?;
    optional(interaction, "description", scalar)?;
    optional(interaction, "providerState", scalar)?;
    optional(interaction, "provider_state", scalar)?;
    optional(interaction, "providerStates", states)?;
    optional(interaction, "pending", |pending| match pending {
        Value::Bool(_) => Ok(()),
        other => Err(Flaw::must_be("true or false", other)),
    })?;
    // An empty list would hide a state given in the older field.
    if let Some(fields) = interaction.as_object_mut()
        && fields.get("providerStates") == Some(&json!([]))
    {
        fields.remove("providerStates");
    }
    Ok(())
}

pub(crate) fn http(interaction: &mut Value, layout: Layout) -> Checked {
    required(interaction, "request", |request| {
        http_part(request, layout)?;
        optional(request, "method", method)?;
        optional(request, "path", |path| match path {
            Value::String(_) => Ok(()),
            other => Err(Flaw::must_be("a string", other)),
        })?;
        optional(request, "query", query)
    })?;
    required(interaction, "response", |response| {
        http_part(response, layout)?;
        present(response, "status", status)
    })
}

pub(crate) fn message(message: &mut Value, layout: Layout) -> Checked {
    object(message)?;
    for key in ["metadata", "metaData"] {
        optional(message, key, |metadata| object(metadata).map(drop))?;
    }
    rules_and_generators(message)?;
    match layout {
        Layout::V3 => Ok(()),
        Layout::V4 => present(message, "contents", wrapped_body),
    }
}

pub(crate) fn sync_message(interaction: &mut Value) -> Checked {
    required(interaction, "request", |it| message(it, Layout::V4))?;
    required(interaction, "response", |replies| match replies {
        Value::Array(replies) => replies
            .iter_mut()
            .try_for_each(|it| message(it, Layout::V4)),
        other => Err(Flaw::must_be("an array of messages", other)),
    })
}

fn http_part(part: &mut Value, layout: Layout) -> Checked {
    object(part)?;
    optional(part, "headers", headers)?;
    rules_and_generators(part)?;
    match layout {
        Layout::V3 => {
            quote_json_string_body(part);
            Ok(())
        }
        Layout::V4 => present(part, "body", wrapped_body),
    }
}

fn states(states: &mut Value) -> Checked {
    for state in list(states) {
        if state.is_string() {
            *state = json!({ "name": state });
        }
        object(state)?;
        required(state, "name", scalar)?;
        optional(state, "params", |params| object(params).map(drop))?;
    }
    Ok(())
}

fn method(method: &mut Value) -> Checked {
    match method.as_str().map(str::parse::<http::Method>) {
        Some(Ok(_)) => Ok(()),
        _ => Err(Flaw::must_be("an HTTP method", method)),
    }
}

fn status(status: &mut Value) -> Checked {
    match handfast_input::status_code(status) {
        Some(code) => *status = code.into(),
        None => return Err(Flaw::must_be("a status from 100 to 999", status)),
    }
    Ok(())
}

fn query(query: &mut Value) -> Checked {
    if let Value::String(text) = query {
        // `pact_models` keeps only the low byte of each character that is not escaped.
        *text = utf8_percent_encode(text, CONTROLS).to_string();
        return Ok(());
    }
    each_field(query, |values| {
        let mut values = list(values).iter_mut().filter(|value| !value.is_null());
        values.try_for_each(scalar)
    })
}

fn headers(headers: &mut Value) -> Checked {
    // A header with no value is never sent.
    object(headers)?.retain(|_, values| !values.is_null() && *values != json!([]));
    each_field(headers, |values| match values {
        Value::Array(values) => values.iter_mut().try_for_each(scalar),
        value => scalar(value),
    })
}

/// `pact_models` puts quotes round a body that is a JSON string, without escaping what is inside.
fn quote_json_string_body(part: &mut Value) {
    let is_json = part["headers"]
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, _)| name.eq_ignore_ascii_case("content-type"))
        .filter_map(|(_, values)| values.get(0).unwrap_or(values).as_str())
        .any(|value| ContentType::parse(value).is_ok_and(|it| it.is_json()));
    if is_json
        && let Some(Value::String(text)) = part.get_mut("body")
        && !text.is_empty()
        && serde_json::from_str::<Value>(text).is_err()
    {
        *text = Value::from(text.as_str()).to_string();
    }
}

fn wrapped_body(body: &mut Value) -> Checked {
    if body.is_null() {
        return Ok(());
    }
    if !body.is_object() {
        *body = json!({ "content": body });
    }
    optional(body, "encoded", |encoding| {
        let name = encoding.as_str().map(str::to_ascii_lowercase);
        if encoding.is_boolean() || matches!(name.as_deref(), Some("base64" | "json")) {
            return Ok(());
        }
        Err(Flaw::must_be(r#"false, "base64" or "json""#, encoding))
    })?;
    let encoding = body["encoded"].as_str().unwrap_or_default();
    if encoding.eq_ignore_ascii_case("base64") {
        present(body, "content", |content| match content {
            Value::Null => Ok(()),
            Value::String(text) if BASE64_STANDARD.decode(&text).is_ok() => Ok(()),
            other => Err(Flaw::must_be("base64", other)),
        })?;
    }
    Ok(())
}

fn rules_and_generators(part: &mut Value) -> Checked {
    optional(part, "generators", |it| object(it).map(drop))?;
    optional(part, "matchingRules", |rules| {
        let rules = object(rules)?;
        // Up to V2, each key is a path from `$`. From V3, it is a category.
        if rules.keys().all(|key| key.starts_with('$')) {
            return Ok(());
        }
        rules
            .iter_mut()
            .try_for_each(|(name, rules)| category(name, rules).map_err(|flaw| flaw.within(name)))
    })
}

/// `pact_models` applies the rules of an unknown category to the body, and drops a malformed list.
fn category(name: &str, rules: &mut Value) -> Checked {
    const CATEGORIES: [&str; 10] = [
        "body", "content", "contents", "header", "headers", "metadata", "method", "path", "query",
        "status",
    ];
    if !CATEGORIES.contains(&name.to_ascii_lowercase().as_str()) {
        return Err(Flaw::new("is not a part that matching rules can apply to"));
    }
    if rules["matchers"].is_array() {
        return Ok(());
    }
    each_field(rules, |list| match list["matchers"] {
        Value::Array(_) => Ok(()),
        _ => Err(Flaw::must_be(r#"like {"matchers": [...]}"#, list)),
    })
}

/// Turns a number or a boolean into the text that it stands for.
fn scalar(value: &mut Value) -> Checked {
    match value {
        Value::String(_) => {}
        Value::Number(_) | Value::Bool(_) => *value = value.to_string().into(),
        _ => return Err(Flaw::must_be("a string", value)),
    }
    Ok(())
}

/// Treats a lone value as a list of one.
fn list(value: &mut Value) -> &mut [Value] {
    if !value.is_array() {
        *value = Value::Array(vec![value.take()]);
    }
    value.as_array_mut().map_or(&mut [], Vec::as_mut_slice)
}

fn object(value: &mut Value) -> Result<&mut Map<String, Value>, Flaw> {
    match value {
        Value::Object(fields) => Ok(fields),
        other => Err(Flaw::must_be("an object", other)),
    }
}

fn each_field(value: &mut Value, check: impl Fn(&mut Value) -> Checked) -> Checked {
    object(value)?
        .iter_mut()
        .try_for_each(|(name, field)| check(field).map_err(|flaw| flaw.within(name)))
}

/// Checks a field if it is there, even as null.
fn present(parent: &mut Value, key: &str, check: impl FnOnce(&mut Value) -> Checked) -> Checked {
    let checked = parent.get_mut(key).map_or(Ok(()), check);
    checked.map_err(|flaw| flaw.within(key))
}

/// Checks a field for which null means the same as leaving it out.
fn optional(parent: &mut Value, key: &str, check: impl FnOnce(&mut Value) -> Checked) -> Checked {
    if parent[key].is_null() {
        object(parent)?.remove(key);
    }
    present(parent, key, check)
}

fn required(parent: &mut Value, key: &str, check: impl FnOnce(&mut Value) -> Checked) -> Checked {
    if parent[key].is_null() {
        return Err(Flaw::new("is missing").within(key));
    }
    present(parent, key, check)
}
