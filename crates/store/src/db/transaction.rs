//! Transactions: a read sees one snapshot, and writes take turns.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::SystemTime;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use handfast_rules::{Policy, Timestamp};
use sqlx::{Postgres, Transaction};
use tokio::sync::Notify;

use super::open::Pools;
use super::sqlite::Lease;
use super::work::Meter;
use super::{Record, Row, Sql, Store, postgres};
use crate::Result;
use crate::audit::{Actor, Deed};
use crate::contracts::Fresh;

/// An open transaction. Dropping it rolls it back.
pub(crate) struct Tx {
    engine: Engine,
    meter: Arc<Meter>,
    pub(crate) policy: Arc<Policy>,
    /// The comparisons that were made here, and are yet to be cached.
    pub(crate) fresh: Vec<Fresh>,
}

enum Engine {
    Sqlite(Lease),
    Postgres(Transaction<'static, Postgres>),
}

/// The only transaction that is writing, among all the brokers that share the database.
pub(crate) struct Write {
    tx: Tx,
    /// The time of everything written here. It is later than that of every earlier write.
    pub(crate) now: Timestamp,
    /// Whether the write has put something in the outbox.
    pub(crate) has_queued: bool,
    queued: Arc<Notify>,
    pub(crate) actor: Arc<Actor>,
}

/// For what is due and what has expired. Unlike a write's own time, it moves while nobody writes.
pub(crate) fn wall_clock() -> Timestamp {
    SystemTime::now().into()
}

impl Pools {
    /// A read of a database that no store has open.
    pub(crate) async fn visit(&self) -> Result<Tx> {
        self.read(Arc::default(), Arc::default()).await
    }

    async fn read(&self, policy: Arc<Policy>, meter: Arc<Meter>) -> Result<Tx> {
        let engine = match self {
            Self::Sqlite { readers, .. } => Engine::Sqlite(readers.begin().await?),
            Self::Postgres { readers, .. } => {
                let begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
                Engine::Postgres(postgres::begin(readers, begin).await?)
            }
        };
        Ok(Tx {
            engine,
            meter,
            policy,
            fresh: Vec::new(),
        })
    }
}

impl Store {
    pub(crate) async fn read(&self) -> Result<Tx> {
        let (policy, meter) = (Arc::clone(&self.policy), Arc::clone(&self.meter));
        self.pools.read(policy, meter).await
    }

    /// The first row of one statement, without the round trips that a transaction takes.
    pub(crate) async fn glance<T: Record>(&self, sql: Sql) -> Result<Option<T>> {
        let Pools::Postgres { readers, .. } = &self.pools else {
            return self.read().await?.optional(sql).await;
        };
        self.meter.count_statement();
        let row = postgres::first_use(readers, || async {
            let (text, args) = sql.clone().for_postgres()?;
            Ok(sqlx::query_with(text, args).fetch_optional(readers).await?)
        });
        let record = row.await?.map(|row| Row::postgres(row).take());
        Ok(record.transpose()?)
    }

    pub(crate) async fn write(&self) -> Result<Write> {
        let engine = match &self.pools {
            Pools::Sqlite { writer, .. } => Engine::Sqlite(writer.begin().await?),
            Pools::Postgres { writer, .. } => {
                let begin = "BEGIN ISOLATION LEVEL READ COMMITTED";
                Engine::Postgres(postgres::begin(writer, begin).await?)
            }
        };
        let policy = Arc::clone(&self.policy);
        let mut tx = Tx {
            engine,
            meter: Arc::clone(&self.meter),
            policy,
            fresh: Vec::new(),
        };
        // The row's lock is held until the commit. That is what makes look-then-insert safe.
        let tick = sql!(
            "UPDATE broker SET clock = CASE WHEN clock < $1 THEN $1 ELSE clock + 1 END
             RETURNING clock",
            wall_clock(),
        );
        Ok(Write {
            now: tx.one(tick).await?,
            tx,
            has_queued: false,
            queued: Arc::clone(&self.queued),
            actor: Arc::clone(&self.actor),
        })
    }
}

impl Tx {
    pub(crate) async fn all<T: Record>(&mut self, sql: Sql) -> Result<Vec<T>> {
        let records = self.rows(sql).await?.into_iter().map(|mut row| row.take());
        Ok(records.collect::<sqlx::Result<_>>()?)
    }

    pub(crate) async fn optional<T: Record>(&mut self, sql: Sql) -> Result<Option<T>> {
        Ok(self.all(sql).await?.into_iter().next())
    }

    pub(crate) async fn one<T: Record>(&mut self, sql: Sql) -> Result<T> {
        Ok(self.optional(sql).await?.ok_or(sqlx::Error::RowNotFound)?)
    }

    async fn rows(&mut self, sql: Sql) -> Result<Vec<Row>> {
        let Engine::Sqlite(tx) = &mut self.engine else {
            return Ok(self.stream(sql)?.try_collect().await?);
        };
        self.meter.count_statement();
        let outcome = tx.run(&sql.for_sqlite()?).await?;
        self.meter.count_steps(outcome.steps);
        Ok(outcome.rows.into_iter().map(Row::sqlite).collect())
    }

    /// The rows one at a time, for more of them than memory should hold.
    pub(crate) fn stream(&mut self, sql: Sql) -> Result<BoxStream<'_, sqlx::Result<Row>>> {
        self.meter.count_statement();
        Ok(match &mut self.engine {
            Engine::Sqlite(tx) => tx.stream(sql.for_sqlite()?).map_ok(Row::sqlite).boxed(),
            Engine::Postgres(tx) => {
                let (text, args) = sql.for_postgres()?;
                let rows = sqlx::query_with(text, args).fetch(&mut **tx);
                rows.map_ok(Row::postgres).boxed()
            }
        })
    }

    pub(super) fn is_sqlite(&self) -> bool {
        matches!(self.engine, Engine::Sqlite(_))
    }
}

impl Write {
    /// Runs a statement, and returns how many rows it changed.
    pub(crate) async fn run(&mut self, sql: Sql) -> Result<u64> {
        self.meter.count_statement();
        Ok(match &mut self.tx.engine {
            Engine::Sqlite(tx) => {
                let outcome = tx.run(&sql.for_sqlite()?).await?;
                self.meter.count_steps(outcome.steps);
                outcome.changes
            }
            Engine::Postgres(tx) => {
                let (text, args) = sql.for_postgres()?;
                let done = sqlx::query_with(text, args).execute(&mut **tx).await?;
                done.rows_affected()
            }
        })
    }

    /// Makes the write durable along with its entry in the audit log, then hands back `value`.
    pub(crate) async fn commit<T>(mut self, deed: Deed, value: T) -> Result<T> {
        self.add_audit_entry(deed).await?;
        self.commit_housekeeping(value).await
    }

    /// Commits with no entry. This is only for what the broker notes for itself, such as leases,
    /// caches, sessions and a token's last use, and never for a change that someone asked for.
    pub(crate) async fn commit_housekeeping<T>(mut self, value: T) -> Result<T> {
        self.cache_comparisons().await?;
        match self.tx.engine {
            Engine::Sqlite(tx) => tx.commit()?,
            Engine::Postgres(tx) => tx.commit().await?,
        }
        if self.has_queued {
            self.queued.notify_one();
        }
        Ok(value)
    }
}

impl Deref for Write {
    type Target = Tx;

    fn deref(&self) -> &Tx {
        &self.tx
    }
}

impl DerefMut for Write {
    fn deref_mut(&mut self) -> &mut Tx {
        &mut self.tx
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use crate::{Error, Options, Outage, Store};

    async fn count_to(store: &Store, end: i64) -> crate::Result<i64> {
        let count = sql!(
            "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i <> $1)
             SELECT COUNT(*) FROM n",
            end,
        );
        store.read().await?.one(count).await
    }

    async fn open(folder: &tempfile::TempDir, limit: Duration) -> Store {
        let url = format!("sqlite://{}", folder.path().join("broker.db").display());
        let options = Options {
            max_connections: 1,
            statement_timeout: Some(limit),
            ..Options::default()
        };
        Store::open(&url, options).await.expect("a store")
    }

    #[tokio::test]
    async fn an_endless_read_is_interrupted_and_the_next_has_its_own_time() {
        let folder = tempfile::tempdir().expect("a folder");
        let store = open(&folder, Duration::from_secs(1)).await;
        let endless = count_to(&store, 0).await;
        assert!(matches!(endless, Err(Error::Outage(Outage::Slow, _))));
        assert_eq!(count_to(&store, 5_000).await.expect("a count"), 5_000);
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_read_that_is_not_quick_is_answered_in_full() {
        let folder = tempfile::tempdir().expect("a folder");
        let store = open(&folder, Duration::from_secs(600)).await;
        assert_eq!(count_to(&store, 500_000).await.expect("a count"), 500_000);
    }
}
