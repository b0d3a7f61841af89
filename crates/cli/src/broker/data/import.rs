//! `broker import`.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_broker::Settings;
use handfast_store::{ImportSource, Store, TransferError, Transferred};

use super::{Database, progress, rows_of, sqlite_files, summary, transferred_json, warn};
use crate::arguments::{WrongCall, not_blank};
use crate::output::{self, Format};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "The source is only read. The target must be new or empty. See docs/backup.md and docs/migration.md in Handfast's repository.

Example:
  broker import --from postgres://pact@db/pact_broker --database-url sqlite://handfast.db"
)]
pub(crate) struct Import {
    /// A Ruby broker's database (sqlite://FILE or postgres://...), an archive from `broker export`,
    /// or - for an archive on standard input
    #[arg(long, value_name = "SOURCE", value_parser = not_blank)]
    from: String,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(crate) output: Format,

    #[command(flatten)]
    database: Database,
}

impl Import {
    pub(crate) async fn run(&self) -> Result<ExitCode> {
        let settings = self.database.settings()?;
        let file = Store::sqlite_file(&settings.database_url)?;
        let source = self.source().await?;

        let ours = file.as_deref().map(claim).unwrap_or_default();
        let done = fill(&settings, source).await.inspect_err(|error| {
            // Unless something else has filled it meanwhile.
            if !matches!(error.downcast_ref(), Some(TransferError::NotEmpty)) {
                for file in ours {
                    fs::remove_file(file).ok();
                }
            }
        });
        let done = done.context("nothing was imported")?;

        warn(&done.warnings);
        self.output.print(&transferred_json(&done), || {
            output::line(output::GOOD, &format!("Imported {}.", summary(&done)));
            if rows_of(&done, "webhooks") > 0 {
                let live =
                    "The webhooks are live: a broker on this database calls their real targets.";
                output::line(output::DOUBTFUL, live);
            }
        });
        Ok(ExitCode::SUCCESS)
    }

    /// No error repeats a URL, which may hold a password.
    async fn source(&self) -> Result<ImportSource> {
        let from = self.from.as_str();
        let wrong = |problem: &str| Err(WrongCall(problem.to_owned()).into());
        match from.split_once(':') {
            Some(("sqlite" | "postgres" | "postgresql", _)) => Ok(ImportSource::ruby(from).await?),
            _ if from.contains("://") => {
                wrong("--from takes a sqlite:// or postgres:// URL, or an archive")
            }
            _ if from == "-" && io::stdin().is_terminal() => {
                wrong("pipe an archive in, or name its file")
            }
            _ if from == "-" => {
                ImportSource::archive(io::stdin()).context("cannot read standard input")
            }
            _ => {
                let opened = File::open(from)
                    .map_err(Into::into)
                    .and_then(ImportSource::archive);
                opened.with_context(|| format!("cannot read {from}"))
            }
        }
    }
}

/// Creates the database's file if there is none, and returns the files that are then ours to remove.
fn claim(database: &Path) -> Vec<PathBuf> {
    let mut absent = sqlite_files(database);
    absent.retain(|file| !file.exists());
    File::create_new(database)
        .map(|_| absent)
        .unwrap_or_default()
}

async fn fill(settings: &Settings, source: ImportSource) -> Result<Transferred> {
    let store = Store::open(&settings.database_url, settings.store.clone()).await?;
    let done = store.import(source, &mut progress("Importing")).await;
    store.close().await;
    Ok(done?)
}
