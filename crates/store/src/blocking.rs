//! Runs a long computation where it holds up no other request.

use tokio::task::spawn_blocking;

use crate::Result;

pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let done = spawn_blocking(work).await;
    Ok(done.map_err(|cause| sqlx::Error::Io(cause.into()))?)
}
