//! Serves the order service over HTTP.

use std::net::Ipv4Addr;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::post;
use base64::prelude::{BASE64_STANDARD, Engine};
use clap::Parser;
use orders::{Db, Order, Totals};
use serde::Deserialize;
use serde_json::json;
use tokio::net::TcpListener;

/// The shop's order service
#[derive(Parser)]
struct Args {
    /// The port to listen on; 0 picks a free one
    #[arg(long, default_value_t = 8080)]
    port: u16,

    /// Send totals as "19.50" instead of 19.5
    #[arg(long)]
    totals_as_text: bool,

    /// Let a verifier set up provider states at /provider-states and ask for events at /; never in production
    #[arg(long)]
    provider_states: bool,
}

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let args = Args::parse();
    let db = Db::default();
    let totals = if args.totals_as_text {
        Totals::Text
    } else {
        Totals::Numbers
    };
    let mut app = orders::router(db.clone(), totals);
    if args.provider_states {
        app = app
            .route("/provider-states", post(set_up).with_state(db))
            .route("/", post(produce));
    }

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, args.port)).await?;
    println!("orders listening on http://{}", listener.local_addr()?);
    axum::serve(listener, app).await
}

#[derive(Deserialize)]
struct StateChange {
    state: String,
}

async fn set_up(State(db): State<Db>, Json(change): Json<StateChange>) -> StatusCode {
    match change.state.as_str() {
        "order 7 exists" => db.insert_sample(7),
        // A verifier sends the empty state for an interaction that names none.
        "there are no orders" | "" => db.clear(),
        _ => return StatusCode::BAD_REQUEST,
    }
    StatusCode::NO_CONTENT
}

#[derive(Deserialize)]
struct Wanted {
    description: String,
}

/// Pact's message proxy: the body is the event, and a header holds its metadata.
async fn produce(Json(wanted): Json<Wanted>) -> Result<impl IntoResponse, StatusCode> {
    let event = match wanted.description.as_str() {
        "an order placed event" => orders::order_placed(&Order::sample(7)),
        _ => return Err(StatusCode::NOT_FOUND),
    };
    let metadata = json!({ "topic": event.topic, "contentType": "application/json" });
    let header = (
        "Pact-Message-Metadata",
        BASE64_STANDARD.encode(metadata.to_string()),
    );
    Ok(([header], Json(event.payload)))
}
