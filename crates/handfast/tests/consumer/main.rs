//! The consumer library, used as a test would use it: real mocks, sockets and files.

mod bench;
mod declaring;
mod failing;
mod files;
mod matching;
mod running;
#[cfg(feature = "verifier")]
mod verifying;
