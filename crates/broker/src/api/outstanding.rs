//! The verifications that main-branch and live versions are waiting for.

use handfast_store::{Origin, OutstandingFilter};
use serde_json::{Value, json};

use crate::http::{Access, Answer, ApiError, Call, Reply, Routes, Subject};

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1000;

pub(super) fn routes(routes: &mut Routes) {
    const FILTERS: &[&str] = &["pacticipant", "limit"];
    routes
        .read("/outstanding-verifications", list)
        .about("List the verifications that block main-branch or live versions")
        .query(FILTERS);
    routes
        .post("/outstanding-verifications", trigger)
        .access(Access::Ci(Subject::Query("pacticipant")))
        .about("Fire the webhooks that ask for the missing ones")
        .query(FILTERS);
}

async fn list(call: Call) -> Answer {
    Reply::json(listing(&call).await?)
}

async fn trigger(call: Call) -> Answer {
    let origin = Origin::at(&call.links.root);
    let queued = call.store.trigger_outstanding(filter(&call)?, &origin);
    let triggered = (queued.await?.into_iter())
        .map(|it| json!({"uuid": it.uuid, "webhook": it.title, "eventName": it.event}));
    let mut body = listing(&call).await?;
    body["triggered"] = triggered.collect();
    Reply::json(body)
}

async fn listing(call: &Call) -> Result<Value, ApiError> {
    let found = call.store.outstanding(filter(call)?).await?;
    Ok(json!({
        "total": found.total,
        "outstanding": found.explanations,
        "_links": {"self": call.url().titled("Outstanding verifications")},
    }))
}

fn filter(call: &Call) -> Result<OutstandingFilter<'_>, ApiError> {
    let limit = call
        .query
        .get("limit")
        .map_or(Ok(DEFAULT_LIMIT), str::parse);
    match limit {
        Ok(limit @ 1..=MAX_LIMIT) => Ok(OutstandingFilter {
            pacticipant: call.query.get("pacticipant"),
            limit,
        }),
        _ => Err(ApiError::invalid(
            "limit",
            format!("must be a number from 1 to {MAX_LIMIT}"),
        )),
    }
}
