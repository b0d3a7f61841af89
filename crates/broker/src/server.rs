//! Starts and stops a broker.

use std::io;
use std::sync::Arc;

use axum::serve::ListenerExt;
use handfast_store::{OpenError, Store};
use tokio::net::TcpListener;

use crate::{Settings, api, http};

/// What many pipelines assume to exist: each name, and whether it is for production.
const FIRST_ENVIRONMENTS: [(&str, bool); 2] = [("test", false), ("production", true)];

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error("could not write to the database: {0}")]
    Write(#[from] handfast_store::Error),
}

/// A broker with its database open. It holds no state of its own, and is cheap to clone.
#[derive(Debug, Clone)]
pub struct Broker {
    pub(crate) store: Store,
    pub(crate) settings: Arc<Settings>,
}

impl Broker {
    /// Opens the database, and migrates it if need be.
    pub async fn open(settings: Settings) -> Result<Self, StartError> {
        let store = Store::open(&settings.database_url, settings.store.clone()).await?;
        let environments: &[_] = match settings.seed_environments {
            true => &FIRST_ENVIRONMENTS,
            false => &[],
        };
        store.note_start(environments).await?;
        let settings = Arc::new(settings);
        Ok(Self { store, settings })
    }

    /// Serves until `shutdown` completes, then finishes the requests in flight.
    pub async fn serve(
        self,
        listener: TcpListener,
        shutdown: impl Future<Output = ()> + Send + 'static,
    ) -> io::Result<()> {
        let listener = listener.tap_io(|stream| {
            // Only latency suffers if this fails.
            let _ = stream.set_nodelay(true);
        });
        let router = http::router(self.clone(), api::routes());
        let served = axum::serve(listener, router)
            .with_graceful_shutdown(shutdown)
            .await;
        self.store.close().await;
        served
    }
}
