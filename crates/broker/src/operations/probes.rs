//! Whether the broker is alive, and whether it should be sent requests.

use axum::http::{StatusCode, header};
use serde_json::json;

use crate::Broker;
use crate::http::{Answer, Reply};

pub(crate) const HEALTH: &str = "/health";
pub(crate) const READY: &str = "/ready";

pub(crate) fn health() -> Answer {
    Reply::json(json!({"ok": true}))
}

/// Anyone may ask, so the database's own words go only to the log.
pub(crate) async fn ready(broker: &Broker) -> Answer {
    let reason = if broker.operations.is_stopping() {
        "The broker is stopping."
    } else if let Err(error) = broker.store.ping().await {
        tracing::warn!("not ready: {error}");
        "The database does not answer."
    } else {
        return health();
    };
    let reply = Reply::json(json!({"ok": false, "error": reason}))?;
    let reply = reply.status(StatusCode::SERVICE_UNAVAILABLE);
    Ok(reply.header(header::RETRY_AFTER, "1"))
}
