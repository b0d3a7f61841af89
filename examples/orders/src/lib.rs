//! The shop's order service: its HTTP and GraphQL APIs, and its events.

mod db;
mod events;
mod graphql;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};

pub use crate::db::{Db, Item, Order};
pub use crate::events::{Event, order_placed};

/// How the API writes an order's total.
#[derive(Debug, Clone, Copy)]
pub enum Totals {
    /// `19.5`
    Numbers,
    /// `"19.50"`: a well-meant change, which breaks the shop.
    Text,
}

pub fn router(db: Db, totals: Totals) -> Router {
    Router::new()
        .route("/orders", post(place))
        .route("/orders/{id}", get(show))
        .route("/graphql", post(query))
        .with_state((db, totals))
}

async fn show(
    State((db, totals)): State<(Db, Totals)>,
    Path(id): Path<u64>,
) -> Result<Json<Value>, StatusCode> {
    let order = db.order(id).ok_or(StatusCode::NOT_FOUND)?;
    Ok(view(&order, totals))
}

async fn place(
    State((db, totals)): State<(Db, Totals)>,
    Json(items): Json<Vec<Item>>,
) -> Result<(StatusCode, Json<Value>), StatusCode> {
    let order = db.place(items).ok_or(StatusCode::UNPROCESSABLE_ENTITY)?;
    Ok((StatusCode::CREATED, view(&order, totals)))
}

async fn query(
    State((db, totals)): State<(Db, Totals)>,
    Json(request): Json<graphql::Request>,
) -> Json<Value> {
    let order = |id| db.order(id).map_or(Value::Null, |it| view(&it, totals).0);
    Json(graphql::answer(&request, order))
}

fn view(order: &Order, totals: Totals) -> Json<Value> {
    let amount = f64::from(order.total_cents) / 100.0;
    let total = match totals {
        Totals::Numbers => json!(amount),
        Totals::Text => json!(format!("{amount:.2}")),
    };
    Json(json!({ "id": order.id, "total": total, "currency": "EUR", "items": order.items }))
}
