//! Rules and generators as a pact file holds them: apart from the example, by path.

use serde_json::{Map, Value, json};

use super::pattern::{Pattern, Shape};
use super::rule::{Rule, Rules};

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
