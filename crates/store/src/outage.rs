//! Tells the database's own troubles, which pass, from faults in our statements.

use sqlx::sqlite::SqliteError;

use crate::db::SqliteFailure;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Outage {
    #[error("the database is not available")]
    Down,
    #[error("the database is too busy")]
    Busy,
    #[error("a statement ran past the time limit (PACT_BROKER_DATABASE_STATEMENT_TIMEOUT)")]
    Slow,
    #[error("the database cannot be written: its disk is full, or its file is at a size limit")]
    Full,
}

impl Outage {
    pub(crate) fn of(error: &sqlx::Error) -> Option<Self> {
        use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Tls, WorkerCrashed};
        match error {
            PoolTimedOut => Some(Self::Busy),
            Io(_) | Tls(_) | PoolClosed | WorkerCrashed => Some(Self::Down),
            Database(cause) if let Some(failure) = cause.try_downcast_ref::<SqliteFailure>() => {
                Self::of_sqlite(failure.code)
            }
            Database(cause) if cause.try_downcast_ref::<SqliteError>().is_some() => {
                Self::of_sqlite(cause.code()?.parse().ok()?)
            }
            Database(cause) => Self::of_postgres(&cause.code()?),
            _ => None,
        }
    }

    /// By extended result code, whose low byte is the primary one.
    fn of_sqlite(code: i32) -> Option<Self> {
        match (code & 0xff, code >> 8) {
            // FULL. A quota or a file-size limit is an IOERR instead: WRITE, TRUNCATE or SHMSIZE.
            (13, _) | (10, 3 | 6 | 19) => Some(Self::Full),
            // BUSY, PROTOCOL
            (5 | 15, _) => Some(Self::Busy),
            // INTERRUPT
            (9, _) => Some(Self::Slow),
            // READONLY, IOERR, CANTOPEN
            (8 | 10 | 14, _) => Some(Self::Down),
            _ => None,
        }
    }

    /// By SQLSTATE, whose first two characters are its class.
    fn of_postgres(code: &str) -> Option<Self> {
        match (code.get(..2)?, code) {
            (_, "53100") => Some(Self::Full),
            (_, "57014") => Some(Self::Slow),
            // Out of resources, a deadlock, a lock that was not granted in time.
            ("53" | "40", _) | (_, "55P03") => Some(Self::Busy),
            // The connection, the login, a shutdown, the server's system, a missing database.
            ("08" | "28" | "57" | "58" | "3D", _) => Some(Self::Down),
            // A standby, a session that was ended, a database that allows no connections.
            (_, "25006" | "25P03" | "55000") => Some(Self::Down),
            _ => None,
        }
    }
}
