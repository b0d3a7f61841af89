//! Trying a webhook by hand: one attempt at once, which is recorded only in the audit log.

use handfast_rules::webhooks::{Occasion, Request};
use handfast_store::{Prepared, Scope, Webhook};
use serde_json::{Value, json};

use super::{draft, view};
use crate::http::{Access, Answer, ApiError, Call, Reply, Routes, Subject, without_nulls};
use crate::webhooks::{Job, Report};

pub(super) fn routes(routes: &mut Routes) {
    let unsaved = routes
        .post("/webhooks/execute", unsaved)
        .access(Access::Maintainer(Subject::WebhookDraft))
        .about("Try a webhook without saving it");
    unsaved.fields(draft::FIELDS).answers(&[200]);
    routes
        .post("/webhooks/{uuid}/execute", saved)
        .access(Access::Maintainer(Subject::Webhook))
        .about("Try a webhook")
        .answers(&[200]);
}

async fn saved(call: Call) -> Answer {
    let webhook = call.store.webhook(call.param("uuid")).await?;
    let prepared = call.store.prepare_webhook(&webhook).await;
    let scopes = (&webhook.consumer, &webhook.provider);
    let mut body = execute(&call, scopes, Some(&webhook), prepared).await?;
    body["_links"]["webhook"] = json!(view::url(&call.links, &webhook.uuid).titled("Webhook"));
    Reply::json(body)
}

async fn unsaved(call: Call) -> Answer {
    let draft = draft::read(&call).await?;
    let prepared = call
        .store
        .prepare_request(draft.request, draft.team.as_deref())
        .await;
    Reply::json(execute(&call, (&draft.consumer, &draft.provider), None, prepared).await?)
}

async fn execute(
    call: &Call,
    (consumer, provider): (&Scope, &Scope),
    saved: Option<&Webhook>,
    prepared: handfast_store::Result<Prepared>,
) -> Result<Value, ApiError> {
    let occasion = Occasion {
        event: "test".to_owned(),
        base_url: call.links.root.to_string(),
        ..call.store.latest_occasion(consumer, provider).await?
    };
    // Before it is sent, so that no secret leaves without an entry.
    if let Ok(prepared) = &prepared {
        call.store.note_trial(&prepared.request, saved).await?;
    }
    let id = uuid::Uuid::new_v4().to_string();
    let job = Job {
        broker: &call.broker,
        id: &id,
        occasion: &occasion,
        preset: saved.and_then(|webhook| webhook.preset.as_ref()),
    };
    let Report {
        success,
        log,
        request,
        response,
        error,
        note,
        ..
    } = job.run(prepared).await;
    let response = response.map(|it| {
        json!({"status": it.status, "headers": view::headers(&it.headers), "body": parsed(&it.body)})
    });
    Ok(without_nulls(json!({
        "success": success,
        "logs": log.as_str(),
        "request": request.as_ref().map(sent),
        "response": response,
        "error": error.map(|message| json!({"message": message})),
        "message": note,
        "_links": {"try-again": call.resource().titled("POST here to try again")},
    })))
}

fn sent(request: &Request) -> Value {
    let url = request.destination().ok();
    without_nulls(json!({
        "url": url.as_ref().map(|url| &url[url::Position::BeforePath..url::Position::AfterQuery]),
        "headers": view::headers(&request.headers),
        "body": request.body.as_deref().map(parsed),
    }))
}

fn parsed(body: &str) -> Value {
    serde_json::from_str(body).unwrap_or_else(|_| body.into())
}
