//! The verifier against real services, sockets and files.
#![allow(clippy::unwrap_used, reason = "a failed set-up fails the test")]

mod broker;
mod compression;
mod hooks;
mod https;
mod messages;
mod publishing;
mod replaying;
mod reporting;
mod scheduling;
mod scripted_broker;
#[path = "../../../client/tests/client/self_signed.rs"]
mod self_signed;
mod shop;
mod sources;
mod states;
