//! Publishing pacts.

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::json;

use crate::team::{Reply, Team, pact, submission};

const PACT: &str = "/pacts/provider/orders/consumer/web/version/1";

#[tokio::test(flavor = "multi_thread")]
async fn simultaneous_publishes_of_a_new_version_make_one_version() {
    let first = Team::new().await;
    let second = first.twin().await;

    let teams = [&first, &second].into_iter().cycle().take(32);
    let replies = join_all(teams.map(|team| team.publish("web", "1", "main", "orders"))).await;

    let creators = replies
        .iter()
        .filter(|reply| reply.text.contains("Created web version 1"));
    assert_eq!(creators.count(), 1);
    let versions = first.get("/pacticipants/web/versions").await;
    assert_eq!(
        versions.json["_embedded"]["versions"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
    let every_revision = first.get("/matrix?q[][pacticipant]=web").await;
    assert_eq!(every_revision.json["matrix"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_pact_comes_back_as_it_was_sent() {
    let team = Team::new().await;
    let fields = r#""z":1.50,"big":123456789012345678901234567890,"a":null"#;
    let put = || {
        let request = team
            .request(Method::PUT, PACT)
            .header("content-type", "application/json");
        Reply::to(request.body(format!("\u{feff}{{{fields}}}")))
    };
    put().await.is(201);
    put().await.is(200);

    team.get(PACT).await.is(200).says(fields);
}

#[tokio::test]
async fn changed_content_is_refused_with_a_diff_and_nothing_is_written() {
    let team = Team::new().await;
    team.put(PACT, pact("before")).await.is(201);

    let changed = submission("web", "1", &[("stock", "new"), ("orders", "after")]);
    let refusal = team.post("/contracts/publish", changed).await.is(409);
    let diff = refusal.at("/notices/1/text");
    assert!(diff.contains(r#"-      "description": "before""#), "{diff}");
    team.get("/pacticipants/stock").await.is(404);
    team.get(PACT).await.says("before");
}

#[tokio::test]
async fn a_pact_that_indenting_would_blow_up_gets_no_diff() {
    let team = Team::new().await;
    team.put(PACT, pact("before")).await.is(201);
    let mut deep = pact("after");
    deep["extra"] = (0..90).fold(json!(vec![0; 50_000]), |inner, _| json!([inner]));
    let other = "/pacts/provider/orders/consumer/web/version/2";
    team.put(other, deep).await.is(201);
    let diff = team.get(&format!("{other}/diff/version/1")).await.is(200);
    assert!(diff.says("over the limit of 8 MiB").text.len() < 1000);
}

#[tokio::test]
async fn content_may_change_if_the_setting_allows() {
    let team = Team::with(&[("PACT_BROKER_ALLOW_DANGEROUS_CONTRACT_MODIFICATION", "true")]).await;
    team.put(PACT, pact("before")).await.is(201);
    team.put(PACT, pact("after")).await.is(200);

    team.get(PACT).await.says("after");
}

#[tokio::test]
async fn a_merged_pact_does_not_inherit_the_results_of_its_fragment() {
    let team = Team::new().await;
    let fragment = "/pacts/provider/orders/consumer/web/version/0";
    team.put(fragment, pact("second")).await.is(201);
    team.verify(fragment, "o1", true).await;

    team.put(PACT, pact("first")).await.is(201);
    let merged = Reply::to(team.request(Method::PATCH, PACT).json(&pact("second"))).await;
    merged.is(200).says("first").says("second");
    team.get(&format!("{PACT}/verification-results/latest"))
        .await
        .is(404);
}

#[tokio::test]
async fn a_merge_past_the_size_limit_is_too_large_by_either_route() {
    let team = Team::with(&[("HANDFAST_MAX_BODY_BYTES", "2000")]).await;
    let [first, second] = ["x", "y"].map(|letter| letter.repeat(1000));
    team.put(PACT, pact(&first)).await.is(201);

    let patched = Reply::to(team.request(Method::PATCH, PACT).json(&pact(&second))).await;
    let mut body = submission("web", "1", &[("orders", &second)]);
    body["contracts"][0]["onConflict"] = json!("merge");
    for refusal in [patched, team.post("/contracts/publish", body).await] {
        let limit = "the merged pact would be over the limit of 2000 bytes";
        refusal.is(413).says(limit).says("HANDFAST_MAX_BODY_BYTES");
    }
    assert!(!team.get(PACT).await.says(&first).text.contains(&second));
}

#[tokio::test]
async fn a_name_that_looks_like_another_must_be_created_on_purpose() {
    let team = Team::new().await;
    team.publish("web", "1", "main", "orders").await;

    let body = submission("web", "2", &[("OrderService", "any")]);
    team.post("/contracts/publish", body.clone())
        .await
        .is(409)
        .says("looks like orders");
    team.post("/pacticipants", json!({"name": "OrderService"}))
        .await
        .is(201);
    team.post("/contracts/publish", body).await.is(200);
}
