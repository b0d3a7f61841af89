//! Setting provider states up and tearing them down.

use axum::extract::Path;
use axum::http::{StatusCode, Uri};
use axum::routing::{get, post};
use axum::{Json, Router};
use handfast_verifier::{StateChangeUrl, StateParams, Verifier};
use serde_json::{Value, json};

use crate::shop::*;

fn given(id: u32, states: Value) -> Value {
    with(order(id), json!({ "providerStates": states }))
}

/// Notes each request and each change of the states `a` and `b`.
fn watched(log: &Log) -> Verifier {
    let seen = log.clone();
    let provider = Router::new().fallback(async move |uri: Uri| seen.note(uri));
    let noting = |line: String| {
        let log = log.clone();
        async move |_: StateParams| log.note(line)
    };
    let verifier = Verifier::new("orders").service(provider);
    ["a", "b"].into_iter().fold(verifier, |verifier, name| {
        verifier
            .state(name, noting(format!("+{name}")))
            .teardown(name, noting(format!("-{name}")))
    })
}

/// A state-change URL that notes what it gets, and answers with an id.
async fn state_server(log: &Log) -> String {
    let log = log.clone();
    let change = async move |uri: Uri, body: String| {
        let body = serde_json::from_str(&body).unwrap_or(Value::Null);
        let [action, state, params] = ["action", "state", "params"].map(|key| &body[key]);
        match uri.query() {
            Some(query) => log.note(format!("{query} {body}")),
            None => log.note(format!("{action} {state} {params}")),
        }
        Json(json!({ "id": 7 }))
    };
    let url = serve(Router::new().route("/states", post(change))).await;
    format!("{url}/states")
}

#[tokio::test]
async fn a_handler_puts_its_parameters_where_the_provider_finds_them() {
    let db = Log::default();
    let stored = db.clone();
    let find = async move |Path(id): Path<String>| match stored.lines().contains(&id) {
        true => StatusCode::OK,
        false => StatusCode::NOT_FOUND,
    };
    let verifier = Verifier::new("orders")
        .service(Router::new().route("/orders/{id}", get(find)))
        .state("an order", move |params| async move {
            params.get::<u32>("id").map(|id| db.note(id))
        });

    let interactions = [
        given(3, json!([{ "name": "an order", "params": { "id": 3 } }])),
        given(
            4,
            json!([{ "name": "an order", "params": { "id": "four" } }]),
        ),
        given(5, json!([{ "name": "an order" }])),
    ];
    let report = verify(verifier, pact(interactions)).await;

    report.fails_saying("ok       a request for order 3");
    report.fails_saying(r#"the parameter "id": invalid type: string "four""#);
    report.fails_saying(r#"the parameter "id" is missing"#);
}

#[tokio::test]
async fn states_are_torn_down_in_reverse_even_after_a_mismatch() {
    let log = Log::default();
    let failing = with(
        given(7, json!(["a", "b"])),
        json!({ "response": { "status": 404 } }),
    );
    let report = verify(watched(&log), pact([failing, given(8, json!(["b"]))])).await;

    report.fails_saying("fails 1 of 2");
    let expected = ["+a", "+b", "/orders/7", "-b", "-a", "+b", "/orders/8", "-b"];
    assert_eq!(log.lines(), expected);
}

#[tokio::test]
async fn a_failed_set_up_sends_no_request_and_undoes_the_states_before_it() {
    let log = Log::default();
    let verifier = watched(&log).state("b", async |_| Err::<(), _>("disk full"));
    let report = verify(verifier, pact([given(7, json!(["a", "b"]))])).await;

    report.fails_saying(r#"cannot set up the state "b": disk full"#);
    assert_eq!(log.lines(), ["+a", "-a"]);
}

#[tokio::test]
async fn a_panicking_handler_fails_its_interaction_alone() {
    let verifier = verifier().state("a", async |params| {
        params.get::<u32>("id").expect("an id");
    });
    let report = verify(verifier, pact([given(7, json!(["a"])), order(7)])).await;
    report.fails_saying("panicked: an id");
    report.fails_saying("fails 1 of 2");
}

#[tokio::test]
async fn a_failed_teardown_fails_the_interaction() {
    let verifier = verifier().teardown("a", async |_| Err::<(), _>("locked"));
    let report = verify(verifier, pact([given(7, json!(["a"]))])).await;
    report.fails_saying(r#"cannot tear down the state "a": locked"#);
}

#[tokio::test]
async fn a_state_without_a_handler_is_a_warning() {
    let report = verify(verifier(), pact([given(7, json!(["rain"]))])).await;
    report.passes_saying(r#"warning: the state "rain" has no handler"#);
}

#[tokio::test]
async fn the_url_gets_the_states_that_have_no_handler() {
    let log = Log::default();
    let url = StateChangeUrl::new(state_server(&log).await).with_teardown();
    let states = json!(["a", { "name": "c", "params": { "n": 1 } }]);

    let verifier = watched(&log).state_change_url(url);
    verify(verifier, pact([given(7, states), order(8)]))
        .await
        .assert_success();

    let expected = [
        "+a",
        r#""setup" "c" {"n":1}"#,
        "/orders/7",
        r#""teardown" "c" {"n":1}"#,
        "-a",
        r#""setup" "" {}"#,
        "/orders/8",
        r#""teardown" "" {}"#,
    ];
    assert_eq!(log.lines(), expected);
}

#[tokio::test]
async fn states_can_go_in_the_query() {
    let log = Log::default();
    let url = StateChangeUrl::new(format!("{}?key=k", state_server(&log).await)).in_query();
    let sending = |params| {
        let state = given(7, json!([{ "name": "a & b", "params": params }]));
        verify(verifier().state_change_url(url.clone()), pact([state]))
    };

    sending(json!({ "n": 1, "who": "x y" }))
        .await
        .assert_success();
    sending(json!({ "state": "paid" }))
        .await
        .fails_saying("cannot go in the query");

    let query = "key=k&action=setup&n=1&state=a%20%26%20b&who=x%20y null";
    assert_eq!(log.lines(), [query]);
}

#[tokio::test]
async fn what_the_url_returns_feeds_generators() {
    let mut interaction = given(1, json!([{ "name": "an order", "params": { "id": 2 } }]));
    interaction["request"]["generators"] =
        json!({ "path": { "type": "ProviderState", "expression": "/orders/${id}" } });
    let verifier = verifier().state_change_url(state_server(&Log::default()).await);
    verify(verifier, pact([interaction])).await.assert_success();
}

#[tokio::test]
async fn a_refused_state_change_fails_the_interaction() {
    let refusal = async || (StatusCode::BAD_REQUEST, "unknown state");
    let url = serve(Router::new().fallback(refusal)).await;
    let report = verify(verifier().state_change_url(url), pact([order(7)])).await;
    report.fails_saying("answered 400 Bad Request unknown state");
}
