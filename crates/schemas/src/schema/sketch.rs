//! All that any branch of a schema says of a value: a guide to reading text, not a check.

use serde_json::Value;

use super::parts::{gather, item};
use crate::document::Node;

#[derive(Debug)]
pub(crate) struct Sketch<'d> {
    pub(crate) parts: Vec<Node<'d>>,
}

impl<'d> Sketch<'d> {
    pub(crate) fn of(schemas: &[Node<'d>]) -> Self {
        Self {
            parts: gather(
                schemas,
                &["allOf", "oneOf", "anyOf", "then", "else"],
                |_| true,
            ),
        }
    }

    /// Whether some branch names this type, or has the keywords of one.
    pub(crate) fn has_type(&self, name: &str) -> bool {
        self.parts.iter().any(|part| match &part.value["type"] {
            Value::String(single) => single == name,
            Value::Array(names) => names.iter().any(|listed| listed == name),
            _ if name == "array" => part.value.get("items").is_some(),
            _ => name == "object" && part.value.get("properties").is_some(),
        })
    }

    pub(crate) fn declares(&self, name: &str) -> bool {
        self.parts
            .iter()
            .any(|part| part.value["properties"].get(name).is_some())
    }

    /// Whether it is a map, with names of the sender's choosing.
    pub(crate) fn is_map(&self) -> bool {
        let any = |test: fn(&Value) -> bool| self.parts.iter().any(|part| test(part.value));
        any(|part| {
            part.get("additionalProperties")
                .is_some_and(|rest| rest != false)
        }) || !any(|part| part.get("properties").is_some())
    }

    pub(crate) fn member(&self, name: &str) -> Vec<Node<'d>> {
        let declared = self.declares(name);
        let schema = |part: &Node<'d>| {
            if declared {
                part.get("properties")?.get(name)
            } else {
                part.get("additionalProperties")
            }
        };
        self.parts.iter().filter_map(schema).collect()
    }

    pub(crate) fn item(&self, index: usize) -> Vec<Node<'d>> {
        self.parts
            .iter()
            .filter_map(|part| item(part, index))
            .collect()
    }
}
