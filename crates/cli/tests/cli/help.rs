//! Help, examples and completions.

use std::process::Command;

use tempfile::TempDir;

use crate::team::{Outcome, broker};

/// Each command below `command`, with the words that lead to it.
fn commands(command: &clap::Command) -> Vec<(Vec<&str>, &clap::Command)> {
    let mut found = Vec::new();
    for inner in command.get_subcommands() {
        found.push((vec![inner.get_name()], inner));
        for (mut words, innermost) in commands(inner) {
            words.insert(0, inner.get_name());
            found.push((words, innermost));
        }
    }
    found
}

#[test]
fn every_command_has_an_example_of_itself_that_parses() {
    let handfast = handfast_cli::command();
    handfast.clone().debug_assert();
    let optional_url = |argument: clap::Arg| match argument.get_long() {
        Some("broker-base-url") => argument.required(false),
        _ => argument,
    };
    for (words, command) in commands(&handfast) {
        let help = command
            .clone()
            .render_long_help()
            .to_string()
            .replace("\\\n", "");
        let examples = help.lines().skip_while(|line| !line.starts_with("Example"));
        let examples = examples
            .filter(|line| line.starts_with("  broker ") || line.starts_with("  handfast "));
        let examples: Vec<_> = examples.collect();
        assert!(!examples.is_empty(), "{words:?} has no example");

        for example in examples {
            let mut typed = shlex::split(example).expect("balanced quotes");
            typed.retain(|word| word != "handfast");
            assert_eq!(typed[..words.len()], words, "{example}");
            typed.insert(0, "handfast".to_owned());
            if let Err(error) =
                everywhere(handfast.clone(), optional_url).try_get_matches_from(typed)
            {
                panic!("{example}\n{error}");
            }
        }
    }
}

fn everywhere(command: clap::Command, change: fn(clap::Arg) -> clap::Arg) -> clap::Command {
    command
        .mut_args(change)
        .mut_subcommands(|inner| everywhere(inner, change))
}

#[test]
fn a_command_has_the_same_help_under_both_names() {
    let example = "Example:\n  broker secret set ";
    Outcome::of(&mut broker("secret set --help"))
        .exits(0)
        .prints(example);
    let mut handfast = Command::new(env!("CARGO_BIN_EXE_handfast"));
    Outcome::of(handfast.args(["broker", "secret", "set", "--help"]))
        .exits(0)
        .prints(example);
}

#[test]
fn each_binary_completes_its_own_commands() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        Outcome::of(broker("completions").arg(shell))
            .exits(0)
            .prints("can-i-merge");
    }
    let folder = TempDir::new().unwrap();
    let mut handfast = Command::new(env!("CARGO_BIN_EXE_handfast"));
    Outcome::of(
        handfast
            .args(["completions", "zsh", "-d", "new"])
            .current_dir(&folder),
    )
    .exits(0);
    let script = std::fs::read_to_string(folder.path().join("new/_handfast")).unwrap();
    assert!(script.contains("--provider-base-url"));
}

#[test]
fn the_version_and_a_uuid_need_no_broker() {
    let version = Outcome::of(&mut broker("version -o json")).exits(0).json();
    assert_eq!(version["version"], env!("CARGO_PKG_VERSION"));
    let [one, other] = [(); 2].map(|()| Outcome::of(&mut broker("generate-uuid")).exits(0).stdout);
    assert_eq!(one.trim().len(), 36);
    assert_ne!(one, other);
}
