//! Reads from a command line which tests it runs. An option that is not listed may be a filter.

use std::path::{Path, PathBuf};

/// Options of `cargo test` and `cargo nextest run` that leave no test out.
const SWITCHES: &str = "--all-features --cargo-quiet --cargo-verbose --fail-fast --ff --frozen \
    --future-incompat-report --hide-progress-bar --ignore-rust-version --locked --nff --no-capture \
    --no-default-features --no-fail-fast --no-input-handler --no-output-indent --nocapture \
    --offline --quiet --release --timings --verbose -q -r -v -vv";

/// The same, of those that take a value.
const SETTINGS: &str = "--build-jobs --cargo-profile --color --config --failure-output --features \
    --final-status-level --jobs --max-fail --message-format --no-tests --profile --retries \
    --show-progress --status-level --success-output --target --target-dir --test-threads \
    -F -P -Z -j";

/// The same for a test binary.
const HARNESS_SWITCHES: &str = "--include-ignored --no-capture --nocapture --quiet --report-time \
    --show-output --shuffle -q";
const HARNESS_SETTINGS: &str = "--color --format --logfile --shuffle-seed --test-threads -Z";

/// A command that runs every test of some packages.
#[derive(Debug, PartialEq)]
pub(super) struct Command {
    pub(super) packages: Packages,
    pub(super) selection: Selection,
}

#[derive(Debug, PartialEq)]
pub(super) enum Packages {
    All,
    Some,
    /// Those that Cargo picks in this folder, which is relative to the command's own.
    Default(PathBuf),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Selection {
    pub(super) tests: bool,
    pub(super) doctests: bool,
}

/// Takes the arguments of `cargo` or `cargo-nextest`. `None` if they may leave tests out.
pub(super) fn parse(arguments: &[String]) -> Option<Command> {
    let mut halves = arguments.splitn(2, |it| it == "--");
    let mut words = Words::new(halves.next()?);
    let (mut verb, mut folder) = (Vec::new(), PathBuf::new());
    let (mut all, mut some, mut tests, mut doctests) = (false, false, true, true);
    while let Some(word) = words.next() {
        match word {
            "--workspace" | "--all" => all = true,
            "--package" | "-p" | "--exclude" => some = words.value().is_some(),
            "--manifest-path" => folder = Path::new(words.value()?).parent()?.to_owned(),
            "--tests" | "--all-targets" => doctests = false,
            "--doc" => tests = false,
            _ if words.skip(word, SWITCHES, SETTINGS) => {}
            _ if verb.is_empty() && word.starts_with('+') => {}
            _ => verb.push(word),
        }
    }
    match verb[..] {
        ["test" | "t"] => {}
        ["nextest", "run" | "r"] => doctests = false,
        _ => return None,
    }
    let packages = match (all, some) {
        (_, true) => Packages::Some,
        (true, _) => Packages::All,
        _ => Packages::Default(folder),
    };
    runs_every_test(halves.next().unwrap_or_default()).then_some(Command {
        packages,
        selection: Selection { tests, doctests },
    })
}

/// Takes the arguments of a test binary.
pub(super) fn runs_every_test(arguments: &[String]) -> bool {
    let mut words = Words::new(arguments);
    while let Some(word) = words.next() {
        if !words.skip(word, HARNESS_SWITCHES, HARNESS_SETTINGS) {
            return false;
        }
    }
    true
}

/// Splits `--jobs=2` and `-j2` into an option and its value.
struct Words<'a> {
    rest: std::slice::Iter<'a, String>,
    attached: Option<&'a str>,
}

impl<'a> Words<'a> {
    fn new(arguments: &'a [String]) -> Self {
        Self {
            rest: arguments.iter(),
            attached: None,
        }
    }

    fn next(&mut self) -> Option<&'a str> {
        let word = self.rest.next()?.as_str();
        let split = match word.as_bytes() {
            [b'-', b'-', ..] => word.split_once('='),
            [b'-', b'F' | b'P' | b'Z' | b'j' | b'p', _, ..] => word.split_at_checked(2),
            _ => None,
        };
        self.attached = split.map(|(_, value)| value);
        Some(split.map_or(word, |(option, _)| option))
    }

    fn value(&mut self) -> Option<&'a str> {
        self.attached
            .take()
            .or_else(|| self.rest.next().map(String::as_str))
    }

    /// Passes over `option` and its value, if it is one of those listed.
    fn skip(&mut self, option: &str, switches: &str, settings: &str) -> bool {
        let among = |list: &str| list.split(' ').any(|it| it == option);
        among(switches) || among(settings) && self.value().is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Option<(Packages, bool, bool)> {
        let arguments: Vec<_> = line.split(' ').map(str::to_owned).collect();
        parse(&arguments).map(|it| (it.packages, it.selection.tests, it.selection.doctests))
    }

    #[test]
    fn options_that_leave_no_test_out_are_passed_over() {
        let default = |folder: &str| Packages::Default(folder.into());
        for (line, expected) in [
            ("test", (default(""), true, true)),
            (
                "+nightly -q t -j2 --features a -- --test-threads=1",
                (default(""), true, true),
            ),
            (
                "test --manifest-path=a/Cargo.toml --doc",
                (default("a"), false, true),
            ),
            (
                "test --workspace --all-targets",
                (Packages::All, true, false),
            ),
            (
                "test --workspace --exclude web",
                (Packages::Some, true, true),
            ),
            (
                "nextest run -pweb --retries 2",
                (Packages::Some, true, false),
            ),
        ] {
            assert_eq!(read(line), Some(expected), "{line}");
        }
    }

    #[test]
    fn anything_else_may_be_a_filter() {
        for line in [
            "test orders",
            "test test",
            "test --lib",
            "test --test=api",
            "test -- orders",
            "test -- --skip slow",
            "test -- --ignored",
            "test --new-option",
            "nextest run -E all()",
            "nextest run --partition count:1/2",
            "run",
        ] {
            assert_eq!(read(line), None, "{line}");
        }
    }
}
