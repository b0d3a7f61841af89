//! Fetching pacts to verify, and publishing the results.

use serde_json::json;

use crate::team::Team;

const FOR_VERIFICATION: &str = "/pacts/provider/orders/for-verification";

#[tokio::test]
async fn a_published_pass_and_a_deployment_open_the_gate() {
    let team = Team::new().await;
    team.publish("web", "w1", "main", "orders").await;
    let gate = "/can-i-deploy?pacticipant=web&version=w1&environment=production";
    assert_eq!(
        team.get(gate).await.json["summary"]["deployable"],
        json!(null)
    );

    let offers = team.post(FOR_VERIFICATION, json!({})).await.is(200);
    team.verify(
        &offers.at("/_embedded/pacts/0/_links/self/href"),
        "o1",
        true,
    )
    .await;
    team.deploy("orders", "o1", "production").await;
    assert_eq!(team.get(gate).await.json["summary"]["deployable"], true);
}

#[tokio::test]
async fn a_result_remembers_that_its_pact_was_work_in_progress() {
    let team = Team::new().await;
    team.publish("web", "w1", "feature", "orders").await;
    team.put("/pacticipants/orders/branches/main/versions/o1", json!({}))
        .await
        .is(201);
    let request = json!({
        "consumerVersionSelectors": [{"mainBranch": true}],
        "providerVersionBranch": "main",
        "includeWipPactsSince": "2020-01-01",
    });

    for _ in 0..2 {
        let offers = team.post(FOR_VERIFICATION, request.clone()).await.is(200);
        assert_eq!(
            offers.json["_embedded"]["pacts"][0]["verificationProperties"]["wip"],
            true
        );
        team.verify(
            &offers.at("/_embedded/pacts/0/_links/self/href"),
            "o1",
            true,
        )
        .await;
    }
}

#[tokio::test]
async fn a_selector_that_could_be_misread_is_refused() {
    let team = Team::new().await;
    team.publish("web", "w1", "main", "orders").await;
    let cases = [
        (json!({"consumer": "web"}), "must have a branch"),
        (json!({"branch": null}), "branch cannot be null"),
        (json!({"mainBranch": false}), "can only be true"),
        (
            json!({"tag": "a", "branch": "b"}),
            "branch cannot be used with tag",
        ),
        (
            json!({"tag": "a", "deployed": true}),
            "tag cannot be used with deployed",
        ),
        (
            json!({"matchingBranch": true}),
            "needs providerVersionBranch",
        ),
        (json!({"environment": "moon"}), "no environment named moon"),
    ];
    for (selector, cause) in cases {
        let request = json!({"consumerVersionSelectors": [selector]});
        team.post(FOR_VERIFICATION, request)
            .await
            .is(400)
            .says(cause);
    }
}

#[tokio::test]
async fn metadata_that_cannot_be_read_is_taken_as_empty() {
    let team = Team::new().await;
    let published = team.publish("web", "w1", "main", "orders").await;
    let content = team
        .get(&published.link("pb:contracts"))
        .await
        .link("pb:pact-version");

    for metadata in ["!!!", "Y3Y9eA", "Y3Y9OTk5"] {
        team.verify(&format!("{content}/metadata/{metadata}"), "o1", true)
            .await;
    }
}
