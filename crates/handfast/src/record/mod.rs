//! Adds a passing test's interactions to their pact file.
//!
//! A test process has no hook for "all done", so the file is complete after every test. To keep that
//! cheap, each interaction is rendered once and kept as text: a later test joins those texts, and
//! parses the file again only if another process has changed it.

mod document;
mod folder;
mod place;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::Pact;
use document::Document;
use folder::LockedFolder;

/// The files that this process has written, as it last saw them.
static DOCUMENTS: Mutex<BTreeMap<PathBuf, Document>> = Mutex::new(BTreeMap::new());

#[derive(Debug, thiserror::Error)]
#[error("Cannot record to {}: {cause}", path.display())]
pub(crate) struct RecordError {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is not a V4 pact ({0}). Delete it, and run the tests again.")]
    NotV4(String),
    #[error("it holds the pact between {0:?} and {1:?}. Rename one, or use another output folder.")]
    OtherParties(String, String),
    #[error(
        "{description:?} is declared twice, with the same states but different content:\n  \
         {first}\n  {second}\nGive one of them another description or state."
    )]
    Conflict {
        description: String,
        first: String,
        second: String,
    },
}

pub(crate) fn record(pact: &Pact) -> Result<(), RecordError> {
    if pact.interactions.is_empty() {
        return Ok(());
    }
    let folder = place::folder(pact.output_dir.as_deref());
    let name = place::file_name(&pact.consumer, &pact.provider);
    update(&folder, &name, pact).map_err(|cause| RecordError {
        path: folder.join(name),
        cause,
    })
}

fn update(folder: &Path, name: &str, pact: &Pact) -> Result<(), Cause> {
    let mut documents = DOCUMENTS.lock().unwrap_or_else(PoisonError::into_inner);
    let document = documents.entry(folder.join(name)).or_default();
    let folder = LockedFolder::open(folder)?;
    document.catch_up(&folder.read(name)?)?;
    if let Some(text) = document.add(pact)? {
        folder.replace(name, text)?;
    }
    Ok(())
}
