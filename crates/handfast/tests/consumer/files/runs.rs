//! What a run keeps of earlier ones. A shell plays Cargo: it has Cargo's name and arguments, and
//! starts a process for each test.

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Command;

use handfast_pacts::PactFile;

use crate::bench::Bench;

struct Workspace(Bench);

impl Workspace {
    fn new() -> Self {
        let bench = Bench::new();
        for (file, text) in [
            ("Cargo.lock", ""),
            ("Cargo.toml", "[workspace]\nmembers = [\"*\"]"),
        ] {
            fs::write(bench.folder().join(file), text).expect("a scratch file");
        }
        Self(bench)
    }

    /// Each test is `package/description` or `package/description=reply`. Fails with their output.
    fn run(&self, command: &str, tests: &[&str]) -> Result<(), String> {
        let mut script = String::new();
        for (package, test) in tests.iter().filter_map(|it| it.split_once('/')) {
            script += &format!(
                "CARGO_MANIFEST_DIR=\"$ROOT/{package}\" HANDFAST_TEST_CHILD={test} \
                 \"$TESTS\" --ignored --exact files::a_users_passing_test || exit 1\n"
            );
        }
        let words: Vec<_> = command.split(' ').collect();
        // To the shell, the subcommand is the name of a script.
        fs::write(self.0.folder().join(words[1]), script).expect("a script");
        let output = Command::new("sh")
            .arg0(words[0])
            .args(&words[1..])
            .current_dir(self.0.folder())
            .env("ROOT", self.0.folder())
            .env("PWD", self.0.folder())
            .env("TESTS", std::env::current_exe().expect("this binary"))
            .env_remove("PACT_OUTPUT_DIR")
            .output()
            .expect("a shell");
        let printed = String::from_utf8_lossy(&output.stdout).into_owned();
        output.status.success().then_some(()).ok_or(printed)
    }

    /// The descriptions in the pact after a run that passes.
    fn after(&self, command: &str, tests: &[&str]) -> String {
        self.run(command, tests).expect("the tests pass");
        let pact = PactFile::from_path(self.0.folder().join("pacts/web-orders.json"));
        let interactions = pact.expect("a pact").interactions;
        interactions.iter().map(|it| it.description()).collect()
    }
}

#[test]
fn a_full_run_leaves_exactly_what_it_recorded() {
    for command in [
        "cargo test",
        "cargo test --workspace -q",
        "cargo-nextest nextest run",
    ] {
        let workspace = Workspace::new();
        assert_eq!(workspace.after(command, &["x/a", "x/b", "y/c"]), "abc");
        assert_eq!(workspace.after(command, &["x/d", "x/a"]), "ad", "{command}");
    }
}

#[test]
fn a_filtered_run_updates_and_adds_but_never_removes() {
    let workspace = Workspace::new();
    workspace.after("cargo test", &["x/a", "x/b"]);
    for command in [
        "cargo test a",
        "cargo test --lib",
        "cargo-nextest nextest run -E a",
    ] {
        assert_eq!(
            workspace.after(command, &["x/a=edited", "x/c"]),
            "abc",
            "{command}"
        );
    }
    assert_eq!(workspace.after("cargo test", &["x/c"]), "c");
}

#[test]
fn a_run_of_one_package_keeps_what_others_recorded() {
    let workspace = Workspace::new();
    workspace.after("cargo test", &["y/b", "x/a", "x/b", "y/c"]);
    assert_eq!(workspace.after("cargo test -p x", &["x/d"]), "bcd");
}

#[test]
fn in_a_fresh_checkout_only_a_full_run_removes_anything() {
    let workspace = Workspace::new();
    workspace.after("cargo test", &["x/a", "y/b"]);
    fs::remove_dir_all(workspace.0.folder().join("pacts/.handfast")).unwrap();
    assert_eq!(workspace.after("cargo test -p x", &["x/c"]), "abc");
    assert_eq!(workspace.after("cargo test", &["x/c"]), "c");
}

#[test]
fn processes_of_one_run_may_not_disagree() {
    for command in ["cargo test", "cargo test a", "cargo-nextest nextest run"] {
        let output = Workspace::new()
            .run(command, &["x/a=yes", "y/a=no"])
            .unwrap_err();
        assert!(output.contains(r#""a" is declared twice"#), "{output}");
    }
}
