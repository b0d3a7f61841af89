//! Asks whether the database answers, on a connection of its own: a busy pool is not an outage.

use std::fmt;
use std::future::pending;
use std::time::Duration;

use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, Executor, PgConnection};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep, timeout};

use super::sqlite::{self, Statement};
use super::{Pools, Store};
use crate::{Error, Outage, Result};

const QUESTION: &str = "SELECT clock FROM broker";
const PATIENCE: Duration = Duration::from_secs(2);
/// How long one answer serves everyone.
const FRESHNESS: Duration = Duration::from_millis(50);
/// Most requests are over before their first check.
const CHECK_INTERVAL: Duration = Duration::from_millis(250);

pub(super) struct Probe {
    is_remote: bool,
    state: Mutex<(Line, Option<Reading>)>,
}

struct Reading {
    taken: Instant,
    answer: Result<(), (Outage, String)>,
}

enum Line {
    Sqlite(sqlite::Pool),
    Postgres(Box<PgConnectOptions>, Option<PgConnection>),
}

/// Leaves out the options, which hold a password.
impl fmt::Debug for Probe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Probe").finish_non_exhaustive()
    }
}

impl Probe {
    pub(super) fn beside(pools: &Pools) -> Self {
        let line = match pools {
            Pools::Sqlite { readers, .. } => Line::Sqlite(readers.aside()),
            Pools::Postgres { readers, .. } => {
                Line::Postgres(Box::new((*readers.connect_options()).clone()), None)
            }
        };
        Self {
            is_remote: matches!(line, Line::Postgres(..)),
            state: Mutex::new((line, None)),
        }
    }

    pub(super) async fn close(&self) {
        match &mut self.state.lock().await.0 {
            Line::Sqlite(pool) => pool.close().await,
            Line::Postgres(_, kept) => {
                if let Some(connection) = kept.take() {
                    let _ = connection.close().await;
                }
            }
        }
    }
}

impl Line {
    async fn ask(&mut self) -> sqlx::Result<()> {
        match self {
            Self::Sqlite(pool) => {
                let (text, args) = (QUESTION.to_owned(), Vec::new());
                let mut read = pool.begin().await?;
                read.run(&Statement { text, args }).await.map(drop)
            }
            // The connection is put back only after an answer, so one that hangs is never used again.
            Self::Postgres(options, kept) => {
                if let Some(mut connection) = kept.take()
                    && connection.execute(QUESTION).await.is_ok()
                {
                    *kept = Some(connection);
                    return Ok(());
                }
                let mut connection = options.connect().await?;
                connection.execute(QUESTION).await?;
                *kept = Some(connection);
                Ok(())
            }
        }
    }
}

impl Store {
    /// Succeeds if the database answers, and fails within two seconds if it does not.
    pub async fn ping(&self) -> Result<()> {
        let asked = Instant::now();
        let (line, last) = &mut *self.probe.state.lock().await;
        let reading = match last.take() {
            Some(reading) if reading.taken + FRESHNESS > asked => reading,
            _ => {
                let answer = match timeout(PATIENCE, Box::pin(line.ask())).await {
                    Ok(Ok(())) => Ok(()),
                    Ok(Err(cause)) => {
                        let outage = Outage::of(&cause).filter(|it| *it == Outage::Busy);
                        Err((outage.unwrap_or(Outage::Down), cause.to_string()))
                    }
                    Err(_) => Err((Outage::Down, format!("no answer in {PATIENCE:?}"))),
                };
                let taken = Instant::now();
                Reading { taken, answer }
            }
        };
        let answer = last.insert(reading).answer.clone();
        answer.map_err(|(outage, cause)| Error::Outage(outage, cause))
    }

    /// Completes if PostgreSQL stops answering. Race it against work that must not wait for the
    /// pool, which keeps trying a dead server until its time is up.
    pub async fn lost(&self) -> Error {
        if !self.probe.is_remote {
            return pending().await;
        }
        // One failure may be only a pause of this process.
        let mut has_failed = false;
        loop {
            sleep(CHECK_INTERVAL).await;
            match self.ping().await {
                Err(error @ Error::Outage(Outage::Down, _)) if has_failed => return error,
                answer => has_failed = answer.is_err(),
            }
        }
    }
}
