//! Hooks, request filters, headers, values for generators, and keeping credentials secret.

use axum::http::{HeaderMap, Request};
use axum::{Json, Router};
use handfast_verifier::{HandlerResult, InteractionInfo, StateParams, Verifier};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::scripted_broker::ScriptedBroker;
use crate::shop::*;

fn generated_path() -> Value {
    let mut interaction = with(
        order(1),
        json!({ "providerStates": [{ "name": "a", "params": { "n": 6 } }] }),
    );
    interaction["request"]["generators"] =
        json!({ "path": { "type": "ProviderState", "expression": "/orders/${id}" } });
    interaction
}

#[tokio::test]
async fn typed_parameters_come_in_and_values_for_generators_go_out() {
    #[derive(Deserialize)]
    struct Params {
        n: u32,
    }
    let verifier = verifier().state("a", async |params| -> HandlerResult<_> {
        let Params { n } = params.parse()?;
        Ok(json!({ "id": n + 1 }))
    });
    let report = verify(verifier, pact([generated_path()])).await;
    report.assert_success();
    assert!(!report.to_string().contains("warning"), "{report}");
}

#[tokio::test]
async fn a_generator_that_nothing_feeds_is_named() {
    let report = verify(
        verifier().state("a", async |_| {}),
        pact([generated_path()]),
    )
    .await;
    report.fails_saying(r#"warning: no state gave a usable value for "/orders/${id}""#);

    let not_an_object = verifier().state("a", async |_| json!(7));
    verify(not_an_object, pact([generated_path()]))
        .await
        .fails_saying("must be an object");
}

#[tokio::test]
async fn hooks_surround_the_states_and_a_panic_in_one_fails_its_interaction_alone() {
    let log = Log::default();
    let hook = |name: &'static str, fatal: char| {
        let log = log.clone();
        async move |it: InteractionInfo| {
            let id = it.description.chars().last().unwrap();
            log.note(format!("{name}{id}"));
            assert_ne!(id, fatal, "broken hook");
        }
    };
    let state = |line: &'static str| {
        let log = log.clone();
        async move |_: StateParams| log.note(line)
    };
    let verifier = Verifier::new("orders")
        .service(Router::new().fallback(async || ()))
        .before_each(hook("before", '1'))
        .after_each(hook("after", '2'))
        .state("", state("+"))
        .teardown("", state("-"));

    let report = verify(verifier, pact([1, 2, 3].map(order))).await;

    report.fails_saying("the `before_each` hook failed: panicked");
    report.fails_saying("the `after_each` hook failed: panicked");
    report.fails_saying("ok       a request for order 3");
    let expected = "before1 after1 before2 + - after2 before3 + - after3";
    assert_eq!(log.lines().join(" "), expected);
}

#[tokio::test]
async fn headers_replace_the_pact_s_and_filters_have_the_last_word() {
    let log = Log::default();
    let seen = log.clone();
    let echo = async move |headers: HeaderMap, body: String| {
        let tenants = Vec::from_iter(headers.get_all("x-tenant"));
        seen.note(format!("{tenants:?} {body}"));
    };
    let url = serve(Router::new().fallback(echo)).await;
    let request = json!({ "method": "POST", "path": "/", "headers": { "X-Tenant": "old" } });
    let verifier = Verifier::new("orders")
        .url(url)
        .header("X-Tenant", "new")
        .request_filter(async |request: Request<Vec<u8>>| request.map(|_| b"signed".to_vec()));
    verify(
        verifier,
        pact([with(order(7), json!({ "request": request }))]),
    )
    .await
    .assert_success();
    assert_eq!(log.lines(), [r#"["new"] signed"#]);

    let refusing = self::verifier().request_filter(async |_| Err::<Request<_>, _>("no key"));
    verify(refusing, pact([order(7)]))
        .await
        .fails_saying("the request filter: no key");
    let unsendable = self::verifier().header("X-Tenant", "a\nb");
    verify(unsendable, pact([order(7)]))
        .await
        .fails_saying("HTTP cannot carry");
}

#[tokio::test]
async fn a_credential_that_the_provider_echoes_is_neither_reported_nor_published() {
    let echo = async |headers: HeaderMap| {
        let [one, other] = ["authorization", "x-api-key"].map(|it| headers[it].to_str().unwrap());
        Json(json!({ "one": one, "other": other }))
    };
    let response = json!({ "status": 200, "body": { "content": { "one": "a", "other": "b" } } });
    let broker = ScriptedBroker::start().await;
    let broker = broker.holding(pact([with(order(7), json!({ "response": response }))]));
    let verifier = Verifier::new("orders")
        .service(Router::new().fallback(echo))
        .header("X-Api-Key", "hunter2")
        .request_filter(async |mut request| -> HandlerResult<_> {
            let long = format!("Bearer {}", "hunter3".repeat(100));
            request.headers_mut().insert("authorization", long.parse()?);
            Ok(request)
        })
        .pacts(broker.source().token("hunter4"))
        .provider_version("1")
        .publish_results();
    let printed = format!("{verifier:?}");

    let report = verifier.verify().await;

    report.fails_saying(r#"expected "b", got "***""#);
    let published = broker.received("/results").remove(0);
    for text in [
        printed,
        report.to_string(),
        report.to_json().to_string(),
        published.to_string(),
    ] {
        assert!(!text.contains("hunter"), "{text}");
    }
}
