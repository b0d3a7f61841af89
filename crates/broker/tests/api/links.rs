//! Every link leads somewhere, whatever the names in it.

use std::collections::BTreeSet;

use reqwest::Method;
use serde_json::{Value, json};

use crate::team::{Reply, Team, encoded};

/// Links that are not for a GET, or whose target need not exist.
const NOT_FOLLOWED: [&str; 3] = [
    "pb:publish-verification-results",
    "pb:tag-prod-version",
    "pb:latest-untagged-pact-version",
];

fn gather(json: &Value, links: &mut Vec<String>) {
    match json {
        Value::Array(items) => items.iter().for_each(|item| gather(item, links)),
        Value::Object(fields) => {
            let href = fields.get("href").and_then(Value::as_str);
            links.extend(
                href.filter(|_| json["templated"] != true)
                    .map(str::to_owned),
            );
            let followed = fields
                .iter()
                .filter(|(key, _)| !NOT_FOLLOWED.contains(&key.as_str()));
            followed.for_each(|(_, value)| gather(value, links));
        }
        _ => {}
    }
}

#[tokio::test]
async fn odd_names_survive_every_link() {
    let team = Team::new().await;
    let odd = |name: &str| format!("{name} a/b+c%20é?#&='\"{{x}}.json");
    let [consumer, provider, w1, o1, branch, tag] =
        ["web", "orders", "w1", "o1", "main", "qa"].map(odd);
    let earlier = team
        .publish(&consumer, &odd("w0"), &branch, &provider)
        .await;
    team.verify(&earlier.link("pb:contracts"), &o1, true).await;
    let published = team.publish(&consumer, &w1, &branch, &provider).await;
    let tag = format!(
        "{}/tags/{}",
        published.link("pb:pacticipant-version"),
        encoded(&tag)
    );
    let for_verification = format!("/pacts/provider/{}/for-verification", encoded(&provider));
    let replies = [
        team.put(&tag, json!({})).await.is(201),
        team.verify(&published.link("pb:contracts"), &o1, true)
            .await,
        team.deploy(&provider, &o1, "production").await,
        team.post(&for_verification, json!({})).await.is(200),
        team.get("/pacticipants").await.is(200),
        published,
    ];

    let mut waiting = Vec::new();
    replies
        .iter()
        .for_each(|reply| gather(&reply.json, &mut waiting));
    let mut followed = BTreeSet::new();
    while let Some(link) = waiting.pop() {
        // The first version has no pact before it.
        let is_void = link.contains("/w0") && link.ends_with("json/previous-distinct");
        if !is_void && followed.insert(link.clone()) {
            let reply = team.get(&link).await;
            assert_eq!(reply.status, 200, "{link}: {}", reply.text);
            gather(&reply.json, &mut waiting);
        }
    }
    assert!(followed.len() > 25, "{followed:#?}");

    let [name, number] = [&consumer, &w1].map(|text| encoded(text));
    let gate = format!("/can-i-deploy?pacticipant={name}&version={number}&environment=production");
    let answer = team.get(&gate).await;
    assert_eq!(answer.json["summary"]["deployable"], true);
    assert_eq!(answer.at("/matrix/0/consumer/version/branch"), branch);
    assert_eq!(answer.at("/matrix/0/provider/version/number"), o1);
}

#[tokio::test]
async fn a_final_json_is_a_format_unless_something_has_that_name() {
    let team = Team::new().await;
    team.put("/pacticipants/web/versions/1", json!({}))
        .await
        .is(201);
    assert_eq!(
        team.get("/pacticipants/web/versions/1.json")
            .await
            .at("/number"),
        "1"
    );
    team.delete("/pacticipants/web/versions/1.json")
        .await
        .is(404);

    team.put("/pacticipants/web/versions/1.json", json!({}))
        .await
        .is(201);
    assert_eq!(
        team.get("/pacticipants/web/versions/1.json")
            .await
            .at("/number"),
        "1.json"
    );
}

#[tokio::test]
async fn links_use_the_address_that_a_proxy_was_asked_at() {
    let team = Team::new().await;
    let request = team
        .request(Method::GET, "/")
        .header("x-forwarded-proto", "https");
    let index = Reply::to(request.header("x-forwarded-host", "pacts.example")).await;

    assert_eq!(
        index.link("pb:environments"),
        "https://pacts.example/environments"
    );
}
