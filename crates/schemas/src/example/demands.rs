//! All that a value must satisfy, once references are followed and each choice is made.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::document::{Node, one_or_many};
use crate::schema::item;

/// Schemas that all apply to one value.
pub(super) struct Demands<'d> {
    parts: Vec<Node<'d>>,
    /// For each discriminator, its property and the name of the schema that was chosen.
    pub(super) tags: BTreeMap<&'d str, String>,
    /// What is left of the attempt's number, whose digits make the choices.
    choice: usize,
    /// Whether another attempt would choose otherwise.
    pub(super) has_choices: bool,
}

impl<'d> Demands<'d> {
    pub(super) fn of(schemas: &[Node<'d>], attempt: usize) -> Self {
        let mut demands = Self {
            parts: Vec::new(),
            tags: BTreeMap::new(),
            choice: attempt,
            has_choices: false,
        };
        let mut pending = Vec::from_iter(schemas.iter().rev().cloned());
        while let Some(schema) = pending.pop() {
            if !demands.schemas().any(|it| std::ptr::eq(it, schema.value)) {
                pending.extend(demands.inner(&schema).into_iter().rev());
                demands.parts.push(schema);
            }
        }
        demands
    }

    /// The schemas that apply because this one does.
    fn inner(&mut self, schema: &Node<'d>) -> Vec<Node<'d>> {
        let target = schema.str("$ref").and_then(|it| schema.document.target(it));
        let mut inner = Vec::from_iter(target);
        inner.extend(schema.list("allOf"));
        let mut branch = None;
        for key in ["oneOf", "anyOf"] {
            let branches = schema.list(key);
            let chosen = branches.get(self.choose(branches.len())).cloned();
            branch = branch.or(chosen.as_ref().and_then(Node::resolve));
            inner.extend(chosen);
        }
        if schema.get("if").is_some() {
            let keys = [["if", "then"].as_slice(), &["else"]][self.choose(2)];
            inner.extend(keys.iter().filter_map(|key| schema.get(key)));
        }
        self.tag(schema, branch);
        inner
    }

    fn choose(&mut self, count: usize) -> usize {
        let count = count.max(1);
        self.has_choices |= count > 1;
        let chosen = self.choice % count;
        self.choice /= count;
        chosen
    }

    /// A discriminator names the branch beside it, or else the schema that inherits from it.
    fn tag(&mut self, schema: &Node<'d>, branch: Option<Node<'d>>) {
        let discriminator = &schema.value["discriminator"];
        let property = discriminator["propertyName"].as_str();
        let Some(property) = property.or(discriminator.as_str()) else {
            return;
        };
        let heir = || {
            self.parts
                .iter()
                .find(|it| it.get("allOf").is_some() && name(it).is_some())
        };
        let chosen = branch.as_ref().or_else(heir).unwrap_or(schema);
        let own = name(chosen);
        let mut mapping = discriminator["mapping"].as_object().into_iter().flatten();
        let mapped = mapping.find(|(_, target)| {
            let target = target.as_str().unwrap_or_default();
            own == Some(target)
                || (schema.document.target(target)).is_some_and(|it| it.pointer == chosen.pointer)
        });
        if let Some(tag) = mapped.map(|(key, _)| key.as_str()).or(own) {
            let tag = tag.to_owned();
            self.tags.entry(property).or_insert(tag);
        }
    }

    pub(super) fn schemas(&self) -> impl Iterator<Item = &'d Value> {
        self.parts.iter().map(|part| part.value)
    }

    /// The same for two places that refer to the same schemas.
    pub(super) fn identity(&self) -> Vec<*const Value> {
        let own = self.schemas().filter(|it| it.get("$ref").is_none());
        own.map(std::ptr::from_ref).collect()
    }

    pub(super) fn all(&self, key: &str) -> impl Iterator<Item = &'d Value> {
        self.schemas().filter_map(move |schema| schema.get(key))
    }

    pub(super) fn nodes(&self, key: &str) -> Vec<Node<'d>> {
        self.parts.iter().filter_map(|it| it.get(key)).collect()
    }

    pub(super) fn flag(&self, key: &str) -> bool {
        self.all(key).any(|it| it == true)
    }

    /// The tightest of lower bounds such as `minItems`.
    pub(super) fn least(&self, key: &str) -> usize {
        self.counts(key).max().unwrap_or(0)
    }

    /// The tightest of upper bounds such as `maxItems`.
    pub(super) fn most(&self, key: &str) -> usize {
        self.counts(key).min().unwrap_or(usize::MAX)
    }

    fn counts(&self, key: &str) -> impl Iterator<Item = usize> {
        let counts = self.all(key).filter_map(Value::as_f64);
        counts.map(|count| count as usize)
    }

    /// The type to make: one that every part allows, and that the other keywords suggest.
    pub(super) fn kind(&self) -> &'static str {
        let kinds: [(_, &[_]); 7] = [
            (
                "object",
                &["properties", "required", "additionalProperties"],
            ),
            ("array", &["items", "prefixItems", "minItems"]),
            ("string", &["pattern", "minLength", "maxLength", "format"]),
            ("number", &["minimum", "maximum", "multipleOf"]),
            ("integer", &[]),
            ("boolean", &[]),
            ("null", &[]),
        ];
        let allowed = kinds.iter().filter(|(kind, _)| self.allows(kind));
        let is_suggested = |keys: &[&str]| keys.iter().any(|key| self.all(key).next().is_some());
        let best = allowed.min_by_key(|(_, keys)| !is_suggested(keys));
        best.map_or("null", |(kind, _)| kind)
    }

    fn allows(&self, kind: &str) -> bool {
        self.all("type").all(|named| {
            let names = one_or_many(named);
            let wider = match kind {
                "integer" => "number",
                "string" => "file",
                same => same,
            };
            names.iter().any(|name| name == kind || name == wider)
        })
    }

    pub(super) fn required(&self) -> BTreeSet<&'d str> {
        let listed = self.all("required").filter_map(Value::as_array).flatten();
        let names = listed.filter_map(Value::as_str);
        names.chain(self.tags.keys().copied()).collect()
    }

    pub(super) fn declared(&self) -> BTreeSet<&'d str> {
        let listed = self
            .all("properties")
            .filter_map(Value::as_object)
            .flatten();
        listed.map(|(name, _)| name.as_str()).collect()
    }

    /// The schemas of a property.
    pub(super) fn property(&self, name: &str) -> Vec<Node<'d>> {
        let of = |part: &Node<'d>| {
            let declared = part.get("properties").and_then(|it| it.get(name));
            declared.or_else(|| part.get("additionalProperties"))
        };
        self.parts.iter().filter_map(of).collect()
    }

    /// The schemas of an item.
    pub(super) fn item(&self, index: usize) -> Vec<Node<'d>> {
        let mut schemas = Vec::from_iter(self.parts.iter().filter_map(|part| item(part, index)));
        if index < self.least("minContains").max(1) {
            schemas.extend(self.nodes("contains"));
        }
        schemas
    }
}

/// The name of a schema that is among the document's named ones.
pub(super) fn name<'n>(schema: &'n Node<'_>) -> Option<&'n str> {
    let (folder, name) = schema.pointer.rsplit_once('/')?;
    ["/components/schemas", "/definitions"]
        .contains(&folder)
        .then_some(name)
}
