//! Joins a document that spans files into one.

use std::io;
use std::path::Path;

use crate::{Unreadable, text};

/// One self-contained document. The text is unchanged if it refers to no other file.
pub fn bundle(
    path: &Path,
    mut read: impl FnMut(&Path) -> io::Result<Vec<u8>>,
) -> Result<String, Unreadable> {
    text(
        &read(path)
            .map_err(|error| Unreadable::new(path.display().to_string(), error.to_string()))?,
    )
}
