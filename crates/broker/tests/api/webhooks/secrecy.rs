//! Secrets and credentials reach their target, and nothing else.

use std::sync::Arc;

use axum::response::IntoResponse;
use serde_json::{Value, json};

use super::target::Target;
use super::{KEY, LOCAL, link, team, webhook};
use crate::team::{Reply, Team};

/// Every secret here has this in it, which no escaping changes.
const MARK: &str = "hunter2";

#[tokio::test]
async fn no_reply_or_log_shows_a_secret_even_if_the_target_echoes_it() {
    let echo = Target::answering(|sent, _| {
        let all =
            json!({"path": sent.path, "sent": format!("{:?}", sent.headers), "body": sent.body});
        let token = sent
            .header("x-token")
            .trim_start_matches("Bearer ")
            .to_owned();
        (
            [("x-seen", token)],
            all.to_string().replace("hunter", "\\u0068unter"),
        )
            .into_response()
    });
    let (team, target) = (team().await, echo.await);
    let secret = format!("a/{MARK} \"b\"&c");
    let mut replies = vec![
        team.put("/secrets/ci", json!({"value": secret}))
            .await
            .is(201),
    ];
    let url = target.at(&format!(
        "/${{user.ci}}?q=${{user.ci}}&access_token=url-{MARK}"
    ));
    let mut body = webhook(
        "contract_published",
        &url,
        json!({"a": "${user.ci}", "apiKey": format!("body-{MARK}")}),
    );
    body["request"]["headers"] = json!({"X-Token": format!("Bearer header-{MARK}")});
    (body["request"]["username"], body["request"]["password"]) =
        (json!("ci"), json!(format!("pw-{MARK}")));

    let saved = team.add_webhook(body.clone()).await;
    team.publish_content("1", "x", &[]).await;
    let delivery = team.settled().await.remove(0);
    let sent = target.received().remove(0);
    assert_eq!(
        sent.json(),
        json!({"a": secret, "apiKey": format!("body-{MARK}")})
    );

    replies.push(team.log_of(&delivery).await.says("x-seen: *****"));
    let as_json = team.request(reqwest::Method::GET, link(&delivery, "pb:logs"));
    replies.push(
        Reply::to(as_json.header("accept", "application/hal+json"))
            .await
            .says("executions"),
    );
    replies.push(
        team.post(&saved.link("pb:execute"), json!({}))
            .await
            .is(200),
    );
    replies.push(team.post("/webhooks/execute", body).await.is(200));
    for path in [
        "/secrets",
        "/webhooks",
        "/triggered-webhooks",
        &saved.link("self"),
    ] {
        replies.push(team.get(path).await.is(200));
    }
    let basic = sent.header("authorization").trim_start_matches("Basic ");
    for Reply { text, .. } in replies.iter().chain([&saved]) {
        assert!(
            !text.contains(&MARK[1..]) && !text.contains(basic),
            "{text}"
        );
    }
}

#[tokio::test]
async fn secrets_are_set_listed_and_deleted_but_never_read() {
    let (team, target) = (team().await, Target::new().await);
    team.put("/secrets/ci", json!({"value": "old"}))
        .await
        .is(201);
    team.put("/secrets/ci", json!({"value": "new"}))
        .await
        .is(200);
    team.put("/secrets/ci", json!({"value": " "})).await.is(400);
    team.put("/secrets/c.i", json!({"value": "x"}))
        .await
        .is(400);
    team.get("/secrets/ci").await.is(405);
    assert_eq!(
        team.get("/secrets").await.at("/_embedded/secrets/0/name"),
        "ci"
    );

    let uses_it = webhook("contract_published", &target.url, json!("${user.ci}"));
    team.post("/webhooks/execute", uses_it.clone())
        .await
        .is(200);
    team.delete("/secrets/ci").await.is(204);
    team.delete("/secrets/ci").await.is(404);
    team.post("/webhooks/execute", uses_it)
        .await
        .is(200)
        .says("there is no secret ci");
    assert_eq!(target.bodies(), ["new"]);
}

#[tokio::test]
async fn a_broker_with_another_key_says_so_and_sends_nothing() {
    let (team, target) = (team().await, Target::new().await);
    team.put("/secrets/ci", json!({"value": MARK}))
        .await
        .is(201);
    let settings = [&LOCAL[..], &[(KEY.0, "quite another key than that")]].concat();
    let other = Team::on(Arc::clone(&team.database), &settings).await;
    let tried = other
        .post(
            "/webhooks/execute",
            webhook("contract_published", &target.url, json!("${user.ci}")),
        )
        .await;
    tried.is(200).says("another key");
    assert!(target.received().is_empty());
}

#[tokio::test]
async fn without_a_key_only_sqlite_can_keep_a_secret() {
    let team = Team::with(&LOCAL).await;
    let saved = team.put("/secrets/ci", json!({"value": MARK})).await;
    match team.database.url.starts_with("sqlite") {
        true => assert_eq!(saved.is(201).json["value"], Value::Null),
        false => drop(saved.is(409).says("HANDFAST_SECRET_KEY")),
    }
}
