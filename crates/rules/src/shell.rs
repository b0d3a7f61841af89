//! Writes the words of commands that people will paste into a POSIX shell.

/// One argument. No argument can hold a NUL, so that shows as the replacement character.
pub fn word(text: &str) -> String {
    let text = text.replace('\0', "\u{fffd}");
    shlex::try_quote(&text).map_or_else(|_| String::new(), String::from)
}

/// A flag and its value, with a space before them.
pub fn flag(name: &str, value: &str) -> String {
    // A value that starts with a hyphen would pass for another flag.
    let joint = if value.starts_with('-') { '=' } else { ' ' };
    format!(" --{name}{joint}{}", word(value))
}
