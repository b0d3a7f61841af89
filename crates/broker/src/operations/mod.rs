//! What lies between the network and the router: connections, limits, probes and metrics.

mod body;
mod capacity;
mod connection;
mod exposition;
mod front;
mod listener;
mod metrics;
mod options;
mod pace;
pub(crate) mod probes;
mod tls;
mod visit;

use std::sync::atomic::{AtomicBool, Ordering};

use self::capacity::Capacity;
pub(crate) use self::exposition::{Format, scrape};
pub(crate) use self::listener::serve;
use self::metrics::Metrics;
pub(crate) use self::metrics::{Attempt, Refusal};
pub(crate) use self::options::Options;
pub(crate) use self::tls::Encrypted;
pub use self::tls::{TlsError, TlsFiles};
pub use self::visit::request_id;
pub(crate) use self::visit::{Held, note_refusal, note_route};

/// What one broker knows about its own work.
pub(crate) struct Operations {
    pub(crate) metrics: Metrics,
    capacity: Capacity,
    tls: Option<tokio_rustls::TlsAcceptor>,
    is_stopping: AtomicBool,
}

impl std::fmt::Debug for Operations {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Operations").finish_non_exhaustive()
    }
}

impl Operations {
    pub(crate) fn new(settings: &crate::Settings) -> Result<Self, TlsError> {
        Ok(Self {
            metrics: Metrics::default(),
            capacity: Capacity::new(&settings.operations),
            tls: settings.tls.as_ref().map(TlsFiles::acceptor).transpose()?,
            is_stopping: AtomicBool::new(false),
        })
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::Relaxed)
    }
}
