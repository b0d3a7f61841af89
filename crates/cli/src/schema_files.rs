//! Reads a schema from disk, with the files that it refers to.

use std::path::Path;

use handfast_input::{SizeLimit, read_file};
use handfast_schemas::Unreadable;

/// One self-contained document. The limit on size is for all of its files together.
pub(crate) fn read(path: &Path) -> Result<String, Unreadable> {
    read_noting(path, |_| {})
}

/// Tells `note` of each file before it is read.
pub(crate) fn read_noting(path: &Path, mut note: impl FnMut(&Path)) -> Result<String, Unreadable> {
    let mut total = 0;
    handfast_schemas::bundle(path, |file| {
        note(file);
        let bytes = read_file(file)?;
        total += bytes.len();
        SizeLimit::from_env()?.check(total)?;
        Ok(bytes)
    })
}
