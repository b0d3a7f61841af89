//! Connects to PostgreSQL, and replaces connections that it has dropped.

use std::str::FromStr;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, PgPool, Postgres, Transaction};

use super::open::{CACHED_STATEMENTS, Options, Pools};
use crate::{Error, OpenError, Outage, Result};

/// Makes PostgreSQL run a statement as SQLite does: through indexes, in the order written. Its own
/// estimates go wrong on the skewed data that brokers hold, such as one pact with most of the results.
const PLANNING: &str = "SET join_collapse_limit = 1; SET enable_seqscan = off; \
    SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off; \
    SET random_page_cost = 1.1; SET jit = off; \
    SET plan_cache_mode = force_generic_plan";

/// A broker that froze or was cut off in a write would otherwise keep all others from writing.
const IDLE_WRITE: &str = "SET idle_in_transaction_session_timeout = '120s'";

/// A connection that has been idle for longer is tested first: a firewall may have forgotten it.
const TRUSTED_IDLE: Duration = Duration::from_secs(1);

pub(super) async fn open(url: &str, options: &Options) -> Result<Pools, OpenError> {
    let connect = PgConnectOptions::from_str(url)?
        .statement_cache_capacity(CACHED_STATEMENTS)
        .disable_statement_logging();
    let mut connection = connect.connect().await?;
    let migrator = &handfast_migrations::POSTGRES;
    migrator.run_direct(None, &mut connection, false).await?;
    connection.close().await?;

    let mut reading = PLANNING.to_owned();
    let lock_timeout = options.lock_timeout().as_millis();
    let mut writing = format!("{PLANNING}; SET lock_timeout = {lock_timeout}");
    if let Some(limit) = options.statement_timeout {
        let limit = limit.min(Options::LONGEST).as_millis();
        reading += &format!("; SET statement_timeout = {limit}");
        writing += &format!("; {IDLE_WRITE}");
    }
    let pool = |size: u32, settings: String| {
        PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(options.pool_timeout)
            .test_before_acquire(false)
            .before_acquire(|connection, about| {
                Box::pin(async move {
                    if about.idle_for > TRUSTED_IDLE {
                        connection.ping().await?;
                    }
                    Ok(true)
                })
            })
            .after_connect(move |connection, _| {
                let settings = AssertSqlSafe(settings.clone());
                Box::pin(async { connection.execute(settings).await.map(drop) })
            })
            .connect_lazy_with(connect.clone())
    };
    Ok(Pools::Postgres {
        readers: pool(options.max_connections, reading),
        writer: pool(1, writing),
    })
}

/// Makes the first use of a connection, which must change nothing. If the server has closed that
/// connection, the next is tried.
pub(super) async fn first_use<T, F>(pool: &PgPool, attempt: impl Fn() -> F) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    for _ in 0..pool.size() {
        match attempt().await {
            Err(Error::Outage(Outage::Down, _)) => {}
            done => return done,
        }
    }
    attempt().await
}

pub(super) async fn begin(
    pool: &PgPool,
    how: &'static str,
) -> Result<Transaction<'static, Postgres>> {
    first_use(pool, || async { Ok(pool.begin_with(how).await?) }).await
}
