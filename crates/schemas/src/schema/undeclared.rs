//! Finds the fields of a response that the provider never promised.
//!
//! A field is declared if any schema that applies to its object names it. Which schemas apply
//! depends on the branches taken, so this looks for one choice of branches that declares them all.

use std::rc::Rc;

use serde_json::Value;

use super::check::{Check, Fault, Faults, Reading, pair};
use super::containers::undeclared;
use super::leaves::brief;
use super::parts::{conjuncts, discriminator, includes, is_nullable, item, parts};
use crate::document::{Node, address};

/// Combinations of branches multiply. Past this many for one value, the best so far is the answer.
const MAX_RETRIES: usize = 256;

/// A choice of branches in the making.
#[derive(Clone)]
struct Attempt<'a> {
    parts: Vec<Node<'a>>,
    /// How many of the parts have had their choices listed.
    listed: usize,
    /// The options of each choice that is still to be made.
    open: Vec<Vec<Vec<Node<'a>>>>,
}

impl<'a> Attempt<'a> {
    fn take(&mut self, option: &[Node<'a>], value: &Value) {
        let mut added = parts(option, value);
        added.retain(|part| !includes(&self.parts, part));
        self.parts.extend(added);
    }
}

impl<'a> Check<'a> {
    pub(super) fn undeclared(&mut self, roots: &[Node<'a>], value: &'a Value) -> Faults<'a> {
        let is_typed = |root: &Node<'a>| root.value.get("type").is_some();
        let is_scalar = !(value.is_object() || value.is_array());
        if roots.is_empty() || value.is_null() || (is_scalar && roots.iter().any(is_typed)) {
            return Rc::default();
        }
        let key = pair(roots, value);
        if let Some(faults) = self.closed.get(&key) {
            return faults.clone();
        }
        let mut attempts = vec![Attempt {
            parts: parts(roots, value),
            listed: 0,
            open: Vec::new(),
        }];
        let mut best: Option<Vec<Fault<'a>>> = None;
        while let Some(attempt) = attempts.pop() {
            let chosen = self.complete(attempt, value, &mut attempts);
            let faults = self.undeclared_within(&chosen, value);
            if best.as_ref().is_none_or(|best| faults.len() < best.len()) {
                best = Some(faults);
            }
            let retries = self.retries.entry(address(value)).or_default();
            if best.as_ref().is_some_and(Vec::is_empty) || *retries >= MAX_RETRIES {
                break;
            }
            *retries += usize::from(!attempts.is_empty());
        }
        let faults = Faults::from(best.unwrap_or_default());
        self.closed.insert(key, faults.clone());
        faults
    }

    /// Makes every open choice in the likeliest way, and leaves the other ways in `others`.
    fn complete(
        &mut self,
        mut attempt: Attempt<'a>,
        value: &'a Value,
        others: &mut Vec<Attempt<'a>>,
    ) -> Vec<Node<'a>> {
        loop {
            while let Some(part) = attempt.parts.get(attempt.listed) {
                let choices = self.choices(part, &attempt.parts, value, Reading::Possible);
                attempt
                    .open
                    .extend(choices.into_iter().map(|choice| choice.options));
                attempt.listed += 1;
            }
            let Some(options) = attempt.open.pop() else {
                return attempt.parts;
            };
            let room = MAX_RETRIES.saturating_sub(others.len());
            for option in options.iter().skip(1).take(room).rev() {
                let mut other = attempt.clone();
                other.take(option, value);
                others.push(other);
            }
            if let Some(option) = options.first() {
                attempt.take(option, value);
            }
        }
    }

    fn undeclared_within(&mut self, parts: &[Node<'a>], value: &'a Value) -> Vec<Fault<'a>> {
        let mut faults = Vec::from_iter(against_evident_type(parts, value));
        for (index, element) in value.as_array().into_iter().flatten().enumerate() {
            let schemas: Vec<_> = parts.iter().filter_map(|part| item(part, index)).collect();
            faults.extend_from_slice(&self.undeclared(&schemas, element));
        }
        let stays_open = |part: &Node<'a>| {
            is_nullable(part.value)
                && part
                    .document
                    .option("no-transform-non-nullable-response-schema")
                    == true
        };
        let closed = closing(parts).filter(|_| !parts.iter().any(stays_open));
        for (name, member) in value.as_object().into_iter().flatten() {
            let mut schemas = self.member(parts, name);
            if schemas.is_empty() {
                let rests = parts
                    .iter()
                    .filter_map(|part| part.get("unevaluatedProperties"));
                schemas.extend(rests.filter(|rest| rest.value.is_object()));
            }
            if let Some(closed) = closed
                && schemas.is_empty()
                && !parts.iter().any(|part| mentions(part.value, name))
            {
                faults.push(undeclared(closed, "", name, member));
            }
            if let Some(secret) = conjuncts(&schemas)
                .iter()
                .find(|schema| schema.flag("writeOnly"))
            {
                faults.push(Fault::new(
                    secret,
                    "writeOnly",
                    member,
                    format!("the field {name:?} is write-only, so no response has it"),
                ));
            }
            faults.extend_from_slice(&self.undeclared(&schemas, member));
        }
        faults
    }
}

/// With no `type`, `properties` still promise an object and `items` a list, and nothing else.
fn against_evident_type<'a>(parts: &[Node<'a>], value: &'a Value) -> Option<Fault<'a>> {
    let having = |keyword| parts.iter().find(|part| part.value.get(keyword).is_some());
    if ["type", "enum", "const"]
        .into_iter()
        .any(|it| having(it).is_some())
    {
        return None;
    }
    let (part, keyword, name) = match (closing(parts), having("items")) {
        (Some(part), None) if !value.is_object() => (part, "properties", "object"),
        (None, Some(part)) if !value.is_array() => (part, "items", "array"),
        _ => return None,
    };
    let message = format!("{} is not of type {name:?}", brief(value));
    Some(Fault::new(part, keyword, value, message))
}

/// A schema that lists the object's fields. With none, the object is free-form.
fn closing<'p, 'a>(parts: &'p [Node<'a>]) -> Option<&'p Node<'a>> {
    // What a missing schema declares is unknown, and has its own warning.
    if parts.iter().any(|part| part.resolve().is_none()) {
        return None;
    }
    let lists = |part: &Node<'a>, keyword| {
        part.value[keyword]
            .as_object()
            .is_some_and(|fields| !fields.is_empty())
    };
    let mut unconditional = parts
        .iter()
        .filter(|part| !part.pointer.ends_with("/if") || part.pointer.ends_with("/properties/if"));
    unconditional.find(|part| lists(part, "properties") || lists(part, "patternProperties"))
}

/// Whether a schema promises a field without describing it.
fn mentions(schema: &Value, name: &str) -> bool {
    discriminator(schema) == Some(name)
        || schema["required"]
            .as_array()
            .is_some_and(|names| names.iter().any(|required| required == name))
}
