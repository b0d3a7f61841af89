//! Messages, from closures and from an HTTP message proxy.

use std::collections::HashMap;

use axum::http::StatusCode;
use axum::{Json, Router};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_verifier::{HandlerResult, Message, Report, Verifier};
use serde_json::{Value, json};

use crate::scripted_broker::ScriptedBroker;
use crate::shop::*;

fn body(content: Value) -> Value {
    json!({ "content": content, "contentType": "application/json" })
}

fn event() -> Value {
    json!({
        "type": "Asynchronous/Messages",
        "description": "placed",
        "providerStates": [{ "name": "an order", "params": { "id": 7 } }],
        "contents": body(json!({ "id": 1 })),
        "metadata": { "contentType": "application/json", "topic": "orders" },
        "matchingRules": { "body": { "$.id": { "matchers": [{ "match": "integer" }] } } },
    })
}

fn call(replies: &[u32]) -> Value {
    let replies = replies
        .iter()
        .map(|id| json!({ "contents": body(json!({ "id": id })) }));
    json!({
        "type": "Synchronous/Messages",
        "description": "find",
        "providerStates": [{ "name": "an order", "params": { "id": 7 } }],
        "request": {
            "contents": body(json!({ "id": 1 })),
            "metadata": { "queue": "q" },
            "generators": { "body": { "$.id": { "type": "ProviderState", "expression": "${id}" } } },
        },
        "response": replies.collect::<Value>(),
    })
}

async fn providing(message: Message) -> Report {
    let verifier = Verifier::new("orders").message("placed", async move |_| message);
    verify(verifier, pact([event()])).await
}

#[tokio::test]
async fn http_and_messages_make_one_result() {
    let broker = ScriptedBroker::start()
        .await
        .holding(pact([order(7), event()]));
    let verifier = verifier().message("placed", async |params| -> HandlerResult<_> {
        let id: u32 = params.get("id")?;
        Ok(Message::json(json!({ "id": id })).with_metadata("topic", "orders"))
    });
    let verifier = verifier.pacts(broker.source()).provider_version("1");

    verifier
        .publish_results()
        .verify()
        .await
        .passes_saying("passes 2 of 2");

    let results = broker.received("/results");
    assert_eq!(results.len(), 1);
    assert_eq!(results[0]["testResults"][1]["success"], true);
}

#[tokio::test]
async fn no_broken_message_passes() {
    let on_topic = |message: Message| message.with_metadata("topic", "orders");
    let sound = Message::json(json!({ "id": 7 }));
    providing(on_topic(sound.clone())).await.assert_success();
    for (message, complaint) in [
        (sound.clone(), "metadata topic"),
        (sound.with_metadata("topic", "other"), "metadata topic"),
        (on_topic(Message::json(json!({ "id": "7" }))), "$.id"),
        (on_topic(Message::json(json!({}))), "$.id"),
        (on_topic(Message::new("application/json", "")), "FAILED"),
        (on_topic(Message::text(r#"{"id":7}"#)), "text/plain"),
        (
            Message::json(HashMap::from([((1, 2), 3)])),
            "cannot be written as JSON",
        ),
    ] {
        providing(message).await.fails_saying(complaint);
    }
}

#[tokio::test]
async fn a_message_provider_that_panics_or_is_missing_fails_alone() {
    let broken = verifier().message("placed", async |params| {
        Message::json(params.get::<u32>("total").expect("a total"))
    });
    let report = verify(broken, pact([event(), call(&[7]), order(7)])).await;
    report.fails_saying("cannot get the message: panicked: a total");
    report.fails_saying(r#".reply("find", async move |request|"#);
    report.fails_saying("fails 2 of 3");
}

#[tokio::test]
async fn a_request_is_generated_and_every_reply_is_compared() {
    let replying = || {
        Verifier::new("orders").reply("find", async |request| -> HandlerResult<_> {
            assert_eq!(request.metadata::<String>("queue")?, "q");
            assert_eq!(request.content_type(), Some("application/json"));
            let echo = Message::json(request.parse::<Value>()?);
            Ok(vec![echo, Message::json(json!({ "id": 8 }))])
        })
    };
    verify(replying(), pact([call(&[7, 8])]))
        .await
        .assert_success();
    verify(replying(), pact([call(&[7, 9])]))
        .await
        .fails_saying("expected 9, got 8 (reply 2)");
    verify(replying(), pact([call(&[7, 8, 9])]))
        .await
        .fails_saying("expected 3, got 2");
}

async fn proxy(log: &Log, status: StatusCode, metadata: String) -> Verifier {
    let log = log.clone();
    let answer = async move |Json(asked): Json<Value>| {
        log.note(asked);
        (
            status,
            [("Pact-Message-Metadata", metadata)],
            Json(json!({ "id": 7 })),
        )
    };
    Verifier::new("orders").message_url(serve(Router::new().fallback(answer)).await)
}

#[tokio::test]
async fn a_proxy_is_asked_in_the_official_protocol() {
    let (log, metadata) = (Log::default(), STANDARD.encode(r#"{"topic":"orders"}"#));
    let verifier = proxy(&log, StatusCode::OK, metadata.clone()).await;
    verify(verifier, pact([event(), call(&[7])]))
        .await
        .assert_success();

    let asked = log
        .lines()
        .into_iter()
        .map(|it| it.parse::<Value>().unwrap());
    let asked: Vec<_> = asked.collect();
    let states = json!([{ "name": "an order", "params": { "id": 7 } }]);
    assert_eq!(
        asked[0],
        json!({ "description": "placed", "providerStates": states })
    );
    assert_eq!(
        asked[1]["request"]["contents"]["content"],
        json!({ "id": 7 })
    );

    let failing = proxy(&log, StatusCode::INTERNAL_SERVER_ERROR, metadata).await;
    verify(failing, pact([event()]))
        .await
        .fails_saying("proxy answered 500");
    let garbled = proxy(&log, StatusCode::OK, "{}".to_owned()).await;
    verify(garbled, pact([event()]))
        .await
        .fails_saying("not a JSON object in Base64");
}
