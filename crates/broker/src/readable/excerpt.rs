//! The start of a text that may be too long to show.

use handfast_rules::json::Json;
use serde::Serialize;

/// The most bytes of a one-line text, and of a body.
pub(super) const LINE: usize = 500;
const BODY: usize = 10_000;

#[derive(Debug, Serialize)]
pub(crate) struct Excerpt {
    text: String,
    is_cut: bool,
}

impl Excerpt {
    pub(crate) fn of_text(text: &str) -> Self {
        Self::within(text, BODY)
    }

    pub(crate) fn within(text: &str, limit: usize) -> Self {
        Self {
            text: text[..text.floor_char_boundary(limit)].to_owned(),
            is_cut: text.len() > limit,
        }
    }

    /// Indented, if it is JSON.
    pub(crate) fn of_json_text(text: &str) -> Self {
        Json::parse(text.as_bytes()).map_or_else(|_| Self::of_text(text), |it| Self::of_json(&it))
    }

    /// Indented, unless it is a string, which is shown as the text that it holds.
    pub(crate) fn of_json(json: &Json) -> Self {
        match json {
            Json::String(text) => Self::of_text(text),
            _ => Self::of_text(&start(BODY, |out| serde_json::to_writer_pretty(out, json))),
        }
    }
}

/// With an ellipsis if it is cut.
pub(crate) fn line(text: &str) -> String {
    let Excerpt { text, is_cut } = Excerpt::within(text, LINE);
    if is_cut { text + "…" } else { text }
}

/// A string without its quotes, and anything else as compact JSON.
pub(super) fn inline(json: &Json) -> String {
    match json {
        Json::String(text) => line(text),
        _ => line(&start(LINE, |out| serde_json::to_writer(out, json))),
    }
}

/// Stops the writer just past the limit: indenting a deep document multiplies its size.
fn start(limit: usize, write: impl FnOnce(&mut &mut [u8]) -> serde_json::Result<()>) -> String {
    let mut buffer = vec![0; limit + 4];
    let mut rest = buffer.as_mut_slice();
    // The only error is a full buffer.
    write(&mut rest).ok();
    let unused = rest.len();
    String::from_utf8_lossy(&buffer[..buffer.len() - unused]).into_owned()
}
