//! The consumer library, used as a test would use it: real mocks, sockets and files.

mod bench;
mod bodies;
mod declaring;
mod failing;
mod files;
mod guide;
mod matching;
mod messages;
mod rules;
mod running;
mod serving;
mod variants;
#[cfg(feature = "verifier")]
mod verifying;
