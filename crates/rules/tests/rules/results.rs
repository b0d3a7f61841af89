//! Reading what verifiers publish.

use handfast_rules::content::Document;
use handfast_rules::explain::answer_in;
use handfast_rules::json::Json;
use handfast_rules::results::{InteractionOutcome, outcomes, resolve};
use serde_json::{Value, json};

fn read(results: &Value) -> Vec<InteractionOutcome> {
    outcomes(&Json::parse(results.to_string().as_bytes()).expect("JSON"))
}

fn places(outcome: &InteractionOutcome) -> Vec<(&str, &str)> {
    let mismatches = outcome.mismatches.iter();
    mismatches.map(|it| (&*it.location, &*it.message)).collect()
}

fn pact() -> Document {
    let pact = json!({"interactions": [
        {"_id": "a", "description": "an order", "providerState": "none exists"},
        {"_id": "b", "description": "an order", "providerStates": [{"name": "one exists"}]},
    ]});
    Document::parse(pact.to_string().as_bytes()).expect("a pact")
}

#[test]
fn a_list_names_each_interaction_by_its_id() {
    let mut found = read(&json!([
        {"interactionId": "a", "success": true},
        {"interactionId": "b", "success": false, "mismatches": [
            {"attribute": "status", "description": "expected 200"},
            {"attribute": "header", "identifier": "ETag", "description": "missing"},
            {"attribute": "body", "identifier": "$.total", "description": "not a decimal"},
        ], "exceptions": [{"exceptionClass": "java.io.IOException"}]},
    ]));
    resolve(&mut found, &pact());
    assert!(found[0].success && !found[1].success);
    assert_eq!(found[1].description.as_deref(), Some("an order"));
    let expected = [
        ("status", "expected 200"),
        ("header ETag", "missing"),
        ("$.total", "not a decimal"),
        ("", "java.io.IOException"),
    ];
    assert_eq!(places(&found[1]), expected);
}

#[test]
fn rubys_tests_are_gathered_by_description_and_state() {
    let test = |state, status, more: Value| {
        let mut test = more;
        test["interactionDescription"] = json!("an order");
        test["interactionProviderState"] = json!(state);
        test["status"] = json!(status);
        test
    };
    let status = json!({
        "testDescription": "has status code 200",
        "exception": {"message": "\u{1b}[0m\nexpected: 200\n     got: 404\n"},
    });
    let body = json!({
        "exception": {"message": "a long diff"},
        "differences": [{"description": "Expected 1 but got 2 at $.id"}],
    });
    let mut found = read(&json!({"tests": [
        test("none exists", "passed", json!({})),
        test("one exists", "passed", json!({})),
        test("one exists", "failed", status),
        test("one exists", "failed", body),
    ]}));
    resolve(&mut found, &pact());
    let summary = Vec::from_iter(
        found
            .iter()
            .map(|it| (it.interaction_id.as_deref(), it.success)),
    );
    assert_eq!(summary, [(Some("a"), true), (Some("b"), false)]);
    let expected = [
        ("status", "expected: 200 got: 404"),
        ("$.id", "Expected 1 but got 2"),
    ];
    assert_eq!(places(&found[1]), expected);
}

#[test]
fn an_unknown_shape_gives_nothing() {
    for results in [
        json!(null),
        json!("ok"),
        json!({"tests": 1}),
        json!([1, {"success": "no"}, {"success": true}]),
    ] {
        assert_eq!(read(&results), [], "{results}");
    }
}

#[test]
fn what_is_kept_is_bounded() {
    let mismatches = vec![json!({"description": "é".repeat(5000)}); 60];
    let found = read(&json!([{"interactionId": "a", "success": false, "mismatches": mismatches}]));
    assert_eq!(found[0].mismatches.len(), 50);
    assert_eq!(found[0].mismatches[0].message.chars().count(), 503);
}

#[test]
fn a_webhooks_answer_is_its_status_or_its_error_and_no_more() {
    let log = |entries: &[&str]| {
        Vec::from_iter(entries.iter().map(|it| format!("[now] {it}"))).join("\n")
    };
    let answered = log(&[
        "INFO: POST https://ci",
        "INFO: HTTP 403 bad token",
        "INFO: body\n  [now] ERROR: forged",
    ]);
    assert_eq!(answer_in(&answered).as_deref(), Some("HTTP 403"));
    let lost = log(&[
        "INFO: HTTP 200",
        "ERROR: No response: timed out.",
        "ERROR: Giving up.",
    ]);
    assert_eq!(answer_in(&lost).as_deref(), Some("No response: timed out"));
    assert_eq!(
        answer_in(&log(&["INFO: Responses and errors are hidden"])),
        None
    );
}
