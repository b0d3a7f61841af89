//! A message: a body and its metadata, on whatever transport.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::content::{Content, content_methods};
use super::notes::{Notes, field_path, is_word};
use super::pattern::Pattern;
use super::text::refuse_variants;
use super::variant::Variant;

/// An event, command or reply. Start one with [`message`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Message {
    metadata: BTreeMap<String, Pattern>,
    pub(super) content: Content,
}

/// A message with no body or metadata yet.
///
/// ```
/// # use handfast::prelude::*;
/// let event = message()
///     .metadata("topic", "orders")
///     .json(pattern!({ "id": integer(7) }));
/// ```
pub fn message() -> Message {
    Message {
        metadata: BTreeMap::new(),
        content: Content::default(),
    }
}

content_methods!(Message);

impl Message {
    /// Adds metadata, such as a topic, key or header: any JSON value, or a matcher.
    ///
    /// `contentType` is set from the body, unless it is given here.
    ///
    /// # Panics
    ///
    /// If the key is given twice, or the value has matchers inside it, where Pact does not look.
    #[track_caller]
    pub fn metadata(mut self, key: impl Into<String>, value: impl Into<Pattern>) -> Self {
        let (key, value) = (key.into(), value.into());
        let place = format!("the metadata {key}");
        refuse_variants(&place, &value);
        assert!(
            value.is_flat(),
            "Pact matches {place} as a whole, so it cannot have matchers inside it"
        );
        let earlier = self.metadata.insert(key, value);
        assert!(earlier.is_none(), "{place} is given twice");
        self
    }

    #[track_caller]
    pub(crate) fn to_json(&self, variant: Variant) -> Value {
        let (mut part, mut metadata, mut notes) = (json!({}), Map::new(), Notes::default());
        for (key, value) in &self.metadata {
            metadata.insert(key.clone(), value.example());
            if !value.is_plain() {
                let path = if is_word(key) {
                    key.clone()
                } else {
                    field_path("$", key)
                };
                notes.add(&path, &value.rules.for_json(), value.generator.as_ref());
            }
        }
        if let Some(body) = self.content.body(variant) {
            let is_type = |key: &&String| key.replace('-', "").eq_ignore_ascii_case("contentType");
            let key = self.metadata.keys().find(is_type);
            let default = &body.content_type.values[0];
            let given = metadata.entry(key.map_or("contentType", String::as_str));
            let given = given.or_insert(default.as_str().into());
            part["contents"] = body.to_json(given.as_str().unwrap_or(default));
            body.notes.clone().write(&mut part, "body");
        }
        if !metadata.is_empty() {
            part["metadata"] = metadata.into();
        }
        notes.write(&mut part, "metadata");
        self.content.overlay(part)
    }
}
