//! Deliveries of webhooks: their list, each one's logs, and sending one again.

use handfast_rules::explain::answer_in;
use handfast_store::{Delivery, DeliveryStatus};
use serde_json::{Value, json};

use super::{Screen, Section, redirect};
use crate::api::webhooks::wanted_status;
use crate::http::{Access, Answer, ApiError, Call, Routes, Subject, if_found};

const PAGE_SIZE: usize = 50;
const MOST_ATTEMPTS: usize = 20;

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/triggered-webhooks", list);
    routes.page("/triggered-webhooks/{uuid}", show);
    routes.page("/triggered-webhooks/{uuid}/logs", show);
    routes
        .form("/triggered-webhooks/{uuid}/send-again", send_again)
        .access(Access::Maintainer(Subject::Delivery));
}

/// The state that gives it its look, and the word for it.
fn look(status: DeliveryStatus) -> (&'static str, &'static str) {
    match status {
        DeliveryStatus::NotRun => ("waiting", "Queued"),
        DeliveryStatus::Retrying => ("warning", "Retrying"),
        DeliveryStatus::Success => ("passed", "Delivered"),
        DeliveryStatus::Failure => ("failed", "Failed"),
        DeliveryStatus::Superseded => ("neutral", "Superseded"),
    }
}

pub(super) fn row(delivery: &Delivery) -> Value {
    let ((state, word), occasion) = (look(delivery.status), &delivery.occasion);
    json!({
        "uuid": delivery.uuid,
        "state": state,
        "word": word,
        "target": delivery.target,
        "event": occasion.event,
        "consumer": occasion.consumer.name,
        "number": occasion.consumer.version,
        "provider": occasion.provider.name,
        "verifier": occasion.provider.version,
        "attempts": delivery.attempts,
        "at": delivery.created_at,
    })
}

async fn list(call: Call) -> Answer {
    let (status, webhook) = (wanted_status(&call)?, call.query.get("webhook"));
    let before = call.query.get("before").map(str::parse::<i64>).transpose();
    let before = before.map_err(|_| ApiError::invalid("before", "must be a whole number"))?;
    let found =
        (call.store).deliveries_before(before.unwrap_or(i64::MAX), status, webhook, PAGE_SIZE + 1);
    let found = found.await?;
    let choices = DeliveryStatus::ALL.map(
        |it| json!({"value": it.as_str(), "word": look(it).1, "isChosen": Some(it) == status}),
    );
    let data = json!({
        "deliveries": Value::from_iter(found.iter().take(PAGE_SIZE).map(row)),
        "choices": choices,
        "chosen": status.map(DeliveryStatus::as_str),
        "webhook": webhook,
        "hasNewer": before.is_some(),
        "older": found.get(PAGE_SIZE).map(|next| next.id + 1),
    });
    Screen::new("deliveries", "Deliveries")
        .under(Section::Webhooks)
        .show(&call, data)
}

async fn show(call: Call) -> Answer {
    let (delivery, attempts) = call.store.delivery(call.param("uuid")).await?;
    let webhook = if_found(call.store.webhook(&delivery.webhook_uuid).await)?;
    let newest = attempts.iter().enumerate().rev().take(MOST_ATTEMPTS);
    let logs = newest.map(|(index, it)| {
        json!({
            "number": index + 1,
            "success": it.success,
            "at": it.created_at,
            "answer": answer_in(&it.log),
            "text": it.log,
        })
    });
    let occasion = &delivery.occasion;
    let (consumer, provider) = (&occasion.consumer.name, &occasion.provider.name);
    let mut data = row(&delivery);
    data["logs"] = Value::from_iter(logs);
    data["leftOut"] = json!(attempts.len().saturating_sub(MOST_ATTEMPTS));
    data["isFinished"] = json!(delivery.status.is_finished());
    data["dueAt"] = json!(delivery.due_at);
    data["pact"] = json!(
        call.links
            .pact_content(consumer, provider, &occasion.sha, None)
    );
    data["webhook"] = json!(webhook.map(|it| json!({"uuid": it.uuid, "title": it.title()})));
    let title = format!("Delivery: {}", delivery.target);
    Screen::new("delivery", title)
        .under(Section::Webhooks)
        .show(&call, data)
}

async fn send_again(call: Call) -> Answer {
    let delivery = call.store.redeliver(call.param("uuid")).await?;
    redirect(&call.links.delivery(&delivery.uuid))
}
