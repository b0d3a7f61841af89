//! A provider contract's page, and a comparison's.

use serde_json::{Value, json};

use super::asking;
use crate::team::Team;

const CONTRACTS: &str = "/contracts/provider/orders";

fn offering(field: &str) -> Value {
    let schema = json!({"type": "object", "properties": {field: {"type": "integer"}}});
    let responses = json!({"200": {"content": {"application/json": {"schema": schema}}}});
    let operation = json!({"get": {"responses": responses}});
    json!({"openapi": "3.0.3", "paths": {"/orders/{id}": operation, "/<script>": operation}})
}

#[tokio::test]
async fn each_version_shows_its_own_comparisons_and_coverage() {
    let team = Team::new().await;
    let pact = team.share("w1", "main", asking(&["an order"])).await;
    team.declare("orders", "o1", &offering("total"), Some(true))
        .await
        .is(200);
    team.declare("orders", "o2", &offering("sum"), None)
        .await
        .is(200);

    (team
        .read_page(&format!("{CONTRACTS}/version/o1"))
        .await
        .is(200))
    .says("Passed web w1 main branch")
    .says("use 1 of 2 operations")
    .says("response 200 body total web")
    .says("Unused GET /<script>")
    .says("Own check passed");
    let latest = format!("{CONTRACTS}/latest");
    team.read_page(&latest)
        .await
        .says("Failed web w1")
        .says("sum Unused");

    let comparison = team.markup(&latest).await.target_of("web");
    for url in [comparison, pact] {
        let page = team.read_page(&url).await.is(200);
        page.says("The contract of orders o2 fails 1 of 1 interaction")
            .says("Failed an order GET /orders/7 response.body");
    }
}

#[tokio::test]
async fn an_unreadable_contract_still_has_a_page() {
    let team = Team::new().await;
    let pact = team.share("w1", "main", asking(&["an order"])).await;
    team.declare("orders", "o1", &json!({"openapi": "9.0.0"}), Some(false))
        .await
        .is(200);
    let page = team.read_page(&format!("{CONTRACTS}/latest")).await.is(200);
    page.says("failed its own check")
        .says("Coverage There can be no answer");
    team.read_page(&pact)
        .await
        .says("cannot be read")
        .says("Unverified an order");
}
