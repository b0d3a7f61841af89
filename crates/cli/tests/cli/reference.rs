//! Makes docs/commands.md from the definitions of the commands, and holds the page to them.

use std::{env, fs};

use clap::{Arg, Command};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/commands.md");
const UPDATE: &str = "HANDFAST_UPDATE_DOCS=1 cargo test -p handfast-cli reference::";

/// The heading under which `--help` lists the flags that the page gives only once.
const CONNECTION: Option<&str> = Some("Broker");

#[test]
fn the_page_says_what_the_code_does() {
    let wanted = page();
    if env::var_os("HANDFAST_UPDATE_DOCS").is_some_and(|value| value == "1") {
        fs::write(PAGE, &wanted).unwrap();
    }
    let found = fs::read_to_string(PAGE).unwrap_or_default();
    assert!(
        found.lines().eq(wanted.lines()),
        "docs/commands.md is out of date. Run: {UPDATE}"
    );
}

fn page() -> String {
    let mut handfast = handfast_cli::command();
    handfast.build();
    let mut commands = runnable(&handfast);
    commands.sort_by_key(|command| name(command).starts_with("broker"));
    let mut lists = commands.iter().map(|command| flags(command, CONNECTION));
    let connection = lists.find(|list| !list.is_empty()).expect("such flags");

    let mut blocks = vec![
        format!("<!-- Made from the code. To update it: {UPDATE} -->"),
        "# Command reference".to_owned(),
        "Every command of `handfast` and `broker`, as its `--help` has it. [cli.md](cli.md) has the \
         exit codes and the details."
            .to_owned(),
        "## Connection flags".to_owned(),
        connection.clone(),
    ];
    for command in commands {
        blocks.extend(section(command, &connection));
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

/// The listed commands that have none below them.
fn runnable(command: &Command) -> Vec<&Command> {
    if !command.has_subcommands() {
        return vec![command];
    }
    command
        .get_subcommands()
        .filter(|inner| !inner.is_hide_set() && inner.get_name() != "help")
        .flat_map(runnable)
        .collect()
}

fn name(command: &Command) -> String {
    shortened(command.get_bin_name().expect("a built command"))
}

fn shortened(call: &str) -> String {
    call.replace("handfast broker", "broker")
}

fn section(command: &Command, connection: &str) -> Vec<String> {
    let about = command.get_about().expect("a description");
    let help = command.get_after_help().expect("an example").to_string();
    let (notes, examples) = help.split_once("Example").expect("an example");
    let usage = shortened(&command.clone().render_usage().to_string());
    let mut blocks = vec![
        format!("## {}", name(command)),
        format!("{about}.\n{notes}").trim_end().to_owned(),
        format!("`{}`", usage.trim_start_matches("Usage:").trim()),
    ];

    let mut headings = vec![None];
    for heading in command.get_arguments().map(Arg::get_help_heading) {
        if !headings.contains(&heading) {
            headings.push(heading);
        }
    }
    headings.sort_by_key(|heading| *heading == CONNECTION);
    for heading in headings {
        let list = flags(command, heading);
        if list == connection {
            blocks.push("It takes the [connection flags](#connection-flags).".to_owned());
        } else if !list.is_empty() {
            blocks.extend(heading.map(|text| format!("{text}:")));
            blocks.push(list);
        }
    }

    let examples = examples.lines().skip(1);
    let examples = Vec::from_iter(examples.map(|line| line.strip_prefix("  ").unwrap_or(line)));
    blocks.push(format!("```sh\n{}\n```", examples.join("\n")));
    blocks
}

/// A list of the arguments under one heading, in the order of `--help`.
fn flags(command: &Command, heading: Option<&str>) -> String {
    let listed = command.get_arguments().filter(|argument| {
        argument.get_help_heading() == heading
            && !argument.is_hide_set()
            && argument.get_long() != Some("help")
    });
    let mut listed = Vec::from_iter(listed);
    listed.sort_by_key(|argument| (!argument.is_positional(), argument.get_display_order()));
    Vec::from_iter(listed.into_iter().map(item)).join("\n")
}

/// Unlike `--help`, it never shows the value that a variable has now.
fn item(argument: &Arg) -> String {
    let mut names = Vec::from_iter(argument.get_short().map(|letter| format!("`-{letter}`")));
    names.push(format!("`{argument}`"));
    let aliases = argument.get_visible_aliases().unwrap_or_default();
    names.extend(aliases.iter().map(|alias| format!("`--{alias}`")));

    let mut words = vec![argument.get_help().expect("a description").to_string()];
    if let Some(variable) = argument.get_env() {
        words.push(format!("[env: {}]", variable.to_string_lossy()));
    }
    if argument.get_action().takes_values() {
        let defaults = argument.get_default_values().iter();
        words.extend(defaults.map(|value| format!("[default: {}]", value.to_string_lossy())));
    }
    let values = argument.get_possible_values();
    let values = Vec::from_iter(values.iter().map(|value| value.get_name()));
    if !values.is_empty() {
        words.push(format!("[one of: {}]", values.join(", ")));
    }
    format!("- {}: {}", names.join(", "), words.join(" "))
}
