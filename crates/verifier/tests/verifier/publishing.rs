//! What a broker is told.

use axum::{Json, Router};
use handfast_verifier::Verifier;
use serde_json::{Value, json};

use crate::scripted_broker::ScriptedBroker;
use crate::shop::*;

fn publisher() -> Verifier {
    verifier().provider_version("1.0").publish_results()
}

fn verdicts(broker: &ScriptedBroker) -> Vec<Value> {
    let results = broker.received("/results").into_iter();
    results.map(|mut result| result["success"].take()).collect()
}

#[tokio::test]
async fn a_result_follows_its_version_s_branch_and_tags() {
    let broker = ScriptedBroker::start().await.holding(pact([order(7)]));
    let verifier = publisher()
        .pacts(broker.source())
        .provider_branch("feat/x")
        .provider_tag("dev")
        .build_url("https://ci.example.com/1");

    verifier
        .verify()
        .await
        .passes_saying("Published as a pass.");

    let lines: Vec<_> = broker.calls().into_iter().map(|call| call.line).collect();
    let writes = [
        "PUT /orders/1.0/branch/feat%2Fx",
        "PUT /orders/1.0/tag/dev",
        "POST /0/results",
    ];
    assert_eq!(lines[lines.len() - 3..], writes);
    let result = &broker.received("/results")[0];
    assert_eq!(result["success"], true);
    assert_eq!(result["providerApplicationVersion"], "1.0");
    assert_eq!(result["buildUrl"], "https://ci.example.com/1");
}

#[tokio::test]
async fn test_results_have_the_official_shape() {
    let response = json!({
        "status": 201,
        "headers": { "ETag": "1" },
        "body": { "content": { "id": 8 }, "contentType": "application/json" },
    });
    let wrong = with(order(7), json!({ "_id": "wrong", "response": response }));
    let event =
        json!({ "_id": "event", "type": "Asynchronous/Messages", "description": "an event" });
    let broker = ScriptedBroker::start()
        .await
        .holding(pact([order(7), wrong, event]));

    let report = publisher().pacts(broker.source()).verify().await;

    report.fails_saying("Published as a failure.");
    let results = &broker.received("/results")[0]["testResults"];
    let passed = json!({
        "interactionId": "id-7",
        "interactionDescription": "a request for order 7",
        "success": true,
    });
    assert_eq!(results[0], passed);
    assert_eq!(results[1]["interactionId"], "wrong");
    assert_eq!(results[1]["success"], false);
    let mismatches = &results[1]["mismatches"];
    assert_eq!(
        mismatches[0],
        json!({ "attribute": "status", "description": "expected 201, got 200" })
    );
    assert_eq!(mismatches[1]["attribute"], "header");
    assert_eq!(mismatches[1]["identifier"], "ETag");
    let in_body =
        json!({ "attribute": "body", "identifier": "$.id", "description": "expected 8, got 7" });
    assert_eq!(mismatches[2], in_body);
    let exception = results[2]["exceptions"][0]["message"].as_str().unwrap();
    assert!(exception.starts_with("not verified"));
}

#[tokio::test]
async fn pending_failures_pass_the_run_but_are_published_as_failures() {
    let broker = ScriptedBroker::start()
        .await
        .holding_with(pact([order(8)]), json!({ "pending": true }))
        .holding(pact([order(7), with(order(8), json!({ "pending": true }))]))
        .holding(pact([order(7)]));

    let report = publisher()
        .pacts(broker.source().enable_pending())
        .verify()
        .await;

    report.passes_saying("2 pending failures");
    assert_eq!(verdicts(&broker), [false, false, true]);
}

#[tokio::test]
async fn a_pact_that_cannot_be_read_gets_no_result_and_spoils_no_other() {
    let unreadable = pact([order(7), json!({ "type": "Telepathy" })]);
    let broker = ScriptedBroker::start()
        .await
        .holding(unreadable)
        .holding(pact([order(7)]));

    publisher()
        .pacts(broker.source())
        .verify()
        .await
        .fails_saying("Telepathy");

    assert!(broker.received("/0/results").is_empty());
    assert_eq!(verdicts(&broker), [true]);
}

#[tokio::test]
async fn a_failure_to_publish_fails_the_run_even_for_a_pending_pact() {
    for line in ["POST /0/results", "PUT /orders/1.0/branch/main"] {
        let broker = ScriptedBroker::start().await.refusing(line, 403);
        let broker = broker.holding_with(pact([order(7)]), json!({ "pending": true }));
        let verifier = publisher().pacts(broker.source().enable_pending());

        let report = verifier.provider_branch("main").verify().await;

        report.fails_saying("cannot publish the result for shop-web");
        assert_eq!(report.to_json()["pacts"][0]["published"], false);
    }
}

#[tokio::test]
async fn nothing_is_published_unasked() {
    let broker = ScriptedBroker::start().await.holding(pact([order(7)]));
    let verifier = verifier().pacts(broker.source()).provider_version("1.0");
    verifier.verify().await.assert_success();
    assert!(verdicts(&broker).is_empty());
}

#[tokio::test]
async fn publishing_needs_a_version_and_a_broker() {
    let broker = ScriptedBroker::start().await.holding(pact([order(7)]));
    let versionless = verifier().pacts(broker.source()).publish_results();
    versionless
        .verify()
        .await
        .fails_saying("needs the provider's version");

    verify(publisher(), pact([order(7)]))
        .await
        .fails_saying("only for pacts from a broker");

    let files = serve(Router::new().fallback(async || Json(pact([order(7)])))).await;
    publisher()
        .pacts(files)
        .verify()
        .await
        .fails_saying("cannot publish");
}
