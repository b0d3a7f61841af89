//! `broker export`.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_store::{Store, Transferred};
use tempfile::NamedTempFile;

use super::{Database, open_existing, progress, summary, transferred_json, warn};
use crate::arguments::WrongCall;
use crate::output::{self, Format};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "The broker can keep running. `broker import` restores the archive, on either engine.

Example:
  broker export backup.jsonl.gz --database-url sqlite://handfast.db"
)]
pub(crate) struct Export {
    /// The archive to write, or - for standard output [default: -]
    file: Option<PathBuf>,

    /// The same as FILE
    #[arg(long, value_name = "FILE", conflicts_with = "file")]
    to: Option<PathBuf>,

    /// What to print; JSON needs a FILE
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(crate) output: Format,

    #[command(flatten)]
    database: Database,
}

impl Export {
    pub(crate) async fn run(&self) -> Result<ExitCode> {
        let settings = self.database.settings()?;
        let file = self.destination(Store::sqlite_file(&settings.database_url)?)?;
        let store = open_existing(&settings).await?;
        let done = match file {
            Some(file) => {
                let done = write_file(&store, file).await;
                done.with_context(|| format!("cannot export to {}", file.display()))
            }
            None => write(&store, io::stdout()).await.context("cannot export"),
        };
        store.close().await;
        let done = done?;

        warn(&done.warnings);
        let exported = format!("Exported {}", summary(&done));
        match file {
            Some(file) => self.output.print(&transferred_json(&done), || {
                output::line(output::GOOD, &format!("{exported} to {}", file.display()));
            }),
            None => anstream::eprintln!("{exported}."),
        }
        Ok(ExitCode::SUCCESS)
    }

    /// `None` for standard output.
    fn destination(&self, database: Option<PathBuf>) -> Result<Option<&Path>, WrongCall> {
        let file = self.file.as_deref().or(self.to.as_deref());
        let file = file.filter(|file| *file != Path::new("-"));
        let problem = match file {
            None if self.output != Format::Text => "--output json needs a file for the archive",
            None if io::stdout().is_terminal() => "name a file for the archive, or pipe it",
            // Not repeated, because it may hold a password.
            Some(file) if file.to_string_lossy().contains("://") => {
                "the archive goes to a file, not a URL; name the database with --database-url"
            }
            Some(file) if database.is_some_and(|database| is_part_of(&database, file)) => {
                "the archive would overwrite the database; name another file"
            }
            _ => return Ok(file),
        };
        Err(WrongCall(problem.to_owned()))
    }
}

fn is_part_of(database: &Path, file: &Path) -> bool {
    let is_file = |part: PathBuf| {
        let (part, file) = (fs::canonicalize(part), fs::canonicalize(file));
        part.is_ok_and(|part| file.is_ok_and(|file| file == part))
    };
    super::sqlite_files(database).into_iter().any(is_file)
}

async fn write(store: &Store, to: impl io::Write) -> Result<Transferred> {
    Ok(store.export(to, &mut progress("Exporting")).await?)
}

/// The last backup stays until the new one is whole and on disk. Only its owner can read it.
async fn write_file(store: &Store, file: &Path) -> Result<Transferred> {
    // A pipe or a device must be written to, and not replaced.
    if fs::metadata(file).is_ok_and(|found| !found.is_file()) {
        return write(store, File::create(file)?).await;
    }
    // So must the file behind a link.
    let file = fs::canonicalize(file).or_else(|_| std::path::absolute(file))?;
    let folder = file.parent().context("it names no file")?;
    let mut draft = NamedTempFile::with_prefix_in(".handfast-export-", folder)?;
    let done = write(store, &mut draft).await?;
    draft.as_file().sync_all()?;
    draft.persist(&file).map_err(io::Error::from)?;
    #[cfg(unix)]
    File::open(folder)?.sync_all()?;
    Ok(done)
}
