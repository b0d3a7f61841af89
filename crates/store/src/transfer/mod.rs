//! Moves a whole database: out to an archive, and in from an archive or a Ruby broker.

mod archive;
mod loader;
mod ruby;

use std::io::Read;

use self::archive::Archive;
use self::loader::Loader;
use self::ruby::RubyDatabase;
use crate::audit::Deed;
use crate::db::Pools;
use crate::{Error, OpenError, Store};

/// The tables that hold facts, each after those that it refers to. The rest are derived.
const TABLES: [&str; 28] = [
    "pacticipants",
    "labels",
    "versions",
    "branches",
    "branch_versions",
    "tags",
    "integrations",
    "contents",
    "content_bodies",
    "publications",
    "verifications",
    "verification_reports",
    "verification_tags",
    "schemas",
    "schema_bodies",
    "provider_contracts",
    "self_verifications",
    "environments",
    "deployments",
    "teams",
    "tokens",
    "secrets",
    "webhooks",
    "webhook_events",
    "commit_statuses",
    "deliveries",
    "delivery_attempts",
    "audit_entries",
];

/// A row, with each value as text.
type Cells = Vec<Option<String>>;

/// Is told, now and then, the table that is being worked on and how many of its rows are done.
pub type Progress<'a> = &'a mut (dyn FnMut(&str, usize) + Send);

#[derive(Debug, Default)]
pub struct Transferred {
    /// Each table, and its number of rows.
    pub rows: Vec<(&'static str, usize)>,
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum TransferError {
    #[error("the database already holds applications, webhooks or secrets; import into a new one")]
    NotEmpty,
    #[error("cannot open the source: {0}")]
    Source(#[from] OpenError),
    /// What is being read is not what it should be.
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Store(#[from] Error),
}

impl From<sqlx::Error> for TransferError {
    fn from(error: sqlx::Error) -> Self {
        Self::Store(error.into())
    }
}

type Result<T> = std::result::Result<T, TransferError>;

/// What to import. It is recognised first, so that a wrong one leaves the target unopened.
pub struct ImportSource(Readable);

enum Readable {
    Archive(Archive),
    Ruby(RubyDatabase),
}

impl ImportSource {
    /// What [`Store::export`] wrote.
    pub fn archive(from: impl Read + Send + 'static) -> Result<Self> {
        Ok(Self(Readable::Archive(Archive::open(from)?)))
    }

    /// The database of a Ruby Pact Broker, which is only read.
    pub async fn ruby(url: &str) -> Result<Self> {
        Ok(Self(Readable::Ruby(RubyDatabase::open(url).await?)))
    }
}

impl std::fmt::Debug for ImportSource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ImportSource").finish_non_exhaustive()
    }
}

impl Store {
    /// Whether a broker has used this database. Unlike [`Self::open`], it creates nothing.
    pub async fn exists(url: &str) -> std::result::Result<bool, OpenError> {
        if Self::sqlite_file(url)?.is_some_and(|file| !file.exists()) {
            return Ok(false);
        }
        let pools = Pools::inspecting(url).await?;
        let columns = async { pools.visit().await?.columns("pacticipants").await };
        let columns = columns.await;
        pools.close().await;
        match columns {
            Err(Error::Database(cause)) => Err(cause.into()),
            Err(Error::Outage(outage, cause)) => Err(OpenError::Outage(outage, cause)),
            columns => Ok(columns.is_ok_and(|columns| !columns.is_empty())),
        }
    }

    /// Fills an empty database, or else leaves it as it was.
    pub async fn import(
        &self,
        source: ImportSource,
        progress: Progress<'_>,
    ) -> Result<Transferred> {
        let mut loader = Loader::start(self, progress).await?;
        let deed = match source.0 {
            Readable::Archive(archive) => {
                archive.load(&mut loader).await?;
                Deed::new("imported an archive")
            }
            Readable::Ruby(database) => {
                database.load(&mut loader, &self.vault).await?;
                Deed::new("imported the database of a Ruby Pact Broker")
            }
        };
        let mut done = loader.finish(&self.vault, deed).await?;
        // The data is in by now, so a failure here is not the import's.
        if let Err(cause) = self.empty_log() {
            let warning = format!("the write-ahead log could not be emptied: {cause}");
            done.warnings.push(warning);
        }
        let warnings = self.secrecy_warnings().await;
        let unchecked = |cause| vec![format!("the secrets could not be checked: {cause}")];
        done.warnings.extend(warnings.unwrap_or_else(unchecked));
        Ok(done)
    }
}

/// The columns of a select, each as text.
fn as_text<'a>(columns: impl IntoIterator<Item = &'a str>) -> String {
    let casts = columns
        .into_iter()
        .map(|column| format!("CAST({column} AS TEXT)"));
    Vec::from_iter(casts).join(", ")
}

fn cells(mut row: crate::db::Row, count: usize) -> Result<Cells> {
    Ok((0..count)
        .map(|_| row.take())
        .collect::<sqlx::Result<_>>()?)
}

/// The ways in which the engines, and the Ruby broker, spell a boolean.
fn boolean(text: &str) -> Option<bool> {
    match text {
        "1" | "t" | "true" => Some(true),
        "0" | "f" | "false" => Some(false),
        _ => None,
    }
}
