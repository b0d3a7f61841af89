//! The shell blocks of the README and the docs name only commands and flags that exist.

use std::iter::Peekable;
use std::path::Path;
use std::str::Chars;
use std::{fs, mem};

use clap::{Arg, Command};
use regex::Regex;

/// Stands for quoted text, or for the output of a command.
const OPAQUE: char = '_';
/// The words that a program's name may follow, besides assignments.
const LEADERS: [&str; 8] = ["if", "then", "else", "while", "until", "do", "exec", "!"];

#[test]
fn every_call_in_the_manual_exists() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let docs = fs::read_dir(root.join("docs")).unwrap();
    let mut pages = Vec::from_iter(docs.map(|entry| entry.unwrap().path()));
    pages.retain(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.push(root.join("README.md"));

    let (mut checked, mut faults) = (0, Vec::new());
    for path in pages {
        for outcome in check_page(&fs::read_to_string(&path).unwrap()) {
            checked += 1;
            if let Err(word) = outcome {
                faults.push(format!("{}: there is no {word}", path.display()));
            }
        }
    }
    assert!(checked > 20, "only {checked} calls were found");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn calls_are_found_among_other_shell_syntax() {
    let page = r#"
broker prose
```sh
cat > notes <<'END'
broker isn't called here
END
# broker isn't called here either
broker export --database-url "$OLD" | broker import --form -
TOKEN="$(broker token make)"
A=1 target/release/broker publish pacts -a "$(git rev-parse --short HEAD)" \
  --no-merge --brunch main
if handfast broker audit --pacticipant=web --who 'x --y'; then handfast stub -Z; fi
broker serve --port "$PORT" &  # --later
```
"#;
    let outcomes = check_page(page);
    assert_eq!(outcomes.len(), 7);
    let faults = Vec::from_iter(outcomes.into_iter().filter_map(Result::err));
    let expected = [
        "broker import --form",
        "broker token make",
        "broker publish --brunch",
        "stub -Z",
    ];
    assert_eq!(faults, expected.map(|call| format!("handfast {call}")));
}

/// An outcome for each call of our binaries. An error is the command with its unknown word.
fn check_page(page: &str) -> Vec<Result<(), String>> {
    let mut handfast = handfast_cli::command();
    handfast.build();
    let mut calls = Vec::new();
    for script in scripts(page) {
        let mut text = script.chars().peekable();
        while text.peek().is_some() {
            split_calls(&mut text, &mut calls);
        }
    }
    let ours = calls.iter().filter_map(|call| {
        let words = call.split_whitespace();
        let mut words = words.skip_while(|word| word.contains('=') || LEADERS.contains(word));
        let program = match words.next()?.rsplit('/').next()? {
            "handfast" => &handfast,
            "broker" => handfast.find_subcommand("broker")?,
            _ => return None,
        };
        Some(check(program, words))
    });
    ours.collect()
}

/// The `sh` blocks, without the bodies of their here-documents.
fn scripts(page: &str) -> Vec<String> {
    let here_document = Regex::new(r#"[^<]<<-?\s*['"]?(\w+)"#).expect("a valid pattern");
    let mut scripts = Vec::new();
    let mut lines = page.lines().map(str::trim);
    while lines.any(|line| line == "```sh") {
        let mut script = Vec::new();
        while let Some(line) = lines.next().filter(|line| *line != "```") {
            script.push(line);
            if let Some(start) = here_document.captures(line) {
                let is_closed = lines.any(|inner| inner == &start[1]);
                assert!(is_closed, "this here-document has no end: {line}");
            }
        }
        scripts.push(script.join("\n"));
    }
    scripts
}

/// Adds each simple command up to a closing bracket, those inside `$(...)` included.
fn split_calls(text: &mut Peekable<Chars<'_>>, calls: &mut Vec<String>) {
    let (mut call, mut quote) = (String::new(), None::<char>);
    while let Some(character) = text.next() {
        match (quote, character) {
            (Some(open), _) if character == open => quote = None,
            (Some('\''), _) => {}
            (_, '\\') => _ = text.next(),
            (_, '$') if text.next_if_eq(&'(').is_some() => {
                split_calls(text, calls);
                call.push(OPAQUE);
            }
            (Some(_), _) => {}
            (None, '\'' | '"') => {
                quote = Some(character);
                call.push(OPAQUE);
            }
            (None, '#') if call.is_empty() || call.ends_with(' ') => {
                while text.next_if(|next| *next != '\n').is_some() {}
            }
            (None, '(') => split_calls(text, calls),
            (None, ')') => break,
            (None, '\n' | '|' | ';' | '&') => calls.push(mem::take(&mut call)),
            (None, _) => call.push(character),
        }
    }
    calls.push(call);
}

fn check<'a>(mut command: &Command, words: impl Iterator<Item = &'a str>) -> Result<(), String> {
    // Square brackets mark what is optional.
    for word in words.map(|word| word.trim_matches(['[', ']'])) {
        if let Some(inner) = command.find_subcommand(word) {
            command = inner;
            continue;
        }
        let is_known = match (command.has_subcommands(), word.strip_prefix('-')) {
            (true, _) if word.starts_with(['$', OPAQUE]) => break,
            (true, _) => ["--help", "--version"].contains(&word),
            (false, None | Some("" | "-")) => true,
            (false, Some(flag)) => command.get_arguments().any(|it| is_named(it, flag)),
        };
        if !is_known {
            let name = command.get_bin_name().unwrap_or("handfast");
            return Err(format!("{name} {word}"));
        }
    }
    Ok(())
}

/// `flag` has lost its first hyphen.
fn is_named(argument: &Arg, flag: &str) -> bool {
    let Some(long) = flag.strip_prefix('-') else {
        return argument.get_short() == flag.chars().next();
    };
    let long = long.split_once('=').map_or(long, |(name, _)| name);
    let mut names = argument.get_all_aliases().unwrap_or_default();
    names.extend(argument.get_long());
    let is_switch = !argument.get_action().takes_values();
    let negated = long.strip_prefix("no-").filter(|_| is_switch);
    names.contains(&long) || negated.is_some_and(|name| names.contains(&name))
}
