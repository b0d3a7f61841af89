//! Interrupts a SQLite read that runs too long.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use sqlx::SqliteConnection;

/// Well under a millisecond of work, and far more than a `BEGIN` or a `ROLLBACK` takes.
const STEPS_BETWEEN_CHECKS: i32 = 10_000;
/// After a longer gap between checks, the read was busy outside SQLite, and its time starts again.
const LONGEST_STEP: Duration = Duration::from_secs(5);

/// A read's time runs from its first check to the rollback that ends every read. Hooks that stay
/// on the connection cost nothing, where arming one for each read would wake its thread.
pub(super) fn limit_reads(
    connection: &mut SqliteConnection,
    limit: Duration,
) -> impl Future<Output = sqlx::Result<()>> + Send {
    // When the time began to run, and when it was last checked.
    let started = Arc::new(Mutex::new(None::<(Instant, Instant)>));
    let ended = Arc::clone(&started);
    async move {
        let mut handle = connection.lock_handle().await?;
        handle.set_progress_handler(STEPS_BETWEEN_CHECKS, move || {
            let mut started = started.lock().unwrap_or_else(PoisonError::into_inner);
            let now = Instant::now();
            let running = started.filter(|(_, checked)| now - *checked < LONGEST_STEP);
            let start = running.map_or(now, |(start, _)| start);
            *started = Some((start, now));
            now - start < limit
        });
        handle.set_rollback_hook(move || {
            *ended.lock().unwrap_or_else(PoisonError::into_inner) = None;
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Error, Options, Outage, Store};

    async fn count_to(store: &Store, end: i64) -> crate::Result<i64> {
        let count = sql!(
            "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i <> $1)
             SELECT COUNT(*) FROM n",
            end,
        );
        store.read().await?.one(count).await
    }

    #[tokio::test]
    async fn an_endless_read_is_interrupted_and_the_next_has_its_own_time() {
        let folder = tempfile::tempdir().expect("a folder");
        let url = format!("sqlite://{}", folder.path().join("broker.db").display());
        let options = Options {
            max_connections: 1,
            statement_timeout: Some(Duration::from_secs(1)),
            ..Options::default()
        };
        let store = Store::open(&url, options).await.expect("a store");

        let endless = count_to(&store, 0).await;
        assert!(matches!(endless, Err(Error::Outage(Outage::Slow, _))));
        assert_eq!(count_to(&store, 5_000).await.expect("a count"), 5_000);
    }
}
