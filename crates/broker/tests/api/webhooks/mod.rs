//! Webhooks, sent to listeners that the tests start on this machine.

mod awaiting;
mod definitions;
mod delivery;
mod events;
mod forge;
mod guard;
mod pages;
mod secrecy;
mod statuses;
mod target;
mod teams;

use std::time::Duration;

use serde_json::{Value, json};

use crate::team::{Reply, Team, submission};

const LOCAL: [(&str, &str); 3] = [
    ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http https"),
    ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
    ("PACT_BROKER_WEBHOOK_RETRY_SCHEDULE", "0.01 0.01"),
];
const KEY: (&str, &str) = ("HANDFAST_SECRET_KEY", "a key for the tests alone");

/// Its webhooks may call this machine.
async fn team() -> Team {
    team_with(&[]).await
}

async fn team_with(more: &[(&str, &str)]) -> Team {
    Team::with(&[&LOCAL, &[KEY][..], more].concat()).await
}

fn webhook(event: &str, url: &str, body: Value) -> Value {
    json!({"events": [{"name": event}], "request": {"method": "POST", "url": url, "body": body}})
}

pub(crate) async fn eventually<T>(what: &str, mut check: impl AsyncFnMut() -> Option<T>) -> T {
    for _ in 0..3000 {
        if let Some(found) = check().await {
            return found;
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    panic!("gave up waiting for {what}");
}

impl Team {
    async fn add_webhook(&self, webhook: Value) -> Reply {
        self.post("/webhooks", webhook).await.is(201)
    }

    /// Publishes a pact between `web` and `orders`, and gives its URL.
    async fn publish_content(&self, version: &str, content: &str, tags: &[&str]) -> String {
        let mut body = submission("web", version, &[("orders", content)]);
        body["tags"] = json!(tags);
        self.post("/contracts/publish", body)
            .await
            .is(200)
            .link("pb:contracts")
    }

    /// The first branch that is called `main` becomes the main one.
    async fn build_orders(&self, version: &str, branch: &str) {
        let path = format!("/pacticipants/orders/branches/{branch}/versions/{version}");
        self.put(&path, json!({})).await.is(201);
    }

    /// Oldest first.
    async fn deliveries(&self) -> Vec<Value> {
        let listed = self.get("/triggered-webhooks").await.is(200).json;
        let newest_first = listed["_embedded"]["triggeredWebhooks"]
            .as_array()
            .expect("a list");
        newest_first.iter().rev().cloned().collect()
    }

    /// Every delivery, once none has an attempt left.
    async fn settled(&self) -> Vec<Value> {
        eventually("the deliveries to end", async || {
            let all = self.deliveries().await;
            all.iter()
                .all(|it| it["attemptsRemaining"] == 0)
                .then_some(all)
        })
        .await
    }

    async fn first_retrying(&self) -> Value {
        eventually("a failed attempt", async || {
            self.deliveries()
                .await
                .into_iter()
                .find(|it| it["status"] == "retrying")
        })
        .await
    }

    async fn log_of(&self, delivery: &Value) -> Reply {
        self.get(link(delivery, "pb:logs")).await.is(200)
    }

    async fn redeliver(&self, delivery: &Value) -> Reply {
        self.post(link(delivery, "pb:redeliver"), json!({})).await
    }
}

fn link<'a>(resource: &'a Value, relation: &str) -> &'a str {
    resource["_links"][relation]["href"]
        .as_str()
        .expect("the link")
}

/// The seconds from a delivery's event to its next attempt.
fn wait_of(delivery: &Value) -> i64 {
    let time = |key: &str| handfast_rules::Timestamp::parse(delivery[key].as_str()?);
    let (next, first) = time("nextAttemptAt")
        .zip(time("triggeredAt"))
        .expect("two times");
    (next.0 - first.0) / 1_000_000
}
