//! Reads a webhook from a request's body.

use axum::http::{HeaderName, HeaderValue};
use handfast_rules::json::{Json, Object};
use handfast_rules::webhooks::{Event, Request};
use handfast_store::{Draft, Scope};

use crate::access::team_of_webhook;
use crate::http::{ApiError, Call, Fields};

pub(super) const FIELDS: &str = "description teamUuid enabled:boolean consumer:object provider:object events:array request!:object";

const MOST_HEADERS: usize = 100;

/// Also checks where it sends to.
pub(super) async fn read(call: &Call) -> Result<Draft, ApiError> {
    let body = flattened(call.json()?);
    let draft = parse(&body, team_of_webhook(call, &body).await?)?;
    call.broker.sender.vet(&draft.request).await?;
    Ok(draft)
}

/// Adds a key such as `request.url` for each nested field, which is how clients expect its faults.
fn flattened(body: Json) -> Json {
    let mut flat = Object::new();
    for key in [
        "description",
        "teamUuid",
        "enabled",
        "events",
        "consumer",
        "provider",
        "request",
    ] {
        flat.extend(body.get(key).map(|value| (key.to_owned(), value.clone())));
        if let Some(Json::Object(nested)) = body.get(key) {
            flat.extend(
                nested
                    .iter()
                    .map(|(name, value)| (format!("{key}.{name}"), value.clone())),
            );
        }
    }
    Json::Object(flat)
}

fn parse(body: &Json, team: Option<String>) -> Result<Draft, ApiError> {
    let mut fields = Fields::of(body);
    let description = fields.text("description").map(str::to_owned);
    let enabled = fields.bool("enabled").unwrap_or(true);
    let (consumer, provider) = (
        scope(&mut fields, "consumer"),
        scope(&mut fields, "provider"),
    );
    let events = fields.objects("events", |event| {
        event.require("name").read("name", event_named)
    });
    if fields
        .any("events")
        .and_then(Json::as_array)
        .is_some_and(<[Json]>::is_empty)
    {
        fields.reject("events", "must have at least one event");
    }
    let request = fields
        .require("request")
        .read("request", object)
        .and_then(|_| request(&mut fields));
    let request = fields.finish(request)?;
    Ok(Draft {
        description,
        team,
        enabled,
        consumer,
        provider,
        events,
        request,
    })
}

fn object(value: &Json) -> Result<&Object, &'static str> {
    match value {
        Json::Object(object) => Ok(object),
        _ => Err("must be an object"),
    }
}

fn event_named(name: &Json) -> Result<Event, String> {
    let known = || {
        format!(
            "must be one of {}",
            Event::ALL.map(Event::as_str).join(", ")
        )
    };
    name.as_str().and_then(Event::parse).ok_or_else(known)
}

fn scope(fields: &mut Fields<'_>, side: &str) -> Scope {
    let [name, label] = ["name", "label"].map(|key| format!("{side}.{key}"));
    if fields.read(side, object).is_none() {
        return Scope::Any;
    }
    if fields.any(&label).is_none() {
        let name = fields.require(&name).name(&name);
        return name
            .map(|name| Scope::Name(name.to_string()))
            .unwrap_or_default();
    }
    if fields.any(&name).is_some() {
        fields.reject(&label, "cannot be given together with a name");
    }
    fields
        .name(&label)
        .map(|label| Scope::Label(label.to_string()))
        .unwrap_or_default()
}

fn request(fields: &mut Fields<'_>) -> Option<Request> {
    let method = fields.require("request.method").text("request.method");
    let url = fields
        .require("request.url")
        .text("request.url")
        .map(str::trim);
    // A URL's parser drops some of them, and the URL would not be the one that is shown.
    if url.is_some_and(|url| url.contains(char::is_control)) {
        fields.reject("request.url", "cannot contain control characters");
    }
    let headers = fields.read("request.headers", headers);
    let [username, password] = ["request.username", "request.password"].map(|key| fields.text(key));
    let body = fields.any("request.body");
    Some(Request {
        method: method?.to_uppercase(),
        url: url?.to_owned(),
        headers: headers.unwrap_or_default(),
        body: body.map(|body| {
            body.as_str()
                .map_or_else(|| body.to_string(), str::to_owned)
        }),
        is_json: body.is_some_and(|body| body.as_str().is_none()),
        username: username.filter(|name| !name.is_empty()).map(str::to_owned),
        password: password.map(str::to_owned),
    })
}

/// No message quotes a value, or a faulty name, which is often a whole header.
fn headers(given: &Json) -> Result<Vec<(String, String)>, String> {
    let given = object(given)?;
    if given.len() > MOST_HEADERS {
        return Err(format!("can have at most {MOST_HEADERS} headers"));
    }
    let mut headers: Vec<(String, String)> = Vec::new();
    for (index, (name, value)) in given.iter().enumerate() {
        let name = HeaderName::try_from(name);
        let name =
            name.map_err(|_| format!("has a name that no header can have (at index {index})"))?;
        let value = match value {
            Json::Null => String::new(),
            Json::Array(_) | Json::Object(_) => {
                return Err(format!("must have a string for {name}"));
            }
            _ => value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned),
        };
        if HeaderValue::try_from(&value).is_err() {
            return Err(format!("has a control character in {name}"));
        }
        if headers.iter().any(|(known, _)| known == name.as_str()) {
            return Err(format!("has {name} twice"));
        }
        headers.push((name.to_string(), value));
    }
    Ok(headers)
}
