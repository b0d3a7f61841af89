//! Fills a database with a history, through `broker import`.

use std::fmt;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use super::{Size, Trial};
use crate::Postgres;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    Sqlite,
    Postgres,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sqlite => "SQLite",
            Self::Postgres => "PostgreSQL",
        })
    }
}

impl Trial {
    /// Gives the URL of a database in `folder`.
    pub(super) fn seed_sqlite(&self, scale: usize, folder: &Path) -> Result<String> {
        let name = format!("{scale}x.db");
        let file = folder.join(&name);
        let url = format!("sqlite://{}", file.display());
        let kept = self.keep.as_ref().map(|folder| folder.join(name));
        match &kept {
            Some(kept) if kept.exists() => copy(kept, &file)?,
            _ => {
                self.import(scale, &url, folder)?;
                kept.map_or(Ok(()), |kept| copy(&file, &kept))?;
            }
        }
        Ok(url)
    }

    pub(super) fn seed_postgres(
        &self,
        scale: usize,
        server: &Postgres,
        folder: &Path,
    ) -> Result<String> {
        let name = format!("history_{scale}");
        server.execute("postgres", &format!("CREATE DATABASE {name}"))?;
        let url = server.url_of(&name);
        self.import(scale, &url, folder)?;
        // A database that grew over years has had both. Left alone, they would run during the timing.
        server.execute(&name, "VACUUM ANALYZE")?;
        server.execute(&name, "CHECKPOINT")?;
        Ok(url)
    }

    fn import(&self, scale: usize, url: &str, folder: &Path) -> Result<()> {
        let archive = tempfile::NamedTempFile::new_in(folder)?;
        Size {
            scale,
            ..Size::BASE
        }
        .write_archive(archive.path())?;
        let output = Command::new(&self.broker)
            .args(["import", "--from"])
            .arg(archive.path())
            .args(["--database-url", url])
            .env_clear()
            .output()
            .with_context(|| format!("could not run {}", self.broker.display()))?;
        let said = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "the import failed: {said}");
        Ok(())
    }
}

/// Waits for the disk, which would otherwise be busy during the timing.
fn copy(from: &Path, to: &Path) -> Result<()> {
    let partial = to.with_extension("partial");
    let copied = fs::copy(from, &partial).and_then(|_| File::open(&partial)?.sync_all());
    let copied = copied.and_then(|()| fs::rename(&partial, to));
    copied.with_context(|| format!("could not copy {} to {}", from.display(), to.display()))
}
