//! An example with its rules and generators, and the paths that a pact file gives them.

use std::collections::BTreeMap;

use handfast_pacts::first_long_integer;
use serde::Serialize;
use serde_json::{Map, Value, json};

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

/// The rules and generators of a body, or of headers and the like, by path.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Notes {
    pub(super) rules: Map<String, Value>,
    pub(super) generators: Map<String, Value>,
}

impl Notes {
    pub(super) fn add(&mut self, path: &str, rules: &Rules, generator: Option<&Value>) {
        if !rules.is_empty() {
            self.rules.insert(path.to_owned(), rules.to_json());
        }
        if let Some(generator) = generator {
            self.generators.insert(path.to_owned(), generator.clone());
        }
    }

    /// Writes them under `category` of a request, response or message.
    pub(super) fn write(self, part: &mut Value, category: &str) {
        for (key, notes) in [
            ("matchingRules", self.rules),
            ("generators", self.generators),
        ] {
            if !notes.is_empty() {
                part[key][category] = notes.into();
            }
        }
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

    /// The rules and generators of this pattern, as a JSON body.
    #[track_caller]
    pub(super) fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        self.collect("$", &mut notes);
        notes
    }

    #[track_caller]
    fn collect(&self, path: &str, notes: &mut Notes) {
        let mut rules = self.rules.for_json();
        if rules.list.contains(&Rule::NotEmpty) {
            // Pact would hand the rule down, and refuse an empty string inside.
            match self.example() {
                Value::Array(_) => notes.add(&format!("{path}[*]"), &Rule::Type.into(), None),
                Value::Object(_) => notes.add(&format!("{path}.*"), &Rule::Type.into(), None),
                _ => {}
            }
        }
        match &self.shape {
            Shape::Plain(_) => {}
            Shape::Object(fields) => {
                for (key, field) in fields.iter().filter(|(_, field)| !field.is_plain()) {
                    field.collect(&field_path(path, key), notes);
                }
            }
            Shape::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    item.collect(&format!("{path}[{index}]"), notes);
                }
            }
            &Shape::Each { ref item, min, max } => {
                rules.push(Rule::Length { min, max });
                item.collect(&format!("{path}[*]"), notes);
            }
            Shape::Containing(items) => rules.push(contains(items)),
            Shape::Map(_, value) => value.collect(&format!("{path}.*"), notes),
        }
        notes.add(path, &rules, self.generator.as_ref());
    }
}

/// Each wanted item is matched as a document of its own.
#[track_caller]
fn contains(items: &[Pattern]) -> Rule {
    let mut wanted = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let Notes { rules, generators } = item.notes();
        let mut item = json!({ "index": index, "rules": rules });
        if !generators.is_empty() {
            item["generators"] = generators.into();
        }
        wanted.push(item);
    }
    Rule::ArrayContains(wanted)
}

#[track_caller]
pub(super) fn field_path(parent: &str, key: &str) -> String {
    assert!(
        !key.is_empty() && !key.contains('\''),
        "Pact's paths cannot name the key {key:?} in {parent}, so it cannot hold a matcher: \
         put `like` round the whole object instead"
    );
    if is_word(key) {
        format!("{parent}.{key}")
    } else {
        format!("{parent}['{key}']")
    }
}

pub(super) fn is_word(key: &str) -> bool {
    key.starts_with(|it: char| !it.is_ascii_digit())
        && key
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || it == '_')
}
