//! Choosing and fetching a broker's pacts.

use axum::http::StatusCode;
use axum::routing::get;
use axum::{Json, Router};
use handfast_verifier::{Broker, Selector};
use serde_json::json;

use crate::scripted_broker::ScriptedBroker;
use crate::shop::*;

#[tokio::test]
async fn every_selector_reaches_the_broker() {
    let broker = ScriptedBroker::start().await.holding(pact([order(7)]));
    let source = broker
        .source()
        .main_branch()
        .matching_branch()
        .deployed_or_released()
        .select(Selector::branch("b").fallback_branch("main"))
        .select(Selector::every_branch())
        .select(Selector::latest().consumer("app"))
        .select(Selector::latest_tagged("t").fallback_tag("u"))
        .select(Selector::all_tagged("t"))
        .select(Selector::deployed().in_environment("test"))
        .select(Selector::released())
        .enable_pending()
        .include_wip_pacts_since("2026-01-31");

    let verifier = verifier().provider_branch("feat/x").provider_tag("dev");
    verifier.pacts(source).verify().await.assert_success();

    let query = json!({
        "consumerVersionSelectors": [
            { "mainBranch": true },
            { "matchingBranch": true },
            { "deployedOrReleased": true },
            { "branch": "b", "fallbackBranch": "main" },
            { "branch": true },
            { "latest": true, "consumer": "app" },
            { "tag": "t", "latest": true, "fallbackTag": "u" },
            { "tag": "t" },
            { "deployed": true, "environment": "test" },
            { "released": true },
        ],
        "providerVersionBranch": "feat/x",
        "providerVersionTags": ["dev"],
        "includePendingStatus": true,
        "includeWipPactsSince": "2026-01-31",
    });
    assert_eq!(broker.received("/for-verification"), [query]);
}

#[test]
fn a_misspelt_selector_is_refused() {
    let error = r#"{"mainbranch": true}"#.parse::<Selector>().unwrap_err();
    assert!(error.to_string().contains("unknown field `mainbranch`"));
    assert!("[]".parse::<Selector>().is_err());
}

#[tokio::test]
async fn a_pending_pact_is_excused_only_if_that_was_asked_for() {
    let broker = ScriptedBroker::start().await;
    let broker = broker.holding_with(pact([order(8)]), json!({ "pending": true }));

    let lenient = verifier().pacts(broker.source().enable_pending());
    lenient
        .verify()
        .await
        .passes_saying("expected 200, got 404");
    let strict = verifier().pacts(broker.source());
    strict.verify().await.fails_saying("expected 200, got 404");
}

#[tokio::test]
async fn a_wip_pact_is_always_pending() {
    let broker = ScriptedBroker::start().await;
    let broker = broker.holding_with(pact([order(8)]), json!({ "wip": true }));
    let source = broker.source().include_wip_pacts_since("2026-01-31");

    let report = verifier().pacts(source).verify().await;

    report.passes_saying("[pending]");
    report.passes_saying("no WIP pacts without the provider's branch");
}

#[tokio::test]
async fn only_the_notices_that_came_true_are_shown() {
    let notices = json!({ "notices": [
        { "when": "before_verification", "text": "Chosen." },
        { "when": "after_verification:success_true_published_false", "text": "Not published." },
        { "when": "after_verification:success_true_published_true", "text": "Published." },
    ] });
    let broker = ScriptedBroker::start()
        .await
        .holding_with(pact([order(7)]), notices);

    let report = verifier().pacts(broker.source()).verify().await;

    report.passes_saying("  broker: Chosen.\n  broker: Not published.\n\n");
}

#[tokio::test]
async fn an_empty_list_and_an_unknown_provider_are_truly_no_pacts() {
    let unknown = ScriptedBroker::start().await.knowing_no_provider();
    for (broker, reason) in [
        (
            ScriptedBroker::start().await,
            "no pact that the selectors match",
        ),
        (unknown, r#"knows no provider called "orders""#),
    ] {
        let verifier = || verifier().pacts(broker.source());
        verifier().verify().await.fails_saying("found no pacts");
        verifier()
            .allow_no_pacts()
            .verify()
            .await
            .passes_saying(reason);
    }
}

#[tokio::test]
async fn a_refusal_is_never_taken_for_no_pacts() {
    for (line, status) in [
        ("GET /", 404),
        ("GET /", 401),
        ("POST /orders/for-verification", 400),
        ("POST /orders/for-verification", 404),
        ("POST /orders/for-verification", 500),
        ("GET /pacts/provider/orders/0", 404),
    ] {
        let broker = ScriptedBroker::start().await.holding(pact([order(7)]));
        let broker = broker.refusing(line, status);
        let report = verifier()
            .pacts(broker.source())
            .allow_no_pacts()
            .verify()
            .await;
        report.fails_saying(&format!("answered {status}"));
    }
}

#[tokio::test]
async fn something_that_is_not_the_broker_is_never_taken_for_no_pacts() {
    let index = json!({ "_links": { "pb:provider-pacts-for-verification": { "href": "/x" } } });
    let gateway = |page: &'static str| {
        let index = index.clone();
        Router::new()
            .route("/", get(async move || Json(index)))
            .fallback(async move || (StatusCode::NOT_FOUND, page))
    };
    let login_page = Router::new().fallback(async || "<h1>Sign in</h1>");

    for url in [
        serve(gateway("<h1>Not Found</h1>")).await,
        serve(gateway(r#"{"message": "no route matched"}"#)).await,
        serve(gateway(r#"{"error": "no route to /provider/orders/x"}"#)).await,
        serve(login_page).await,
        dead_server().await,
    ] {
        let verifier = verifier()
            .pacts(Broker::new(url).retries(0))
            .allow_no_pacts();
        verifier
            .verify()
            .await
            .fails_saying("cannot list the pacts");
    }
}

#[tokio::test]
async fn credentials_go_to_the_broker_and_nowhere_else() {
    let broker = ScriptedBroker::start().await.holding(pact([order(7)]));
    let stranger = ScriptedBroker::start().await.holding(pact([order(7)]));
    let source = broker.source().token("secret");
    let at = |host: &ScriptedBroker| {
        source
            .clone()
            .pact_url(format!("{}/pacts/provider/orders/0", host.url))
    };

    let verifier = verifier().pacts(at(&broker)).pacts(at(&stranger));
    let verifier = verifier.state_change_url(format!("{}/states", stranger.url));
    let report = verifier
        .provider_version("1")
        .publish_results()
        .verify()
        .await;

    report.assert_success();
    for (server, credentials) in [(broker, Some("Bearer secret")), (stranger, None)] {
        assert_eq!(server.received("/0/results").len(), 1);
        for call in server.calls() {
            assert_eq!(call.authorization.as_deref(), credentials, "{call:?}");
        }
    }
}
