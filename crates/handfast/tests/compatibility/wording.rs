//! The suite quotes the mismatches of other Pact tools. This gives each in Handfast's words, with
//! the same values in it.

use std::sync::LazyLock;

use regex::Regex;

/// Theirs as a regex, and how ours ends. `{value}` is a value and
/// its type, such as `'a' (String)`, and stands for the value as JSON.
const TRANSLATIONS: &[(&str, &str)] = &[
    (
        "Expected query parameter '(.+)' but was missing",
        "query $1: is missing",
    ),
    (
        "Unexpected query parameter '(.+)' received",
        "query $1: was not expected",
    ),
    (
        "Expected a header '(.+)' but was missing",
        "header $1: is missing",
    ),
    (
        "Expected header '(.+)' to have value '(.+)' but was '(.+)'",
        r#"header $1: expected "$2", got "$3""#,
    ),
    (
        "Expected a body of '(.+)' but the actual content type was '(.+)'",
        "body: expected $1, got $2",
    ),
    (
        "Expected body '(.+)' to match '(.+)' using equality but did not match",
        r#": expected "$1", got "$2""#,
    ),
    (
        "Expected form post parameter '(.+)' with value '(.+)' but was '(.+)'",
        "$$.$1: expected $2, got $3",
    ),
    (
        r"Expected a Map with keys \[(\w+), (\w+)\] but received one with keys \[one\]",
        "$$.$2: is missing",
    ),
    (
        "Expected {value} to be equal to {value}",
        ": expected $2, got $1",
    ),
    (
        r"Expected {value} to be the same type as '.*' \(String\)",
        ": expected a string, got $1",
    ),
    (
        r"Expected {value} to be the same type as .* \(Integer\)",
        ": expected a number, got $1",
    ),
    (
        r"Type mismatch: Expected {value} to be the same type as .* \(Array\)",
        ": expected an array, got $1",
    ),
    (
        "Expected {value} to be (a number|an integer)",
        ": expected $2, got $1",
    ),
    (
        "Expected {value} to be a decimal number",
        ": expected a decimal, got $1",
    ),
    (
        "Expected {value} to be a null value",
        ": expected null, got $1",
    ),
    (
        "Expected {value} to match a boolean",
        ": expected a boolean, got $1",
    ),
    (
        "Expected {value} to not be empty",
        ": expected something that is not empty, got $1",
    ),
    (
        r"Expected \[\] \(0 bytes\) to not be empty",
        ", got an empty body",
    ),
    (
        "Expected '(.+)' to match '([^']+)'?",
        r#": expected a match for /$2/, got "$1""#,
    ),
    (
        r"Expected (\[.*\]) \(size \d+\) to have minimum size of 1",
        ": expected at least 1 item, got $1",
    ),
    (
        r"Expected (\[.*\]) \(size \d+\) to have maximum size of (\d+)",
        ": expected at most $2 items, got $1",
    ),
];

static COMPILED: LazyLock<Vec<(Regex, &str)>> = LazyLock::new(|| {
    let compiled = TRANSLATIONS.iter().map(|(theirs, ours)| {
        let theirs = theirs.replace("{value}", r"(.+?) \([A-Z][a-z]+\)");
        (Regex::new(&format!("^{theirs}$")).expect("a regex"), *ours)
    });
    compiled.collect()
});

fn translate(theirs: &str) -> Option<String> {
    let (regex, ours) = COMPILED.iter().find(|(it, _)| it.is_match(theirs))?;
    Some(regex.replace(theirs, *ours).into_owned())
}

/// Tools differ in their quotes, in spaces within a value, and in the case of a first letter.
fn plain(text: &str) -> String {
    let text = text.replace('\'', "\"").replace("Expected", "expected");
    text.replace(' ', "")
}

/// `place` is a path in the body, a header's name, or a kind of part such as `query`.
fn is_at(location: &str, place: &str) -> bool {
    match place {
        "body" => location == "body" || location.starts_with('$'),
        "$" | "body-content-type" => location == "body" || location == "$",
        _ => location == place || location.split(' ').any(|word| word == place),
    }
}

/// Takes the location and message of each mismatch that was found.
pub(crate) fn assert_among(found: Vec<(String, String)>, place: &str, error: &str) {
    // The steps on headers allow any spacing with this.
    let theirs = error.replace(r"\s*", "");
    let ours = translate(&theirs);
    let is_it = |(location, message): &(String, String)| {
        let line = plain(&format!("{location}: {message}"));
        is_at(location, place)
            && match &ours {
                Some(ours) => line.ends_with(&plain(ours)),
                // What has no translation, Handfast passes on as it is.
                None => line.contains(&plain(&theirs)),
            }
    };
    assert!(
        found.iter().any(is_it),
        "no {:?} at {place} in {found:?}",
        ours.as_ref().unwrap_or(&theirs)
    );
}
