//! What `handfast verify` says while it runs, and the command that reruns one interaction.

use std::io::{self, IsTerminal, Write};

use handfast_rules::shell;
use handfast_verifier::__private::{Console, Secrets, UnhandledState};
use serde_json::json;

use crate::output;

/// These serve more than the replay of one interaction.
const DROPPED_SWITCHES: [&str; 2] = ["--publish", "--last-failed"];
const DROPPED_OPTIONS: [&str; 8] = [
    "--build-url",
    "--interaction",
    "--json",
    "--json-file",
    "-j",
    "--junit",
    "-x",
    "--html",
];
/// Their values are hidden even when too short to be looked for in other text.
const SECRET_OPTIONS: [&str; 3] = ["--token", "-t", "--password"];

#[derive(Debug)]
pub(super) struct Terminal {
    /// What followed `handfast`, less what a rerun leaves out.
    arguments: Vec<String>,
    secrets: Secrets,
    shows_progress: bool,
}

impl Terminal {
    pub(super) fn new(typed: impl IntoIterator<Item = String>, secrets: Secrets) -> Self {
        let mut typed = typed.into_iter();
        let mut arguments = Vec::new();
        while let Some(word) = typed.next() {
            let (flag, has_value) = flag_of(&word);
            let is_secret = SECRET_OPTIONS.contains(&flag);
            if is_secret {
                arguments.extend([flag.to_owned(), "***".to_owned()]);
            }
            if is_secret || DROPPED_OPTIONS.contains(&flag) {
                if !has_value {
                    typed.next();
                }
            } else if !DROPPED_SWITCHES.contains(&flag) {
                arguments.push(word);
            }
        }
        Self {
            arguments,
            secrets,
            shows_progress: io::stderr().is_terminal(),
        }
    }
}

/// The flag that a word starts with, and whether its value is in the same word.
fn flag_of(word: &str) -> (&str, bool) {
    let flag = if word.starts_with("--") {
        word.split('=').next()
    } else {
        word.get(..2).filter(|start| start.starts_with('-'))
    };
    let flag = flag.unwrap_or(word);
    (flag, flag != word)
}

impl Console for Terminal {
    fn rerun(&self, key: &str) -> String {
        let words = self.arguments.iter();
        let words: Vec<_> = words
            .map(|it| shell::word(&self.secrets.mask(it)))
            .collect();
        format!("handfast {} --interaction {key}", words.join(" "))
    }

    fn unhandled(&self, states: &[UnhandledState]) {
        output::remark(
            "Nothing sets these states up. Give --state-change-url, and have it take a POST of each:",
        );
        for UnhandledState { name, params } in states {
            let body = json!({ "state": name, "params": params, "action": "setup" });
            anstream::eprintln!("  {body}");
        }
    }

    fn progress(&self, done: usize, total: usize) {
        if self.shows_progress {
            let line = format!("Verified {done} of {total} interactions");
            // The last call wipes the line, to leave room for the report.
            let line = if done < total {
                line
            } else {
                " ".repeat(line.len())
            };
            write!(io::stderr(), "{line}\r").ok();
        }
    }
}
