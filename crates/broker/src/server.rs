//! Starts and stops a broker.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use handfast_store::{Error, OpenError, Outage, Store, Work};
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};

use crate::access::Tokens;
use crate::operations::{self, Operations, TlsError};
use crate::waiting::Waiting;
use crate::webhooks::{self, Sender};
use crate::{Settings, api, cleaning, http, pages, stubs};

/// What many pipelines assume to exist: each name, and whether it is for production.
const FIRST_ENVIRONMENTS: [(&str, bool); 2] = [("test", false), ("production", true)];

const CONNECT_RETRY_WAIT: Duration = Duration::from_secs(3);
/// A little more than webhooks in flight are given. A database that hangs must not hold up the end.
const LAST_DELIVERIES: Duration = Duration::from_secs(6);
const DISCONNECTING: Duration = Duration::from_secs(2);

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Tls(#[from] TlsError),
    #[error("could not write to the database: {0}")]
    Write(#[from] Error),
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
    pub(crate) operations: Arc<Operations>,
    pub(crate) tokens: Tokens,
}

impl Broker {
    /// Opens the database, and migrates it if need be.
    pub async fn open(settings: Settings) -> Result<Self, StartError> {
        let operations = Arc::new(Operations::new(&settings)?);
        let sender = Sender::new(&settings.webhooks)?;
        let store = connect(&settings).await?.acting_as_server("broker");
        let environments: &[_] = match settings.seed_environments {
            true => &FIRST_ENVIRONMENTS,
            false => &[],
        };
        match store.note_start(environments).await {
            // Questions can still be answered.
            Err(error @ Error::Outage(Outage::Full, _)) => tracing::error!("{error}"),
            noted => noted?,
        }
        for warning in settings
            .warnings
            .iter()
            .chain(&store.secrecy_warnings().await?)
        {
            tracing::warn!("{warning}");
        }
        let settings = Arc::new(settings);
        Ok(Self {
            tokens: Tokens::of(&store).await?,
            store,
            settings,
            sender,
            stubs: stubs::Cache::default(),
            waiting: Waiting::default(),
            operations,
        })
    }

    /// The method and path of every route, pages and forms included.
    pub fn routes(&self) -> std::collections::BTreeSet<(String, String)> {
        self.endpoints().list()
    }

    /// What it has asked of the database so far.
    pub fn work(&self) -> Work {
        self.store.work()
    }

    fn endpoints(&self) -> http::Routes {
        pages::routes(api::routes(&self.settings))
    }

    /// Serves until `shutdown` completes, then finishes the requests and deliveries in flight.
    pub async fn serve(
        self,
        listener: TcpListener,
        shutdown: impl Future<Output = ()> + Send + 'static,
    ) -> io::Result<()> {
        if let Some(warning) = self.exposure_warning(listener.local_addr()?) {
            tracing::warn!("{warning}");
        }
        let routes = self.endpoints();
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
            operations::serve(self.clone(), router, listener, shutdown).await;
            drop(serving);
            sleep(LAST_DELIVERIES).await;
        };
        // A task of its own, or each of its writes would keep new connections waiting.
        let stop = async { drop(stopped.await) };
        let mut deliveries = tokio::spawn(webhooks::deliver(self.clone(), stop));
        tokio::select! {
            () = requests => deliveries.abort(),
            _ = &mut deliveries => {}
        }
        review.abort();
        cleaner.inspect(|task| task.abort());
        let _ = timeout(DISCONNECTING, self.store.close()).await;
        Ok(())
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
            Err(error @ (OpenError::Connect(_) | OpenError::Outage(..))) => {
                tracing::warn!("{error}; trying again");
            }
            opened => return opened,
        }
        sleep(CONNECT_RETRY_WAIT).await;
    }
    open().await
}
