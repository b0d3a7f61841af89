//! Prices orders and keeps them, in memory.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone)]
pub struct Order {
    pub id: u64,
    pub total_cents: u32,
    pub items: Vec<Item>,
}

impl Order {
    /// An order for three packets of tea.
    pub fn sample(id: u64) -> Self {
        let items = vec![Item {
            sku: "TEA-4".to_owned(),
            quantity: 3,
        }];
        Self {
            id,
            total_cents: 1950,
            items,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Item {
    pub sku: String,
    pub quantity: u32,
}

impl Item {
    fn price_cents(&self) -> Option<u32> {
        match self.sku.as_str() {
            "MUG-1" => self.quantity.checked_mul(975),
            "TEA-4" => self.quantity.checked_mul(650),
            _ => None,
        }
    }
}

/// Clones share the same orders.
#[derive(Debug, Clone, Default)]
pub struct Db(Arc<Mutex<BTreeMap<u64, Order>>>);

impl Db {
    pub fn order(&self, id: u64) -> Option<Order> {
        self.orders().get(&id).cloned()
    }

    /// Stores a new order, unless it has something that the shop cannot sell.
    pub fn place(&self, items: Vec<Item>) -> Option<Order> {
        let add = |total: u32, item: &Item| total.checked_add(item.price_cents()?);
        let total_cents = items.iter().try_fold(0, add)?;
        let mut orders = self.orders();
        let id = orders.keys().last().map_or(1, |last| last + 1);
        let order = Order {
            id,
            total_cents,
            items,
        };
        orders.insert(id, order.clone());
        Some(order)
    }

    pub fn insert_sample(&self, id: u64) {
        self.orders().insert(id, Order::sample(id));
    }

    pub fn clear(&self) {
        self.orders().clear();
    }

    fn orders(&self) -> MutexGuard<'_, BTreeMap<u64, Order>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
