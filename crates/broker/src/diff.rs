//! Shows how two pacts differ.

use std::io::Cursor;
use std::time::Duration;

use handfast_rules::content::Document;
use handfast_rules::json::Json;
use handfast_store::Pact;
use similar::TextDiff;

/// After this long, the search settles for a diff that is right but may not be the shortest.
const PATIENCE: Duration = Duration::from_secs(2);
/// The most that one pact may take once indented, which can make it a hundred times larger.
const MOST_MEBIBYTES: usize = 8;
const MOST_BYTES: usize = MOST_MEBIBYTES << 20;

/// A unified diff, blind to the order of keys, or a sentence that says why there is none.
pub(crate) fn between(before: &Document, after: &Document) -> String {
    let (before, after) = (before.json().canonical(), after.json().canonical());
    if before == after {
        return String::new();
    }
    let Some((before, after)) = indented(&before).zip(indented(&after)) else {
        return format!(
            "The pacts differ, but are too large to compare: indented, one is over the limit of \
             {MOST_MEBIBYTES} MiB.\n"
        );
    };
    let diff = TextDiff::configure()
        .timeout(PATIENCE)
        .diff_lines(&before, &after);
    diff.unified_diff().to_string()
}

pub(crate) fn between_stored(before: &Pact, after: &Pact) -> handfast_store::Result<String> {
    let before = Document::from_stored(&before.body)?;
    Ok(between(&before, &Document::from_stored(&after.body)?))
}

/// `None` if it is too large.
fn indented(compact: &str) -> Option<String> {
    if compact.len() > MOST_BYTES {
        return None;
    }
    let json = Json::parse(compact.as_bytes()).ok()?;
    // A slice cannot grow, so the writing stops at the limit. Its untouched pages cost nothing.
    let mut buffer = Cursor::new(vec![0; MOST_BYTES].into_boxed_slice());
    serde_json::to_writer_pretty(&mut buffer, &json).ok()?;
    let written = &buffer.get_ref()[..usize::try_from(buffer.position()).ok()?];
    Some(format!("{}\n", String::from_utf8_lossy(written)))
}
