//! Gathers the schemas that describe one value together, through `$ref` and `allOf`.

use std::collections::HashSet;

use serde_json::Value;

use crate::document::{Node, address};

/// Keywords that say nothing of which values are allowed, and `nullable` itself.
const NOTES: [&str; 9] = [
    "nullable",
    "description",
    "title",
    "example",
    "examples",
    "default",
    "deprecated",
    "readOnly",
    "externalDocs",
];

/// The roots and all that they include, each once. `descend` may stop at a schema.
pub(super) fn gather<'d>(
    roots: &[Node<'d>],
    keywords: &[&str],
    descend: impl Fn(&Node<'d>) -> bool,
) -> Vec<Node<'d>> {
    let mut seen = HashSet::new();
    let mut parts = Vec::new();
    let mut pending: Vec<_> = roots.iter().rev().cloned().collect();
    while let Some(part) = pending.pop() {
        if !seen.insert(address(part.value)) {
            continue;
        }
        if descend(&part) {
            for keyword in keywords {
                match part.get(keyword) {
                    Some(list) if list.value.is_array() => {
                        pending.extend(list.items().into_iter().rev())
                    }
                    single => pending.extend(single),
                }
            }
            pending.extend(
                part.str("$ref")
                    .and_then(|reference| part.document.target(reference)),
            );
        }
        parts.push(part);
    }
    parts
}

/// Every schema that a value must satisfy to satisfy the roots.
pub(super) fn conjuncts<'d>(roots: &[Node<'d>]) -> Vec<Node<'d>> {
    gather(roots, &["allOf"], |_| true)
}

/// The same for one value: a null goes no further than a nullable schema, and an object that
/// names its subtype takes that in too.
pub(super) fn parts<'d>(roots: &[Node<'d>], value: &Value) -> Vec<Node<'d>> {
    if value.is_null() {
        return gather(roots, &["allOf"], |part| !is_nullable(part.value));
    }
    let parts = conjuncts(roots);
    match parts.iter().find_map(|part| subtype(part, &parts, value)) {
        Some(subtype) => conjuncts(&[roots, &[subtype]].concat()),
        None => parts,
    }
}

fn subtype<'d>(base: &Node<'d>, parts: &[Node<'d>], value: &Value) -> Option<Node<'d>> {
    let tag = tag(value.get(discriminator(base.value)?)?)?;
    if base
        .value
        .get("oneOf")
        .or(base.value.get("anyOf"))
        .is_some()
    {
        return None;
    }
    let subtype = mapped(base, &tag).or_else(|| named(base, &tag))?;
    // A Cat includes Pet, but that must not let it turn into a Dog.
    let inherited = conjuncts(std::slice::from_ref(&subtype));
    let mut own = parts
        .iter()
        .filter(|part| part.value.get("properties").is_some());
    own.all(|part| includes(&inherited, part))
        .then_some(subtype)
}

pub(super) fn includes(parts: &[Node<'_>], schema: &Node<'_>) -> bool {
    parts
        .iter()
        .any(|part| std::ptr::eq(part.value, schema.value))
}

/// The name of the discriminating property. Swagger and AsyncAPI give it bare.
pub(super) fn discriminator(schema: &Value) -> Option<&str> {
    let discriminator = schema.get("discriminator")?;
    discriminator
        .as_str()
        .or_else(|| discriminator["propertyName"].as_str())
}

pub(super) fn tag(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

/// The schema that a discriminator's `mapping` gives for a tag, by reference or by name.
pub(super) fn mapped<'d>(schema: &Node<'d>, tag: &str) -> Option<Node<'d>> {
    let target = schema.value["discriminator"]["mapping"][tag].as_str()?;
    schema
        .document
        .target(target)
        .or_else(|| named(schema, target))
}

fn named<'d>(schema: &Node<'d>, name: &str) -> Option<Node<'d>> {
    let mut lists = ["#/components/schemas", "#/definitions"].into_iter();
    lists.find_map(|list| schema.document.target(list)?.resolve()?.get(name))
}

pub(super) fn is_nullable(schema: &Value) -> bool {
    says_nullable(schema)
        || schema["allOf"]
            .as_array()
            .is_some_and(|all| all.iter().any(is_null_marker))
}

pub(crate) fn says_nullable(schema: &Value) -> bool {
    schema["nullable"] == true || schema["x-nullable"] == true
}

/// A branch that says `nullable: true` and nothing more, which writers use to mean "or null".
pub(crate) fn is_null_marker(schema: &Value) -> bool {
    let is_note = |key: &String| key.starts_with("x-") || NOTES.contains(&key.as_str());
    says_nullable(schema)
        && schema
            .as_object()
            .is_some_and(|schema| schema.keys().all(is_note))
}

/// The schema of a list's item, in either spelling of tuples.
pub(crate) fn item<'d>(schema: &Node<'d>, index: usize) -> Option<Node<'d>> {
    let (tuple, rest) = if schema.value["items"].is_array() {
        ("items", "additionalItems")
    } else {
        ("prefixItems", "items")
    };
    schema
        .list(tuple)
        .into_iter()
        .nth(index)
        .or_else(|| schema.get(rest))
}
