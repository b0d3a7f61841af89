//! Transactions: a read sees one snapshot, and writes take turns.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::SystemTime;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use handfast_rules::{Policy, Timestamp};
use sqlx::{Postgres, Sqlite, Transaction};
use tokio::sync::Notify;

use super::open::Pools;
use super::{Record, Row, Sql, Store};
use crate::Result;
use crate::audit::{Actor, Deed};
use crate::contracts::Fresh;

/// An open transaction. Dropping it rolls it back.
pub(crate) struct Tx {
    engine: Engine,
    pub(crate) policy: Arc<Policy>,
    /// The comparisons that were made here, and are yet to be cached.
    pub(crate) fresh: Vec<Fresh>,
}

enum Engine {
    Sqlite(Transaction<'static, Sqlite>),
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
    pub(crate) async fn read(&self, policy: Arc<Policy>) -> Result<Tx> {
        let engine = match self {
            Self::Sqlite { readers, .. } => Engine::Sqlite(readers.begin().await?),
            Self::Postgres { readers, .. } => {
                let begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
                Engine::Postgres(readers.begin_with(begin).await?)
            }
        };
        Ok(Tx {
            engine,
            policy,
            fresh: Vec::new(),
        })
    }
}

impl Store {
    pub(crate) async fn read(&self) -> Result<Tx> {
        self.pools.read(Arc::clone(&self.policy)).await
    }

    pub(crate) async fn write(&self) -> Result<Write> {
        let engine = match &self.pools {
            Pools::Sqlite { writer, .. } => {
                Engine::Sqlite(writer.begin_with("BEGIN IMMEDIATE").await?)
            }
            Pools::Postgres { writer, .. } => {
                let begin = "BEGIN ISOLATION LEVEL READ COMMITTED";
                Engine::Postgres(writer.begin_with(begin).await?)
            }
        };
        let policy = Arc::clone(&self.policy);
        let mut tx = Tx {
            engine,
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
        Ok(self.stream(sql)?.try_collect().await?)
    }

    /// The rows one at a time, for more of them than memory should hold.
    pub(crate) fn stream(&mut self, sql: Sql) -> Result<BoxStream<'_, sqlx::Result<Row>>> {
        Ok(match &mut self.engine {
            Engine::Sqlite(tx) => {
                let (text, args) = sql.for_sqlite()?;
                let rows = sqlx::query_with(text, args).fetch(&mut **tx);
                rows.map_ok(Row::sqlite).boxed()
            }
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
        Ok(match &mut self.tx.engine {
            Engine::Sqlite(tx) => {
                let (text, args) = sql.for_sqlite()?;
                let done = sqlx::query_with(text, args).execute(&mut **tx).await?;
                done.rows_affected()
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
            Engine::Sqlite(tx) => tx.commit().await?,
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
