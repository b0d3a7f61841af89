//! Spells out the alternatives of a shape: `oneOf`, `anyOf`, and the heirs of a discriminator.

use std::collections::BTreeSet;

use serde_json::Value;

use super::shape::{Shape, canonical};
use super::types::Types;
use crate::document::address;
use crate::schema::is_null_marker;

/// Lists of alternatives multiply each other. Past this many, they are not spelt out.
const MOST_VARIANTS: usize = 1024;

/// A list of alternatives.
struct Choice<'a> {
    id: usize,
    branches: Vec<&'a Value>,
    discriminator: Option<&'a Value>,
}

impl<'a> Shape<'a> {
    /// Shapes without alternatives that together allow what this one does, unless they are too
    /// many.
    pub(crate) fn variants(&self) -> Option<Vec<Self>> {
        let (mut waiting, mut found) = (vec![self.clone()], Vec::new());
        let mut count = 0;
        while let Some(shape) = waiting.pop() {
            let Some(choice) = shape.open_choice() else {
                found.push(shape);
                continue;
            };
            count += choice.branches.len();
            if count > MOST_VARIANTS {
                return None;
            }
            let picked = choice.branches.iter().map(|it| shape.pick(&choice, it));
            waiting.extend(picked.rev());
        }
        found.retain(|shape| shape.types() != Types::NONE);
        Some(found)
    }

    /// Its schemas, without those that list it among other alternatives.
    pub(super) fn branch_parts(&self) -> Vec<&'a Value> {
        let is_settled = |list: &Value| self.settled.contains(&address(list));
        let mut parts = self.parts.clone();
        parts.retain(|part| !is_settled(&part["oneOf"]) && !is_settled(&part["anyOf"]));
        parts
    }

    fn open_choice(&self) -> Option<Choice<'a>> {
        let mut choices = self.parts.iter().flat_map(|part| self.choices_in(part));
        choices.find(|choice| {
            // A child that inherits from the schema with the discriminator has made its choice.
            let is_held = |branch: &&Value| {
                let branch = address(self.catalogue.resolve(branch));
                branch != choice.id && self.parts.iter().any(|part| address(part) == branch)
            };
            let is_made = choice.discriminator.is_some() && choice.branches.iter().any(is_held);
            !is_made && !self.settled.contains(&choice.id)
        })
    }

    fn choices_in(&self, part: &'a Value) -> Vec<Choice<'a>> {
        let discriminator = part.get("discriminator");
        let lists = ["oneOf", "anyOf"].into_iter().filter_map(|key| {
            Some(Choice {
                id: address(part.get(key)?),
                branches: part[key].as_array()?.iter().collect(),
                discriminator,
            })
        });
        let mut choices: Vec<_> = lists.collect();
        if choices.is_empty() && discriminator.is_some() {
            choices.push(Choice {
                id: address(part),
                branches: self.catalogue.family(part),
                discriminator,
            });
        }
        choices
    }

    fn pick(&self, choice: &Choice<'a>, branch: &'a Value) -> Self {
        let target = self.catalogue.resolve(branch);
        let mut shape = self.and(branch);
        if is_null_marker(branch) {
            shape = shape.only(Types::NULL);
        }
        shape.settled.push(choice.id);
        shape.name = self.catalogue.name(target).or(self.name);
        if let Some(discriminator) = choice.discriminator {
            shape.tag = shape.tag_for(discriminator, target).or(shape.tag.take());
        }
        shape
    }

    fn tag_for(
        &self,
        discriminator: &'a Value,
        target: &'a Value,
    ) -> Option<(&'a str, BTreeSet<String>)> {
        let property = (discriminator.as_str()).or(discriminator["propertyName"].as_str())?;
        let text = |name: &str| Value::from(name).to_string();
        let mapping = discriminator["mapping"].as_object().into_iter().flatten();
        let mapped = mapping.filter(|(_, to)| {
            let schema = self.catalogue.mapped(to);
            schema.is_some_and(|it| address(it) == address(target))
        });
        let mut values: BTreeSet<_> = mapped.map(|(value, _)| text(value)).collect();
        if values.is_empty() {
            let named = || Some(BTreeSet::from([text(self.catalogue.name(target)?)]));
            values = self.property(property).values().or_else(named)?;
        }
        Some((property, values))
    }

    /// Whether a value could be meant as this alternative, by its type and its constant fields.
    pub(crate) fn may_describe(&self, value: &Value) -> bool {
        let Some(object) = value.as_object() else {
            return self.types().meets(Types::of(value));
        };
        let is_tagged = self.tag.as_ref().is_none_or(|(property, values)| {
            let tag = object.get(*property);
            tag.is_none_or(|tag| values.contains(&canonical(tag)))
        });
        let fits = |(name, value): (&String, &Value)| {
            let values = self.property(name).values();
            value.is_null() || values.is_none_or(|it| it.contains(&canonical(value)))
        };
        self.types().meets(Types::OBJECT) && is_tagged && object.iter().all(fits)
    }
}

/// The positions of the alternatives that a value may be meant as. It is never none of them, so
/// that doubt counts as use.
pub(crate) fn likeliest(variants: &[&Shape<'_>], value: &Value) -> Vec<usize> {
    let rank = |shape: &&Shape<'_>| {
        let mut names = value.as_object().into_iter().flat_map(|it| it.keys());
        let is_described = shape.may_describe(value);
        (is_described, names.all(|name| shape.declares(name)))
    };
    if variants.len() == 1 {
        return vec![0];
    }
    let ranks: Vec<_> = variants.iter().map(rank).collect();
    let best = ranks.iter().max();
    (0..ranks.len())
        .filter(|&at| ranks.get(at) == best)
        .collect()
}
