//! Starts and stops a broker.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use handfast_store::{OpenError, Store};
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use crate::waiting::Waiting;
use crate::webhooks::{self, Sender};
use crate::{Settings, api, cleaning, http, pages, stubs};

/// What many pipelines assume to exist: each name, and whether it is for production.
const FIRST_ENVIRONMENTS: [(&str, bool); 2] = [("test", false), ("production", true)];

const CONNECT_RETRY_WAIT: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error("could not write to the database: {0}")]
    Write(#[from] handfast_store::Error),
    #[error("could not prepare to send webhooks: {0}")]
    Webhooks(#[from] handfast_client::Error),
}

/// A broker with its database open. It holds no state of its own, and is cheap to clone.
#[derive(Debug, Clone)]
pub struct Broker {
    pub(crate) store: Store,
    pub(crate) settings: Arc<Settings>,
    pub(crate) sender: Sender,
    pub(crate) stubs: stubs::Cache,
    pub(crate) waiting: Waiting,
}

impl Broker {
    /// Opens the database, and migrates it if need be.
    pub async fn open(settings: Settings) -> Result<Self, StartError> {
        let sender = Sender::new(&settings.webhooks)?;
        let store = connect(&settings).await?;
        let environments: &[_] = match settings.seed_environments {
            true => &FIRST_ENVIRONMENTS,
            false => &[],
        };
        store.note_start(environments).await?;
        for warning in settings
            .warnings
            .iter()
            .chain(&store.secrecy_warnings().await?)
        {
            tracing::warn!("{warning}");
        }
        let settings = Arc::new(settings);
        Ok(Self {
            store,
            settings,
            sender,
            stubs: stubs::Cache::default(),
            waiting: Waiting::default(),
        })
    }

    /// Serves until `shutdown` completes, then finishes the requests and deliveries in flight.
    pub async fn serve(
        self,
        listener: TcpListener,
        shutdown: impl Future<Output = ()> + Send + 'static,
    ) -> io::Result<()> {
        let listener = listener.tap_io(|stream| {
            // Only latency suffers if this fails.
            let _ = stream.set_nodelay(true);
        });
        let routes = pages::routes(api::routes(&self.settings));
        let router = http::router(self.clone(), routes)?;
        let schedule = self.settings.clean_schedule.clone();
        let review = tokio::spawn(review_webhooks(self.clone()));
        let cleaner = schedule.map(|it| tokio::spawn(cleaning::on_schedule(self.clone(), it)));
        let (serving, stopped) = oneshot::channel::<()>();
        let waiting = self.waiting.clone();
        let shutdown = async move {
            shutdown.await;
            waiting.close();
        };
        let requests = async {
            let served = axum::serve(listener, router)
                .with_graceful_shutdown(shutdown)
                .await;
            drop(serving);
            served
        };
        let deliveries = webhooks::deliver(self.clone(), async { drop(stopped.await) });
        let (served, ()) = tokio::join!(requests, deliveries);
        review.abort();
        cleaner.inspect(|task| task.abort());
        self.store.close().await;
        served
    }
}

/// A webhook that was imported, or saved under other whitelists, would otherwise fail unannounced.
async fn review_webhooks(broker: Broker) {
    let webhooks = broker.store.webhooks(None, None).await.unwrap_or_default();
    for webhook in webhooks.iter().filter(|webhook| webhook.enabled) {
        if let Err(fault) = broker.sender.vet(&webhook.request).await {
            let (uuid, title) = (&webhook.uuid, webhook.title());
            tracing::warn!("the webhook {uuid} ({title}) cannot be sent: its {fault}");
        }
    }
}

async fn connect(settings: &Settings) -> Result<Store, OpenError> {
    let open = || Store::open(&settings.database_url, settings.store.clone());
    for _ in 0..settings.connect_retries {
        match open().await {
            Err(error @ OpenError::Connect(_)) => tracing::warn!("{error}; trying again"),
            opened => return opened,
        }
        tokio::time::sleep(CONNECT_RETRY_WAIT).await;
    }
    open().await
}
