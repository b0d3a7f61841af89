//! The broker's HTTP server, which speaks the Pact Broker's API.
//!
//! A handler in `api` parses its request, makes one call to the store, and renders the answer.
//! What all handlers share, from negotiation to errors, is in `http`.
//!
//! This crate is internal to Handfast, and its API may change in any release.

mod access;
mod api;
mod badge;
mod cleaning;
mod diff;
mod http;
mod links;
mod metadata;
mod operations;
mod pages;
mod readable;
mod server;
mod settings;
mod stubs;
mod tables;
mod waiting;
mod webhooks;

pub use operations::{TlsError, TlsFiles, request_id};
pub use server::{Broker, StartError};
pub use settings::{InvalidSetting, Settings};
