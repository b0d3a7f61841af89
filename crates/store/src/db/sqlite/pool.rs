//! Opens SQLite connections as they are needed, and lends them out in turn.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::failure::failed;
use super::{Lease, blocking};
use crate::db::open::CACHED_STATEMENTS;

/// Well under a millisecond of work, and far more than a `BEGIN` or a `ROLLBACK` takes.
const STEPS_BETWEEN_CHECKS: i32 = 2_000;
const LOCK_RETRY_WAIT: Duration = Duration::from_millis(1);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Writing,
    Reading,
    /// For a database that is not ours.
    Visiting,
    /// For one that nobody has open. Even a visit would make files beside it.
    Glancing,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Patience {
    pub(crate) for_turn: Duration,
    pub(crate) for_lock: Duration,
    pub(crate) for_read: Option<Duration>,
}

#[derive(Debug, Clone)]
pub(crate) struct Pool(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    file: PathBuf,
    purpose: Purpose,
    patience: Patience,
    size: u32,
    turns: Arc<Semaphore>,
    /// The last one in has the warmest cache, and is the first out.
    idle: Mutex<Vec<Line>>,
}

/// A connection, and when to interrupt the statement that it is running.
#[derive(Debug, Clone)]
pub(super) struct Line {
    connection: Arc<Mutex<Connection>>,
    deadline: Arc<Mutex<Option<Instant>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Line {
    pub(super) fn connection(&self) -> MutexGuard<'_, Connection> {
        lock(&self.connection)
    }

    pub(super) fn interrupt_after(&self, time: Option<Duration>) {
        *lock(&self.deadline) = time.and_then(|time| Instant::now().checked_add(time));
    }

    pub(super) fn execute(&self, text: &str) -> rusqlite::Result<()> {
        self.interrupt_after(None);
        self.connection().prepare_cached(text)?.execute([])?;
        Ok(())
    }
}

impl Pool {
    pub(crate) fn new(file: &Path, purpose: Purpose, size: u32, patience: Patience) -> Self {
        Self(Arc::new(Shared {
            file: file.to_owned(),
            purpose,
            patience,
            size,
            turns: Arc::new(Semaphore::new(size as usize)),
            idle: Mutex::default(),
        }))
    }

    /// Another pool like this one, with one connection.
    pub(crate) fn aside(&self) -> Self {
        Self::new(&self.0.file, self.0.purpose, 1, self.0.patience)
    }

    pub(super) fn is_for_writing(&self) -> bool {
        self.0.purpose == Purpose::Writing
    }

    pub(super) fn read_limit(&self) -> Option<Duration> {
        self.0.patience.for_read
    }

    /// Starts a transaction.
    pub(crate) async fn begin(&self) -> sqlx::Result<Lease> {
        let turn = Arc::clone(&self.0.turns).acquire_owned();
        let turn = timeout(self.0.patience.for_turn, turn).await;
        let turn = turn.map_err(|_| sqlx::Error::PoolTimedOut)?;
        let turn = turn.map_err(|_| sqlx::Error::PoolClosed)?;
        let idle = lock(&self.0.idle).pop();
        let line = idle.map_or_else(|| blocking(|| self.0.connect()), Ok);
        let line = line.map_err(failed)?;
        let lease = Lease::new(self.clone(), line.clone(), turn);
        match self.is_for_writing() {
            true => self.lock_for_writing(&line).await,
            false => line.execute("BEGIN"),
        }
        .map_err(failed)?;
        Ok(lease)
    }

    /// SQLite's own wait would hold the thread, and look again less and less often.
    async fn lock_for_writing(&self, line: &Line) -> rusqlite::Result<()> {
        let started = Instant::now();
        loop {
            match line.execute("BEGIN IMMEDIATE") {
                Err(error)
                    if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                        && started.elapsed() < self.0.patience.for_lock => {}
                done => return done,
            }
            sleep(LOCK_RETRY_WAIT).await;
        }
    }

    /// Moves the write-ahead log into the database, and gives its space back. Writes wait meanwhile.
    pub(crate) fn empty_log(&self) -> sqlx::Result<()> {
        blocking(|| {
            let line = self.0.connect()?;
            let connection = line.connection();
            connection.busy_timeout(self.0.patience.for_lock)?;
            match connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))? {
                0 => Ok(()),
                _ => {
                    let busy = rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_BUSY);
                    Err(rusqlite::Error::SqliteFailure(busy, None))
                }
            }
        })
        .map_err(failed)
    }

    /// Takes a connection back, unless its transaction cannot be ended.
    pub(super) fn take_back(&self, line: &Line) {
        let has_ended = line.connection().is_autocommit();
        if has_ended || line.execute("ROLLBACK").is_ok() {
            lock(&self.0.idle).push(line.clone());
        }
    }

    /// Waits for open transactions, then disconnects.
    pub(crate) async fn close(&self) {
        let turns = self.0.turns.acquire_many(self.0.size).await;
        self.0.turns.close();
        drop(turns);
        blocking(|| lock(&self.0.idle).clear());
    }
}

impl Shared {
    fn connect(&self) -> rusqlite::Result<Line> {
        let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX
            | OpenFlags::SQLITE_OPEN_URI
            | match self.purpose {
                Purpose::Writing | Purpose::Reading => OpenFlags::SQLITE_OPEN_READ_WRITE,
                Purpose::Visiting | Purpose::Glancing => OpenFlags::SQLITE_OPEN_READ_ONLY,
            };
        let path = percent_encode(self.file.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
        let is_immutable = u8::from(self.purpose == Purpose::Glancing);
        let uri = format!("file:{path}?immutable={is_immutable}");
        let mut connection = Connection::open_with_flags(uri, flags)?;
        connection.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
        // Otherwise a statement with a limit or a partial index is planned anew for each value.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        connection.busy_timeout(self.patience.for_lock)?;
        match self.purpose {
            Purpose::Writing => {
                connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")?;
                connection.busy_timeout(Duration::ZERO)?;
            }
            Purpose::Reading => connection.execute_batch("PRAGMA query_only = ON")?,
            Purpose::Visiting | Purpose::Glancing => {}
        }
        let deadline = Arc::new(Mutex::new(None));
        let watched = Arc::clone(&deadline);
        let is_overdue = move || lock(&watched).is_some_and(|end| Instant::now() >= end);
        connection.progress_handler(STEPS_BETWEEN_CHECKS, Some(is_overdue))?;
        Ok(Line {
            connection: Arc::new(Mutex::new(connection)),
            deadline,
        })
    }
}
