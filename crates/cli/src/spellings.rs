//! Rewrites the official clients' other spellings of a flag into the one that clap is told of,
//! which keeps them out of `--help` and out of every command's code.

use std::ffi::OsString;

use clap::Command;

/// The arguments, the first of which is the program, as clap should see them.
pub(crate) fn standardise(
    mut command: &Command,
    arguments: impl IntoIterator<Item = OsString>,
) -> Vec<OsString> {
    let mut rest = arguments.into_iter().peekable();
    let mut standard = Vec::from_iter(rest.next());
    let mut early = Vec::new();
    while let Some(word) = rest.peek().filter(|_| command.has_subcommands()) {
        if let Some(inner) = command.find_subcommand(word) {
            command = inner;
            standard.extend(rest.next());
        } else if let Some(words) = word.to_str().and_then(early_flag) {
            early.extend(rest.by_ref().take(words));
        } else {
            break;
        }
    }
    standard.append(&mut early);

    while let Some(word) = rest.next_if(|word| word != "--") {
        let text = word.to_str().unwrap_or_default();
        let next = rest.peek().and_then(|word| word.to_str());
        if let Some((name, attached)) = switch(command, text) {
            let detached = next.and_then(truth).filter(|_| attached.is_none());
            if detached.is_some() {
                rest.next();
            }
            let (on, off) = (format!("--{name}"), format!("--no-{name}"));
            match attached.or(detached) {
                Some(false) if is_declared(command, &off[2..]) => standard.push(off.into()),
                // A switch without an opposite is off unless it is given.
                Some(false) => standard.retain(|earlier| earlier != on.as_str()),
                _ => standard.push(on.into()),
            }
        } else if text == "-u"
            && is_declared(command, "user")
            && is_declared(command, "broker-username")
            && next.is_some_and(|value| value.contains(':'))
        {
            // The Ruby client's `-u` is also a webhook's `--user`. No user name has a colon.
            standard.push("--user".into());
        } else {
            standard.push(word);
        }
    }
    standard.extend(rest);
    standard
}

/// The number of words in a flag that may also come before the name of its command.
fn early_flag(word: &str) -> Option<usize> {
    let has_value = word.starts_with("--log-level") || word.starts_with("--otel-exporter");
    match (has_value, word.contains('=')) {
        (true, false) => Some(2),
        (true, true) => Some(1),
        (false, _) => word.starts_with("--enable-otel").then_some(1),
    }
}

/// Reads a flag that takes no value: its name, and whether the word itself says on or off.
fn switch<'a>(command: &Command, word: &'a str) -> Option<(&'a str, Option<bool>)> {
    let is_switch = |name: &str| {
        command.get_arguments().any(|argument| {
            let count = argument.get_num_args();
            let takes_values = count.map_or(argument.get_action().takes_values(), |count| {
                count.takes_values()
            });
            argument.get_long() == Some(name) && !takes_values
        })
    };
    let word = word.strip_prefix("--")?;
    let (name, value) = match word.split_once('=') {
        Some((name, value)) => (name, Some(truth(value)?)),
        None if is_declared(command, word) => (word, None),
        None => (
            word.strip_prefix("no-").or(word.strip_prefix("skip-"))?,
            Some(false),
        ),
    };
    is_switch(name).then_some((name, value))
}

fn is_declared(command: &Command, name: &str) -> bool {
    command
        .get_arguments()
        .any(|argument| argument.get_long() == Some(name))
}

fn truth(word: &str) -> Option<bool> {
    word.to_ascii_lowercase().parse().ok()
}
