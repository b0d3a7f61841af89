//! Fields that may be null, absent or empty become ordinary interactions, each of them tested.

use handfast::prelude::*;
use serde_json::{Value, json};

use crate::bench::{Bench, failure, send};

fn order(bench: &Bench) -> Pact {
    let order = pattern!({
        "coupon": string("A").or_null().or_absent(),
        "items": each_like(pattern!({ "note": string("B").or_empty() })).or_empty(),
    });
    bench.expecting(get("/"), ok().json(order))
}

#[test]
fn the_test_runs_once_for_each() {
    let (bench, mut seen) = (Bench::new(), Vec::new());
    order(&bench).for_each_variant(|mock| seen.push((mock.variant(), send(mock, "GET /", "").1)));

    let expected = [
        (Variant::Present, r#"{"coupon":"A","items":[{"note":"B"}]}"#),
        (
            Variant::Null("coupon"),
            r#"{"coupon":null,"items":[{"note":"B"}]}"#,
        ),
        (Variant::Absent("coupon"), r#"{"items":[{"note":"B"}]}"#),
        (Variant::Empty("items"), r#"{"coupon":"A","items":[]}"#),
        (
            Variant::Empty("items[*].note"),
            r#"{"coupon":"A","items":[{"note":""}]}"#,
        ),
    ];
    assert_eq!(seen, expected.map(|(it, body)| (it, body.to_owned())));
    let recorded = bench.interactions();
    assert_eq!(recorded.len(), 5);
    assert_eq!(recorded[1]["description"], "a request (coupon is absent)");
    assert_eq!(
        recorded[1]["providerStates"],
        json!([{ "name": "coupon is absent" }])
    );
}

#[tokio::test]
async fn one_that_fails_stops_the_run_and_none_is_recorded() {
    let (bench, mut runs) = (Bench::new(), 0);
    let outcome = order(&bench).for_each_variant_async(async |mock| {
        runs += 1;
        send(mock, "GET /", "");
        match mock.variant() {
            Variant::Absent(field) => Err(field),
            _ => Ok(()),
        }
    });
    assert_eq!(outcome.await, Err("coupon"));
    assert_eq!(runs, 3);
    assert!(failure(|| order(&bench).start()).contains("run it with `for_each_variant`"));
    assert!(bench.is_empty());
}

#[test]
fn those_of_a_request_need_no_provider_state() {
    let bench = Bench::new();
    let request = post("/").json(pattern!({ "note": string("a").or_absent() }));
    bench.expecting(request, ok()).for_each_variant(|mock| {
        let present = mock.variant() == Variant::Present;
        let body = if present { r#"{"note":"b"}"# } else { "{}" };
        send(mock, "POST /\nContent-Type: application/json", body);
    });
    let recorded = bench.interactions();
    let states: Vec<_> = recorded.iter().map(|it| it.get("providerStates")).collect();
    assert_eq!(states, [None, None]);
}

#[test]
fn a_message_handler_gets_each() {
    let (bench, mut seen) = (Bench::new(), Vec::new());
    let event = message().json(pattern!({ "id": integer(7).or_null() }));
    let pact = bench.pact().upon_receiving("an event").with_message(event);
    pact.consume(|event: Value| seen.push(event));

    assert_eq!(seen, [json!({ "id": 7 }), json!({ "id": null })]);
    assert_eq!(bench.interactions().len(), 2);
}
