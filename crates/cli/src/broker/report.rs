//! A command's result: the broker's JSON, and the same as a sentence or a table.

use clap::builder::styling::Style;
use handfast_client::{Listing, Saved};
use serde_json::{Value, json};

use crate::output::{self, Format};
use crate::text::{printable, table};

const PADDING: (u16, u16) = (0, 2);

/// A heading, and the JSON pointer of its value. After `/*`, a pointer applies to each item.
pub(super) type Field = (&'static str, &'static str);

pub(super) struct Report {
    pub(super) json: Value,
    pub(super) style: Style,
    pub(super) text: String,
}

impl Report {
    pub(super) fn plain(json: Value, text: String) -> Self {
        let style = Style::new();
        Self { json, style, text }
    }

    pub(super) fn done(json: Value, text: String) -> Self {
        let style = output::GOOD;
        Self { json, style, text }
    }

    pub(super) fn saved(saved: Saved, what: &str) -> Self {
        let verb = if saved.created { "Created" } else { "Updated" };
        Self::done(saved.json, format!("{verb} {what}."))
    }

    /// A broker answers a delete with no body, so this JSON is our own.
    pub(super) fn deleted(existed: bool, what: &str) -> Self {
        let json = json!({ "deleted": existed });
        if existed {
            Self::done(json, format!("Deleted {what}."))
        } else {
            Self::plain(
                json,
                format!("Nothing was deleted: the broker does not have {what}."),
            )
        }
    }

    /// A table with a row for each member.
    pub(super) fn list(listing: Listing, plural: &str, columns: &[Field]) -> Self {
        if listing.value.is_empty() {
            return Self::plain(listing.json, format!("There are no {plural}."));
        }
        let headings = columns.iter().map(|(heading, _)| heading.to_uppercase());
        let rows = listing.value.iter().map(|member| {
            let cells = columns.iter().map(|(_, pointer)| text_at(member, pointer));
            Vec::from_iter(cells)
        });
        let text = table([Vec::from_iter(headings)].into_iter().chain(rows), PADDING);
        Self::plain(listing.json, text)
    }

    /// A line for each field that has a value.
    pub(super) fn description(json: Value, fields: &[Field]) -> Self {
        let rows = fields.iter().filter_map(|(heading, pointer)| {
            let value = text_at(&json, pointer);
            (!value.is_empty()).then(|| vec![format!("{heading}:"), value])
        });
        let text = table(rows, PADDING);
        Self::plain(json, text)
    }

    pub(super) fn print(&self, format: Format) {
        format.print(&self.json, || output::line(self.style, &self.text));
    }
}

/// The value at a [`Field`]'s pointer, on one line, and with no power over the terminal.
pub(super) fn text_at(json: &Value, pointer: &str) -> String {
    if let Some((list, inner)) = pointer.split_once("/*") {
        let items = json
            .pointer(list)
            .and_then(Value::as_array)
            .into_iter()
            .flatten();
        let texts = items.map(|item| text_at(item, inner));
        return texts
            .filter(|text| !text.is_empty())
            .collect::<Vec<_>>()
            .join(", ");
    }
    match json.pointer(pointer) {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => printable(text),
        Some(other) => other.to_string(),
    }
}
