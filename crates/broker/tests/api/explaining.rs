//! A no says why, and what to do; and a question can wait for its answer.

use serde_json::{Value, json};

use crate::team::{Reply, Team};

const W1: &str = "/can-i-deploy?pacticipant=web&version=w1&environment=production";

fn pact_of(version: &str) -> String {
    format!("/pacts/provider/orders/consumer/web/version/{version}")
}

impl Team {
    async fn merge_orders(&self, version: &str) {
        let path = format!("/pacticipants/orders/branches/main/versions/{version}");
        self.put(&path, json!({})).await.is(201);
    }

    /// `web` w1 is published, and `orders` o1 is in production without a result for it.
    async fn with_a_missing_result() -> Self {
        let team = Self::new().await;
        team.publish("web", "w1", "main", "orders").await;
        team.merge_orders("o1").await;
        team.deploy("orders", "o1", "production").await;
        team
    }
}

fn kinds(reply: &Reply, list: &str) -> Vec<String> {
    let explanations = reply.json[list].as_array().expect("a list").iter();
    explanations
        .map(|it| it["kind"].as_str().unwrap_or_default().to_owned())
        .collect()
}

#[tokio::test]
async fn a_failure_names_its_fields_and_the_version_to_deploy_first() {
    let team = Team::with_a_missing_result().await;
    let pact = team.get(&pact_of("w1")).await;
    let mismatch =
        json!({"attribute": "body", "identifier": "$.total", "description": "not a decimal"});
    let result = json!({"success": false, "providerApplicationVersion": "o1", "testResults": [
        {"interactionId": pact.at("/interactions/0/_id"), "success": false, "mismatches": [mismatch]},
        {"interactionId": "another", "success": true},
    ]});
    team.post(&pact.link("pb:publish-verification-results"), result)
        .await
        .is(201);
    for (version, success) in [("o2", true), ("o3", true), ("o4", false)] {
        team.merge_orders(version).await;
        team.verify(&pact_of("w1"), version, success).await;
    }

    let no = team
        .get(W1)
        .await
        .is(200)
        .says("orders o1 (in production since ");
    assert_eq!(kinds(&no, "explanations"), ["failed"]);
    assert!(
        no.at("/explanations/0/message")
            .contains("fails 1 of 2 interactions")
    );
    assert_eq!(no.at("/explanations/0/interactions/0/description"), "w1");
    let command =
        "broker can-i-deploy --pacticipant orders --version o3 --to-environment production";
    assert_eq!(no.at("/explanations/0/fixes/0/command"), command);
    let notice = no.at("/notices/0/text");
    assert!(
        notice.contains("w1: $.total: not a decimal") && notice.ends_with(command),
        "{notice}"
    );

    let browsing = team.get("/matrix?q[][pacticipant]=web").await;
    assert_eq!(browsing.json["explanations"], json!([]));
    team.deploy("orders", "o3", "production").await;
    assert_eq!(team.get(W1).await.json["explanations"], json!([]));
}

#[tokio::test]
async fn a_provider_is_told_which_consumer_must_go_first() {
    let team = Team::new().await;
    team.merge_orders("o1").await;
    for (version, success) in [("w1", false), ("w2", true)] {
        team.publish("web", version, "main", "orders").await;
        team.verify(&pact_of(version), "o1", success).await;
    }
    team.deploy("web", "w1", "production").await;
    let no = team
        .get("/can-i-deploy?pacticipant=orders&version=o1&environment=production")
        .await;
    let command = "broker can-i-deploy --pacticipant web --version w2 --to-environment production";
    assert_eq!(no.at("/explanations/0/fixes/0/command"), command);
}

#[tokio::test]
async fn a_suggested_question_keeps_the_other_selectors_and_what_is_ignored() {
    let team = Team::with_a_missing_result().await;
    team.publish("web", "w2", "main", "orders").await;
    team.verify(&pact_of("w2"), "o1", true).await;
    let suggestion = async |selectors: &str| {
        let ignores = "ignore[][pacticipant]=stock&ignore[][pacticipant]=web&ignore[][version]=w0";
        let path = format!("/matrix?{selectors}&{ignores}&environment=production");
        let no = team.get(&path).await.is(200);
        no.at("/explanations/0/fixes/0/command").to_owned()
    };
    let web = "q[][pacticipant]=web&q[][version]=w1";
    team.verify(&pact_of("w1"), "o1", false).await;
    team.merge_orders("o2").await;
    team.verify(&pact_of("w1"), "o2", true).await;
    assert_eq!(
        suggestion(web).await,
        "broker can-i-deploy --pacticipant orders --version o2 \
         --ignore stock --ignore web --version w0 --to-environment production"
    );
    team.put("/pacticipants/orders/versions/o1/tags/next", json!({}))
        .await
        .is(201);
    let orders = "q[][pacticipant]=orders&q[][tag]=next&q[][latest]=true";
    assert_eq!(
        suggestion(&format!("{web}&{orders}")).await,
        "broker can-i-deploy --pacticipant orders --latest next --pacticipant web --version w2 \
         --ignore stock --to-environment production"
    );
}

#[tokio::test]
async fn an_absent_provider_is_named_safely_for_a_shell() {
    let team = Team::new().await;
    team.publish("web", "w1", "main", "-Bob's $(shop)").await;
    let no = team.get(W1).await;
    assert_eq!(kinds(&no, "explanations"), ["absent"]);
    let verify = no.at("/explanations/0/fixes/0/command");
    assert!(verify.starts_with("handfast verify "), "{verify}");
    assert!(verify.contains("/-Bob%27s%20%24%28shop%29/"), "{verify}");
    assert_eq!(
        no.at("/explanations/0/fixes/1/command"),
        r#"broker record-deployment --pacticipant="-Bob's "'$(shop)' --version "$VERSION" --environment production"#
    );
}

#[tokio::test]
async fn a_tag_that_nothing_has_is_pointed_out_even_in_a_yes() {
    let team = Team::with_a_missing_result().await;
    let question = "/can-i-deploy?pacticipant=orders&version=o1&to=prod";
    let yes = team.get(question).await.says("has the tag prod");
    assert_eq!(yes.json["summary"]["deployable"], true);
    team.put("/pacticipants/web/versions/w1/tags/prod", json!({}))
        .await
        .is(201);
    assert!(!team.get(question).await.text.contains("has the tag prod"));
}

#[tokio::test]
async fn a_contract_explains_what_it_fails_and_what_it_leaves_out() {
    let team = Team::new().await;
    let schema = json!({"type": "object", "properties": {"total": {"type": "integer"}}});
    let responses = json!({"200": {"content": {"application/json": {"schema": schema}}}});
    let document =
        json!({"openapi": "3.0.3", "paths": {"/order": {"get": {"responses": responses}}}});
    team.declare("orders", "o1", &document, None).await.is(200);
    team.deploy("orders", "o1", "production").await;
    let pact = |total: Value| {
        json!({
            "interactions": [{
                "description": "an order",
                "request": {"method": "GET", "path": "/order"},
                "response": {"status": 200, "body": {"total": total}},
            }],
            "messages": [{"description": "an event", "contents": {}}],
        })
    };
    team.put(&pact_of("w1"), pact(json!("ten"))).await.is(201);
    team.put(&pact_of("w2"), pact(json!(10))).await.is(201);

    let failed = team.get(W1).await;
    let location = failed.at("/explanations/0/interactions/0/mismatches/0/location");
    assert_eq!(location, "response.body.total");
    let partial = team
        .get(&W1.replace("w1", "w2"))
        .await
        .says("covers only part of the pact");
    assert_eq!(kinds(&partial, "explanations"), ["not-coming"]);
}

#[tokio::test]
async fn a_held_question_is_answered_when_another_broker_gets_the_result() {
    let team = Team::with_a_missing_result().await;
    let timed_out = team
        .get(&format!("{W1}&wait=0.05"))
        .await
        .says("No webhook asks orders");
    assert!(timed_out.json["summary"]["deployable"].is_null());
    team.get(&format!("{W1}&wait=soon")).await.is(400);

    let (twin, question) = (team.twin().await, format!("{W1}&wait=600"));
    let verify = async {
        twin.get(&format!("{W1}&wait=0.4")).await;
        twin.verify(&pact_of("w1"), "o1", true).await
    };
    let (answer, _) = tokio::join!(team.get(&question), verify);
    assert_eq!(answer.json["summary"]["deployable"], true);
}

#[tokio::test]
async fn outstanding_results_are_those_between_current_versions() {
    let team = Team::with_a_missing_result().await;
    team.publish("web", "w2", "feature", "orders").await;
    team.publish("app", "a1", "main", "stock").await;
    team.merge_orders("o2").await;
    team.verify(&pact_of("w1"), "o2", false).await;
    let all = team.get("/outstanding-verifications").await.is(200);
    assert_eq!(
        kinds(&all, "outstanding"),
        ["not-coming", "not-coming", "failed"]
    );
    assert_eq!(
        all.json["outstanding"][0]["provider"],
        json!({"name": "orders", "version": "o1"})
    );
    assert_eq!(
        all.json["outstanding"][1]["provider"],
        json!({"name": "stock", "version": null})
    );

    let of_web = "/outstanding-verifications?pacticipant=web&limit=1";
    let some = team.get(of_web).await;
    assert_eq!(
        (kinds(&some, "outstanding").len(), &some.json["total"]),
        (1, &json!(2))
    );
    for version in ["o1", "o2"] {
        team.verify(&pact_of("w1"), version, true).await;
    }
    assert_eq!(team.get(of_web).await.json["total"], 0);
    team.get("/outstanding-verifications?pacticipant=nobody")
        .await
        .is(404);
    team.get("/outstanding-verifications?limit=0").await.is(400);
}
