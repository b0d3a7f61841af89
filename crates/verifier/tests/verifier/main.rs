//! The verifier against real services, sockets and files.
#![allow(clippy::unwrap_used, reason = "a failed set-up fails the test")]

mod broker;
mod compression;
mod publishing;
mod replaying;
mod scripted_broker;
mod shop;
mod sources;
mod states;
