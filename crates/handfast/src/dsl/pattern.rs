//! An example with its rules and generators.

use std::collections::BTreeMap;

use handfast_pacts::first_long_integer;
use serde::Serialize;
use serde_json::{Value, json};

use super::rule::{Rule, Rules};
use super::variant::Gap;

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
#[must_use]
pub struct Pattern {
    pub(super) shape: Shape,
    pub(super) rules: Rules,
    pub(super) generator: Option<Value>,
    pub(super) gaps: Vec<Gap>,
}

#[derive(Debug, Clone)]
pub(super) enum Shape {
    /// A value with no rules inside it.
    Plain(Value),
    Object(BTreeMap<String, Pattern>),
    Array(Vec<Pattern>),
    /// An array whose items all follow one pattern.
    Each {
        item: Box<Pattern>,
        min: usize,
        max: Option<usize>,
    },
    /// An array that has these items somewhere.
    Containing(Vec<Pattern>),
    /// An object whose values all follow one pattern, with the example's one key.
    Map(String, Box<Pattern>),
}

impl<T: Serialize> From<T> for Pattern {
    /// # Panics
    ///
    /// If the value has no JSON form, as with a map whose keys are structs, or holds an
    /// integer of more than 64 bits.
    #[track_caller]
    fn from(value: T) -> Self {
        // By way of text, as a client sends it: `to_value` would turn 19.99_f32 into 19.9899997….
        let read = serde_json::to_string(&value)
            .and_then(|text| Ok((serde_json::from_str::<Value>(&text)?, text)));
        let (mut json, text) = match read {
            Ok(read) => read,
            Err(error) => panic!("this example cannot be written as JSON: {error}"),
        };
        if let Some(integer) = first_long_integer(&text) {
            panic!(
                "{integer} has more than 64 bits, so it would be rounded: give it as a string, or \
                 give the body's text to `.bytes(\"application/json\", ...)`"
            );
        }
        // Some rules hold an example as text, which `preserve_order` must not change.
        json.sort_all_objects();
        Self::new(Shape::Plain(json))
    }
}

impl Pattern {
    pub(super) fn new(shape: Shape) -> Self {
        Self {
            shape,
            rules: Rules::default(),
            generator: None,
            gaps: Vec::new(),
        }
    }

    #[track_caller]
    pub(super) fn with(mut self, rule: Rule) -> Self {
        self.rules.push(rule);
        self
    }

    /// Adds a rule that the example must meet.
    #[track_caller]
    pub(super) fn meeting(self, rule: Rule) -> Self {
        if let Err(error) = rule.check(&self.example()) {
            panic!("{error}");
        }
        self.with(rule)
    }

    pub(super) fn example(&self) -> Value {
        match &self.shape {
            Shape::Plain(value) => value.clone(),
            Shape::Object(fields) => {
                let fields = fields.iter().map(|(key, it)| (key.clone(), it.example()));
                Value::Object(fields.collect())
            }
            Shape::Array(items) | Shape::Containing(items) => {
                items.iter().map(Self::example).collect()
            }
            Shape::Each { item, min, .. } => Value::Array(vec![item.example(); (*min).max(1)]),
            Shape::Map(key, value) => json!({ key: value.example() }),
        }
    }

    /// Whether it has a rule of its own, which Pact then applies to all inside it too.
    pub(super) fn is_loose(&self) -> bool {
        !self.rules.is_empty() || matches!(self.shape, Shape::Each { .. } | Shape::Containing(_))
    }

    /// Whether it is no more than its example.
    pub(super) fn is_plain(&self) -> bool {
        !self.is_loose() && self.generator.is_none() && self.gaps.is_empty() && self.is_flat()
    }

    /// Whether all that is inside it is plain.
    pub(super) fn is_flat(&self) -> bool {
        match &self.shape {
            Shape::Plain(_) => true,
            Shape::Object(fields) => fields.values().all(Self::is_plain),
            Shape::Array(items) => items.iter().all(Self::is_plain),
            Shape::Each { .. } | Shape::Containing(_) | Shape::Map(..) => false,
        }
    }
}
