//! The client against servers on real sockets.

mod contract;
mod errors;
mod https;
mod scripted;
mod self_signed;
mod transport;
mod verification;
