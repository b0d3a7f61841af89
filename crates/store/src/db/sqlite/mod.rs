//! Runs SQLite on the caller's own thread.
//!
//! sqlx gives each connection a thread, and passes every statement and row to and from it. That
//! costs several times what a statement through an index does, so sqlx only migrates here.

mod failure;
mod lease;
mod pool;

pub(crate) use failure::Failure;
pub(super) use lease::{Cell, Lease, Statement};
pub(crate) use pool::Pool;
pub(super) use pool::{Patience, Purpose};

use tokio::runtime::{Handle, RuntimeFlavor};

/// Runs something that may take long, after handing this thread's other tasks to another thread.
fn blocking<T>(work: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|runtime| runtime.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(work),
        _ => work(),
    }
}
