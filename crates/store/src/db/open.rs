//! Connects to a database and migrates it.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use handfast_rules::Policy;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection, Executor, PgPool, SqlitePool};

use crate::{OpenError, Result};

/// Statements are built from a fixed set of parts, so this holds them all.
const CACHED_STATEMENTS: usize = 400;

/// Makes PostgreSQL run a statement as SQLite does: through indexes, in the order written. Its own
/// estimates go wrong on the skewed data that brokers hold, such as one pact with most of the results.
const POSTGRES_PLANNING: &str = "SET join_collapse_limit = 1; SET enable_seqscan = off; \
    SET enable_hashjoin = off; SET enable_mergejoin = off; SET jit = off; \
    SET plan_cache_mode = force_generic_plan";

#[derive(Debug, Clone)]
pub struct Options {
    pub policy: Policy,
    /// How many reads can run at once. Writes have one more connection, of their own.
    pub max_connections: u32,
    /// How long a request waits for its turn.
    pub pool_timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            policy: Policy::default(),
            max_connections: 4,
            pool_timeout: Duration::from_secs(30),
        }
    }
}

/// A handle on the database, cheap to clone.
#[derive(Debug, Clone)]
pub struct Store {
    pub(super) pools: Pools,
    pub(super) policy: Arc<Policy>,
}

/// Writes queue for a connection of their own, so that waiting writes never hold up a read.
#[derive(Debug, Clone)]
pub(super) enum Pools {
    Sqlite {
        readers: SqlitePool,
        writer: SqlitePool,
    },
    Postgres {
        readers: PgPool,
        writer: PgPool,
    },
}

impl Store {
    /// Opens `sqlite://FILE`, which is created if need be, or `postgres://...`.
    pub async fn open(url: &str, options: Options) -> Result<Self, OpenError> {
        let pools = match url.split_once(':').map(|(scheme, _)| scheme) {
            Some("sqlite") => open_sqlite(url, &options).await?,
            Some("postgres" | "postgresql") => open_postgres(url, &options).await?,
            _ => return Err(OpenError::UnknownEngine),
        };
        let policy = Arc::new(options.policy);
        Ok(Self { pools, policy })
    }

    /// Succeeds if the database answers.
    pub async fn ping(&self) -> Result<()> {
        let mut tx = self.read().await?;
        tx.one::<i64>(sql!("SELECT clock FROM broker")).await?;
        Ok(())
    }

    /// Waits for open transactions, then disconnects.
    pub async fn close(&self) {
        match &self.pools {
            Pools::Sqlite { readers, writer } => (readers.close().await, writer.close().await),
            Pools::Postgres { readers, writer } => (readers.close().await, writer.close().await),
        };
    }
}

async fn open_sqlite(url: &str, options: &Options) -> Result<Pools, OpenError> {
    let file = url.trim_start_matches("sqlite:").trim_start_matches("//");
    // Each connection would get a database of its own.
    if file.is_empty() || file.starts_with(":memory:") || file.contains("mode=memory") {
        return Err(OpenError::NoFile);
    }
    let connect = SqliteConnectOptions::from_str(url)?
        .create_if_missing(true)
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(options.pool_timeout)
        .statement_cache_capacity(CACHED_STATEMENTS)
        .disable_statement_logging();
    let pool = SqlitePoolOptions::new()
        .test_before_acquire(false)
        .max_lifetime(None)
        .acquire_timeout(options.pool_timeout);

    let writing = connect.clone().journal_mode(SqliteJournalMode::Wal);
    let writer = pool.clone().max_connections(1).idle_timeout(None);
    let writer = writer.connect_with(writing).await?;
    handfast_migrations::SQLITE.run(&writer).await?;
    let readers = pool.max_connections(options.max_connections);
    let readers = readers.connect_lazy_with(connect.pragma("query_only", "ON"));
    Ok(Pools::Sqlite { readers, writer })
}

async fn open_postgres(url: &str, options: &Options) -> Result<Pools, OpenError> {
    let connect = PgConnectOptions::from_str(url)?
        .statement_cache_capacity(CACHED_STATEMENTS)
        .disable_statement_logging();
    // Not through a pool, which would retry a refused connection and then report only a time-out.
    let mut connection = connect.connect().await?;
    let migrator = &handfast_migrations::POSTGRES;
    migrator.run_direct(None, &mut connection, false).await?;
    connection.close().await?;

    let pool = |size: u32| {
        PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(options.pool_timeout)
            .after_connect(|connection, _| {
                Box::pin(async { connection.execute(POSTGRES_PLANNING).await.map(drop) })
            })
            .connect_lazy_with(connect.clone())
    };
    Ok(Pools::Postgres {
        readers: pool(options.max_connections),
        writer: pool(1),
    })
}
