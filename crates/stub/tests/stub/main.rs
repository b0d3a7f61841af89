//! Stubs, without a server.

mod choosing;
mod documents;
mod orders;
mod replying;
mod scale;
