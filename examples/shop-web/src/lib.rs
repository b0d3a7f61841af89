//! The shop's front end, or the part of it that talks to the `orders` service.

use serde::{Deserialize, Serialize};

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
}
