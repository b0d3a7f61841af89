//! The files that a stub serves, each as it was when it could last be read.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::Context;
use handfast_pacts::PactFile;
use handfast_schemas::Contract;

use super::documents::Documents;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Pacts", about = None, long_about = None)]
pub(super) struct FileArgs {
    /// A pact file; repeatable
    #[arg(short, long)]
    file: Vec<PathBuf>,

    /// A folder of pact files, with the folders in it; repeatable
    #[arg(short, long, value_name = "FOLDER")]
    dir: Vec<PathBuf>,

    /// The ending of the pact files in a folder
    #[arg(short, long, value_name = "EXT", default_value = "json")]
    extension: String,

    /// An OpenAPI document, which answers what no pact does; repeatable
    #[arg(long, value_name = "FILE")]
    oas: Vec<PathBuf>,
}

impl FileArgs {
    pub(super) fn is_empty(&self) -> bool {
        self.file.is_empty() && self.dir.is_empty() && self.oas.is_empty()
    }
}

pub(super) struct Files {
    args: FileArgs,
    /// In the order of the flags, and within a folder in that of the names.
    all: Vec<(PathBuf, Seen)>,
    documents: Documents,
}

struct Seen {
    stamp: Stamp,
    pact: Option<PactFile>,
}

/// A file's time and length, if it is there.
pub(super) type Stamp = Option<(Option<SystemTime>, u64)>;

pub(super) fn stamp(path: &Path) -> Stamp {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok(), metadata.len()))
}

#[derive(Default)]
pub(super) struct Refresh {
    pub(super) has_changed: bool,
    /// Each is reported once, until its file changes again.
    pub(super) faults: Vec<anyhow::Error>,
}

impl Files {
    /// Checks that the folders can be listed, and reads nothing yet.
    pub(super) fn new(args: FileArgs) -> anyhow::Result<Self> {
        for folder in &args.dir {
            fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        }
        Ok(Self {
            documents: Documents::new(&args.oas),
            all: Vec::new(),
            args,
        })
    }

    pub(super) fn contracts(&self) -> impl Iterator<Item = Arc<Contract>> {
        self.documents.contracts()
    }

    pub(super) fn pacts(&self) -> impl Iterator<Item = &PactFile> {
        self.all.iter().filter_map(|(_, seen)| seen.pact.as_ref())
    }

    /// Reads the files that are new or changed, and forgets those that have left their folders.
    pub(super) fn refresh(&mut self) -> Refresh {
        let mut refresh = Refresh::default();
        let mut before: HashMap<_, _> = self.all.drain(..).collect();
        for path in self.paths() {
            // Before reading, so that a write in between is noticed the next time.
            let stamp = stamp(&path);
            let seen = match before.remove(&path) {
                Some(seen) if seen.stamp == stamp => seen,
                earlier => {
                    let read = PactFile::from_path(&path);
                    refresh.has_changed |= read.is_ok();
                    let read = read.map_err(|fault| refresh.faults.push(fault.into()));
                    let pact = read.ok().or(earlier.and_then(|seen| seen.pact));
                    Seen { stamp, pact }
                }
            };
            self.all.push((path, seen));
        }
        refresh.has_changed |= !before.is_empty();
        self.documents.refresh(&mut refresh);
        refresh
    }

    fn paths(&self) -> Vec<PathBuf> {
        let mut paths = self.args.file.clone();
        let ending = format!(".{}", self.args.extension.trim_start_matches('.'));
        for folder in &self.args.dir {
            list(folder, &ending.to_lowercase(), &mut paths);
        }
        let mut listed = HashSet::new();
        paths.retain(|path| listed.insert(path.clone()));
        paths
    }
}

/// Leaves out what is hidden, and links to folders, which could lead in a circle.
fn list(folder: &Path, ending: &str, paths: &mut Vec<PathBuf>) {
    let mut entries = Vec::from_iter(fs::read_dir(folder).into_iter().flatten().flatten());
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if name.starts_with('.') {
            continue;
        }
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            list(&entry.path(), ending, paths);
        } else if name.ends_with(ending) {
            paths.push(entry.path());
        }
    }
}
