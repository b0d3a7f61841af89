//! The audit log, with its filters.

use serde_json::json;

use super::{Form, Tab, show};
use crate::http::{Answer, Call, Routes};

pub(super) const TAB: Tab = ("audit", "Audit log");

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/audit", list);
}

async fn list(call: Call) -> Answer {
    let log = call.api().await?;
    let entries = &log["_embedded"]["entries"];
    let last = entries.as_array().and_then(|all| all.last());
    let older = last.filter(|_| log["_links"]["next"].is_object());
    let data = json!({
        "entries": entries,
        "older": older.map(|entry| &entry["id"]),
        "hasNewer": call.query.get("before").is_some(),
        "filter": {
            "who": call.query.get("who"),
            "application": call.query.get("application"),
            "since": call.query.get("since"),
            "size": call.query.get("size"),
        },
    });
    show(&call, TAB, Form::default(), data)
}
