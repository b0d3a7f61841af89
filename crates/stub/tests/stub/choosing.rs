//! Which interaction answers, and what a miss says.

use handfast_stub::States;
use serde_json::json;

use crate::orders::{ask, body, chosen, get, interaction, post, regex, stub};

#[tokio::test]
async fn an_exact_value_wins_over_a_matcher_in_either_order() {
    let by_type = json!({"matchers": [{"match": "type"}]});
    let mut all = [
        (
            "any order",
            json!({"path": "/orders/1", "matchingRules": {"path": regex(r"/orders/\d+")}}),
        ),
        ("order 7", json!({"path": "/orders/7"})),
        (
            "any page",
            json!({"path": "/", "query": "page=1", "matchingRules": {"query": {"page": by_type}}}),
        ),
        ("page 2", json!({"path": "/", "query": "page=2"})),
        ("any body", json!({"method": "POST", "path": "/"})),
        (
            "any sku",
            json!({"method": "POST", "path": "/", "body": {"sku": "A"},
                "matchingRules": {"body": {"$.sku": by_type}}}),
        ),
        (
            "a mug",
            json!({"method": "POST", "path": "/", "body": {"sku": "MUG"}}),
        ),
    ];
    for _ in 0..2 {
        all.reverse();
        let stub = stub(all.clone().map(|(name, it)| interaction(name, it)));
        let order = |body| post("/", "application/json", body);
        for (request, expected) in [
            (get("/orders/7"), "order 7"),
            (get("/orders/8"), "any order"),
            (get("/?page=2"), "page 2"),
            (get("/?page=3"), "any page"),
            (order(json!({"sku": "MUG"})), "a mug"),
            (order(json!({"sku": "PEN"})), "any sku"),
            (order(json!({"sku": 1})), "any body"),
        ] {
            assert_eq!(chosen(&stub, request).await, expected);
        }
    }
}

#[tokio::test]
async fn a_path_matches_whether_or_not_the_pact_has_it_encoded() {
    let stub = stub([
        interaction("plain", json!({"path": "/café au lait"})),
        interaction("encoded", json!({"path": "/a%2Fb"})),
    ]);
    assert_eq!(chosen(&stub, get("/caf%C3%A9%20au%20lait")).await, "plain");
    assert_eq!(chosen(&stub, get("/a%2Fb")).await, "encoded");
}

#[tokio::test]
async fn a_state_is_chosen_by_name_before_pattern() {
    let states = ["order 10", "", "order 1", "a user (admin"];
    let stub = stub(states.map(|state| {
        let mut it = interaction(state, json!({"path": "/"}));
        it["providerState"] = json!(Some(state).filter(|it| !it.is_empty()));
        it
    }));
    for (states, expected) in [
        (States::default(), Some("order 10")),
        (States::matching("order 1"), Some("order 1")),
        (States::matching("^a u"), Some("a user (admin")),
        (States::matching("a user (admin"), Some("a user (admin")),
        (States::matching("other").including_empty(true), Some("")),
        (States::matching("other"), None),
    ] {
        let answer = stub.answer(&get("/"), &states, "").await;
        assert_eq!(answer.matched.as_deref(), expected, "{states}");
        if expected.is_none() {
            let difference = &body(&answer)["nearest"]["differences"][0];
            assert_eq!(difference["location"], "provider state");
        }
    }
}

#[tokio::test]
async fn a_miss_names_the_nearest_interaction_and_its_differences() {
    let others = (0..30).map(|n| interaction("other", json!({"path": format!("/users/{n}")})));
    let order = json!({"method": "POST", "path": "/orders", "body": {"sku": "MUG", "count": 1}});
    let stub = stub(others.chain([interaction("an order", order)]));

    let sent = json!({"sku": "MUG", "count": 2});
    let answer = ask(&stub, post("/orders", "application/json", sent)).await;
    assert_eq!(answer.response.status(), 404);
    let nearest = &body(&answer)["nearest"];
    assert_eq!(nearest["description"], "an order");
    assert_eq!(nearest["differences"].as_array().unwrap().len(), 1);
    assert_eq!(nearest["differences"][0]["location"], "$.count");

    let misspelt = ask(&stub, get("/ordrs")).await;
    assert_eq!(body(&misspelt)["nearest"]["description"], "an order");
}

#[tokio::test]
async fn an_empty_stub_has_nothing_near() {
    let answer = ask(&stub([]), get("/")).await;
    let expected = json!({"error": "No interaction matches GET /.", "nearest": null});
    assert_eq!(body(&answer), expected);
}
