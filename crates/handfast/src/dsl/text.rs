//! Patterns in the places that hold only text: URLs, headers, forms, XML and text bodies.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::notes::Notes;
use super::pattern::{Pattern, Shape};
use super::rule::{Rule, Rules};

/// The values of one such place. Pact gives all of them the same rules.
#[derive(Debug, Clone)]
pub(super) struct Text {
    pub(super) values: Vec<String>,
    pub(super) rules: Rules,
    pub(super) generator: Option<Value>,
}

impl Text {
    /// `place` is what a panic calls it, such as "the path".
    #[track_caller]
    pub(super) fn one(place: &str, pattern: Pattern) -> Self {
        refuse_variants(place, &pattern);
        let value = match pattern.example() {
            Value::String(text) => text,
            value @ (Value::Number(_) | Value::Bool(_)) => value.to_string(),
            other => panic!("{place} must be a string, a number or a boolean, not {other}"),
        };
        pattern.rules.check_text(place, &value);
        Self {
            values: vec![value],
            rules: pattern.rules,
            generator: pattern.generator,
        }
    }

    /// For a place that can be repeated, where an array gives several values.
    #[track_caller]
    pub(super) fn many(place: &str, pattern: Pattern) -> Self {
        refuse_variants(place, &pattern);
        let mut outer = pattern.rules.list.clone();
        let items = match pattern.shape {
            Shape::Each { item, min, max } => {
                outer.push(Rule::Length { min, max });
                vec![*item; min.max(1)]
            }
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
        for rule in outer {
            text.rules.push(rule);
        }
        text
    }

    /// For a place that Pact's generators do not reach.
    #[track_caller]
    pub(super) fn fixed(place: &str, pattern: Pattern) -> Self {
        let text = Self::one(place, pattern);
        assert!(
            text.generator.is_none(),
            "Pact cannot generate a value for {place}"
        );
        text
    }

    pub(super) fn is_plain(&self) -> bool {
        self.rules.is_empty() && self.generator.is_none()
    }

    pub(super) fn note(&self, path: &str, notes: &mut Notes) {
        notes.add(path, &self.rules, self.generator.as_ref());
    }

    #[track_caller]
    fn append(&mut self, place: &str, more: Self) {
        assert!(
            self.rules == more.rules && self.generator == more.generator,
            "the values of {place} have different matchers, but Pact applies one to them all"
        );
        self.values.extend(more.values);
    }
}

#[track_caller]
pub(super) fn refuse_variants(place: &str, pattern: &Pattern) {
    assert!(
        pattern.gaps.is_empty(),
        "{place} cannot have variants: only a JSON body can"
    );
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
    pub(super) fn write(&self, part: &mut Value, key: &str, category: &str) {
        let (mut values, mut notes) = (Map::new(), Notes::default());
        for (name, text) in &self.0 {
            text.note(name, &mut notes);
            values.insert(name.clone(), text.values.clone().into());
        }
        if !values.is_empty() {
            part[key] = values.into();
        }
        notes.write(part, category);
    }
}
