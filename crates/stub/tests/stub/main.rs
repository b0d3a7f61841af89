//! Stubs, without a server.

mod choosing;
mod orders;
mod replying;
mod scale;
