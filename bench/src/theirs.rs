//! The same test, with `pact_consumer`.

use pact_consumer::builders::InteractionBuilder;
use pact_consumer::mock_server::StartMockServerAsync;
use pact_consumer::prelude::*;
use serde_json::json;

use crate::client;

pub fn blocking(id: usize) {
    let mock = PactBuilder::new_v4("shop-web", "orders")
        .interaction(description(id), String::new(), |it| declare(it, id))
        .start_mock_server(None, None);
    client::get_order(mock.url().port().expect("a port"), id);
}

pub async fn in_async(id: usize) {
    let declare = |it| async move { declare(it, id) };
    let mock = PactBuilderAsync::new_v4("shop-web", "orders")
        .interaction(description(id), String::new(), declare)
        .await
        .start_mock_server_async(None, None)
        .await;
    client::get_order_async(mock.url().port().expect("a port"), id).await;
}

fn description(id: usize) -> String {
    format!("a request for order {id}")
}

fn declare(mut interaction: InteractionBuilder, id: usize) -> InteractionBuilder {
    interaction.given("orders exist");
    interaction
        .request
        .path(format!("/orders/{id}"))
        .header("Accept", "application/json");
    interaction
        .response
        .content_type("application/json")
        .json_body(json_pattern!({
            "id": json!(id),
            "total": like!(19.5),
            "items": each_like!({ "sku": term!(r"^[A-Z]{3}-\d+$", "MUG-1") }),
        }));
    interaction
}
