//! What can go wrong in the store.

use handfast_rules::content::InvalidDocument;
use handfast_rules::matrix::TooManyRows;
use handfast_rules::webhooks::Fault;
use sqlx::migrate::MigrateError;

use crate::{Conflict, Outage, VaultError};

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
    /// With the engine's own words. The same call may succeed later.
    #[error("{0}: {1}")]
    Outage(Outage, String),
    #[error(transparent)]
    Database(sqlx::Error),
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match Outage::of(&error) {
            Some(outage) => Self::Outage(outage, error.to_string()),
            None => Self::Database(error),
        }
    }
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
    Migrate(MigrateError),
    /// With the engine's own words.
    #[error("{0}: {1}")]
    Outage(Outage, String),
}

impl From<sqlx::Error> for OpenError {
    fn from(error: sqlx::Error) -> Self {
        match Outage::of(&error) {
            Some(outage @ (Outage::Full | Outage::Busy)) => Self::Outage(outage, error.to_string()),
            _ => Self::Connect(error),
        }
    }
}

impl From<MigrateError> for OpenError {
    fn from(error: MigrateError) -> Self {
        match &error {
            MigrateError::VersionMissing(version) => Self::TooNew(*version),
            MigrateError::Execute(cause) | MigrateError::ExecuteMigration(cause, _)
                if let Some(outage) = Outage::of(cause) =>
            {
                Self::Outage(outage, error.to_string())
            }
            _ => Self::Migrate(error),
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
