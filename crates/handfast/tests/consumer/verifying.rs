//! A recorded pact, replayed against a provider by the verifier in the prelude.

use axum::http::{StatusCode, Uri};
use axum::{Json, Router, routing};
use handfast::prelude::*;
use serde_json::json;

use crate::bench::{Bench, send};

#[tokio::test]
async fn a_provider_passes_with_other_values_and_fails_with_other_types() {
    let bench = Bench::new();
    let order = ok().json(pattern!({ "total": decimal(19.5), "code": regex(r"\d+", "12") }));
    send(
        &bench.expecting(get("/order"), order).start(),
        "GET /order",
        "",
    );

    for (order, passes) in [
        (json!({ "total": 3.25, "code": "9", "new": true }), true),
        (json!({ "total": "3.25", "code": "9" }), false),
        (json!({ "total": 3.25, "code": 9 }), false),
    ] {
        let provider = Router::new().route("/order", routing::get(Json(order)));
        let verifier = Verifier::new("orders")
            .service(provider)
            .pacts(bench.file());
        let report = verifier.verify().await;
        assert_eq!(report.is_success(), passes, "{report}");
    }
}

#[tokio::test]
async fn a_provider_gets_generated_values_and_may_answer_with_any_accepted_status() {
    let request = get(from_provider_state("/orders/${id}", "/orders/7"))
        .query("n", integer(1).generated(Generator::integer(5..=5)));
    for (response, passes) in [
        (ok().or_any(StatusClass::Success), true),
        (ok().or_status(202), true),
        (ok().or_status(201), false),
        (not_found().or_any(StatusClass::ClientError), false),
    ] {
        let bench = Bench::new();
        let heading = bench.pact().upon_receiving("an order");
        let heading = heading.given_with("an order exists", json!({ "id": 9 }));
        let pact = heading
            .with_request(request.clone())
            .will_respond_with(response);
        send(&pact.start(), "GET /orders/7?n=1", "");

        let provider = Router::new().fallback(async |uri: Uri| match uri == "/orders/9?n=5" {
            true => StatusCode::ACCEPTED,
            false => StatusCode::INTERNAL_SERVER_ERROR,
        });
        let verifier = Verifier::new("orders")
            .service(provider)
            .pacts(bench.file());
        let report = verifier
            .state("an order exists", async |_| ())
            .verify()
            .await;
        assert_eq!(report.is_success(), passes, "{report}");
    }
}
