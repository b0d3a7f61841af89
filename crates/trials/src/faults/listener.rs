//! The target of the webhooks. It is a little slow, so that faults catch deliveries under way, and
//! it refuses some, so that they catch retries.

use std::collections::HashSet;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::routing::post;
use serde_json::{Value, json};
use tokio::sync::watch;

use super::Arrival;

const DELAY: Duration = Duration::from_millis(10);
const REFUSE_EVERY: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Inbox {
    pub(super) arrivals: Vec<Arrival>,
    /// Their bodies.
    pub(super) accepted: HashSet<String>,
}

pub(super) fn router(inbox: watch::Sender<Inbox>) -> Router {
    Router::new().route("/", post(receive)).with_state(inbox)
}

/// Webhooks whose bodies are those that [`super::Application::webhooks`] expects.
pub(super) fn webhooks(url: &str) -> [Value; 2] {
    [
        (
            "contract_published",
            "pact ${pactbroker.providerName} ${pactbroker.consumerVersionNumber}",
        ),
        (
            "provider_verification_published",
            "result ${pactbroker.providerName} ${pactbroker.providerVersionNumber}",
        ),
    ]
    .map(|(event, body)| {
        let headers = json!({"Content-Type": "text/plain"});
        json!({
            "events": [{"name": event}],
            "request": {"method": "POST", "url": url, "headers": headers, "body": body},
        })
    })
}

async fn receive(
    State(inbox): State<watch::Sender<Inbox>>,
    headers: HeaderMap,
    body: String,
) -> StatusCode {
    let id = headers.get("X-Handfast-Delivery");
    let delivery_id = id.and_then(|id| id.to_str().ok()).unwrap_or_default();
    let mut status = StatusCode::SERVICE_UNAVAILABLE;
    inbox.send_modify(|inbox| {
        let was_accepted = !inbox.arrivals.len().is_multiple_of(REFUSE_EVERY);
        if was_accepted {
            status = StatusCode::OK;
            inbox.accepted.insert(body.clone());
        }
        inbox.arrivals.push(Arrival {
            body,
            delivery_id: delivery_id.to_owned(),
            was_accepted,
        });
    });
    tokio::time::sleep(DELAY).await;
    status
}
