//! Puts brokers under load, breaks things, and checks that nothing was lost.
//!
//! Several teams write at once, each to applications of its own and one write at a time. So a team
//! knows what the broker must hold, but for at most one write that was not acknowledged. After each
//! fault it reads everything about its application back, and compares.

mod api;
mod check;
mod listener;
mod load;
mod model;
mod observe;
mod scenarios;
mod tally;
mod team;

pub use check::{Arrival, Fate, Finding, check_facts, check_webhooks};
pub use model::{Application, Fact, Write};
pub use scenarios::{Plan, Scenario};
pub use tally::{Tally, table};
