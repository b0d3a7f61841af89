//! Trials of the real `broker` program, driven from outside on loopback. They need Linux.

mod broker;
pub mod faults;
mod postgres;

pub use broker::{Broker, Launch, Starting};
pub use postgres::{Postgres, Shutdown};
