//! The audit log, newest first.

use handfast_rules::Timestamp;
use handfast_store::{AuditEntry, AuditFilter};
use serde_json::{Value, json};

use crate::http::{Access, Answer, ApiError, Call, Reply, Routes};

const USUAL_SIZE: usize = 100;
const LARGEST_SIZE: usize = 1000;

pub(super) fn routes(routes: &mut Routes) {
    routes
        .get("/audit", list)
        .access(Access::Admin)
        .about("List who changed what and when, newest first")
        .query(&["who", "application", "since", "before", "size"]);
}

async fn list(call: Call) -> Answer {
    let id = |text: &str| text.parse().ok().map(Timestamp);
    let time = "must be a date, or a time such as 2024-01-02T03:04:05Z";
    let filter = AuditFilter {
        who: call.query.get("who"),
        application: call.query.get("application"),
        since: parameter(&call, "since", Timestamp::parse, time)?,
        before: parameter(&call, "before", id, "must be the id of an entry")?,
    };
    let size = |text: &str| {
        text.parse()
            .ok()
            .filter(|it| (1..=LARGEST_SIZE).contains(it))
    };
    let range = format!("must be a whole number from 1 to {LARGEST_SIZE}");
    let size: usize = parameter(&call, "size", size, &range)?.unwrap_or(USUAL_SIZE);
    if call.query.get("page").is_some() {
        return Err(ApiError::invalid(
            "page",
            "is not used here; follow the link `next`",
        ));
    }

    let found = call.store.audit_entries(filter, size + 1).await?;
    let mut body = json!({
        "_embedded": {"entries": Value::from_iter(found.iter().take(size).map(view))},
        "_links": {"self": call.url().titled("Audit log")},
    });
    if let Some([last, _]) = found.get(size - 1..) {
        let before = last.created_at.0.to_string();
        let filters = call.query.pairs().filter(|(key, _)| *key != "before");
        let next = call
            .resource()
            .query(filters.chain([("before", before.as_str())]));
        body["_links"]["next"] = json!(next.titled("Older entries"));
    }
    Reply::json(body)
}

fn parameter<T>(
    call: &Call,
    key: &str,
    parse: impl Fn(&str) -> Option<T>,
    rule: &str,
) -> Result<Option<T>, ApiError> {
    let read = |text| parse(text).ok_or_else(|| ApiError::invalid(key, rule));
    call.query.get(key).map(read).transpose()
}

fn view(entry: &AuditEntry) -> Value {
    json!({
        "id": entry.created_at.0,
        "createdAt": entry.created_at,
        "who": entry.who,
        "via": entry.via,
        "application": entry.application,
        "description": entry.description,
    })
}
