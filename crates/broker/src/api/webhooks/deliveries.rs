//! Deliveries, which the API calls triggered webhooks: their state, their logs, and sending again.

use axum::http::StatusCode;
use handfast_store::{Delivery, DeliveryFilter, DeliveryStatus, PactAddress};
use serde_json::{Value, json};

use super::view;
use crate::api::pacts::{Addressed, BY_CONTENT};
use crate::api::{INTEGRATION, verifications};
use crate::http::{
    Access, Answer, ApiError, Call, Media, Reply, Routes, Subject, if_found, without_nulls,
};
use crate::links::Link;

pub(super) fn routes(routes: &mut Routes) {
    let list = routes
        .read("/triggered-webhooks", list)
        .about("List deliveries, newest first");
    list.query(&["status", "webhook"]).paged();
    routes
        .read("/triggered-webhooks/{uuid}", show)
        .about("Show a delivery");
    let logs = routes
        .read("/triggered-webhooks/{uuid}/logs", logs)
        .about("Show the logs of a delivery");
    logs.produces(&[Media::Text, Media::Hal, Media::Json]);
    let again = routes
        .post("/triggered-webhooks/{uuid}/redeliver", redeliver)
        .access(Access::Maintainer(Subject::Delivery));
    again.about("Send a delivery again").answers(&[202]);

    let path = format!("{INTEGRATION}/webhooks/status");
    routes
        .read(&path, status)
        .about("Show the last delivery of each webhook and event");
    let path = format!("{INTEGRATION}/version/{{version}}/triggered-webhooks");
    routes
        .read(&path, caused)
        .about("Show the deliveries that a pact caused");
    for pact in BY_CONTENT {
        let path = format!("{pact}/verification-results/{{number}}/triggered-webhooks");
        routes
            .read(&path, caused)
            .about("Show the deliveries that a result caused");
    }
}

/// The status that a list is narrowed to.
pub(crate) fn wanted_status(call: &Call) -> Result<Option<DeliveryStatus>, ApiError> {
    let status = call.query.get("status").map(|text| {
        let known = DeliveryStatus::ALL.map(DeliveryStatus::as_str).join(", ");
        DeliveryStatus::parse(text).ok_or(ApiError::invalid(
            "status",
            format!("must be one of {known}"),
        ))
    });
    status.transpose()
}

async fn list(call: Call) -> Answer {
    let filter = DeliveryFilter::Any {
        status: wanted_status(&call)?,
        webhook: call.query.get("webhook"),
    };
    let page = call.page()?.or(Some(Call::FIRST_PAGE));
    let found = call.store.deliveries(filter, page).await?;
    Reply::json(call.paged(collection(&call, &found.items), page, found.total))
}

async fn caused(call: Call) -> Answer {
    let addressed = Addressed::by(&call);
    let (pair, address) = (call.integration(), addressed.address());
    let filter = match call.optional("number") {
        Some(number) => DeliveryFilter::OfResult(pair, address, verifications::number(number)?),
        None => DeliveryFilter::OfPact(pair, address),
    };
    Reply::json(collection(
        &call,
        &call.store.deliveries(filter, None).await?.items,
    ))
}

async fn status(call: Call) -> Answer {
    let (pair, links) = (call.integration(), &call.links);
    let found = call
        .store
        .deliveries(DeliveryFilter::LastOf(pair), None)
        .await?
        .items;
    let latest = if_found(call.store.pact(pair, PactAddress::Latest).await)?;
    let latest = latest.map(|pact| links.pact_link(&pact.publication));
    let count = |status| found.iter().filter(|it| it.status == status).count();
    let if_any = |status| Some(count(status)).filter(|count| *count > 0);
    let troubled = (found.iter()).filter(|it| {
        matches!(
            it.status,
            DeliveryStatus::Failure | DeliveryStatus::Retrying
        )
    });
    let webhooks = links
        .integration(pair.consumer, pair.provider)
        .join("/webhooks");

    let mut body = collection(&call, &found);
    body["summary"] = without_nulls(json!({
        "successful": count(DeliveryStatus::Success),
        "failed": count(DeliveryStatus::Failure),
        "retrying": if_any(DeliveryStatus::Retrying),
        "notRun": if_any(DeliveryStatus::NotRun),
    }));
    body["_links"] = without_nulls(json!({
        "self": call.resource().titled("The state of the webhooks"),
        "pb:error-logs": Vec::from_iter(troubled.map(|it| logs_link(&call, it))),
        "pb:pact-webhooks": webhooks.titled("The webhooks for this consumer and provider"),
        "pb:pact-version": latest,
        "pb:consumer": links.pacticipant_link(pair.consumer),
        "pb:provider": links.pacticipant_link(pair.provider),
    }));
    Reply::json(body)
}

async fn show(call: Call) -> Answer {
    let (delivery, _) = call.store.delivery(call.param("uuid")).await?;
    Reply::json(shown(&call, &delivery))
}

async fn logs(call: Call) -> Answer {
    let (delivery, attempts) = call.store.delivery(call.param("uuid")).await?;
    if call.media == Media::Text {
        return Ok(Reply::rendered(match delivery.status {
            _ if !attempts.is_empty() => {
                Vec::from_iter(attempts.iter().map(|it| &*it.log)).join("\n")
            }
            DeliveryStatus::Superseded => {
                "A newer status replaced this one before it was sent.\n".to_owned()
            }
            _ => "The webhook has not been sent yet.\n".to_owned(),
        }));
    }
    let executions = (attempts.iter())
        .map(|it| json!({"success": it.success, "logs": it.log, "createdAt": it.created_at}));
    Reply::json(json!({
        "eventName": delivery.occasion.event,
        "consumerName": delivery.occasion.consumer.name,
        "providerName": delivery.occasion.provider.name,
        "executions": Value::from_iter(executions),
        "_embedded": {"triggeredWebhook": shown(&call, &delivery)},
        "_links": {"self": logs_link(&call, &delivery), "pb:webhook": webhook_link(&call, &delivery)},
    }))
}

async fn redeliver(call: Call) -> Answer {
    let delivery = call.store.redeliver(call.param("uuid")).await?;
    Ok(Reply::json(shown(&call, &delivery))?.status(StatusCode::ACCEPTED))
}

fn collection(call: &Call, deliveries: &[Delivery]) -> Value {
    json!({
        "_embedded": {"triggeredWebhooks": Value::from_iter(deliveries.iter().map(|it| shown(call, it)))},
        "_links": {"self": call.url().titled("Triggered webhooks")},
    })
}

fn shown(call: &Call, delivery: &Delivery) -> Value {
    let schedule = &call.broker.settings.webhooks.schedule;
    let remaining = match delivery.status.is_finished() {
        true => 0,
        // One that is due is made, even if the schedule has been shortened since.
        false => schedule.attempts_left(delivery.recent_attempts).max(1),
    };
    let (occasion, own) = (&delivery.occasion, call.links.delivery(&delivery.uuid));
    without_nulls(json!({
        "uuid": delivery.uuid,
        "name": delivery.target,
        "status": delivery.status.as_str(),
        "attemptsMade": delivery.attempts,
        "attemptsRemaining": remaining,
        "nextAttemptAt": delivery.due_at,
        "triggerType": "resource_creation",
        "eventName": occasion.event,
        "consumerName": occasion.consumer.name,
        "consumerVersionNumber": occasion.consumer.version,
        "providerName": occasion.provider.name,
        "triggeredAt": delivery.created_at,
        "_links": {
            "pb:redeliver": own.join("/redeliver").titled("POST here to send it again"),
            "self": own.titled("Triggered webhook"),
            "pb:logs": logs_link(call, delivery),
            "pb:webhook": webhook_link(call, delivery),
        },
    }))
}

fn logs_link(call: &Call, delivery: &Delivery) -> Link {
    call.links
        .delivery(&delivery.uuid)
        .join("/logs")
        .titled("Logs")
        .named(&delivery.target)
}

fn webhook_link(call: &Call, delivery: &Delivery) -> Link {
    view::url(&call.links, &delivery.webhook_uuid)
        .titled("Webhook")
        .named(&delivery.target)
}
