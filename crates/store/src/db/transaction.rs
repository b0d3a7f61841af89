//! Transactions: a read sees one snapshot, and writes take turns.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use handfast_rules::{Policy, Timestamp};
use sqlx::{Postgres, Sqlite, Transaction};

use super::open::Pools;
use super::{Record, Row, Sql, Store};
use crate::Result;

/// An open transaction. Dropping it rolls it back.
pub(crate) enum Tx {
    Sqlite(Transaction<'static, Sqlite>),
    Postgres(Transaction<'static, Postgres>),
}

/// The only transaction that is writing, among all the brokers that share the database.
pub(crate) struct Write {
    tx: Tx,
    /// The time of everything written here. It is later than that of every earlier write.
    pub(crate) now: Timestamp,
    pub(crate) policy: Arc<Policy>,
}

impl Store {
    pub(crate) async fn read(&self) -> Result<Tx> {
        Ok(match &self.pools {
            Pools::Sqlite { readers, .. } => Tx::Sqlite(readers.begin().await?),
            Pools::Postgres { readers, .. } => {
                let begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
                Tx::Postgres(readers.begin_with(begin).await?)
            }
        })
    }

    pub(crate) async fn write(&self) -> Result<Write> {
        let mut tx = match &self.pools {
            Pools::Sqlite { writer, .. } => Tx::Sqlite(writer.begin_with("BEGIN IMMEDIATE").await?),
            Pools::Postgres { writer, .. } => Tx::Postgres(
                writer
                    .begin_with("BEGIN ISOLATION LEVEL READ COMMITTED")
                    .await?,
            ),
        };
        let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH);
        let wall_clock = since_epoch.map_or(0, |time| time.as_micros().try_into().unwrap_or(0_i64));
        // The row's lock is held until the commit. That is what makes look-then-insert safe.
        let tick = sql!(
            "UPDATE broker SET clock = CASE WHEN clock < $1 THEN $1 ELSE clock + 1 END
             RETURNING clock",
            wall_clock,
        );
        let now = tx.one(tick).await?;
        let policy = Arc::clone(&self.policy);
        Ok(Write { tx, now, policy })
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
        Ok(match self {
            Self::Sqlite(tx) => {
                let (text, args) = sql.for_sqlite()?;
                let rows = sqlx::query_with(text, args).fetch_all(&mut **tx).await?;
                rows.into_iter().map(Row::sqlite).collect()
            }
            Self::Postgres(tx) => {
                let (text, args) = sql.for_postgres()?;
                let rows = sqlx::query_with(text, args).fetch_all(&mut **tx).await?;
                rows.into_iter().map(Row::postgres).collect()
            }
        })
    }
}

impl Write {
    /// Runs a statement, and returns how many rows it changed.
    pub(crate) async fn run(&mut self, sql: Sql) -> Result<u64> {
        Ok(match &mut self.tx {
            Tx::Sqlite(tx) => {
                let (text, args) = sql.for_sqlite()?;
                let done = sqlx::query_with(text, args).execute(&mut **tx).await?;
                done.rows_affected()
            }
            Tx::Postgres(tx) => {
                let (text, args) = sql.for_postgres()?;
                let done = sqlx::query_with(text, args).execute(&mut **tx).await?;
                done.rows_affected()
            }
        })
    }

    /// Makes the write durable, then hands back `value`.
    pub(crate) async fn commit<T>(self, value: T) -> Result<T> {
        match self.tx {
            Tx::Sqlite(tx) => tx.commit().await?,
            Tx::Postgres(tx) => tx.commit().await?,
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
