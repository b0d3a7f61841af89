//! Reads and replaces files in the output folder, one process at a time.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

pub(super) struct LockedFolder<'a> {
    path: &'a Path,
    /// The system lets go of the lock when this closes, even if the process is killed.
    _lock: File,
}

impl<'a> LockedFolder<'a> {
    /// Creates the folder if need be, and waits for other processes to finish with it.
    pub(super) fn open(path: &'a Path) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let locked = |file: File| file.lock().map(|()| file);
        // Locking the folder itself leaves nothing behind, but Windows and NFS need a file.
        let lock = File::open(path)
            .and_then(locked)
            .or_else(|_| File::create(path.join(".handfast.lock")).and_then(locked))?;
        Ok(Self { path, _lock: lock })
    }

    /// A missing file reads as empty.
    pub(super) fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        match fs::read(self.path.join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            result => result,
        }
    }

    /// A reader sees the old file or the new one, never a part of either.
    pub(super) fn replace(&self, name: &str, text: &str) -> io::Result<()> {
        let draft = self.path.join(".handfast.tmp");
        fs::write(&draft, text)
            .and_then(|()| fs::rename(&draft, self.path.join(name)))
            .inspect_err(|_| _ = fs::remove_file(&draft))
    }
}
