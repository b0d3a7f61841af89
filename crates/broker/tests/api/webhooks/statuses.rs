//! Commit statuses, and starting a provider's workflow.

use std::time::{SystemTime, UNIX_EPOCH};

use axum::response::IntoResponse;
use serde_json::{Value, json};

use super::forge::{COMMITS, Forge, TOKEN, refusal};
use super::{team, team_with, wait_of};
use crate::team::Team;

const STATUS: &str = "/pacticipants/web/connections/commit-status";
const WORKFLOW: &str = "/pacticipants/orders/connections/verification-workflow";

fn connection(forge: &Forge, kind: &str) -> Value {
    let api = forge.target.at(if kind == "github" {
        "/api/v3/"
    } else {
        "/api/v4"
    });
    json!({"forge": kind, "repository": "shop/web", "apiUrl": api, "tokenSecret": "forge", "token": TOKEN})
}

async fn connected(kind: &str) -> (Team, Forge) {
    let (team, forge) = (team().await, Forge::new().await);
    team.put(STATUS, connection(&forge, kind)).await.is(201);
    (team, forge)
}

async fn all_succeed(team: &Team) {
    for delivery in team.settled().await {
        assert_eq!(
            delivery["status"],
            "success",
            "{}",
            team.log_of(&delivery).await.text
        );
    }
}

#[tokio::test]
async fn a_commit_is_pending_and_then_follows_its_result() {
    for (kind, failed) in [("github", "failure"), ("gitlab", "failed")] {
        let (team, forge) = connected(kind).await;
        let pact = team.publish_content(COMMITS[0], "x", &[]).await;
        all_succeed(&team).await;
        team.publish_content(COMMITS[0], "x", &[]).await;
        team.publish_content("1.2.0+9be310a", "x", &[]).await;
        all_succeed(&team).await;
        for success in [false, true, true] {
            team.verify(&pact, "o1", success).await;
            all_succeed(&team).await;
        }
        team.publish_content("v1.2.0-3-gc01d55b", "x", &[]).await;
        all_succeed(&team).await;

        assert_eq!(forge.history(COMMITS[0]).last(), Some(&json!("success")));
        assert_eq!(forge.history(COMMITS[1]), ["pending", failed, "success"]);
        assert_eq!(
            forge.history(COMMITS[2]),
            ["success"],
            "the content was already verified"
        );
        let statuses = forge.state().statuses.clone();
        let target = |index: usize| statuses[index].1["target_url"].as_str().expect("a link");
        team.get(target(0)).await.is(200).says("interactions");
        assert_eq!(
            team.get(target(statuses.len() - 1)).await.is(200).json["success"],
            true
        );
    }
}

#[tokio::test]
async fn each_provider_has_its_own_status_within_the_length_limits() {
    for (kind, key) in [("github", "context"), ("gitlab", "name")] {
        let (team, forge) = connected(kind).await;
        let long = format!("🛒\"{}", "p".repeat(250));
        for provider in ["orders", &long] {
            let pact = team
                .publish("web", COMMITS[0], "main", provider)
                .await
                .link("pb:contracts");
            all_succeed(&team).await;
            team.verify(&pact, &"9".repeat(200), true).await;
            all_succeed(&team).await;
        }
        let mut names =
            Vec::from_iter(forge.state().statuses.iter().map(|(_, it)| it[key].clone()));
        assert_eq!(names.len(), 4);
        names.dedup();
        assert_eq!((names.len(), &names[0]), (2, &json!("pact: web -> orders")));
    }
}

#[tokio::test]
async fn a_result_from_the_main_branch_outranks_those_from_others() {
    let (team, forge) = connected("github").await;
    team.build_orders("o1", "main").await;
    team.build_orders("o2", "feat").await;
    let pact = team.publish_content(COMMITS[0], "x", &[]).await;
    for (version, success) in [("o1", false), ("o2", true)] {
        all_succeed(&team).await;
        team.verify(&pact, version, success).await;
    }
    all_succeed(&team).await;
    assert_eq!(forge.history(COMMITS[0]), ["pending", "failure"]);
}

#[tokio::test]
async fn an_old_status_is_never_sent_after_a_newer_one() {
    let team = team_with(&[("PACT_BROKER_WEBHOOK_RETRY_SCHEDULE", "600")]).await;
    let forge = Forge::new().await;
    team.put(STATUS, connection(&forge, "github")).await.is(201);
    forge
        .state()
        .refusals
        .push_back(refusal(502, "Server Error"));
    let pact = team.publish_content(COMMITS[0], "x", &[]).await;
    let old = team.first_retrying().await;
    team.verify(&pact, "o1", true).await;

    assert_eq!(team.settled().await[0]["status"], "superseded");
    team.redeliver(&old).await.is(409).says("newer status");
    assert_eq!(forge.history(COMMITS[0]), ["success"]);
}

#[tokio::test]
async fn a_newer_status_waits_for_the_one_in_flight() {
    let (team, forge) = (team().await, Forge::new().await);
    let mut slow = connection(&forge, "github");
    slow["apiUrl"] = json!(forge.target.at("/slow/api/v3"));
    team.put(STATUS, slow).await.is(201);
    let pact = team.publish_content(COMMITS[0], "x", &[]).await;
    forge.target.wait_for(COMMITS[0]).await;
    team.verify(&pact, "o1", true).await;
    // A later delivery for another commit shows that the worker has passed this one by.
    team.publish_content(COMMITS[1], "y", &[]).await;
    forge.target.wait_for(COMMITS[1]).await;
    assert_eq!(forge.target.received().len(), 2);

    forge.target.stalling.send_replace(false);
    team.settled().await;
    assert_eq!(forge.history(COMMITS[0]), ["pending", "success"]);
}

#[tokio::test]
async fn a_rate_limit_is_waited_out() {
    let now = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .expect("a clock")
        .as_secs();
    let reset = (now + 3600).to_string();
    let cases = [
        (
            "github",
            403,
            [
                ("x-ratelimit-remaining", "0"),
                ("x-ratelimit-reset", &reset),
            ],
            3300..3900,
        ),
        (
            "github",
            403,
            [("x-ratelimit-remaining", "7"), ("retry-after", "3600")],
            3300..3900,
        ),
        (
            "github",
            403,
            [
                ("x-ratelimit-remaining", "7"),
                ("x-ratelimit-reset", &reset),
            ],
            60..360,
        ),
        (
            "gitlab",
            429,
            [("ratelimit-remaining", "0"), ("ratelimit-reset", &reset)],
            3300..3900,
        ),
    ];
    for (kind, status, headers, expected) in cases {
        let (team, forge) = connected(kind).await;
        let limited = (headers, refusal(status, "You have exceeded a rate limit"));
        forge.state().refusals.push_back(limited.into_response());
        team.publish_content("1.0.0+4f2a1c9", "x", &[]).await;
        let wait = wait_of(&team.first_retrying().await);
        assert!(expected.contains(&wait), "{headers:?} gave {wait}");
        assert_eq!(forge.target.received().len(), 1);
    }
}

#[tokio::test]
async fn the_log_says_why_a_version_has_no_status() {
    let (team, forge) = connected("github").await;
    team.publish_content("1.2.0", "x", &[]).await;
    team.publish_content("1.2.0+abcdef1", "x", &[]).await;
    let deliveries = team.settled().await;
    assert_eq!(
        (&deliveries[0]["status"], &deliveries[0]["attemptsMade"]),
        (&json!("failure"), &json!(1))
    );
    team.log_of(&deliveries[0])
        .await
        .says("1.2.0 names no commit");
    let log = team.log_of(&deliveries[1]).await.says("No commit found");
    assert!(!log.text.contains(TOKEN) && forge.state().statuses.is_empty());
}

#[tokio::test]
async fn the_providers_workflow_is_started_for_each_version_that_must_verify() {
    let (team, forge) = (team().await, Forge::new().await);
    team.put(WORKFLOW, connection(&forge, "github"))
        .await
        .is(201);
    team.build_orders("v1.0", "main").await;
    team.deploy("orders", "v1.0", "production").await;
    team.build_orders("1.1-9be310a", "main").await;
    team.publish_content("w1", "x", &[]).await;
    all_succeed(&team).await;

    let mut dispatches = forge.state().dispatches.clone();
    dispatches.sort_by_key(|it| it["client_payload"]["sha"].to_string());
    assert_eq!(
        Vec::from_iter(dispatches.iter().map(|it| &it["client_payload"]["sha"])),
        [COMMITS[1], "v1.0"]
    );
    assert_eq!(
        dispatches[0]["event_type"],
        "contract_requiring_verification_published"
    );
    let payload = &dispatches[0]["client_payload"];
    assert_eq!(
        [&payload["version"], &payload["branch"]],
        ["1.1-9be310a", "main"]
    );
    team.get(payload["pact_url"].as_str().expect("a URL"))
        .await
        .is(200);
}

#[tokio::test]
async fn a_connection_is_checked_replaced_and_removed() {
    let (team, forge) = (team().await, Forge::new().await);
    for (key, value) in [
        ("forge", "svn"),
        ("repository", "shop/../x"),
        ("tokenSecret", "a b"),
        ("token", ""),
    ] {
        let mut body = connection(&forge, "github");
        body[key] = json!(value);
        assert!(
            team.put(STATUS, body).await.is(400).json["errors"][key].is_array(),
            "{key}"
        );
    }
    let mut tokenless = connection(&forge, "gitlab");
    tokenless["token"] = Value::Null;
    team.put(STATUS, tokenless.clone())
        .await
        .is(400)
        .says("no such secret");
    team.put(WORKFLOW, connection(&forge, "gitlab"))
        .await
        .is(400);
    team.get("/pacticipants/web/connections/chat").await.is(404);

    let first = team.put(STATUS, connection(&forge, "github")).await.is(201);
    assert!(!first.text.contains(TOKEN));
    assert_eq!(
        team.put(STATUS, tokenless).await.is(200).at("/uuid"),
        first.at("/uuid")
    );
    assert_eq!(
        team.get(STATUS).await.is(200).at("/connection/forge"),
        "gitlab"
    );
    team.put(&first.link("self"), first.json.clone())
        .await
        .is(400);
    team.delete(STATUS).await.is(204);
    team.publish_content(COMMITS[0], "x", &[]).await;
    assert!(team.deliveries().await.is_empty());
}

#[tokio::test]
async fn only_the_newest_result_from_the_main_branch_turns_a_commit_green() {
    let (team, forge) = connected("github").await;
    for (version, branch) in [("old", "main"), ("head", "main"), ("experiment", "feat")] {
        team.build_orders(version, branch).await;
    }
    let pact = team.publish_content(COMMITS[0], "x", &[]).await;
    for (version, success) in [("experiment", true), ("head", false), ("old", true)] {
        all_succeed(&team).await;
        team.verify(&pact, version, success).await;
    }
    all_succeed(&team).await;
    assert_eq!(forge.history(COMMITS[0]), ["pending", "failure"]);
}

#[tokio::test]
async fn the_newest_version_of_a_commit_speaks_for_it() {
    let (team, forge) = connected("github").await;
    let older = team.publish_content("1.0.0+9be310a", "x", &[]).await;
    let newer = team.publish_content("1.0.1+9be310a", "y", &[]).await;
    team.verify(&newer, "o1", false).await;
    team.verify(&older, "o1", true).await;
    team.settled().await;
    assert_eq!(forge.history(COMMITS[1]).last(), Some(&json!("failure")));
}

#[tokio::test]
async fn deleting_the_only_pass_makes_a_commit_pending_again() {
    let (team, forge) = connected("github").await;
    let pact = team.publish_content(COMMITS[0], "x", &[]).await;
    all_succeed(&team).await;
    let result = team.verify(&pact, "o1", true).await.link("self");
    all_succeed(&team).await;
    team.delete(&result).await.is(204);
    all_succeed(&team).await;
    assert_eq!(forge.history(COMMITS[0]), ["pending", "success", "pending"]);
}

#[tokio::test]
async fn a_commit_follows_the_providers_contract() {
    let (team, forge) = connected("github").await;
    team.publish_content(COMMITS[0], "x", &[]).await;
    for (version, path) in [("o1", "/orders/{id}"), ("o2", "/other")] {
        all_succeed(&team).await;
        let document =
            json!({"openapi": "3.1.0", "paths": {path: {"get": {"responses": {"200": {}}}}}});
        team.declare("orders", version, &document, None)
            .await
            .is(200);
    }
    all_succeed(&team).await;
    assert_eq!(forge.history(COMMITS[0]), ["pending", "success", "failure"]);
    let link = forge.state().statuses[2].1["target_url"].clone();
    team.get(link.as_str().expect("a link"))
        .await
        .is(200)
        .says("request.path-or-method.unknown");
}
