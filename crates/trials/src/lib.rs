//! Trials of the real `broker` program, driven from outside on loopback. They need Linux.

pub mod bench;
mod broker;
pub mod faults;
mod interruption;
mod postgres;

pub use broker::{Broker, Launch, Memory, Starting, program};
pub use interruption::until_interrupted;
pub use postgres::{Postgres, Shutdown};
