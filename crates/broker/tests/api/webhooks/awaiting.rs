//! What can-i-deploy says of the webhooks that ask for a result, and firing them again.

use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde_json::{Value, json};

use super::target::Target;
use super::{team, webhook};
use crate::team::Team;

const REQUIRING: &str = "contract_requiring_verification_published";

impl Team {
    /// Puts `orders` o1 in production, with a pass for an earlier pact.
    async fn run_orders(&self) {
        let earlier = self.publish_content("w0", "earlier", &[]).await;
        self.build_orders("o1", "main").await;
        self.verify(&earlier, "o1", true).await;
        self.deploy("orders", "o1", "production").await;
    }

    async fn why_not(&self, version: &str) -> Value {
        self.settled().await;
        let path =
            format!("/can-i-deploy?pacticipant=web&version={version}&environment=production");
        self.get(&path).await.is(200).json["explanations"][0].take()
    }
}

#[tokio::test]
async fn a_result_is_awaited_once_its_webhook_has_fired() {
    let (team, target) = (team().await, Target::new().await);
    team.run_orders().await;
    team.publish("web", "w1", "main", "orders").await;
    let body = json!("${pactbroker.providerVersionNumber}");
    team.add_webhook(webhook(REQUIRING, &target.at("/ci"), body))
        .await;
    let unasked = team.why_not("w1").await;
    assert_eq!(unasked["kind"], "not-coming");
    assert_eq!(
        unasked["fixes"][0]["command"],
        "broker outstanding --pacticipant orders --trigger"
    );

    let fired = team
        .post("/outstanding-verifications", json!({}))
        .await
        .is(200);
    assert_eq!(fired.json["triggered"].as_array().map(Vec::len), Some(1));
    let awaited = team.why_not("w1").await;
    assert_eq!(target.bodies(), ["o1"]);
    assert_eq!(awaited["kind"], "awaited");
    assert_eq!(awaited["delivery"]["answer"], "HTTP 200");
    assert_eq!(
        awaited["delivery"]["uuid"],
        fired.json["triggered"][0]["uuid"]
    );
}

#[tokio::test]
async fn a_delivery_that_is_under_way_is_not_doubled() {
    let (team, target) = (team().await, Target::new().await);
    team.run_orders().await;
    team.add_webhook(webhook(REQUIRING, &target.at("/slow"), json!({})))
        .await;
    team.publish("web", "w1", "main", "orders").await;
    let fired = team.post("/outstanding-verifications", json!({})).await;
    assert_eq!(fired.json["triggered"], json!([]));
    assert_eq!(fired.at("/outstanding/0/kind"), "awaited");
}

#[tokio::test]
async fn after_a_failed_delivery_none_is_coming() {
    let refuse = |_: &_, _| (StatusCode::FORBIDDEN, "private words").into_response();
    let (team, target) = (team().await, Target::answering(refuse).await);
    team.run_orders().await;
    team.add_webhook(webhook(
        REQUIRING,
        &target.at("/ci?token=hunter2"),
        json!({}),
    ))
    .await;
    team.publish_content("w1", "new", &[]).await;
    let why = team.why_not("w1").await;
    assert_eq!(
        (&why["kind"], &why["delivery"]["answer"]),
        (&json!("not-coming"), &json!("HTTP 403"))
    );
    let uuid = why["delivery"]["uuid"].as_str().unwrap();
    assert_eq!(
        why["fixes"][0]["command"],
        format!("broker redeliver --uuid {uuid}")
    );
    let text = why.to_string();
    assert!(
        !text.contains("hunter2") && !text.contains("private"),
        "{text}"
    );
}

#[tokio::test]
async fn a_webhook_for_changed_content_serves_later_versions_until_main_has_answered() {
    let (team, target) = (team().await, Target::new().await);
    team.run_orders().await;
    team.add_webhook(webhook(
        "contract_content_changed",
        &target.at("/ci"),
        json!({}),
    ))
    .await;
    team.publish_content("w1", "new", &[]).await;
    let pact = team.publish_content("w2", "new", &[]).await;
    assert_eq!(team.why_not("w2").await["kind"], "awaited");

    team.build_orders("o2", "main").await;
    team.verify(&pact, "o2", true).await;
    assert_eq!(team.why_not("w2").await["kind"], "not-coming");
}

#[tokio::test]
async fn none_is_coming_from_a_deployed_version_that_never_verified() {
    let (team, target) = (team().await, Target::new().await);
    team.build_orders("o1", "main").await;
    team.deploy("orders", "o1", "production").await;
    team.add_webhook(webhook(REQUIRING, &target.at("/ci"), json!({})))
        .await;
    team.publish_content("w1", "new", &[]).await;
    let why = team.why_not("w1").await;
    assert_eq!(why["kind"], "not-coming");
    assert!(
        why["details"][0]
            .as_str()
            .unwrap()
            .contains("never verified anything")
    );
}
