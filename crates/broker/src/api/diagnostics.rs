//! Whether the broker, and its database, are up.

use axum::http::StatusCode;
use serde_json::json;

use crate::http::{Access, Answer, Call, Media, Reply, Routes};
use crate::operations::probes;

/// These are answered before the router, except below a base URL's path.
pub(super) fn probes(routes: &mut Routes) {
    routes
        .get(probes::HEALTH, async |_| probes::health())
        .about("Answer if the broker is alive")
        .produces(&[Media::Json, Media::Hal])
        .access(Access::Anyone);
    routes
        .get(probes::READY, async |call: Call| {
            probes::ready(&call.broker).await
        })
        .about("Answer 200 if the broker can serve requests, and 503 if not")
        .produces(&[Media::Json, Media::Hal])
        .access(Access::Anyone);
}

pub(super) fn routes(routes: &mut Routes) {
    let heartbeat = routes.get("/diagnostic/status/heartbeat", heartbeat);
    heartbeat
        .about("Answer without touching the database")
        .access(Access::Heartbeat);
    routes
        .read("/diagnostic/status/dependencies", dependencies)
        .about("Check the database");
}

async fn heartbeat(call: Call) -> Answer {
    Reply::json(json!({"ok": true, "_links": {"self": call.resource().link()}}))
}

async fn dependencies(call: Call) -> Answer {
    let ping = call.store.ping().await;
    let ping = ping.inspect_err(|error| tracing::error!("the database does not answer: {error}"));
    let body =
        json!({"database": {"ok": ping.is_ok()}, "_links": {"self": call.resource().link()}});
    let status = ping.map_or(StatusCode::INTERNAL_SERVER_ERROR, |()| StatusCode::OK);
    Ok(Reply::json(body)?.status(status))
}
