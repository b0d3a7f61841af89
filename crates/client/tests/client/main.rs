//! The client against servers on real sockets.

mod errors;
mod https;
mod scripted;
mod transport;
mod verification;
