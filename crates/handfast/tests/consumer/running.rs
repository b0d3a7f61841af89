//! Passing tests, in each of the ways to run one.

use handfast::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::bench::{Bench, client, send};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Customer {
    name: String,
}

#[derive(Deserialize)]
struct Order {
    total: f64,
    customer: Customer,
}

#[tokio::test]
async fn a_client_reads_the_examples_and_the_pact_is_recorded_on_drop() {
    let bench = Bench::new();
    let ada = Customer { name: "Ada".into() };
    let orders = bench
        .pact()
        .upon_receiving("a request for order 7")
        .given("the shop is open")
        .given_with("an order exists", pattern!({ "id": 7 }))
        .with_request(get("/orders/7").header("Accept", "application/json"))
        .will_respond_with(ok().json(pattern!({
            "id": 7,
            "total": decimal(19.5),
            "customer": like(&ada),
            "items": each_like(pattern!({ "sku": regex(r"[A-Z]{3}-\d+", "MUG-1") })),
        })))
        .start();

    let request = client().get(format!("{}/orders/7", orders.url()));
    let reply = request
        .header("Accept", "application/json")
        .send()
        .await
        .unwrap();
    let order: Order = reply.json().await.unwrap();
    assert_eq!((order.total, order.customer), (19.5, ada));
    assert!(orders.url().starts_with("http://127.0.0.1:"));
    assert!(bench.is_empty());

    drop(orders);
    let all = |matchers| json!({ "combine": "AND", "matchers": matchers });
    assert_eq!(
        bench.interactions(),
        [json!({
            "type": "Synchronous/HTTP",
            "description": "a request for order 7",
            "pending": false,
            "providerStates": [{ "name": "the shop is open" }, { "name": "an order exists", "params": { "id": 7 } }],
            "request": { "method": "GET", "path": "/orders/7", "headers": { "Accept": ["application/json"] } },
            "response": {
                "status": 200,
                "headers": { "Content-Type": ["application/json"] },
                "body": {
                    "content": { "id": 7, "total": 19.5, "customer": { "name": "Ada" }, "items": [{ "sku": "MUG-1" }] },
                    "contentType": "application/json",
                    "encoded": false,
                },
                "matchingRules": { "body": {
                    "$.total": all(json!([{ "match": "decimal" }])),
                    "$.customer": all(json!([{ "match": "type" }])),
                    "$.items": all(json!([{ "match": "type", "min": 1 }])),
                    "$.items[*].sku": all(json!([{ "match": "regex", "regex": r"[A-Z]{3}-\d+" }, { "match": "type" }])),
                } },
            },
        })]
    );
}

#[test]
fn several_interactions_come_in_any_order_and_any_number_of_times() {
    let bench = Bench::new();
    let mock = bench
        .expecting(
            get(regex(r"/orders/\d+", "/orders/7")),
            ok().text("some order"),
        )
        .upon_receiving("the missing order")
        .with_request(get("/orders/0"))
        .will_respond_with(not_found())
        .start();

    assert_eq!(send(&mock, "GET /orders/0", "").0, 404);
    assert_eq!(send(&mock, "GET /orders/8", "").1, "some order");
    assert_eq!(send(&mock, "GET /orders/9", "").1, "some order");

    drop(mock);
    assert_eq!(bench.interactions().len(), 2);
}

#[tokio::test]
async fn a_blocking_client_does_not_starve_the_mock_on_a_single_threaded_runtime() {
    let bench = Bench::new();
    let mock = bench.expecting(delete("/orders/7"), no_content()).start();
    assert_eq!(send(&mock, "DELETE /orders/7", "").0, 204);
}

#[tokio::test(flavor = "multi_thread")]
async fn execute_test_records_on_ok_and_hands_back_the_value() {
    let bench = Bench::new();
    let test = bench
        .expecting(get("/ping"), ok().text("pong"))
        .execute_test(|mock| async {
            client()
                .get(format!("{}/ping", mock.url()))
                .send()
                .await?
                .text()
                .await
        });

    assert_eq!(tokio::spawn(test).await.unwrap().unwrap(), "pong");
    assert_eq!(bench.interactions().len(), 1);
}

#[tokio::test]
async fn execute_test_records_nothing_on_err_or_when_cancelled() {
    let bench = Bench::new();
    let pact = bench.expecting(get("/ping"), ok().text("pong"));

    let unreadable = pact
        .clone()
        .execute_test(async |mock| send(mock, "GET /ping", "").1.parse::<u8>());
    assert!(unreadable.await.is_err());

    let stuck = pact.execute_test(|mock| async move {
        send(mock, "GET /ping", "");
        std::future::pending::<Result<(), ()>>().await
    });
    tokio::select! { biased; _ = stuck => unreachable!(), () = async {} => {} }

    assert!(bench.is_empty());
}

#[test]
fn a_blocking_test_records_only_on_ok() {
    let bench = Bench::new();
    let count = |reply| {
        let pact = bench.expecting(get("/count"), ok().text(reply));
        pact.execute_blocking_test(|mock| send(mock, "GET /count", "").1.parse::<u8>())
    };

    assert!(count("many").is_err());
    assert!(bench.is_empty());
    assert_eq!(count("3"), Ok(3));
    assert_eq!(bench.interactions().len(), 1);
}
