//! A recorded pact, replayed against a provider by the verifier in the prelude.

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
