//! Adds a passing test's interactions to their pact file.
//!
//! No process knows that it is the last of a run, so each leaves the file complete, and what earlier
//! runs left is removed by the first test of a run rather than the last. Each interaction is rendered
//! once and kept as text, and the file is read again only if another process has changed it.
//!
//! The file is sorted and is replaced whole, so writing it after every test would take quadratic
//! time. A process that records very many therefore lets some wait in the ledger, where other
//! processes see them and a crash does not lose them, and writes the last of those as it exits.

mod command;
mod document;
mod folder;
mod layout;
mod ledger;
mod place;
mod process;
mod recording;
mod run;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::Pact;
use document::{Document, Entry};
use folder::{LockedFolder, Stamp};
use layout::Layout;
use recording::{Passed, Recording};
use run::Run;

/// How many of a process's tests write a file at once, whatever its size.
const PROMPT_TESTS: usize = 100;

/// The files that this process has recorded to, by folder and name.
type Files = BTreeMap<(PathBuf, String), File>;

static FILES: Mutex<Files> = Mutex::new(BTreeMap::new());
static IS_EXITING: AtomicBool = AtomicBool::new(false);

#[derive(Default)]
struct File {
    /// As this process last saw it.
    seen: Option<(Stamp, Recording)>,
    tests: usize,
    /// What this process has left waiting in the ledger, in case someone deletes that.
    postponed: Vec<(Layout, String)>,
}

/// When the pact file must hold a test's interactions.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Due {
    Now,
    ByExit,
}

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
    #[error("it is not a pact of V2, V3 or V4 ({0}). Delete it, and run the tests again.")]
    NotAPact(String),
    #[error("it holds {0:?} twice, with the same states. Delete it, and run all the tests.")]
    HeldTwice(String),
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
    #[error(
        "one file cannot hold both of these:\n  {}, from {}\n  {}, from {}\n\
         Use one version for both. Only V4 holds HTTP interactions and messages together.",
        first.0, first.1, second.0, second.1
    )]
    MixedLayouts {
        first: (Layout, String),
        second: (Layout, String),
    },
    #[error("it holds {0} from an earlier run, not {1}. Run all the tests, or delete it.")]
    EarlierLayout(Layout, Layout),
    #[error("other tools would misread a body of {0} in a pact older than V4. Use V4.")]
    BodyNeedsV4(String),
}

pub(crate) fn record(pact: &Pact, due: Due) -> Result<(), RecordError> {
    if pact.interactions.is_empty() {
        return Ok(());
    }
    let folder = place::folder(pact.output_dir.as_deref());
    let name = place::file_name(&pact.consumer, &pact.provider);
    update(&folder, &name, pact, due).map_err(|cause| RecordError {
        path: folder.join(name),
        cause,
    })
}

fn update(path: &Path, name: &str, pact: &Pact, due: Due) -> Result<(), Cause> {
    let mut passed: Vec<Passed> = Vec::new();
    for declared in &pact.interactions {
        let (layout, json) = layout::convert(&declared.json, pact.specification)?;
        let claim = Run::current().claim(path, declared.place);
        passed.push((layout, Entry::render(json)?, claim));
    }

    let mut files = files();
    let file = files.entry((path.into(), name.into())).or_default();
    let folder = LockedFolder::open(path)?;
    // An error returns without putting it back, so a test adds all of its interactions or none.
    let mut recording = file.take(&folder, name, Document::new(pact))?;
    recording.document.check_parties(pact)?;
    let texts = recording.add_all(passed)?;
    file.tests += 1;
    let may_wait = due == Due::ByExit && file.tests > PROMPT_TESTS && can_write_at_exit();
    let waits = may_wait && recording.postpone(&folder, name, texts.clone())?;
    if waits {
        let layouts = recording.document.layout().into_iter().cycle();
        file.postponed.extend(layouts.zip(texts));
    } else {
        recording.write(&folder, name)?;
        file.postponed.clear();
    }
    file.seen = Some((folder.stamp(name), recording));
    Ok(())
}

fn files() -> MutexGuard<'static, Files> {
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

impl File {
    fn take(
        &mut self,
        folder: &LockedFolder,
        name: &str,
        empty: Document,
    ) -> Result<Recording, Cause> {
        match self.seen.take() {
            Some((stamp, recording)) if stamp == folder.stamp(name) => Ok(recording),
            _ => Recording::read(folder, name, empty)?.with(&self.postponed),
        }
    }

    fn catch_up(&mut self, path: &Path, name: &str) -> Result<(), Cause> {
        // A test may have recorded to a scratch folder, and removed it.
        if self.postponed.is_empty() || !path.join(name).try_exists()? {
            return Ok(());
        }
        let folder = LockedFolder::open(path)?;
        let mut recording = self.take(&folder, name, Document::default())?;
        Ok(recording.write(&folder, name)?)
    }
}

/// On Windows, `process::exit` runs no hooks.
fn can_write_at_exit() -> bool {
    static IS_HOOKED: LazyLock<bool> =
        LazyLock::new(|| cfg!(unix) && shutdown_hooks::add_shutdown_hook(write_at_exit));
    !IS_EXITING.load(Ordering::SeqCst) && *IS_HOOKED
}

extern "C" fn write_at_exit() {
    IS_EXITING.store(true, Ordering::SeqCst);
    let mut has_failed = false;
    for ((folder, name), file) in files().iter_mut() {
        if let Err(cause) = file.catch_up(folder, name) {
            let path = folder.join(name);
            _ = writeln!(io::stderr(), "{}", RecordError { path, cause });
            has_failed = true;
        }
    }
    // A run must not pass with a pact that lacks something, and `exit` may not be called twice.
    if has_failed {
        std::process::abort();
    }
}
