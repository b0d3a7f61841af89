//! Shows how two pacts differ.

use std::time::Duration;

use handfast_rules::content::Document;
use handfast_rules::json::Json;
use similar::TextDiff;

/// After this long, the search settles for a diff that is right but may not be the shortest.
const PATIENCE: Duration = Duration::from_secs(2);

/// A unified diff, blind to the order of keys.
pub(crate) fn between(before: &Document, after: &Document) -> String {
    let (before, after) = (lines(before), lines(after));
    let diff = TextDiff::configure()
        .timeout(PATIENCE)
        .diff_lines(&before, &after);
    diff.unified_diff().to_string()
}

fn lines(document: &Document) -> String {
    let sorted = Json::parse(document.json().canonical().as_bytes());
    format!("{:#}\n", sorted.as_ref().unwrap_or(document.json()))
}
