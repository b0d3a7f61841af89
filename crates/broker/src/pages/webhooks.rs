//! Webhooks, and one webhook with its newest deliveries.

use handfast_store::{Scope, Webhook};
use serde_json::{Value, json};

use super::{Pager, Screen, Section, deliveries};
use crate::api::webhooks::COLLECTIONS;
use crate::http::{Answer, Call, Routes};
use crate::readable::Excerpt;

const PAGE_SIZE: usize = 50;
const RECENT: usize = 10;

pub(super) fn routes(routes: &mut Routes) {
    for path in COLLECTIONS {
        routes.page(path, list);
    }
    routes.page("/webhooks/{uuid}", show);
}

async fn list(call: Call) -> Answer {
    let (consumer, provider) = (call.optional("consumer"), call.optional("provider"));
    let page = Pager::wanted(&call, PAGE_SIZE)?;
    let all = call.store.webhooks(consumer, provider).await?;
    let skipped = (page.number - 1).saturating_mul(PAGE_SIZE);
    let listed = Vec::from_iter(all.iter().skip(skipped).take(PAGE_SIZE));
    let uuids = Vec::from_iter(listed.iter().map(|it| it.uuid.clone()));
    let last = call.store.last_deliveries(&uuids).await?;
    let rows = listed.iter().map(|webhook| {
        let last = last.iter().find(|it| it.webhook_uuid == webhook.uuid);
        let mut row = summary(webhook);
        row["last"] = json!(last.map(deliveries::row));
        row
    });
    let data = json!({
        "consumer": consumer,
        "provider": provider,
        "webhooks": Value::from_iter(rows),
        "pager": Pager::new(&call, page, all.len()),
    });
    Screen::new("webhooks", "Webhooks")
        .under(Section::Webhooks)
        .show(&call, data)
}

async fn show(call: Call) -> Answer {
    let webhook = call.store.webhook(call.param("uuid")).await?;
    let recent = (call.store).deliveries_before(i64::MAX, None, Some(&webhook.uuid), RECENT);
    let recent = recent.await?;
    // The store gives it with its credentials concealed.
    let request = &webhook.request;
    let mut data = summary(&webhook);
    data["deliveries"] = Value::from_iter(recent.iter().map(deliveries::row));
    data["request"] = json!({
        "method": request.method,
        "address": request.url,
        "headers": request.headers,
        "username": request.username,
        "body": request.body.as_deref().map(|text| match request.is_json {
            true => Excerpt::of_json_text(text),
            false => Excerpt::of_text(text),
        }),
    });
    Screen::new("webhook", webhook.title())
        .under(Section::Webhooks)
        .show(&call, data)
}

fn summary(webhook: &Webhook) -> Value {
    let scope = |scope: &Scope, side: &str| match scope {
        Scope::Any => format!("Any {side}"),
        Scope::Name(name) => name.clone(),
        Scope::Label(label) => format!("Any {side} labelled {label}"),
    };
    json!({
        "uuid": webhook.uuid,
        "title": webhook.title(),
        "target": webhook.request.target(),
        "enabled": webhook.enabled,
        "consumers": scope(&webhook.consumer, "consumer"),
        "providers": scope(&webhook.provider, "provider"),
        "events": Vec::from_iter(webhook.events.iter().map(|it| it.as_str())),
        "updatedAt": webhook.updated_at,
    })
}
