//! What can go wrong in the store.

use handfast_rules::content::InvalidDocument;
use handfast_rules::matrix::TooManyRows;
use handfast_rules::webhooks::Fault;

use crate::{Conflict, VaultError};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The thing asked about does not exist. The text names it.
    #[error("There is no {0}.")]
    NotFound(String),
    /// A query refers to applications or environments that do not exist.
    #[error("the query refers to unknown names")]
    UnknownNames {
        pacticipants: Vec<String>,
        environments: Vec<String>,
    },
    #[error("the name {0} is already in use")]
    NameTaken(String),
    /// Nothing was published.
    #[error("the pacts conflict with what is stored")]
    Conflicts(Vec<Conflict>),
    #[error(transparent)]
    TooManyRows(#[from] TooManyRows),
    /// PostgreSQL cannot hold it, and both engines must behave alike.
    #[error("text cannot contain the NUL character")]
    NulInText,
    #[error(transparent)]
    Fault(#[from] Fault),
    /// The request is sound, but the state of things does not allow it.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Vault(#[from] VaultError),
    #[error("a stored pact {0}")]
    Corrupt(#[from] InvalidDocument),
    #[error(transparent)]
    Database(#[from] sqlx::Error),
}

/// Why a database could not be opened. No message includes the URL, which may hold a password.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("the database URL must start with sqlite:// or postgres://")]
    UnknownEngine,
    #[error("the SQLite URL must name a file, as in sqlite://handfast.db")]
    NoFile,
    #[error("the database was made by a newer Handfast (migration {0}); upgrade this one")]
    TooNew(i64),
    #[error(
        "this is a Ruby Pact Broker's database; copy it into a new one with \
         `broker import --from ITS_URL --database-url NEW_URL`"
    )]
    RubyBroker,
    #[error("could not connect to the database: {0}")]
    Connect(sqlx::Error),
    #[error("could not migrate the database: {0}")]
    Migrate(sqlx::migrate::MigrateError),
}

impl From<sqlx::Error> for OpenError {
    fn from(error: sqlx::Error) -> Self {
        Self::Connect(error)
    }
}

impl From<sqlx::migrate::MigrateError> for OpenError {
    fn from(error: sqlx::migrate::MigrateError) -> Self {
        match error {
            sqlx::migrate::MigrateError::VersionMissing(version) => Self::TooNew(version),
            other => Self::Migrate(other),
        }
    }
}

pub(crate) trait OrMissing<T> {
    /// Turns `None` into [`Error::NotFound`].
    fn or_missing(self, what: impl FnOnce() -> String) -> Result<T>;
}

impl<T> OrMissing<T> for Option<T> {
    fn or_missing(self, what: impl FnOnce() -> String) -> Result<T> {
        self.ok_or_else(|| Error::NotFound(what()))
    }
}
