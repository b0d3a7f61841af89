//! The pages of webhooks and their deliveries.

use axum::http::StatusCode;
use axum::response::IntoResponse;
use reqwest::Method;
use serde_json::json;

use super::target::Target;
use super::{link, team, webhook};
use crate::team::Reply;

#[tokio::test]
async fn a_failed_delivery_is_found_read_and_sent_again() {
    let team = team().await;
    let target = Target::answering(|_, earlier| match earlier {
        ..3 => (StatusCode::BAD_GATEWAY, "<script>down").into_response(),
        _ => StatusCode::OK.into_response(),
    })
    .await;
    team.read_page("/webhooks")
        .await
        .is(200)
        .says("No webhooks");
    let mut definition = webhook("contract_published", &target.at("/build"), json!({"a": 1}));
    definition["description"] = json!("<script>build");
    definition["request"]["headers"] = json!({"Authorization": "Bearer hunter2"});
    let own = team.add_webhook(definition).await.link("self");
    team.publish_content("w1", "an order", &[]).await;
    let delivery = link(&team.settled().await[0], "self").to_owned();

    for (url, words) in [
        ("/webhooks", "contract_published Failed"),
        (&own, "/build authorization: ***"),
        ("/triggered-webhooks?status=failure", "web w1 → orders"),
        ("/triggered-webhooks?status=success", "no deliveries"),
        (&delivery, "Failed Attempt 3"),
        (&format!("{delivery}/logs"), "<script>down"),
    ] {
        team.read_page(url)
            .await
            .is(200)
            .says(words)
            .omits("hunter2");
    }

    let form = |site| {
        (team.request(Method::POST, &format!("{delivery}/send-again")))
            .header("accept", "text/html")
            .header("content-type", "application/x-www-form-urlencoded")
            .header("sec-fetch-site", site)
    };
    Reply::to(form("cross-site")).await.is(403);
    assert!(Reply::to(form("same-origin")).await.status < 400);
    team.settled().await;
    assert_eq!(target.received().len(), 4);
    team.read_page(&delivery).await.says("Delivered Attempt 4");

    team.delete(&own).await.is(204);
    team.read_page(&delivery)
        .await
        .is(200)
        .says("Webhook Deleted")
        .omits("Send again");
}

#[tokio::test]
async fn older_deliveries_follow_with_none_lost_or_repeated() {
    let (team, target) = (team().await, Target::new().await);
    team.add_webhook(webhook("contract_published", &target.url, json!({})))
        .await;
    for number in 1..=52 {
        team.publish_content(&format!("w{number}"), "an order", &[])
            .await;
    }
    let first = "/triggered-webhooks";
    team.read_page(first)
        .await
        .says("web w52 ")
        .says("web w3 ")
        .omits("web w2 ");
    let older = team.markup(first).await.target_of("Older");
    team.read_page(&older)
        .await
        .says("web w2 ")
        .says("web w1 ")
        .omits("web w3 ")
        .omits("Older");
    team.read_page(&format!("{first}?before=x")).await.is(400);
}
