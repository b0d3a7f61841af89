//! Patterns in the places that hold only text: paths, query parameters, headers and text bodies.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::pattern::{Pattern, Shape};
use super::rule::Rule;

/// The values of one such place. Pact gives all of them the same rules.
#[derive(Debug, Clone)]
pub(super) struct Text {
    pub(super) values: Vec<String>,
    pub(super) rules: Vec<Rule>,
}

impl Text {
    /// `place` is what a panic calls it, such as "the path".
    #[track_caller]
    pub(super) fn one(place: &str, pattern: Pattern) -> Self {
        let value = match pattern.example() {
            Value::String(text) => text,
            value @ (Value::Number(_) | Value::Bool(_)) => value.to_string(),
            other => panic!("{place} must be a string, a number or a boolean, not {other}"),
        };
        Self {
            values: vec![value],
            rules: pattern.rules,
        }
    }

    /// For a place that can be repeated, where an array gives several values.
    #[track_caller]
    pub(super) fn many(place: &str, pattern: Pattern) -> Self {
        let items = match pattern.shape {
            Shape::Each(item) => vec![*item],
            Shape::Array(items) => items,
            Shape::Plain(Value::Array(items)) => items.into_iter().map(Pattern::from).collect(),
            _ => return Self::one(place, pattern),
        };
        let mut items = items.into_iter();
        let Some(first) = items.next() else {
            panic!("{place} needs at least one value");
        };
        let mut text = Self::one(place, first);
        for item in items {
            text.append(place, Self::one(place, item));
        }
        text.rules.extend(pattern.rules);
        text
    }

    #[track_caller]
    fn append(&mut self, place: &str, more: Self) {
        assert!(
            self.rules == more.rules,
            "the values of {place} have different matchers, but Pact applies one to them all"
        );
        self.values.extend(more.values);
    }
}

/// Headers or query parameters, by name.
#[derive(Debug, Clone, Default)]
pub(super) struct Fields(pub(super) BTreeMap<String, Text>);

impl Fields {
    #[track_caller]
    pub(super) fn add(&mut self, place: &str, name: String, text: Text) {
        match self.0.get_mut(&name) {
            Some(earlier) => earlier.append(place, text),
            None => _ = self.0.insert(name, text),
        }
    }

    /// Writes the values under `key` of a request or response, and the rules under `category`.
    pub(super) fn write(self, part: &mut Value, key: &str, category: &str) {
        let mut values = Map::new();
        for (name, text) in self.0 {
            if !text.rules.is_empty() {
                part["matchingRules"][category][&name] = Rule::list(&text.rules);
            }
            values.insert(name, text.values.into());
        }
        if !values.is_empty() {
            part[key] = values.into();
        }
    }
}
