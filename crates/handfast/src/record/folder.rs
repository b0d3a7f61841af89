//! Reads and replaces files in the output folder, one process at a time.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Holds the ledgers and the draft. No name in it ends in `.json`, so no tool takes one for a pact.
const PRIVATE: &str = ".handfast";

pub(super) struct LockedFolder<'a> {
    path: &'a Path,
    /// The system lets go of the lock when this closes, even if the process is killed.
    _lock: File,
}

/// The lengths and times of a pact and its ledger. Clocks are coarse, but a ledger grows with each test.
#[derive(PartialEq)]
pub(super) struct Stamp([Option<(u64, SystemTime)>; 2]);

impl<'a> LockedFolder<'a> {
    /// Creates the folder if need be, and waits for other processes to finish with it.
    pub(super) fn open(path: &'a Path) -> io::Result<Self> {
        let private = path.join(PRIVATE);
        let ignore = private.join(".gitignore");
        if !ignore.exists() {
            fs::create_dir_all(&private)?;
            fs::write(ignore, "*\n")?;
        }
        let lock = File::create(private.join("lock"))?;
        lock.lock()?;
        Ok(Self { path, _lock: lock })
    }

    pub(super) fn stamp(&self, name: &str) -> Stamp {
        Stamp([self.path.join(name), self.ledger(name)].map(|path| {
            let metadata = fs::metadata(path).ok()?;
            Some((metadata.len(), metadata.modified().ok()?))
        }))
    }

    pub(super) fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        read_or_empty(&self.path.join(name))
    }

    pub(super) fn replace(&self, name: &str, text: &str) -> io::Result<()> {
        self.put(&self.path.join(name), text.as_bytes())
    }

    pub(super) fn read_ledger(&self, name: &str) -> io::Result<Vec<u8>> {
        read_or_empty(&self.ledger(name))
    }

    pub(super) fn append_to_ledger(&self, name: &str, lines: &[u8]) -> io::Result<()> {
        let mut ledger = File::options()
            .create(true)
            .append(true)
            .open(self.ledger(name))?;
        ledger.write_all(lines)
    }

    pub(super) fn replace_ledger(&self, name: &str, lines: &[u8]) -> io::Result<()> {
        self.put(&self.ledger(name), lines)
    }

    fn ledger(&self, name: &str) -> PathBuf {
        self.path.join(PRIVATE).join(format!("{name}.ledger"))
    }

    /// A reader sees the old file or the new one, never a part of either.
    fn put(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let draft = self.path.join(PRIVATE).join("draft");
        // A crash can leave an old pact here, which someone may still be reading.
        _ = fs::remove_file(&draft);
        let result = fs::write(&draft, bytes).and_then(|()| swap(&draft, path));
        _ = fs::remove_file(&draft);
        result
    }
}

/// A rename over a file makes ext4 start writing to the disk, which triples the cost of a test's
/// update. An exchange is as atomic, and does not.
fn swap(draft: &Path, path: &Path) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, draft, CWD, path, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    fs::rename(draft, path)
}

fn read_or_empty(path: &Path) -> io::Result<Vec<u8>> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        result => result,
    }
}
