//! The code in the consumer's guides, and the application that it pretends to test.

mod code;

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::bench::client;

#[test]
fn every_block_of_the_guides_is_compiled() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let code = include_str!("code.rs").replace('\r', "");
    for page in ["consumer.md", "matchers.md", "bodies.md", "messages.md"] {
        let text = fs::read_to_string(docs.join(page))
            .unwrap()
            .replace('\r', "");
        let blocks: Vec<_> = text.split("```rust\n").skip(1).collect();
        assert!(!blocks.is_empty(), "{page} has no code");
        for block in blocks.iter().filter_map(|it| it.split("```").next()) {
            assert!(
                code.contains(block),
                "code.rs lacks this, from {page}:\n{block}"
            );
        }
    }
}

/// Hides the prelude's, to keep the guides' pacts out of the repository's own.
struct Pact;

impl Pact {
    #[allow(clippy::new_ret_no_self, reason = "it stands in for the real one")]
    fn new(consumer: &str, provider: &str) -> handfast::Pact {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("guide");
        handfast::Pact::new(consumer, provider).output_dir(folder)
    }
}

#[derive(Serialize)]
struct Customer {
    name: &'static str,
}

impl Customer {
    fn sample() -> Self {
        Self { name: "Ada" }
    }
}

#[derive(Deserialize)]
struct Order {
    total: f64,
    coupon: Option<String>,
}

struct OrdersClient(String);

impl OrdersClient {
    fn new(url: &str) -> Self {
        Self(url.to_owned())
    }

    async fn get(&self, id: u64) -> reqwest::Result<reqwest::Response> {
        let request = client().get(format!("{}/orders/{id}", self.0));
        request.header("Accept", "application/json").send().await
    }

    async fn order(&self, id: u64) -> reqwest::Result<Order> {
        self.get(id).await?.json().await
    }

    async fn find(&self, id: u64) -> reqwest::Result<Option<Order>> {
        match self.get(id).await? {
            reply if reply.status() == 404 => Ok(None),
            reply => reply.json().await,
        }
    }
}

#[derive(Default)]
struct Takings {
    today: f64,
}

impl Takings {
    fn on_order_placed(&mut self, order: Order) {
        self.today += order.total;
    }
}

fn encode_stock_check(sku: &str) -> String {
    serde_json::json!({ "sku": sku }).to_string()
}
