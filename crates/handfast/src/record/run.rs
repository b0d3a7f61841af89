//! The test run that this process is part of, and how much of a pact it speaks for.
//!
//! Only a run that is known to include every test of a binary, a package or the workspace removes
//! what those recorded before. In any doubt it removes nothing: a stale interaction asks too much of
//! a provider, where all can see it, but a missing one lets a breaking change through.

use std::panic::Location;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs, thread};

use super::command::{self, Packages, Selection};
use super::ledger::{Claim, Origin};
use super::place;
use super::process::Process;

/// What rustdoc calls the executable of a doctest.
const DOCTEST: &str = "rust_out";

pub(super) struct Run {
    id: String,
    /// Whether `id` is that of one command. If not, all runs of one build share it.
    is_one_command: bool,
    reach: Reach,
    workspace: PathBuf,
    package: String,
    binary: Option<String>,
}

/// The tests that a run includes without exception.
#[derive(Clone, Copy)]
enum Reach {
    Unknown,
    Binary,
    Package(Selection),
    Workspace(Selection),
}

impl Run {
    pub(super) fn current() -> &'static Self {
        static CURRENT: LazyLock<Run> = LazyLock::new(Run::discover);
        &CURRENT
    }

    fn discover() -> Self {
        let executable = env::current_exe().unwrap_or_default();
        let binary = executable
            .file_stem()
            .map(|it| it.to_string_lossy().into_owned());
        let binary = binary.filter(|it| it != DOCTEST);
        let (workspace, package) = (place::workspace_root(), place::package_root());
        let runner = runner();

        let arguments: Vec<_> = env::args_os()
            .skip(1)
            .map(|it| it.to_string_lossy().into_owned())
            .collect();
        let reach = match runner
            .as_ref()
            .and_then(|it| reach_of(it, &workspace, &package))
        {
            Some(reach) => reach,
            None if binary.is_some() && command::runs_every_test(&arguments) => Reach::Binary,
            None => Reach::Unknown,
        };
        let command = runner
            .map(|it| it.identity)
            .or_else(|| env::var("NEXTEST_RUN_ID").ok());
        Self {
            is_one_command: command.is_some(),
            id: format!(
                "{:x}",
                place::fnv1a(&command.unwrap_or_else(|| build_of(&executable)))
            ),
            reach,
            package: package
                .strip_prefix(&workspace)
                .unwrap_or(&package)
                .display()
                .to_string(),
            workspace,
            binary,
        }
    }

    pub(super) fn id(&self) -> &str {
        &self.id
    }

    /// The current test's claim on what it declared at `place`, for a pact in `folder`.
    pub(super) fn claim(&self, folder: &Path, place: &Location) -> Claim {
        // The test harness names each thread after its test, unless it uses only one.
        let thread = thread::current();
        let name = thread.name().filter(|it| *it != "main").map(str::to_owned);
        let outside = Some(&self.workspace).filter(|it| !folder.starts_with(it));
        Claim {
            run: self.id.clone(),
            process: std::process::id(),
            origin: Origin {
                workspace: outside
                    .map(|it| it.display().to_string())
                    .unwrap_or_default(),
                package: self.package.clone(),
                binary: self.binary.clone(),
            },
            test: match name.or_else(|| env::var("NEXTEST_TEST_NAME").ok()) {
                Some(name) => format!("{name} at {place}"),
                None => place.to_string(),
            },
        }
    }

    /// Names this run and the tests that it speaks for, the same in each of their processes.
    pub(super) fn scope(&self, ours: &Origin) -> Option<String> {
        let Self { id, package, .. } = self;
        match self.reach {
            Reach::Unknown => None,
            Reach::Binary => Some(format!("{id} {package} {}", ours.binary.as_ref()?)),
            Reach::Package(_) => Some(format!("{id} {package}")),
            Reach::Workspace(_) => Some(id.clone()),
        }
    }

    /// Whether it also speaks for interactions of unknown origin, such as those of a fresh checkout.
    pub(super) fn is_whole(&self) -> bool {
        matches!(self.reach, Reach::Workspace(selection) if selection.tests)
    }

    /// Whether the test behind `other` will run again in this run, if it still exists.
    pub(super) fn supersedes(&self, ours: &Claim, other: &Claim) -> bool {
        let (here, there) = (&ours.origin, &other.origin);
        let selected = |selection: Selection| match there.binary {
            Some(_) => selection.tests,
            None => selection.doctests,
        };
        other.run != self.id
            && here.workspace == there.workspace
            && match self.reach {
                Reach::Unknown => false,
                Reach::Binary => here == there,
                Reach::Package(selection) => here.package == there.package && selected(selection),
                Reach::Workspace(selection) => selected(selection),
            }
    }

    /// Whether `other` is as current as `ours`, so that a difference is not just an edit.
    pub(super) fn contradicts(&self, ours: &Claim, other: &Claim) -> bool {
        let run_again =
            !self.is_one_command && other.test == ours.test && other.process != ours.process;
        other.run == self.id && !run_again
    }
}

/// The `cargo` or `cargo-nextest` that started this process, itself or through rustdoc.
fn runner() -> Option<Process> {
    let mut process = Process::parent()?;
    while matches!(process.program(), "rustdoc" | DOCTEST) {
        process = process.its_parent()?;
    }
    matches!(process.program(), "cargo" | "cargo-nextest").then_some(process)
}

fn reach_of(runner: &Process, workspace: &Path, package: &Path) -> Option<Reach> {
    let command = command::parse(runner.arguments.get(1..)?)?;
    let read = |file: &str| fs::read_to_string(workspace.join(file)).unwrap_or_default();
    if runner.program() == "cargo-nextest"
        && read(".config/nextest.toml").contains("default-filter")
    {
        return None;
    }
    // A word in a comment can only make the reach smaller than it is.
    let manifest = read("Cargo.toml");
    let has_one_package = package == workspace && !names_other_packages(&manifest, workspace);
    let is_everything = match command.packages {
        Packages::All => true,
        Packages::Some => false,
        Packages::Default(folder) => {
            let folder = runner
                .folder
                .as_ref()
                .and_then(|it| it.join(folder).canonicalize().ok());
            folder.is_some_and(|it| workspace.canonicalize().is_ok_and(|root| root == it))
                && !manifest.contains("[package]")
                && !manifest.contains("default-members")
        }
    };
    Some(if has_one_package || is_everything {
        Reach::Workspace(command.selection)
    } else {
        Reach::Package(command.selection)
    })
}

/// A path dependency inside the workspace is a member, whether or not it is listed as one.
fn names_other_packages(manifest: &str, workspace: &Path) -> bool {
    let root = workspace.canonicalize().unwrap_or_default();
    let is_inner_package = |word: &str| {
        let folder = workspace.join(word).canonicalize();
        folder.is_ok_and(|it| it != root && it.starts_with(&root) && it.join("Cargo.toml").exists())
    };
    manifest.contains("members") || manifest.split(['"', '\'']).any(is_inner_package)
}

fn build_of(executable: &Path) -> String {
    let built = fs::metadata(executable).and_then(|it| it.modified());
    format!("{} {:?}", executable.display(), built.ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_the_root_package_does_not_speak_for_an_unlisted_member() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().join("shop");
        for package in ["shop/client", "outside"] {
            fs::create_dir_all(scratch.path().join(package)).unwrap();
            fs::write(scratch.path().join(package).join("Cargo.toml"), "").unwrap();
        }
        fs::write(root.join("Cargo.toml"), "").unwrap();
        for (path, is_member) in [("client", true), ("../outside", false), (".", false)] {
            let manifest = format!("[workspace]\n[dependencies]\nit = {{ path = {path:?} }}");
            assert_eq!(names_other_packages(&manifest, &root), is_member, "{path}");
        }
    }
}
