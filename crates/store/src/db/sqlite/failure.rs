//! Gives SQLite's errors the type of PostgreSQL's.

use std::error::Error;

use sqlx::error::{DatabaseError, ErrorKind};

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Failure {
    message: String,
    /// The extended result code, or 0 if SQLite gave none.
    pub(crate) code: i32,
}

pub(super) fn failed(cause: rusqlite::Error) -> sqlx::Error {
    sqlx::Error::Database(Box::new(Failure {
        code: cause.sqlite_error().map_or(0, |it| it.extended_code),
        message: cause.to_string(),
    }))
}

impl DatabaseError for Failure {
    fn message(&self) -> &str {
        &self.message
    }

    fn kind(&self) -> ErrorKind {
        ErrorKind::Other
    }

    fn as_error(&self) -> &(dyn Error + Send + Sync + 'static) {
        self
    }

    fn as_error_mut(&mut self) -> &mut (dyn Error + Send + Sync + 'static) {
        self
    }

    fn into_error(self: Box<Self>) -> Box<dyn Error + Send + Sync + 'static> {
        self
    }
}
