//! Pact files in the layouts of V2 and V3.

use handfast::Specification;
use handfast::prelude::*;
use handfast_pacts::PactFile;
use serde_json::json;

use crate::bench::{Bench, failure, send};

fn search(bench: &Bench, version: Specification) {
    let mock = (bench.pact().specification(version))
        .upon_receiving("a search")
        .given("orders exist")
        .with_request(get("/orders").query("q", regex("^.+$", "a&b c")))
        .will_respond_with(ok().header("X-Id", regex(r"^\d$", "1")).json(pattern!({
            "$ref": regex("^a+$", "a"),
            "ids": each_like(1),
        })))
        .start();
    send(&mock, "GET /orders?q=x", "");
}

#[test]
fn v2_has_a_query_string_one_state_and_rules_by_path() {
    let bench = Bench::new();
    search(&bench, Specification::V2);
    assert_eq!(
        bench.interactions(),
        [json!({
            "description": "a search",
            "providerState": "orders exist",
            "request": {
                "method": "GET",
                "path": "/orders",
                "query": "q=a%26b%20c",
                "matchingRules": { "$.query.q": { "match": "regex", "regex": "^.+$" } },
            },
            "response": {
                "status": 200,
                "headers": { "Content-Type": "application/json", "X-Id": "1" },
                "body": { "$ref": "a", "ids": [1] },
                "matchingRules": {
                    "$.body['$ref']": { "match": "regex", "regex": "^a+$" },
                    "$.body.ids": { "match": "type", "min": 1 },
                    "$.headers.X-Id": { "match": "regex", "regex": r"^\d$" },
                },
            },
        })]
    );
}

#[test]
fn v3_reads_back_as_the_same_interaction_as_v4() {
    let [v3, v4] = [Specification::V3, Specification::V4].map(|version| {
        let bench = Bench::new();
        search(&bench, version);
        let mut pact = PactFile::from_path(bench.file()).unwrap();
        let handfast_pacts::Interaction::Http(http, _) = pact.interactions.remove(0) else {
            panic!("not HTTP");
        };
        let response = (http.response.body.value(), http.response.matching_rules);
        (
            pact.specification,
            http.provider_states,
            http.request,
            response,
        )
    });
    assert_eq!(v3.0, Some(handfast_pacts::Specification::V3));
    assert_eq!((v3.1, v3.2, v3.3), (v4.1, v4.2, v4.3));
}

#[test]
fn a_body_that_an_old_version_cannot_spell_is_refused() {
    let bench = Bench::new();
    let pact = bench.expecting(get("/"), ok().json(json!(null)));
    let message = failure(|| send(&pact.specification(Specification::V3).start(), "GET /", ""));
    assert!(message.contains("Use V4"), "{message}");
}

#[test]
fn one_run_may_not_mix_versions() {
    let bench = Bench::new();
    search(&bench, Specification::V2);
    let message = failure(|| search(&bench, Specification::V4));
    for version in ["V2", "V4"] {
        assert!(
            message.contains(&format!("{version} interactions, from ")),
            "{message}"
        );
    }
}
