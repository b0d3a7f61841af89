//! Adds a passing test's interactions to their pact file.
//!
//! A test process has no hook for "all done", so the file is complete after every test, and what
//! earlier runs left is removed by the first test of a run rather than the last. To keep that cheap,
//! each interaction is rendered once and kept as text: a later test joins those texts, and reads the
//! file again only if another process has changed it.

mod command;
mod document;
mod folder;
mod layout;
mod ledger;
mod place;
mod process;
mod run;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::Pact;
use document::{Document, Entry};
use folder::{LockedFolder, Stamp};
use layout::Layout;
use ledger::{Claim, Ledger};
use run::Run;

/// The files that this process has written, as it last saw them.
static FILES: Mutex<BTreeMap<PathBuf, (Stamp, Recording)>> = Mutex::new(BTreeMap::new());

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

fn update(path: &Path, name: &str, pact: &Pact) -> Result<(), Cause> {
    let run = Run::current();
    let mut entries = Vec::new();
    for declared in &pact.interactions {
        let (layout, json) = layout::convert(&declared.json, pact.specification)?;
        entries.push((
            layout,
            Entry::render(json)?,
            run.claim(path, declared.place),
        ));
    }

    let mut files = FILES.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = LockedFolder::open(path)?;
    // An error returns without putting it back, so a test adds all of its interactions or none.
    let mut recording = match files.remove(&path.join(name)) {
        Some((stamp, recording)) if stamp == folder.stamp(name) => recording,
        _ => Recording::read(&folder, name, pact)?,
    };
    recording.document.check_parties(pact)?;
    for (layout, entry, claim) in entries {
        recording.begin(run, &claim);
        recording.add(run, layout, entry, claim)?;
    }
    recording.write(&folder, name)?;
    files.insert(path.join(name), (folder.stamp(name), recording));
    Ok(())
}

/// A pact file, and the ledger of who recorded what in it.
struct Recording {
    document: Document,
    ledger: Ledger,
}

impl Recording {
    fn read(folder: &LockedFolder, name: &str, pact: &Pact) -> Result<Self, Cause> {
        let document = Document::parse(&folder.read(name)?, pact)?;
        let ledger = Ledger::parse(&folder.read_ledger(name)?, document.fingerprints());
        Ok(Self { document, ledger })
    }

    /// The first time that a run comes here, removes what it is going to record afresh.
    fn begin(&mut self, run: &Run, ours: &Claim) {
        let Some(scope) = run.scope(&ours.origin) else {
            return;
        };
        if self.ledger.begin(scope) {
            self.document.retain(|fingerprint| {
                let left = self
                    .ledger
                    .release(fingerprint, |it| run.supersedes(ours, it));
                left.map_or(!run.is_whole(), |claims| claims > 0)
            });
        }
    }

    fn add(&mut self, run: &Run, layout: Layout, entry: Entry, claim: Claim) -> Result<(), Cause> {
        if let Some(held) = self.document.layout().filter(|it| *it != layout) {
            return Err(
                match self.ledger.all().find(|it| run.contradicts(&claim, it)) {
                    Some(first) => Cause::MixedLayouts {
                        first: (held, first.test.clone()),
                        second: (layout, claim.test),
                    },
                    None => Cause::EarlierLayout(held, layout),
                },
            );
        }
        if let Some(rival) = self.document.rival_of(&entry) {
            let mut claims = self.ledger.claims_on(rival).iter();
            if let Some(first) = claims.find(|it| run.contradicts(&claim, it)) {
                return Err(Cause::Conflict {
                    description: entry.description().to_owned(),
                    first: first.test.clone(),
                    second: claim.test,
                });
            }
            self.ledger.release(rival, |_| true);
        }
        self.ledger.claim(entry.fingerprint(), claim);
        self.document.insert(layout, entry);
        Ok(())
    }

    /// The pact goes first: if the process dies in between, the run has not begun, and begins again.
    fn write(&mut self, folder: &LockedFolder, name: &str) -> io::Result<()> {
        if let Some(text) = self.document.take_changes() {
            folder.replace(name, text)?;
        }
        match self.ledger.take_changes()? {
            ledger::Change::Append(lines) => folder.append_to_ledger(name, &lines),
            ledger::Change::Replace(lines) => folder.replace_ledger(name, &lines),
        }
    }
}
