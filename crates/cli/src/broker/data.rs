//! What the commands that open the database themselves have in common.

mod clean;
mod export;
mod import;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use handfast_broker::Settings;
use handfast_store::{Store, Transferred};
use serde_json::{Map, Value, json};

pub(super) use self::clean::Clean;
pub(super) use self::export::Export;
pub(super) use self::import::Import;
use crate::arguments::{WrongCall, not_blank};
use crate::output;
use crate::text::counted;

const PROGRESS_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug, clap::Args)]
pub(super) struct Database {
    /// sqlite://FILE or postgres://... [env: PACT_BROKER_DATABASE_URL] [default: sqlite://handfast.db]
    #[arg(long, value_name = "URL", value_parser = not_blank)]
    pub(super) database_url: Option<String>,
}

impl Database {
    /// Those of `serve`, so that both mean the same database.
    pub(super) fn settings(&self) -> Result<Settings, WrongCall> {
        let mut settings = super::settings::from_env()?;
        if let Some(url) = &self.database_url {
            settings.database_url.clone_from(url);
        }
        Store::sqlite_file(&settings.database_url).map_err(|cause| WrongCall(cause.to_string()))?;
        // That limit is for requests, and these commands read whole tables.
        settings.store.statement_timeout = None;
        Ok(settings)
    }
}

/// With a mistyped URL, making a new database would give a backup of nothing.
pub(super) async fn open_existing(settings: &Settings) -> Result<Store> {
    let url = &settings.database_url;
    let place = match Store::sqlite_file(url)? {
        Some(file) => file.display().to_string(),
        None => "that PostgreSQL URL".to_owned(),
    };
    ensure!(
        Store::exists(url).await?,
        "there is no broker's database at {place}; name one with --database-url"
    );
    Ok(Store::open(url, settings.store.clone()).await?)
}

/// A SQLite database, and the files that can lie beside it.
fn sqlite_files(database: &Path) -> Vec<PathBuf> {
    let with = |ending: &str| {
        let mut name = database.as_os_str().to_owned();
        name.push(ending);
        PathBuf::from(name)
    };
    ["", "-wal", "-shm", ".key"].map(with).into()
}

/// Says how far the work has come, no more often than a log can bear.
fn progress(doing: &'static str) -> impl FnMut(&str, usize) + Send {
    let mut last: Option<Instant> = None;
    move |table, rows| {
        if last.is_none_or(|time| time.elapsed() >= PROGRESS_INTERVAL) {
            last = Some(Instant::now());
            anstream::eprintln!("{doing} {}: {rows} so far", table.replace('_', " "));
        }
    }
}

fn warn(warnings: &[String]) {
    for warning in warnings {
        output::remark(&format!("warning: {warning}"));
    }
}

fn rows_of(done: &Transferred, table: &str) -> usize {
    let found = done.rows.iter().find(|(name, _)| *name == table);
    found.map_or(0, |(_, count)| *count)
}

/// The things that people count, in words.
fn summary(done: &Transferred) -> String {
    let counts = [
        ("pacticipants", "application", "applications"),
        ("versions", "version", "versions"),
        ("publications", "pact", "pacts"),
        ("verifications", "result", "results"),
        (
            "deployments",
            "deployment or release",
            "deployments and releases",
        ),
        ("webhooks", "webhook", "webhooks"),
    ];
    counts
        .map(|(table, one, many)| counted(rows_of(done, table), one, many))
        .join(", ")
}

fn transferred_json(done: &Transferred) -> Value {
    let rows = done
        .rows
        .iter()
        .map(|(table, count)| ((*table).to_owned(), json!(count)));
    json!({ "rows": Map::from_iter(rows), "warnings": done.warnings })
}
