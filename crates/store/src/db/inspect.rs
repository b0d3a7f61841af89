//! Looks at a database before anything is written to it.

use std::path::Path;

use super::sqlite::Purpose;
use super::{Pools, Store};
use crate::{OpenError, Result};

/// Refuses a database that is the Ruby broker's, or a newer Handfast's.
pub(super) async fn refuse_foreign(url: &str) -> Result<(), OpenError> {
    let pools = Pools::inspecting(url).await?;
    let objection = objection(&pools).await;
    pools.close().await;
    // One that cannot be read may be in the making. The migrator looks again, under its lock.
    objection.ok().flatten().map_or(Ok(()), Err)
}

async fn objection(pools: &Pools) -> Result<Option<OpenError>> {
    let mut tx = pools.visit().await?;
    // Some of the Ruby broker's tables have the names of ours, so migrating would damage its data.
    if !tx.columns("pact_publications").await?.is_empty() {
        return Ok(Some(OpenError::RubyBroker));
    }
    if tx.columns("_sqlx_migrations").await?.is_empty() {
        return Ok(None);
    }
    let known = match tx.is_sqlite() {
        true => &handfast_migrations::SQLITE,
        false => &handfast_migrations::POSTGRES,
    };
    let applied: Vec<i64> = tx.all(sql!("SELECT version FROM _sqlx_migrations")).await?;
    let unknown = applied.into_iter().filter(|it| !known.version_exists(*it));
    Ok(unknown.max().map(OpenError::TooNew))
}

impl Pools {
    /// For a glance that leaves no trace.
    pub(crate) async fn inspecting(url: &str) -> Result<Self, OpenError> {
        match Store::sqlite_file(url)?.filter(|file| is_at_rest(file)) {
            Some(file) => Self::visiting(&file, Purpose::Glancing).await,
            None => Self::read_only(url).await,
        }
    }
}

fn is_at_rest(file: &Path) -> bool {
    // The journals lie beside the file that a link leads to.
    file.canonicalize().is_ok_and(|file| {
        ["-wal", "-journal"].iter().all(|ending| {
            let mut journal = file.clone().into_os_string();
            journal.push(ending);
            !Path::new(&journal).exists()
        })
    })
}
