//! How two pacts differ, line by line.

use handfast_store::Pact;
use serde::Serialize;
use serde_json::json;

use super::{Screen, Section, browser};
use crate::api::{INTEGRATION, diffs};
use crate::diff;
use crate::http::{Answer, Call, Routes};
use crate::readable::line;

/// Larger pacts are compared only when someone asks.
const MOST_BYTES: usize = 512 * 1024;
const LINES_IN_BRIEF: usize = 200;
const LINES_IN_FULL: usize = 5000;

pub(super) fn routes(routes: &mut Routes) {
    for (path, _) in diffs::PATHS {
        routes.page(&format!("{INTEGRATION}{path}"), show);
    }
}

/// What the `diff` template shows.
#[derive(Debug, Serialize)]
pub(super) struct Diff {
    /// Each with its first character, which says what kind it is.
    lines: Vec<(Option<char>, String)>,
    is_cut: bool,
}

impl Diff {
    fn new(unified: &str, most: usize) -> Self {
        let mut lines = unified
            .lines()
            .map(|text| (text.chars().next(), line(text)));
        Self {
            lines: lines.by_ref().take(most).collect(),
            is_cut: lines.next().is_some(),
        }
    }
}

/// `None` if the pacts are too large.
pub(super) fn in_brief(before: &Pact, after: &Pact) -> handfast_store::Result<Option<Diff>> {
    if before.body.len().max(after.body.len()) > MOST_BYTES {
        return Ok(None);
    }
    let unified = diff::between_stored(before, after)?;
    Ok(Some(Diff::new(&unified, LINES_IN_BRIEF)))
}

async fn show(call: Call) -> Answer {
    let reply = call.api_reply().await?;
    let pair = call.integration();
    let data = json!({
        "consumer": pair.consumer,
        "provider": pair.provider,
        "diff": Diff::new(&String::from_utf8_lossy(reply.body()), LINES_IN_FULL),
        "raw": browser::viewed(&call.url().to_string(), "raw"),
    });
    let title = format!("Changes in {} → {}", pair.consumer, pair.provider);
    Screen::new("changes", title)
        .under(Section::Integrations)
        .show(&call, data)
}
