//! The events that the order service has for other services.

use serde_json::{Value, json};

use crate::Order;

/// A message for a broker such as Kafka.
#[derive(Debug)]
pub struct Event {
    pub topic: &'static str,
    pub payload: Value,
}

/// Announces a new order.
pub fn order_placed(order: &Order) -> Event {
    Event {
        topic: "orders",
        payload: json!({ "id": order.id, "items": order.items }),
    }
}
