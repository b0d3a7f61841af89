//! Retries, and sharing the outbox.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde_json::{Value, json};

use super::target::Target;
use super::{LOCAL, team, team_with, wait_of, webhook};
use crate::team::Team;

const PATIENT: (&str, &str) = ("PACT_BROKER_WEBHOOK_RETRY_SCHEDULE", "600");

async fn failing(times: usize) -> Target {
    Target::answering(move |_, earlier| match earlier < times {
        true => (StatusCode::SERVICE_UNAVAILABLE, "back soon").into_response(),
        false => StatusCode::OK.into_response(),
    })
    .await
}

async fn fire(team: &Team, url: &str) -> String {
    let saved = team
        .add_webhook(webhook("contract_published", url, Value::Null))
        .await;
    team.publish_content("1", "x", &[]).await;
    saved.link("self")
}

#[tokio::test]
async fn a_delivery_keeps_its_id_through_retries_and_being_sent_again() {
    let (team, target) = (team().await, failing(4).await);
    fire(&team, &target.url).await;
    let given_up = team.settled().await.remove(0);
    assert_eq!(
        (&given_up["status"], &given_up["attemptsMade"]),
        (&json!("failure"), &json!(3))
    );
    team.log_of(&given_up)
        .await
        .says("HTTP 503")
        .says("back soon")
        .says("Trying again")
        .says("Giving up");
    team.get("/triggered-webhooks?status=failure")
        .await
        .is(200)
        .says("contract_published");
    team.get("/triggered-webhooks?status=lost").await.is(400);

    assert_eq!(
        team.redeliver(&given_up).await.is(202).json["attemptsRemaining"],
        3
    );
    let sent = team.settled().await.remove(0);
    assert_eq!(
        (&sent["status"], &sent["attemptsMade"]),
        (&json!("success"), &json!(5))
    );
    assert!(
        target
            .received()
            .iter()
            .all(|it| sent["uuid"] == it.header("x-handfast-delivery"))
    );
}

#[tokio::test]
async fn retry_after_is_honoured_as_seconds_and_as_a_date() {
    let in_an_hour = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(3600));
    let day = 24 * 3600;
    for (asked, expected) in [
        ("3600", 3600),
        (&in_an_hour, 3600),
        ("18446744073709551615", day),
    ] {
        let reply = (
            StatusCode::TOO_MANY_REQUESTS,
            [("retry-after", asked.to_owned())],
        );
        let (team, target) = (
            team().await,
            Target::answering(move |_, _| reply.clone().into_response()).await,
        );
        fire(&team, &target.url).await;
        let wait = wait_of(&team.first_retrying().await);
        assert!((wait - expected).abs() < 300, "{asked} gave {wait}");
        assert_eq!(target.received().len(), 1);
    }
}

#[tokio::test]
async fn a_slow_target_delays_no_other() {
    let (team, target) = (team().await, Target::new().await);
    team.add_webhook(webhook(
        "contract_published",
        &target.at("/slow"),
        Value::Null,
    ))
    .await;
    for version in 0..40 {
        team.publish_content(&version.to_string(), "x", &[]).await;
    }
    fire(&team, &target.at("/quick")).await;
    target.wait_for("/quick").await;
    let waiting =
        team.get("/triggered-webhooks?status=not_run").await.json["page"]["totalElements"].clone();
    assert!(
        waiting.as_u64() > Some(32),
        "only {waiting} were still waiting"
    );

    target.stalling.send_replace(false);
    assert!(
        team.settled()
            .await
            .iter()
            .all(|it| it["status"] == "success")
    );
}

#[tokio::test]
async fn two_brokers_send_each_delivery_once() {
    let (one, target) = (team().await, Target::new().await);
    let other = Team::on(Arc::clone(&one.database), &LOCAL).await;
    for _ in 0..3 {
        one.add_webhook(webhook("contract_published", &target.url, Value::Null))
            .await;
    }
    for round in 0..10 {
        let (a, b) = (format!("a{round}"), format!("b{round}"));
        tokio::join!(
            one.publish_content(&a, "x", &[]),
            other.publish_content(&b, "x", &[])
        );
    }
    assert!(one.settled().await.iter().all(|it| it["attemptsMade"] == 1));
    let received = target.received();
    let ids: HashSet<_> = received
        .iter()
        .map(|it| it.header("x-handfast-delivery"))
        .collect();
    assert_eq!((received.len(), ids.len()), (60, 60));
}

#[tokio::test]
async fn a_retry_follows_the_webhook_and_the_results_as_they_are_now() {
    let (team, target) = (team_with(&[PATIENT]).await, failing(1).await);
    let path = fire(&team, &target.url).await;
    let delivery = team.first_retrying().await;
    team.verify("/pacts/provider/orders/consumer/web/version/1", "o1", true)
        .await;
    let edited = webhook(
        "contract_published",
        &target.at("/new"),
        json!("${pactbroker.githubVerificationStatus}"),
    );
    team.put(&path, edited).await.is(200);
    team.redeliver(&delivery).await.is(202);
    assert_eq!(target.wait_for("/new").await.body, "success");
}

#[tokio::test]
async fn the_deliveries_of_a_deleted_or_disabled_webhook_fail() {
    for reason in ["deleted", "disabled"] {
        let (team, target) = (team().await, failing(1).await);
        let path = fire(&team, &target.at("/slow")).await;
        target.wait_for("/slow").await;
        let mut disabled = team.get(&path).await.json;
        disabled["enabled"] = json!(false);
        match reason {
            "deleted" => team.delete(&path).await.is(204),
            _ => team.put(&path, disabled).await.is(200),
        };
        target.stalling.send_replace(false);
        let delivery = team.settled().await.remove(0);
        team.log_of(&delivery).await.says(reason);
        assert_eq!(
            (&delivery["status"], target.received().len()),
            (&json!("failure"), 1)
        );
    }
}

#[tokio::test]
async fn only_the_configured_codes_are_a_success() {
    let team = team_with(&[("PACT_BROKER_WEBHOOK_HTTP_CODE_SUCCESS", "503"), PATIENT]).await;
    let target = failing(1).await;
    fire(&team, &target.url).await;
    assert_eq!(team.settled().await[0]["status"], "success");
    team.publish_content("2", "x", &[]).await;
    assert_eq!(team.first_retrying().await["consumerVersionNumber"], "2");
}

#[tokio::test]
async fn only_the_start_of_a_long_response_is_kept_and_only_its_text() {
    let body = [b"a\xff\0b".to_vec(), vec![b'.'; 1 << 20]].concat();
    let (team, target) = (
        team().await,
        Target::answering(move |_, _| body.clone().into_response()).await,
    );
    fire(&team, &target.url).await;
    let delivery = team.settled().await.remove(0);
    let log = team.log_of(&delivery).await.says("ab...").says("succeeded");
    assert!(log.text.len() < 66 << 10, "{} bytes", log.text.len());
}
