//! Which webhooks fire, and with what values.

use serde_json::{Value, json};

use super::target::Target;
use super::{team, webhook};
use crate::team::{pact, submission};

/// A JSON body with each of these parameters under its own name.
fn parameters(values: &Value) -> Value {
    let names = values.as_object().expect("an object").keys();
    Value::from_iter(names.map(|name| (name.clone(), format!("${{pactbroker.{name}}}"))))
}

#[tokio::test]
async fn each_event_fires_once_and_in_order() {
    let (team, target) = (team().await, Target::new().await);
    let events = [
        "contract_published",
        "contract_requiring_verification_published",
        "contract_content_changed",
        "provider_verification_published",
        "provider_verification_succeeded",
        "provider_verification_failed",
    ];
    let mut all = webhook("", &target.url, Value::Null);
    all["events"] = Value::from_iter(events.map(|name| json!({"name": name})));
    team.add_webhook(all).await;
    team.build_orders("o1", "main").await;

    let pact = team.publish_content("1", "x", &[]).await;
    let failed = team.verify(&pact, "o1", false).await;
    team.verify(&pact, "o1", true).await;
    team.publish_content("1", "x", &[]).await;
    team.deploy("orders", "o1", "production").await;

    let fired = Vec::from_iter(
        team.settled()
            .await
            .into_iter()
            .map(|it| it["eventName"].clone()),
    );
    assert_eq!(fired, [0, 1, 2, 3, 5, 3, 4, 0].map(|index| events[index]));
    assert_eq!(
        target.bodies(),
        [""; 8],
        "a webhook without a body sends none"
    );
    let caused = team
        .get(&failed.link("pb:triggered-webhooks"))
        .await
        .is(200);
    assert_eq!(
        caused.at("/_embedded/triggeredWebhooks/0/eventName"),
        events[5]
    );
    let status = team
        .get("/pacts/provider/orders/consumer/web/webhooks/status")
        .await
        .is(200);
    assert_eq!(
        status.json["summary"],
        json!({"successful": 6, "failed": 0})
    );
}

#[tokio::test]
async fn both_sides_of_a_scope_must_match() {
    let (team, target) = (team().await, Target::new().await);
    team.publish("web", "0", "main", "orders").await;
    team.publish("app", "0", "main", "billing").await;
    team.put("/pacticipants/web/labels/front", json!({}))
        .await
        .is(201);
    let scopes = [
        ("all", json!({})),
        ("by label", json!({"consumer": {"label": "front"}})),
        (
            "by names",
            json!({"consumer": {"name": "web"}, "provider": {"name": "orders"}}),
        ),
        ("disabled", json!({"enabled": false})),
        (
            "other consumer",
            json!({"consumer": {"name": "app"}, "provider": {"name": "orders"}}),
        ),
        (
            "other provider",
            json!({"consumer": {"name": "web"}, "provider": {"name": "billing"}}),
        ),
        ("other side", json!({"provider": {"label": "front"}})),
    ];
    for (name, mut scoped) in scopes {
        let plain = webhook("contract_published", &target.url, json!(name));
        (scoped["events"], scoped["request"]) = (plain["events"].clone(), plain["request"].clone());
        team.add_webhook(scoped).await;
    }
    for (path, name) in [
        ("provider/orders", "by path"),
        ("consumer/app", "other path"),
    ] {
        let body = webhook("contract_published", &target.url, json!(name));
        team.post(&format!("/webhooks/{path}"), body).await.is(201);
    }
    team.publish_content("1", "x", &[]).await;
    team.settled().await;
    assert_eq!(target.bodies(), ["all", "by label", "by names", "by path"]);
}

#[tokio::test]
async fn content_has_changed_if_it_differs_from_the_version_before_with_that_tag() {
    let (team, target) = (team().await, Target::new().await);
    let body = json!("${pactbroker.consumerVersionNumber}");
    team.add_webhook(webhook("contract_content_changed", &target.url, body))
        .await;
    let history: [(_, &[_], _); 8] = [
        ("1", &["main"], "x"),
        ("2", &["main"], "x"),
        ("3", &["feat"], "x"),
        ("4", &["main"], "y"),
        ("5", &["main"], "x"),
        ("6", &[], "x"),
        ("7", &[], "x"),
        ("8", &["main", "feat"], "x"),
    ];
    for (version, tags, content) in history {
        team.publish_content(version, content, tags).await;
    }
    team.settled().await;
    assert_eq!(target.bodies(), ["1", "3", "4", "5", "6"]);
}

#[tokio::test]
async fn each_provider_version_that_matters_and_lacks_a_result_is_asked_once() {
    let (team, target) = (team().await, Target::new().await);
    for version in ["6", "7", "8", "9"] {
        team.build_orders(version, "main").await;
    }
    team.build_orders("10", "feat").await;
    team.deploy("orders", "7", "production").await;
    team.deploy("orders", "9", "test").await;
    let release = team
        .get("/pacticipants/orders/versions/6")
        .await
        .link("pb:record-release");
    team.post(&release, json!({})).await.is(201);
    let pact = team.publish_content("1", "x", &[]).await;
    team.verify(&pact, "7", false).await;

    let body = "${pactbroker.providerVersionNumber} ${pactbroker.providerVersionBranch} \
        ${pactbroker.githubVerificationStatus}: ${pactbroker.providerVersionDescriptions}";
    team.add_webhook(webhook(
        "contract_requiring_verification_published",
        &target.url,
        json!(body),
    ))
    .await;
    let body = json!("deployed ${pactbroker.currentlyDeployedProviderVersionNumber}");
    team.add_webhook(webhook("contract_published", &target.url, body))
        .await;
    team.publish_content("2", "x", &[]).await;
    team.settled().await;
    let expected = [
        "6 main pending: released in production",
        "9 main pending: latest version from branch main, deployed in test",
        "deployed 7",
        "deployed 9",
    ];
    assert_eq!(target.bodies(), expected);
}

#[tokio::test]
async fn every_parameter_has_its_value() {
    let (team, target) = (team().await, Target::new().await);
    let mut body = submission("web", "w1", &[("orders", "x")]);
    (body["branch"], body["tags"]) = (json!("feat"), json!(["a", "b"]));
    let pact = team
        .post("/contracts/publish", body)
        .await
        .is(200)
        .link("pb:contracts");
    team.build_orders("o1", "main").await;
    for path in [
        "web/labels/front",
        "orders/labels/back",
        "orders/versions/o1/tags/c",
    ] {
        team.put(&format!("/pacticipants/{path}"), json!({}))
            .await
            .is(201);
    }
    let expected = json!({
        "eventName": "provider_verification_failed", "buildUrl": target.at("/build"),
        "consumerName": "web", "consumerLabels": "front", "consumerVersionNumber": "w1",
        "consumerVersionBranch": "feat", "consumerVersionTags": "a, b",
        "providerName": "orders", "providerLabels": "back", "providerVersionNumber": "o1",
        "providerVersionBranch": "main", "providerVersionTags": "c", "providerVersionDescriptions": "",
        "githubVerificationStatus": "failure", "gitlabVerificationStatus": "failed",
        "azureDevOpsVerificationStatus": "failed", "bitbucketVerificationStatus": "FAILED",
        "unknown": "${pactbroker.unknown}",
    });
    let varying = json!({"pactUrl": 0, "verificationResultUrl": 0, "deliveryId": 0});
    for (path, names) in [("/fixed", &expected), ("/varying", &varying)] {
        team.add_webhook(webhook(
            "provider_verification_failed",
            &target.at(path),
            parameters(names),
        ))
        .await;
    }
    let results = team
        .get(&pact)
        .await
        .link("pb:publish-verification-results");
    let result = json!({"success": false, "providerApplicationVersion": "o1", "buildUrl": target.at("/build")});
    team.post(&results, result).await.is(201);

    assert_eq!(target.wait_for("/fixed").await.json(), expected);
    let sent = target.wait_for("/varying").await;
    let value = |name: &str| sent.json()[name].as_str().expect("text").to_owned();
    assert_eq!(value("deliveryId"), sent.header("x-handfast-delivery"));
    team.publish_content("w2", "x", &[]).await;
    assert_eq!(
        team.get(&value("pactUrl"))
            .await
            .is(200)
            .at("/_links/pb:consumer-version/name"),
        "w1"
    );
    assert_eq!(
        team.get(&value("verificationResultUrl")).await.is(200).json["success"],
        false
    );
}

#[tokio::test]
async fn a_result_is_announced_for_each_consumer_version_that_selectors_chose() {
    let (team, target) = (team().await, Target::new().await);
    let body = json!("${pactbroker.consumerVersionNumber} ${pactbroker.consumerVersionTags}");
    team.add_webhook(webhook(
        "provider_verification_published",
        &target.url,
        body,
    ))
    .await;
    team.publish_content("1", "x", &["prod", "old"]).await;
    team.publish_content("2", "x", &["dev"]).await;
    team.publish_content("3", "x", &[]).await;
    let selectors = ["prod", "dev"].map(|tag| json!({"tag": tag, "latest": true}));
    let query = json!({"consumerVersionSelectors": selectors});
    let chosen = team
        .post("/pacts/provider/orders/for-verification", query)
        .await
        .is(200);
    team.verify(
        &chosen.at("/_embedded/pacts/0/_links/self/href"),
        "o1",
        true,
    )
    .await;
    team.settled().await;
    assert_eq!(target.bodies(), ["1 prod", "2 dev"]);
}

#[tokio::test]
async fn a_pact_put_at_its_own_url_fires_and_a_refused_one_does_not() {
    let (team, target) = (team().await, Target::new().await);
    let body = json!("${pactbroker.consumerVersionBranch} ${pactbroker.pactUrl}");
    team.add_webhook(webhook("contract_published", &target.url, body))
        .await;
    team.put("/pacticipants/web/branches/feat/versions/1", json!({}))
        .await
        .is(201);
    let path = "/pacts/provider/orders/consumer/web/version/1";
    team.put(path, pact("x")).await.is(201);
    team.put(path, pact("y")).await.is(409);
    assert_eq!(team.settled().await.len(), 1);
    assert!(target.bodies()[0].starts_with(&format!("feat {}/pacts/", team.url)));
}

#[tokio::test]
async fn a_value_is_escaped_for_where_it_lands() {
    let (team, target) = (team().await, Target::new().await);
    let (branch, parameter) = (r#"a "b"/\&c=d"#, "${pactbroker.consumerVersionBranch}");
    let url = target.at(&format!("/{parameter}?b={parameter}"));
    let mut body = webhook("contract_published", &url, json!({"b": parameter}));
    body["request"]["headers"] = json!({"X-Branch": parameter, "Content-Length": 1});
    team.add_webhook(body).await;
    team.publish("web", "1", branch, "orders").await;

    let sent = target.wait_for("?b=").await;
    assert_eq!(
        sent.path,
        "/a%20%22b%22%2F%5C%26c%3Dd?b=a+%22b%22%2F%5C%26c%3Dd"
    );
    assert_eq!(
        (sent.json(), sent.header("x-branch")),
        (json!({"b": branch}), branch)
    );
    assert!(sent.header("user-agent").starts_with("Pact Broker v"));
}

#[tokio::test]
async fn a_value_cannot_climb_out_of_its_path() {
    let (team, target) = (team().await, Target::new().await);
    let url = target.at("/jobs/${user.job}/build");
    team.put("/secrets/job", json!({"value": ".."}))
        .await
        .is(201);
    let tried = team
        .post(
            "/webhooks/execute",
            webhook("contract_published", &url, Value::Null),
        )
        .await;
    tried.is(200).says("another path");
    assert!(target.received().is_empty());
}
