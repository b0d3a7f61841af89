//! How a webhook is shown.

use handfast_rules::json::Json;
use handfast_rules::webhooks::Request;
use handfast_store::{Scope, Webhook};
use serde::Serialize;
use serde_json::{Value, json};

use crate::http::without_nulls;
use crate::links::{Href, Links};

#[derive(Serialize)]
pub(super) struct WebhookView {
    #[serde(flatten)]
    fields: Value,
    request: RequestView,
}

/// The body is kept apart from the other fields, so that it keeps its order and its numbers.
#[derive(Serialize)]
struct RequestView {
    #[serde(flatten)]
    fields: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    body: Option<Json>,
}

pub(super) fn url(links: &Links, uuid: &str) -> Href {
    links.root.item("/webhooks", uuid)
}

pub(super) fn headers(headers: &[(String, String)]) -> Value {
    Value::from_iter(headers.iter().cloned())
}

pub(super) fn webhook(links: &Links, webhook: &Webhook) -> WebhookView {
    let scope = |scope: &Scope| match scope {
        Scope::Any => Value::Null,
        Scope::Name(name) => json!({"name": name}),
        Scope::Label(label) => json!({"label": label}),
    };
    let events = webhook
        .events
        .iter()
        .map(|event| json!({"name": event.as_str()}));
    let fields = without_nulls(json!({
        "uuid": webhook.uuid,
        "description": webhook.title(),
        "consumer": scope(&webhook.consumer),
        "provider": scope(&webhook.provider),
        "teamUuid": webhook.team,
        "enabled": webhook.enabled,
        "events": Value::from_iter(events),
        "connection": webhook.preset,
        "createdAt": webhook.created_at,
        "updatedAt": webhook.updated_at,
        "_links": relations(links, webhook),
    }));
    WebhookView {
        fields,
        request: request(&webhook.request),
    }
}

fn request(request: &Request) -> RequestView {
    let body = request.body.as_ref().map(|text| {
        let json = request.is_json.then(|| Json::parse(text.as_bytes()).ok());
        json.flatten().unwrap_or_else(|| Json::String(text.clone()))
    });
    let fields = without_nulls(json!({
        "method": request.method,
        "url": request.url,
        "headers": headers(&request.headers),
        "username": request.username,
        "password": request.password,
    }));
    RequestView { fields, body }
}

fn relations(links: &Links, webhook: &Webhook) -> Value {
    let (own, all) = (url(links, &webhook.uuid), links.root.join("/webhooks"));
    let deliveries = links
        .root
        .join("/triggered-webhooks")
        .query([("webhook", &*webhook.uuid)]);
    let named = |scope: &Scope| scope.name().map(|name| links.pacticipant_link(name));
    let labelled = |scope: &Scope| {
        let label = scope.label()?;
        let url = links.root.item("/pacticipants/label", label);
        Some(url.titled("The applications with this label").named(label))
    };
    let of_pair =
        webhook
            .consumer
            .name()
            .zip(webhook.provider.name())
            .map(|(consumer, provider)| {
                let url = all.item("/provider", provider).item("/consumer", consumer);
                url.titled("The webhooks for this consumer and provider")
            });
    without_nulls(json!({
        "pb:execute": own.join("/execute").titled("POST here to try the webhook"),
        "self": own.titled(webhook.title()),
        "pb:triggered-webhooks": deliveries.titled("Its deliveries"),
        "pb:consumer": named(&webhook.consumer),
        "pb:provider": named(&webhook.provider),
        "pb:consumers": labelled(&webhook.consumer),
        "pb:providers": labelled(&webhook.provider),
        "pb:pact-webhooks": of_pair,
        "pb:webhooks": all.titled("All webhooks"),
    }))
}
