//! An example value, with the rules that say what else may stand in its place.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Map, Value};

use super::rule::Rule;

/// An example value, and rules for what else is acceptable.
///
/// Any serde value converts into a pattern that matches only itself. [`like`](crate::like) and the
/// other matchers loosen one, and [`pattern!`](crate::pattern!) nests them.
///
/// ```
/// use handfast::prelude::*;
///
/// fn money(amount: f64) -> Pattern {
///     pattern!({ "amount": decimal(amount), "currency": "EUR" })
/// }
///
/// let order = pattern!({ "total": money(19.5), "postage": money(3.0) });
/// ```
#[derive(Debug, Clone)]
pub struct Pattern {
    pub(super) shape: Shape,
    pub(super) rules: Vec<Rule>,
}

#[derive(Debug, Clone)]
pub(super) enum Shape {
    /// A value with no rules inside it.
    Plain(Value),
    Object(BTreeMap<String, Pattern>),
    Array(Vec<Pattern>),
    /// An array whose items all follow one pattern.
    Each(Box<Pattern>),
}

impl<T: Serialize> From<T> for Pattern {
    /// # Panics
    ///
    /// If the value has no JSON form, as with a map whose keys are structs.
    #[track_caller]
    fn from(value: T) -> Self {
        // By way of text, as a client sends it: `to_value` would turn 19.99_f32 into 19.9899997….
        match serde_json::to_string(&value).and_then(|text| serde_json::from_str(&text)) {
            Ok(json) => Self::new(Shape::Plain(json)),
            Err(error) => panic!("this example cannot be written as JSON: {error}"),
        }
    }
}

impl Pattern {
    pub(super) fn new(shape: Shape) -> Self {
        Self {
            shape,
            rules: Vec::new(),
        }
    }

    pub(super) fn with(mut self, rule: Rule) -> Self {
        self.rules.push(rule);
        self
    }

    pub(super) fn example(&self) -> Value {
        match &self.shape {
            Shape::Plain(value) => value.clone(),
            Shape::Object(fields) => {
                let fields = fields.iter().map(|(key, it)| (key.clone(), it.example()));
                Value::Object(fields.collect())
            }
            Shape::Array(items) => items.iter().map(Self::example).collect(),
            Shape::Each(item) => Value::Array(vec![item.example()]),
        }
    }

    pub(super) fn has_rules(&self) -> bool {
        !self.rules.is_empty()
            || match &self.shape {
                Shape::Plain(_) => false,
                Shape::Object(fields) => fields.values().any(Self::has_rules),
                Shape::Array(items) => items.iter().any(Self::has_rules),
                Shape::Each(item) => item.has_rules(),
            }
    }

    /// Adds the rules of this pattern, which lies at `path` in a JSON body, and of all inside it.
    #[track_caller]
    pub(super) fn collect_rules(&self, path: &str, all: &mut Map<String, Value>) {
        if !self.rules.is_empty() {
            all.insert(path.to_owned(), Rule::list_for_json(&self.rules));
        }
        match &self.shape {
            Shape::Plain(_) => {}
            Shape::Object(fields) => {
                for (key, field) in fields.iter().filter(|(_, field)| field.has_rules()) {
                    field.collect_rules(&field_path(path, key), all);
                }
            }
            Shape::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    item.collect_rules(&format!("{path}[{index}]"), all);
                }
            }
            Shape::Each(item) => item.collect_rules(&format!("{path}[*]"), all),
        }
    }
}

#[track_caller]
fn field_path(parent: &str, key: &str) -> String {
    assert!(
        !key.is_empty() && !key.contains('\''),
        "Pact's paths cannot name the key {key:?} in {parent}, so it cannot hold a matcher: \
         put `like` round the whole object instead"
    );
    let is_word = key.starts_with(|it: char| !it.is_ascii_digit())
        && key
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || it == '_');
    if is_word {
        format!("{parent}.{key}")
    } else {
        format!("{parent}['{key}']")
    }
}
