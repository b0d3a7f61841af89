//! What reaches the provider, and how its answers are judged.

use std::collections::HashSet;
use std::net::SocketAddr;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::http::{HeaderMap, Method, Uri};
use axum::response::{AppendHeaders, Redirect};
use axum::routing::get;
use handfast_verifier::Verifier;
use serde_json::{Value, json};

use crate::shop::*;

fn expecting(response: Value) -> Value {
    pact([with(order(7), json!({ "response": response }))])
}

fn sending(request: Value) -> Value {
    pact([with(order(7), json!({ "request": request }))])
}

/// The same provider in process and behind a socket.
async fn both_ways(router: Router) -> [Verifier; 2] {
    [
        Verifier::new("orders").service(router.clone()),
        Verifier::new("orders").url(serve(router).await),
    ]
}

#[tokio::test]
async fn every_version_of_the_specification_is_held_to_its_own_rules() {
    let by_category = json!({ "body": { "$.total": { "matchers": [{ "match": "type" }] } } });
    for (version, rules, good, bad) in [
        ("1.0.0", Value::Null, json!(19.5), json!(1.5)),
        (
            "2.0.0",
            json!({ "$.body.total": { "match": "type" } }),
            json!(1.5),
            json!("1.5"),
        ),
        ("3.0.0", by_category.clone(), json!(1.5), json!("1.5")),
        ("4.0", by_category, json!(1.5), json!("1.5")),
    ] {
        let wanting = |total| {
            let response =
                json!({ "status": 200, "body": { "total": total }, "matchingRules": rules });
            let mut pact = expecting(response);
            pact["metadata"]["pactSpecification"]["version"] = json!(version);
            if version != "4.0" {
                pact["interactions"][0]["type"].take();
            }
            pact
        };
        verify(verifier(), wanting(good)).await.assert_success();
        verify(verifier(), wanting(bad))
            .await
            .fails_saying("$.total");
    }
}

#[tokio::test]
async fn no_broken_answer_gets_past_the_matchers() {
    let rule = |matcher| json!({ "matchers": [matcher] });
    let wanted = expecting(json!({
        "status": 200,
        "body": {
            "content": { "id": 7, "total": 1.5, "items": [{ "sku": "MUG-1" }] },
            "contentType": "application/json",
        },
        "matchingRules": { "body": {
            "$.id": rule(json!({ "match": "integer" })),
            "$.total": rule(json!({ "match": "decimal" })),
            "$.items": rule(json!({ "match": "type", "min": 1 })),
            "$.items[*].sku": rule(json!({ "match": "regex", "regex": "^[A-Z]+-\\d$" })),
        } },
    }));
    let answering = |content_type: &'static str, body: String| {
        let answer = async move || ([("content-type", content_type)], body);
        let verifier = Verifier::new("orders").service(Router::new().fallback(answer));
        verify(verifier, wanted.clone())
    };
    let sound = json!({ "id": 8, "total": 2.5, "items": [{ "sku": "TEA-4" }], "extra": 1 });
    let changed = |fields| with(sound.clone(), fields).to_string();

    let report = answering("application/json", sound.to_string()).await;
    report.assert_success();
    let report = answering("text/html", sound.to_string()).await;
    report.fails_saying("text/html");
    let mut passed = Vec::new();
    for body in [
        String::new(),
        "null".to_owned(),
        "{}".to_owned(),
        "[]".to_owned(),
        "<h1>Sign in</h1>".to_owned(),
        json!([sound]).to_string(),
        format!("{sound} and more"),
        changed(json!({ "id": null })),
        changed(json!({ "id": "8" })),
        changed(json!({ "id": 8.5 })),
        changed(json!({ "id": [] })),
        changed(json!({ "id": {} })),
        changed(json!({ "total": null })),
        changed(json!({ "total": "2.5" })),
        changed(json!({ "total": [] })),
        changed(json!({ "items": null })),
        changed(json!({ "items": [] })),
        changed(json!({ "items": {} })),
        changed(json!({ "items": [null] })),
        changed(json!({ "items": [{ "sku": null }] })),
        changed(json!({ "items": [{ "sku": [] }] })),
        changed(json!({ "items": [{ "sku": "TEA-4" }, {}] })),
        changed(json!({ "items": [{ "sku": "TEA-4" }, { "sku": "tea" }] })),
    ] {
        let report = answering("application/json", body.clone()).await;
        passed.extend(report.is_success().then_some(body));
    }
    assert_eq!(passed, [""; 0]);
}

#[tokio::test]
async fn a_failure_is_a_short_diff_by_path() {
    let wrong = json!({
        "providerStates": [{ "name": "order 7 exists" }],
        "response": { "status": 200, "body": { "content": { "id": 8 } } },
    });
    let folder = Folder::new();
    let file = folder.write(
        "pact.json",
        pact([order(7), with(order(7), wrong), order(9)]),
    );
    let verifier = verifier().state("order 7 exists", async |_| {});

    let report = verifier.pacts(file.clone()).verify().await;

    let rerun = |place: usize| {
        let key = report.to_json()["pacts"][0]["interactions"][place]["key"].take();
        let test = std::thread::current().name().unwrap().replace("main", "");
        let command = format!(
            "HANDFAST_INTERACTION={} cargo test {test}",
            key.as_str().unwrap()
        );
        command.trim_end().to_owned()
    };
    let expected = format!(
        "Pact between shop-web and orders
  from {}
  ok       a request for order 7
  FAILED   a request for order 7, given order 7 exists
             $.id    expected 8, got 7
             rerun: {}
  FAILED   a request for order 9
             status    expected 200, got 404
             rerun: {}

Failed: orders fails 2 of 3 interactions in 1 pact.",
        file.display(),
        rerun(1),
        rerun(2),
    );
    assert_eq!(report.to_string(), expected);
    let summary = json!({ "passed": 1, "failed": 2, "failedPending": 0, "skipped": 0 });
    assert_eq!(report.to_json()["summary"], summary);
}

#[tokio::test]
#[should_panic(expected = "expected 200, got 404")]
async fn assert_success_panics_with_the_report() {
    verify(verifier(), pact([order(9)])).await.assert_success();
}

#[tokio::test]
async fn the_request_arrives_as_the_pact_has_it() {
    let log = Log::default();
    let seen = log.clone();
    let echo = async move |method: Method, uri: Uri, headers: HeaderMap, body: String| {
        let [accept, length] = ["accept", "content-length"].map(|name| &headers[name]);
        assert!(headers.contains_key("host"));
        seen.note(format!("{method} {uri} {accept:?} {length:?} {body}"));
    };
    let request = json!({
        "method": "post",
        "path": "/caf\u{e9} #1/a%2Fb",
        "query": { "b&": ["1+1", "x y"], "a": [null] },
        "headers": { "Accept": "text/csv, text/plain", "Content-Length": "99" },
        "body": { "content": { "id": 7 } },
    });

    for verifier in both_ways(Router::new().fallback(echo)).await {
        verify(verifier, sending(request.clone()))
            .await
            .assert_success();
    }

    let line = r#"POST /caf%C3%A9%20%231/a%2Fb?a&b%26=1%2B1&b%26=x%20y "text/csv, text/plain" "8" {"id":7}"#;
    assert_eq!(log.lines(), [line, line]);
}

#[tokio::test]
async fn generators_rewrite_the_request() {
    let request = json!({
        "method": "GET",
        "path": "/orders/1",
        "generators": { "path": { "type": "Regex", "regex": "/orders/[7]" } },
    });
    verify(verifier(), sending(request)).await.assert_success();
}

#[tokio::test]
async fn the_base_path_is_kept() {
    let url = serve(Router::new().nest("/api/v1", orders())).await;
    for base in ["/api/v1", "/api/v1/"] {
        let verifier = Verifier::new("orders").url(format!("{url}{base}"));
        verify(verifier, pact([order(7)])).await.assert_success();
    }
}

#[tokio::test]
async fn a_path_that_would_be_resolved_to_another_is_not_sent() {
    let verifier = Verifier::new("orders").url(serve(orders()).await);
    let request = json!({ "method": "GET", "path": "/gone/../orders/7" });
    verify(verifier, sending(request))
        .await
        .fails_saying("`..` segments");
}

#[tokio::test]
async fn a_redirect_is_the_answer() {
    let moved = orders().route("/orders/8", get(async || Redirect::to("/orders/7")));
    for verifier in both_ways(moved).await {
        let report = verify(verifier, pact([order(8)])).await;
        report.fails_saying("expected 200, got 303");
    }
}

#[tokio::test]
async fn one_connection_serves_every_interaction() {
    let log = Log::default();
    let seen = log.clone();
    let peer = async move |ConnectInfo(peer): ConnectInfo<SocketAddr>| seen.note(peer);
    let url = serve(Router::new().fallback(peer)).await;

    let verifier = Verifier::new("orders").url(url);
    verify(verifier, pact([1, 2, 3].map(order)))
        .await
        .assert_success();

    assert_eq!(log.lines().len(), 3);
    assert_eq!(HashSet::<String>::from_iter(log.lines()).len(), 1);
}

#[tokio::test]
async fn a_list_header_may_come_on_one_line_or_several() {
    let headers = [("x-split", "a"), ("x-split", "b"), ("x-joined", "a, b")];
    let provider = Router::new().fallback(async move || AppendHeaders(headers));
    let wanting = |headers| {
        let verifier = Verifier::new("orders").service(provider.clone());
        verify(
            verifier,
            expecting(json!({ "status": 200, "headers": headers })),
        )
    };

    let same = json!({ "X-Split": "a, b", "X-Joined": ["a", "b"] });
    wanting(same).await.assert_success();
    let other = json!({ "X-Joined": ["a", "c"] });
    wanting(other).await.fails_saying("header X-Joined");
}

#[tokio::test]
async fn a_provider_that_hangs_up_fails_without_showing_its_password() {
    let url = dead_server().await.replace("://", "://ci:hunter2@");
    let report = verify(Verifier::new("orders").url(url), pact([order(7)])).await;
    report.fails_saying("GET /orders/7 failed: http://127.0.0.1:");
    assert!(!report.to_string().contains("hunter2"));
}

#[tokio::test]
async fn a_provider_that_never_answers_fails() {
    let silent = Router::new().fallback(std::future::pending::<()>);
    for verifier in both_ways(silent).await {
        let verifier = verifier.request_timeout(Duration::from_millis(10));
        verify(verifier, pact([order(7)]))
            .await
            .fails_saying("no answer within");
    }
}

#[tokio::test]
async fn a_panic_in_the_service_fails_that_interaction_alone() {
    async fn broken() {
        panic!("no database");
    }
    let verifier = Verifier::new("orders").service(orders().route("/orders/8", get(broken)));
    let report = verify(verifier, pact([order(8), order(7)])).await;
    report.fails_saying("panicked: no database");
    report.fails_saying("fails 1 of 2");
}

#[tokio::test]
async fn a_pending_interaction_is_reported_but_excuses_only_itself() {
    let pending = with(order(8), json!({ "pending": true }));
    let report = verify(verifier(), pact([pending.clone(), order(7)])).await;
    report.passes_saying("PENDING  a request for order 8");

    let report = verify(verifier(), pact([pending, order(9)])).await;
    report.fails_saying("fails 1 of 2 interactions in 1 pact, with 1 pending failure");
}

#[tokio::test]
async fn what_cannot_be_replayed_fails() {
    let message = json!({ "type": "Asynchronous/Messages", "description": "an event" });
    let report = verify(verifier(), pact([order(7), message])).await;
    report.fails_saying("not verified: it is a message");

    let grpc = with(order(7), json!({ "transport": "grpc" }));
    verify(verifier(), pact([grpc]))
        .await
        .fails_saying(r#"transport is "grpc""#);

    let csv = with(
        order(7),
        json!({ "pluginConfiguration": { "csv": { "a": 1 } } }),
    );
    verify(verifier(), pact([csv]))
        .await
        .fails_saying(r#"the plugin "csv""#);
}

#[tokio::test]
async fn mistakes_in_the_set_up_are_named() {
    let unaimed = Verifier::new("orders");
    verify(unaimed, pact([]))
        .await
        .fails_saying("call `url` or `service`");
    let schemeless = Verifier::new("orders").url("localhost:8080");
    verify(schemeless, pact([]))
        .await
        .fails_saying("the provider's URL is not valid");
    let sourceless = tokio::spawn(verifier().allow_no_pacts().verify());
    sourceless.await.unwrap().fails_saying("call `pacts`");
}

#[tokio::test]
async fn a_query_written_as_text_is_sent_in_its_order() {
    let query = "z%5B%5D=1&a=2&z%5B%5D=3";
    let mut pact = pact([with(
        order(7),
        json!({
            "request": { "method": "GET", "path": "/", "query": query },
            "response": { "status": 200, "body": query },
        }),
    )]);
    pact["metadata"]["pactSpecification"]["version"] = json!("2.0.0");
    pact["interactions"][0]["type"].take();
    let echo = get(async |uri: Uri| uri.query().unwrap_or_default().to_owned());
    let verifier = Verifier::new("orders").service(Router::new().route("/", echo));
    verify(verifier, pact).await.assert_success();
}
