//! Webhooks: their definitions and secrets, the events that fire them, and the outbox.

mod connections;
mod credentials;
mod definitions;
mod deliveries;
mod events;
mod occasions;
mod outbox;
mod requests;
mod secrets;
mod statuses;

pub(crate) use credentials::seal_credentials;
pub use definitions::{Draft, Scope, Webhook};
pub use deliveries::{Attempt, Delivery, DeliveryFilter, DeliveryStatus};
pub use events::{Origin, Queued};
pub use outbox::Claim;
pub use secrets::{Owner, Prepared, Secret};
