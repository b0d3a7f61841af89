//! The shop's front end, or the part of it that talks to the `orders` and `stock` services.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;

/// What the shop shows of an order. The service sends more, and may change that freely.
#[derive(Debug, Deserialize)]
pub struct Order {
    pub id: u64,
    pub total: f64,
    pub items: Vec<Item>,
}

/// One line of a basket or an order.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Item {
    pub sku: String,
    pub quantity: u32,
}

/// A client of the `orders` service.
#[derive(Debug)]
pub struct OrdersClient {
    base_url: String,
}

impl OrdersClient {
    pub fn new(base_url: impl Into<String>) -> Self {
        Self {
            base_url: base_url.into(),
        }
    }

    /// Looks up an order, which may not exist.
    pub fn order(&self, id: u64) -> Result<Option<Order>, ureq::Error> {
        let request = ureq::get(format!("{}/orders/{id}", self.base_url));
        match request.header("Accept", "application/json").call() {
            Ok(mut response) => response.body_mut().read_json().map(Some),
            Err(ureq::Error::StatusCode(404)) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Orders the basket, and gives the new order's id.
    pub fn place(&self, basket: &[Item]) -> Result<u64, ureq::Error> {
        #[derive(Deserialize)]
        struct Placed {
            id: u64,
        }

        let mut response = ureq::post(format!("{}/orders", self.base_url)).send_json(basket)?;
        Ok(response.body_mut().read_json::<Placed>()?.id)
    }

    /// Counts the things in an order, for the badge in the page's header.
    pub fn size_of_order(&self, id: u64) -> Result<u32, ureq::Error> {
        #[derive(Deserialize)]
        struct Answer {
            data: Data,
        }
        #[derive(Deserialize)]
        struct Data {
            order: Lines,
        }
        #[derive(Deserialize)]
        struct Lines {
            items: Vec<Line>,
        }
        #[derive(Deserialize)]
        struct Line {
            quantity: u32,
        }

        let query = "
            query Size($id: Int!) {
                order(id: $id) {
                    items { quantity }
                }
            }";
        let request = json!({ "query": query, "variables": { "id": id } });
        let mut response = ureq::post(format!("{}/graphql", self.base_url)).send_json(request)?;
        let answer: Answer = response.body_mut().read_json()?;
        Ok(answer.data.order.items.iter().map(|it| it.quantity).sum())
    }
}

/// What the shop reads of the event that `orders` sends on the topic `orders`.
#[derive(Debug, Deserialize)]
pub struct OrderPlaced {
    pub items: Vec<Item>,
}

/// How many of each thing have been sold, for the front page.
#[derive(Debug, Default)]
pub struct Bestsellers(BTreeMap<String, u32>);

impl Bestsellers {
    /// Handles one event.
    pub fn on_order_placed(&mut self, event: OrderPlaced) {
        for item in event.items {
            *self.0.entry(item.sku).or_default() += item.quantity;
        }
    }

    pub fn sold(&self, sku: &str) -> u32 {
        self.0.get(sku).copied().unwrap_or_default()
    }
}

/// Asks the `stock` service how many of a thing can be sold.
pub fn available(base_url: &str, sku: &str) -> Result<u32, ureq::Error> {
    #[derive(Deserialize)]
    struct Stock {
        available: u32,
    }

    let mut response = ureq::get(format!("{base_url}/stock/{sku}")).call()?;
    Ok(response.body_mut().read_json::<Stock>()?.available)
}
