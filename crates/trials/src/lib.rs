//! Trials of the real `broker` program, driven from outside on loopback. They need Linux.
//!
//! This crate is internal to Handfast, and is not published.

pub mod bench;
mod broker;
pub mod faults;
mod interruption;
mod markdown;
mod postgres;

pub use broker::program;
use broker::{Broker, Launch};
pub use interruption::until_interrupted;
use postgres::{Postgres, Shutdown};
