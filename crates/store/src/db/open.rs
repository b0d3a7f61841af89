//! Connects to a database and migrates it.

use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use handfast_rules::Policy;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};
use sqlx::{ConnectOptions, Connection, PgPool};
use tokio::sync::Notify;
use tokio::time::{Instant, sleep, timeout};

use super::inspect::refuse_foreign;
use super::postgres;
use super::probe::Probe;
use super::sqlite::{self, Patience, Purpose};
use super::work::Meter;
use crate::audit::Actor;
use crate::vault::{SecretKey, Vault};
use crate::{OpenError, Outage, Result};

/// Statements are built from a fixed set of parts, so this holds them all.
pub(super) const CACHED_STATEMENTS: usize = 400;

/// How long a start waits for another, which may be migrating the same SQLite file.
const LONGEST_MIGRATION: Duration = Duration::from_secs(600);
const RETRY_WAIT: Duration = Duration::from_millis(50);

#[derive(Debug, Clone)]
pub struct Options {
    pub policy: Policy,
    /// How many reads can run at once. Writes have one more connection, of their own.
    pub max_connections: u32,
    /// How long a request waits for its turn.
    pub pool_timeout: Duration,
    /// How long a statement of a read may run, and a write may wait for a lock.
    pub statement_timeout: Option<Duration>,
    /// What secrets are encrypted with. Without it, SQLite keeps a key in a file beside its own.
    pub secret_key: Option<SecretKey>,
}

impl Options {
    /// In milliseconds, both engines take no more than an `i32`.
    pub(super) const LONGEST: Duration = Duration::from_millis(i32::MAX as u64);

    pub(super) fn lock_timeout(&self) -> Duration {
        let limit = self.statement_timeout.unwrap_or(Self::LONGEST);
        limit.min(self.pool_timeout).min(Self::LONGEST)
    }

    fn patience(&self) -> Patience {
        Patience {
            for_turn: self.pool_timeout,
            for_lock: self.lock_timeout(),
            for_read: self.statement_timeout,
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            policy: Policy::default(),
            max_connections: 4,
            pool_timeout: Duration::from_secs(30),
            statement_timeout: None,
            secret_key: None,
        }
    }
}

/// A handle on the database, cheap to clone.
#[derive(Debug, Clone)]
pub struct Store {
    pub(super) pools: Pools,
    pub(super) probe: Arc<Probe>,
    pub(super) meter: Arc<Meter>,
    pub(super) policy: Arc<Policy>,
    pub(crate) vault: Arc<Vault>,
    pub(crate) queued: Arc<Notify>,
    pub(crate) actor: Arc<Actor>,
}

/// Writes queue for a connection of their own, so that waiting writes never hold up a read.
#[derive(Debug, Clone)]
pub(crate) enum Pools {
    Sqlite {
        readers: sqlite::Pool,
        writer: sqlite::Pool,
    },
    Postgres {
        readers: PgPool,
        writer: PgPool,
    },
}

impl Store {
    /// Opens `sqlite://FILE`, which is created if need be, or `postgres://...`.
    pub async fn open(url: &str, options: Options) -> Result<Self, OpenError> {
        let file = Self::sqlite_file(url)?;
        if file.as_deref().is_none_or(Path::exists) {
            let silent = |_| OpenError::Connect(io::Error::from(io::ErrorKind::TimedOut).into());
            let inspection = timeout(options.pool_timeout, refuse_foreign(url));
            inspection.await.map_err(silent)??;
        }
        let pools = match &file {
            Some(file) => open_sqlite(file, &options).await?,
            None => postgres::open(url, &options).await?,
        };
        Ok(Self {
            probe: Arc::new(Probe::beside(&pools)),
            pools,
            meter: Arc::default(),
            policy: Arc::new(options.policy),
            vault: Arc::new(Vault::new(options.secret_key, file.as_deref())),
            queued: Arc::default(),
            actor: Arc::default(),
        })
    }

    /// The file that a database's URL names, or `None` for PostgreSQL.
    pub fn sqlite_file(url: &str) -> Result<Option<PathBuf>, OpenError> {
        match url.split_once(':') {
            Some(("sqlite", file)) => {
                let file = file.trim_start_matches("//");
                // Each connection would get a database of its own.
                if file.is_empty() || file.starts_with(":memory:") || file.contains("mode=memory") {
                    return Err(OpenError::NoFile);
                }
                let options = SqliteConnectOptions::from_str(url)?;
                Ok(Some(options.get_filename().to_owned()))
            }
            Some(("postgres" | "postgresql", _)) => Ok(None),
            _ => Err(OpenError::UnknownEngine),
        }
    }

    /// SQLite's log stays as large as the largest write, for as long as a broker has the file open.
    pub(crate) fn empty_log(&self) -> Result<()> {
        match &self.pools {
            Pools::Sqlite { writer, .. } => Ok(writer.empty_log()?),
            Pools::Postgres { .. } => Ok(()),
        }
    }

    /// Waits for open transactions, then disconnects.
    pub async fn close(&self) {
        self.probe.close().await;
        self.pools.close().await;
    }
}

impl Pools {
    /// One connection that only reads, and migrates nothing: for a database that is not ours.
    pub(crate) async fn read_only(url: &str) -> Result<Self, OpenError> {
        if let Some(file) = Store::sqlite_file(url)? {
            return Self::visiting(&file, Purpose::Visiting).await;
        }
        let connect = PgConnectOptions::from_str(url)?.disable_statement_logging();
        // First without a pool, which would retry a refusal and then report only a time-out.
        connect.connect().await?.close().await?;
        let readers = PgPoolOptions::new()
            .max_connections(1)
            .connect_lazy_with(connect);
        let writer = readers.clone();
        Ok(Self::Postgres { readers, writer })
    }

    pub(super) async fn visiting(file: &Path, purpose: Purpose) -> Result<Self, OpenError> {
        let readers = sqlite::Pool::new(file, purpose, 1, Options::default().patience());
        drop(readers.begin().await?);
        let writer = readers.clone();
        Ok(Self::Sqlite { readers, writer })
    }

    pub(crate) async fn close(&self) {
        match self {
            Self::Sqlite { readers, writer } => (readers.close().await, writer.close().await),
            Self::Postgres { readers, writer } => (readers.close().await, writer.close().await),
        };
    }
}

async fn open_sqlite(file: &Path, options: &Options) -> Result<Pools, OpenError> {
    let connect = SqliteConnectOptions::new()
        .filename(file)
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .busy_timeout(options.lock_timeout())
        .disable_statement_logging();
    // Changing the journal mode fails at once, without waiting, if another start is doing the same.
    let deadline = Instant::now() + LONGEST_MIGRATION;
    loop {
        match migrate_sqlite(&connect).await {
            Err(OpenError::Outage(Outage::Busy, _)) if Instant::now() < deadline => {
                sleep(RETRY_WAIT).await;
            }
            migrated => break migrated?,
        }
    }
    let pool = |purpose, size, patience| sqlite::Pool::new(file, purpose, size, patience);
    let unhurried = Patience {
        for_read: None,
        ..options.patience()
    };
    Ok(Pools::Sqlite {
        readers: pool(
            Purpose::Reading,
            options.max_connections,
            options.patience(),
        ),
        writer: pool(Purpose::Writing, 1, unhurried),
    })
}

/// The migrator takes no lock on SQLite, so it runs inside a transaction that holds one.
async fn migrate_sqlite(connect: &SqliteConnectOptions) -> Result<(), OpenError> {
    let mut connection = connect.connect().await?;
    let mut tx = connection.begin_with("BEGIN IMMEDIATE").await?;
    let migrator = &handfast_migrations::SQLITE;
    migrator.run_direct(None, &mut *tx, false).await?;
    tx.commit().await?;
    Ok(connection.close().await?)
}
