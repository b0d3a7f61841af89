//! Reads the text of a parameter or a form as the value that its schema describes.

use std::slice;

use serde_json::{Map, Value};

use super::Parameter;
use crate::document::Node;
use crate::media;
use crate::schema::{Sketch, Validator};

/// How many steps of a name such as `a[b][c]` are taken apart.
const MAX_STEPS: usize = 16;

/// How lists are written.
#[derive(Clone, Copy)]
pub(super) struct Style<'v> {
    pub(super) validator: &'v Validator,
    /// `None` where only repetition makes a list.
    pub(super) separator: Option<char>,
    /// In a header, space around a separator means nothing.
    pub(super) padded: bool,
}

impl<'v> Style<'v> {
    pub(super) fn of(parameter: &Parameter<'_>, validator: &'v Validator) -> Self {
        let style = parameter
            .node
            .str("style")
            .or(parameter.node.str("collectionFormat"));
        Self {
            validator,
            separator: Some(separator_of(style.unwrap_or_default())),
            padded: parameter.place == "header",
        }
    }

    /// Gives the texts within `raw` their types.
    pub(super) fn typed(self, raw: Value, schemas: &[Node<'_>]) -> Value {
        if schemas.is_empty() {
            return raw;
        }
        let sketch = Sketch::of(schemas);
        match raw {
            Value::String(text) => {
                let mut readings = self.readings(&text, &sketch);
                let fits = |reading: &Value| {
                    schemas
                        .iter()
                        .any(|schema| self.validator.accepts(schema, reading))
                };
                let best = if readings.len() > 1 {
                    readings.iter().position(fits)
                } else {
                    None
                };
                readings.swap_remove(best.unwrap_or(0))
            }
            Value::Array(items) => self.list(items, &sketch),
            Value::Object(members)
                if sketch.has_type("array")
                    && members.keys().all(|key| key.parse::<usize>().is_ok()) =>
            {
                let mut items: Vec<_> = members.into_iter().collect();
                items.sort_by_key(|(key, _)| key.parse::<usize>().ok());
                self.list(items.into_iter().map(|(_, item)| item).collect(), &sketch)
            }
            Value::Object(members) => self.object(members, &sketch),
            other => other,
        }
    }

    fn list(self, items: Vec<Value>, sketch: &Sketch<'_>) -> Value {
        let items = items.into_iter().enumerate();
        items
            .map(|(index, item)| self.within(item, &sketch.item(index)))
            .collect()
    }

    /// An item's text is split only if the item says how, which also ends a list of itself.
    fn within(self, item: Value, schemas: &[Node<'_>]) -> Value {
        let Value::String(text) = &item else {
            return self.typed(item, schemas);
        };
        let sketch = Sketch::of(schemas);
        let separator = schemas
            .iter()
            .find_map(|schema| schema.str("collectionFormat"))
            .map(separator_of);
        if let Some(separator) = separator.filter(|separator| text.contains(*separator)) {
            return self.list(text.split(separator).map(Value::from).collect(), &sketch);
        }
        let mut readings = scalars(text, &sketch);
        let fits = |reading: &Value| {
            schemas
                .iter()
                .any(|schema| self.validator.accepts(schema, reading))
        };
        let best = readings.iter().position(fits).unwrap_or(0);
        readings.swap_remove(best)
    }

    fn object(self, members: Map<String, Value>, sketch: &Sketch<'_>) -> Value {
        let members = members.into_iter().map(|(name, member)| {
            let typed = self.typed(member, &sketch.member(&name));
            (name, typed)
        });
        members.collect()
    }

    /// All that a text could mean, the likeliest first. Never empty.
    fn readings(self, text: &str, sketch: &Sketch<'_>) -> Vec<Value> {
        let pieces: Vec<_> = match self.separator {
            Some(separator) => text
                .split(separator)
                .map(|piece| if self.padded { piece.trim() } else { piece })
                .collect(),
            None => vec![text],
        };
        let mut readings = Vec::new();
        if sketch.has_type("array") {
            readings.push(self.list(pieces.iter().copied().map(Value::from).collect(), sketch));
            if text.is_empty() {
                readings.push(Value::Array(Vec::new()));
            }
        }
        if sketch.has_type("object") && !text.starts_with('{') {
            let exploded: Option<Vec<_>> =
                pieces.iter().map(|piece| piece.split_once('=')).collect();
            let (pairs, rest) = pieces.as_chunks();
            let flat = || {
                rest.is_empty()
                    .then(|| pairs.iter().map(|[name, value]| (*name, *value)).collect())
            };
            if let Some(members) = exploded.or_else(flat) {
                let typed = |(name, text): (&str, &str)| {
                    (
                        name.to_owned(),
                        self.within(text.into(), &sketch.member(name)),
                    )
                };
                readings.push(members.into_iter().map(typed).collect());
            }
        }
        readings.extend(scalars(text, sketch));
        readings
    }

    /// The value of a parameter from its text, or from its texts by name.
    pub(super) fn parameter(
        self,
        raw: Value,
        parameter: &Parameter<'_>,
        schema: &Node<'_>,
    ) -> Value {
        let is_json = parameter
            .node
            .entries("content")
            .iter()
            .any(|(media_type, _)| media::is_json(media_type));
        match raw {
            Value::String(text) if is_json => {
                serde_json::from_str(&text).unwrap_or(Value::String(text))
            }
            raw => self.typed(raw, slice::from_ref(schema)),
        }
    }
}

/// Takes a `style`, or Swagger's `collectionFormat`.
fn separator_of(style: &str) -> char {
    match style {
        "spaceDelimited" | "ssv" => ' ',
        "pipeDelimited" | "pipes" => '|',
        "tsv" => '\t',
        _ => ',',
    }
}

/// The readings of a text that is not split. Never empty.
fn scalars(text: &str, sketch: &Sketch<'_>) -> Vec<Value> {
    let is_numeral = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    let number = || {
        let whole = text
            .parse::<i64>()
            .map(Value::from)
            .or_else(|_| text.parse::<u64>().map(Value::from));
        whole
            .ok()
            .or_else(|| serde_json::Number::from_f64(text.parse().ok()?).map(Value::Number))
    };
    let parsed = match text {
        "true" | "false" => Some(Value::Bool(text == "true")),
        _ if is_numeral => number(),
        _ if text.starts_with('{') && sketch.has_type("object") => serde_json::from_str(text).ok(),
        _ if text.starts_with('[') && sketch.has_type("array") => serde_json::from_str(text).ok(),
        _ => None,
    };
    let mut readings: Vec<_> = parsed.into_iter().chain([text.into()]).collect();
    if sketch.has_type("string") {
        readings.reverse();
    }
    readings
}

/// The steps of `key` below `name`: none for itself, `["b"]` for `name[b]` or `name.b`.
pub(super) fn steps<'k>(key: &'k str, name: &str) -> Option<Vec<&'k str>> {
    let rest = key.strip_prefix(name)?;
    let steps: Vec<_> = match rest.strip_prefix('[') {
        Some(rest) => rest.rsplit_once(']')?.0.splitn(MAX_STEPS, "][").collect(),
        None if rest.is_empty() => Vec::new(),
        None => rest.strip_prefix('.')?.splitn(MAX_STEPS, '.').collect(),
    };
    Some(steps)
}

/// Puts a text at its steps. An empty step, or a repeat, makes a list.
pub(super) fn insert(slot: &mut Value, steps: &[&str], text: &str) {
    match (steps, &mut *slot) {
        ([], Value::Null) => *slot = text.into(),
        ([] | ["", ..], Value::Array(items)) => {
            let mut item = Value::Null;
            insert(&mut item, steps.get(1..).unwrap_or_default(), text);
            items.push(item);
        }
        ([name, rest @ ..], Value::Null | Value::Object(_)) if !name.is_empty() => {
            insert(&mut slot[name], rest, text)
        }
        (_, Value::Array(items)) => items.push(text.into()),
        _ => {
            *slot = Some(slot.take())
                .into_iter()
                .filter(|earlier| !earlier.is_null())
                .collect();
            insert(slot, steps, text);
        }
    }
}

/// The fields of a form as one object of texts.
pub(super) fn form(fields: &[(String, String)], sketch: &Sketch<'_>) -> Value {
    let mut object = Value::Object(Map::new());
    for (key, text) in fields {
        let name = key.split(['[', '.']).next().unwrap_or(key);
        let is_nested = !sketch.declares(key) && (sketch.declares(name) || key.ends_with(']'));
        match steps(key, name).filter(|_| is_nested) {
            Some(steps) => insert(&mut object[name], &steps, text),
            None => insert(&mut object[key], &[], text),
        }
    }
    object
}
