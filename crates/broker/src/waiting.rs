//! Holds a question until its answer is settled.
//!
//! Every write, by any broker, advances the database's clock. Those who wait share one reading of
//! it, ask again only when it has moved, and hold no connection in between.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use handfast_rules::Timestamp;
use handfast_rules::matrix::Query;
use handfast_store::{Result, Store};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep_until, timeout_at};

use crate::operations::Held;

/// Shorter than the idle timeouts of the usual proxies.
const LONGEST_HOLD: Duration = Duration::from_secs(25);
/// The least time between two tries of one question, however busy the database is.
const PAUSE: Duration = Duration::from_millis(300);
/// How long a reading of the clock serves everyone.
const FRESHNESS: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Default)]
pub(crate) struct Waiting {
    reading: Arc<Mutex<Option<(Instant, Timestamp)>>>,
    /// Held questions are asked again one at a time, which leaves the pool to other requests.
    turn: Arc<Mutex<()>>,
    is_closing: Arc<AtomicBool>,
}

impl Waiting {
    /// Returns when the answer is settled, the time is up, the broker is stopping, or at once if
    /// too many are held.
    pub(crate) async fn hold(&self, store: &Store, query: &Query, time: Duration) -> Result<()> {
        let deadline = Instant::now() + time.min(LONGEST_HOLD);
        let may_wait = || Instant::now() < deadline && !self.is_closing.load(Ordering::Relaxed);
        if !may_wait() {
            return Ok(());
        }
        // Read before the question, so that no write can slip between the two.
        let mut judged = self.clock(store).await?;
        if store.verdict(query).await?.is_settled() {
            return Ok(());
        }
        let Some(_held) = Held::begin() else {
            return Ok(());
        };
        while may_wait() {
            sleep_until(deadline.min(Instant::now() + PAUSE)).await;
            let clock = self.clock(store).await?;
            if clock != judged
                && let Ok(_turn) = timeout_at(deadline, self.turn.lock()).await
                && may_wait()
                && store.verdict(query).await?.is_settled()
            {
                break;
            }
            judged = clock;
        }
        Ok(())
    }

    pub(crate) fn close(&self) {
        self.is_closing.store(true, Ordering::Relaxed);
    }

    async fn clock(&self, store: &Store) -> Result<Timestamp> {
        let mut reading = self.reading.lock().await;
        match *reading {
            Some((taken, clock)) if taken.elapsed() < FRESHNESS => Ok(clock),
            _ => {
                let clock = store.last_write().await?;
                *reading = Some((Instant::now(), clock));
                Ok(clock)
            }
        }
    }
}
