//! Messages reach the real handler, and are recorded only if it copes.

use handfast::MessagePact;
use handfast::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::bench::{Bench, failure, send};

#[derive(Debug, Deserialize)]
struct Placed {
    id: u64,
}

fn event(bench: &Bench) -> MessagePact {
    let event = message()
        .metadata("topic", "orders")
        .metadata(
            "kafka.offset",
            integer(0).generated(Generator::integer(5..=5)),
        )
        .json(pattern!({ "id": integer(7) }));
    bench.pact().upon_receiving("an event").with_message(event)
}

fn stock_check(bench: &Bench, replies: usize) -> MessagePact<Exchange> {
    let request = message()
        .metadata("reply-to", regex(r"q\d", "q1"))
        .json(pattern!({ "sku": string("MUG-1") }));
    let reply = message().json(pattern!({ "id": 7 }));
    let heading = bench.pact().upon_receiving("a stock check");
    heading
        .with_request_message(request)
        .will_reply_with_all(vec![reply; replies])
}

#[test]
fn a_handler_takes_bytes_or_a_serde_type() {
    let (bench, mut ids) = (Bench::new(), Vec::new());
    event(&bench).consume(|event: Placed| ids.push(event.id));
    event(&bench).consume(|delivery: Delivery| {
        assert_eq!(delivery.bytes(), br#"{"id":7}"#);
        assert_eq!(delivery.content_type(), Some("application/json"));
        assert_eq!(delivery.metadata()["topic"], "orders");
        assert_eq!(delivery.metadata()["kafka.offset"], 5);
        ids.push(delivery.json::<Placed>().id);
    });
    assert_eq!(ids, [7, 7]);
}

#[tokio::test]
async fn a_handler_that_fails_records_nothing() {
    let bench = Bench::new();
    let outcome = event(&bench).consume_async(async |_: Placed| Err::<(), _>("no"));
    assert_eq!(outcome.await, Err("no"));
    let panicked = failure(|| event(&bench).consume(|it: Placed| assert!(it.id == 8, "not 8")));
    assert_eq!(panicked, "not 8");
    let unreadable = failure(|| event(&bench).consume(|_: Vec<u8>| ()));
    assert!(unreadable.contains("take a `Delivery`"), "{unreadable}");
    let ignored = failure(|| stock_check(&bench, 2).consume(|_: Placed| ()));
    assert!(ignored.contains("there are 2 replies"), "{ignored}");
    assert!(bench.is_empty());
}

#[test]
fn the_real_request_message_is_held_to_the_declared_one() {
    let bench = Bench::new();
    let ask = |queue: &str, sku: Value| {
        let request = message()
            .metadata("reply-to", queue)
            .json(json!({ "sku": sku }));
        stock_check(&bench, 2)
            .consume(|it: Exchange| assert_eq!(it.send(request.clone()).len(), 2));
    };
    assert!(failure(|| ask("q2", json!(4))).contains("$.sku"));
    assert!(failure(|| ask("x", json!("TEA-4"))).contains("metadata reply-to"));
    assert!(bench.is_empty());
    ask("q2", json!("TEA-4"));
    assert_eq!(bench.interactions().len(), 1);
}

#[test]
fn every_kind_of_interaction_shares_one_file() {
    let bench = Bench::new();
    event(&bench).consume(|_: Placed| ());
    stock_check(&bench, 1).consume(|reply: Placed| assert_eq!(reply.id, 7));
    let heading = bench.pact().upon_receiving("the request");
    let heading = heading.comment("a").comment("b").key("k").pending();
    let pact = heading.with_request(get("/")).will_respond_with(ok());
    send(&pact.start(), "GET /", "");

    let [check, event, http] = &bench.interactions()[..] else {
        panic!("{}", bench.text());
    };
    assert_eq!(check["type"], "Synchronous/Messages");
    assert_eq!(event["type"], "Asynchronous/Messages");
    assert_eq!(event["contents"]["content"], json!({ "id": 7 }));
    assert_eq!(event["metadata"]["contentType"], "application/json");
    assert_eq!(http["comments"]["text"], json!(["a", "b"]));
    assert_eq!(
        (&http["key"], &http["pending"]),
        (&json!("k"), &json!(true))
    );
}

#[test]
fn a_message_names_its_asyncapi_operation() {
    let bench = Bench::new();
    let heading = bench.pact().upon_receiving("an event").comment("a note");
    heading
        .asyncapi_operation("sendOrder")
        .with_message(message().json(pattern!({ "id": 7 })))
        .consume(|_: Placed| ());
    assert_eq!(
        bench.interactions()[0]["comments"],
        json!({"text": ["a note"], "references": {"AsyncAPI": {"operationId": "sendOrder"}}})
    );
}
