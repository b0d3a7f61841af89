//! Puts `pact_matching`'s messages into one short form: `expected X, got Y`.
//!
//! It reports the broken rule only as prose, so the prose is what we read. Wording never decides a
//! verdict, and a message that is not recognised is passed on.

use serde_json::Value;

pub(crate) const MISSING: &str = "is missing";
pub(crate) const UNEXPECTED: &str = "was not expected";

/// `expected` and `actual` are ready to show: quoted where they are text, and cut short.
pub(crate) fn reword(original: &str, expected: &str, actual: &str) -> String {
    let original = original
        .strip_prefix("Mismatch with header '")
        .and_then(|rest| rest.split_once("': "))
        .map_or(original, |(_, rest)| rest);
    // The value itself is shown, and for a repeated header the index is always 0.
    let original = original
        .rsplit_once(" for value at index ")
        .filter(|(_, index)| index.parse::<usize>().is_ok())
        .map_or(original, |(rest, _)| rest);
    if original.starts_with("Unexpected query parameter") {
        return UNEXPECTED.to_owned();
    }
    if original.starts_with("Expected body") {
        let actual = if actual == r#""""# {
            "an empty body"
        } else {
            actual
        };
        return format!("expected {expected}, got {actual}");
    }
    if original.ends_with("' but was missing") && !original.contains("' value '") {
        return MISSING.to_owned();
    }
    if let Some(counts) = original.strip_prefix("Expected a List with ") {
        let counts = format!("expected {}", counts.replace(" but received", ", got"));
        return counts.replace(" 1 elements", " 1 element");
    }
    match wanted(original, expected) {
        Some(wanted) => format!("expected {wanted}, got {actual}"),
        None => cut(&original.replacen("Expected", "expected", 1), 300),
    }
}

fn wanted(original: &str, expected: &str) -> Option<String> {
    const ENDINGS: [(&str, &str); 9] = [
        (" to be an integer", "an integer"),
        (" to match an integer number", "an integer"),
        (" to be a decimal number", "a decimal"),
        (" to match a decimal number", "a decimal"),
        (" to be a number", "a number"),
        (" to match a number", "a number"),
        (" to match a boolean", "a boolean"),
        (" to be a null value", "null"),
        (" to not be empty", "something that is not empty"),
    ];
    if let Some((_, wanted)) = ENDINGS.iter().find(|(end, _)| original.ends_with(end)) {
        return Some((*wanted).to_owned());
    }
    if original.starts_with("Expected empty body") {
        return Some("an empty body".to_owned());
    }
    if original.starts_with("Expected an empty") {
        return Some(expected.to_owned());
    }
    if original.contains(" to be the same type as ") {
        return kind(original.rsplit_once('(')?.1).map(str::to_owned);
    }
    if original.contains(" to be equal to ")
        || original.contains(" but was ") && !original.contains("missing")
    {
        return Some(expected.to_owned());
    }
    if let Some((_, regex)) = original.rsplit_once(" to match '") {
        return Some(format!("a match for /{}/", regex.strip_suffix('\'')?));
    }
    [("minimum", "at least"), ("maximum", "at most")]
        .into_iter()
        .find_map(|(limit, words)| {
            let (_, size) = original.rsplit_once(&format!(" to have {limit} size of "))?;
            let plural = if size == "1" { "" } else { "s" };
            Some(format!("{words} {size} item{plural}"))
        })
}

fn kind(name: &str) -> Option<&'static str> {
    match name.strip_suffix(')')? {
        "String" => Some("a string"),
        "Integer" | "Decimal" | "Number" => Some("a number"),
        "Boolean" => Some("a boolean"),
        "Array" => Some("an array"),
        "Object" => Some("an object"),
        "Null" => Some("null"),
        _ => None,
    }
}

pub(crate) fn quoted(text: &str) -> String {
    excerpt(&Value::from(text).to_string())
}

pub(crate) fn excerpt(text: &str) -> String {
    cut(text, 80)
}

fn cut(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Escapes control characters, so that a body cannot break a diff's lines or drive the terminal.
pub(crate) fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}
