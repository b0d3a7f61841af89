//! Builds one of an operation's responses, from its examples or from made-up values.

use serde_json::Value;
use url::form_urlencoded;

use super::{Imitation, Refusal, preference};
use crate::document::{Node, one_or_many};
use crate::example::{example, xml};
use crate::media;
use crate::openapi::{Content, OpenApi, Operation, Response};
use crate::pact::Headers;

pub(super) fn reply(
    api: &OpenApi,
    operation: &Operation<'_>,
    status: u16,
    asked: &Headers,
) -> Result<Imitation, Refusal> {
    let mut reply = Imitation {
        operation: operation.label(),
        status,
        headers: Vec::new(),
        body: String::new(),
    };
    let Some(response) = operation.response(status) else {
        return Ok(reply);
    };
    reply.headers = headers(api, &response);
    if response.contents.is_empty() || matches!(status, 204 | 205 | 304) {
        return Ok(reply);
    }

    let offered = Vec::from_iter(response.contents.iter().map(|it| it.media_type));
    let accept = asked.get("accept").filter(|it| !it.trim().is_empty());
    let chosen = media::negotiate(accept.unwrap_or("*/*"), offered.iter().copied());
    let content = chosen.and_then(|index| response.contents.get(index));
    let content = content.ok_or_else(|| {
        let message = format!(
            "The {status} response comes only as {}.",
            offered.join(", ")
        );
        Refusal::new(406, message)
    })?;
    if let Some(value) = value(api, operation, content, preference(asked, "example"))? {
        let media_type = concrete(content.media_type);
        reply.body = encoded(&value, media_type, content).ok_or_else(|| lacking(content))?;
        let content_type = ("content-type".to_owned(), media_type.to_owned());
        reply.headers.push(content_type);
    }
    Ok(reply)
}

fn headers(api: &OpenApi, response: &Response<'_>) -> Vec<(String, String)> {
    let headers = response.headers().into_iter().filter_map(|header| {
        // They would describe a body other than the one that is sent.
        let name = header.name.to_ascii_lowercase();
        if name == "content-type" || name == "content-encoding" {
            return None;
        }
        let written = examples(&header.node).first().map(|(_, it)| (*it).clone());
        let value = written.or_else(|| example(&api.validator, header.schema.as_ref()?))?;
        let texts = match &value {
            Value::Array(items) => items.iter().map(plain).collect(),
            Value::Object(fields) if header.node.get("content").is_none() => {
                let between = if header.node.flag("explode") {
                    '='
                } else {
                    ','
                };
                Vec::from_iter(
                    fields
                        .iter()
                        .map(|(key, it)| format!("{key}{between}{}", plain(it))),
                )
            }
            other => vec![plain(other)],
        };
        Some((name, texts.join(",")))
    });
    headers.collect()
}

/// The `example` and the named `examples` of a media type or a header.
fn examples<'d>(owner: &Node<'d>) -> Vec<(&'d str, &'d Value)> {
    let named = owner.entries("examples").into_iter();
    let named = named.filter_map(|(name, it)| Some((name, it.resolve()?.value.get("value")?)));
    let only = owner.value.get("example").map(|value| ("", value));
    only.into_iter().chain(named).collect()
}

fn value(
    api: &OpenApi,
    operation: &Operation<'_>,
    content: &Content<'_>,
    wanted: Option<&str>,
) -> Result<Option<Value>, Refusal> {
    let examples = if operation.is_swagger() {
        // Swagger has one for each media type.
        let all = content.node.entries("examples");
        let own = media::negotiate(concrete(content.media_type), all.iter().map(|it| it.0));
        Vec::from_iter(own.map(|index| ("", all[index].1.value)))
    } else {
        examples(&content.node)
    };
    let found = (examples.iter()).find(|(name, _)| wanted.is_none_or(|wanted| wanted == *name));
    match (found, wanted, &content.schema) {
        (Some((_, value)), ..) => Ok(Some((*value).clone())),
        (None, Some(wanted), _) => {
            let names = examples.iter().map(|it| it.0).filter(|it| !it.is_empty());
            let names = Value::from_iter(names);
            let message = format!("Prefer asks for the example {wanted}, but there are {names}.");
            Err(Refusal::new(400, message))
        }
        (None, None, Some(schema)) => match example(&api.validator, schema) {
            None => Err(lacking(content)),
            value => Ok(value),
        },
        (None, None, None) => Ok(None),
    }
}

fn lacking(content: &Content<'_>) -> Refusal {
    let location = content.node.location();
    let message = format!("No valid body could be made up for {location}. Give it an example.");
    Refusal::new(422, message)
}

/// A type to send for one that may be a range.
fn concrete(media_type: &str) -> &str {
    match media::essence(media_type).as_str() {
        "*/*" | "application/*" | "application/*+json" => "application/json",
        "text/*" => "text/plain",
        range if range.contains('*') => "application/octet-stream",
        _ => media_type,
    }
}

fn encoded(value: &Value, media_type: &str, content: &Content<'_>) -> Option<String> {
    let essence = media::essence(media_type);
    let schema = content.schema.as_ref();
    if media::is_json(media_type) {
        // An example is often JSON that is written inside a string.
        let is_text = schema
            .and_then(Node::resolve)
            .is_some_and(|it| it.str("type") == Some("string"));
        let inner = value.as_str().filter(|_| !is_text);
        let inner = inner.and_then(|text| serde_json::from_str::<Value>(text).ok());
        let inner = inner.filter(|it| it.is_object() || it.is_array());
        return Some(inner.as_ref().unwrap_or(value).to_string());
    }
    match value {
        Value::String(text) => Some(text.clone()),
        _ if essence.ends_with("xml") => Some(xml(schema, value)),
        Value::Object(fields) if essence == "application/x-www-form-urlencoded" => {
            let mut form = form_urlencoded::Serializer::new(String::new());
            for (name, field) in fields {
                let items = one_or_many(field);
                form.extend_pairs(items.iter().map(|item| (name, plain(item))));
            }
            Some(form.finish())
        }
        // JSON is YAML too, and one line of a stream of JSON.
        _ if essence.contains("json") || essence.ends_with("yaml") => Some(format!("{value}\n")),
        Value::Object(_) | Value::Array(_) => None,
        scalar => Some(scalar.to_string()),
    }
}

fn plain(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}
