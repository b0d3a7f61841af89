//! The background runtime that all mocks share.
//!
//! A mock on the test's own runtime would starve under a blocking client, and a plain `#[test]` has
//! none. A runtime for each mock would cost more than the rest of the test.

use std::io;
use std::sync::{LazyLock, mpsc};

use tokio::runtime::{Builder, Runtime};

static RUNTIME: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
    Builder::new_multi_thread()
        .worker_threads(1)
        .thread_name("handfast-mock")
        .enable_all()
        .build()
});

/// Runs `task` there and waits. Unlike `block_on`, this is allowed inside another runtime.
pub(super) fn run<T: Send + 'static>(
    task: impl Future<Output = T> + Send + 'static,
) -> io::Result<T> {
    let runtime = RUNTIME.as_ref().map_err(io::Error::other)?;
    let (sender, receiver) = mpsc::channel();
    runtime.spawn(async move { sender.send(task.await) });
    receiver
        .recv()
        .map_err(|_| io::Error::other("its background task panicked"))
}
