//! Connects to a database and migrates it.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use handfast_rules::Policy;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, PgPool, SqlitePool};
use tokio::sync::Notify;

use crate::vault::{SecretKey, Vault};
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
    /// How long PostgreSQL lets one statement of a read run.
    pub statement_timeout: Option<Duration>,
    /// What secrets are encrypted with. Without it, SQLite keeps a key in a file beside its own.
    pub secret_key: Option<SecretKey>,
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
    pub(super) policy: Arc<Policy>,
    pub(crate) vault: Arc<Vault>,
    pub(crate) queued: Arc<Notify>,
}

/// Writes queue for a connection of their own, so that waiting writes never hold up a read.
#[derive(Debug, Clone)]
pub(crate) enum Pools {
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
        let file = Self::sqlite_file(url)?;
        if file.as_deref().is_none_or(Path::exists) {
            refuse_foreign(url).await?;
        }
        let pools = match file {
            Some(_) => open_sqlite(url, &options).await?,
            None => open_postgres(url, &options).await?,
        };
        Ok(Self {
            pools,
            policy: Arc::new(options.policy),
            vault: Arc::new(Vault::new(options.secret_key, file.as_deref())),
            queued: Arc::default(),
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

    /// Succeeds if the database answers.
    pub async fn ping(&self) -> Result<()> {
        let mut tx = self.read().await?;
        tx.one::<i64>(sql!("SELECT clock FROM broker")).await?;
        Ok(())
    }

    /// Waits for open transactions, then disconnects.
    pub async fn close(&self) {
        self.pools.close().await;
    }
}

impl Pools {
    /// One connection that only reads, and migrates nothing: for a database that is not ours.
    pub(crate) async fn read_only(url: &str) -> Result<Self, OpenError> {
        if Store::sqlite_file(url)?.is_some() {
            let connect = SqliteConnectOptions::from_str(url)?.read_only(true);
            let pool = SqlitePoolOptions::new().max_connections(1);
            let readers = pool
                .connect_with(connect.disable_statement_logging())
                .await?;
            let writer = readers.clone();
            return Ok(Self::Sqlite { readers, writer });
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

    pub(crate) async fn close(&self) {
        match self {
            Self::Sqlite { readers, writer } => (readers.close().await, writer.close().await),
            Self::Postgres { readers, writer } => (readers.close().await, writer.close().await),
        };
    }
}

/// Some of the Ruby broker's tables have the names of ours, so migrating would damage its data.
async fn refuse_foreign(url: &str) -> Result<(), OpenError> {
    let pools = Pools::read_only(url).await?;
    let columns = async {
        pools
            .read(Arc::default())
            .await?
            .columns("pact_publications")
            .await
    };
    let is_foreign = columns.await.is_ok_and(|columns| !columns.is_empty());
    pools.close().await;
    if is_foreign {
        Err(OpenError::RubyBroker)
    } else {
        Ok(())
    }
}

async fn open_sqlite(url: &str, options: &Options) -> Result<Pools, OpenError> {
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
    let mut connection = connect.connect().await?;
    let migrator = &handfast_migrations::POSTGRES;
    migrator.run_direct(None, &mut connection, false).await?;
    connection.close().await?;

    let pool = |size: u32, timeout: Option<Duration>| {
        let limit = timeout.map(|time| format!("; SET statement_timeout = {}", time.as_millis()));
        let settings = format!("{POSTGRES_PLANNING}{}", limit.unwrap_or_default());
        PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(options.pool_timeout)
            .after_connect(move |connection, _| {
                let settings = AssertSqlSafe(settings.clone());
                Box::pin(async { connection.execute(settings).await.map(drop) })
            })
            .connect_lazy_with(connect.clone())
    };
    Ok(Pools::Postgres {
        readers: pool(options.max_connections, options.statement_timeout),
        writer: pool(1, None),
    })
}
