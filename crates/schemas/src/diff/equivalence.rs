//! Whether two schemas are written alike, but for their annotations and the names they refer by.
//! This is the last resort for what is not understood: if it is not alike, it is not called safe.

use std::collections::{BTreeSet, HashSet};

use serde_json::Value;

use super::catalogue::Catalogue;
use super::shape::canonical;
use crate::document::address;

pub(super) fn is_annotation(keyword: &str) -> bool {
    const ANNOTATIONS: [&str; 7] = [
        "title",
        "description",
        "summary",
        "example",
        "examples",
        "externalDocs",
        "$comment",
    ];
    let is_extension = keyword.starts_with("x-") && keyword != "x-deprecated";
    ANNOTATIONS.contains(&keyword) || (is_extension && keyword != "x-nullable")
}

/// How the keys of an object are to be read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Keys {
    Keywords,
    /// Users' own names, each for a schema.
    Names,
    Data,
}

impl Keys {
    pub(super) fn under(keyword: &str) -> Self {
        match keyword {
            "properties" | "patternProperties" | "dependentSchemas" | "dependencies"
            | "encoding" | "headers" => Self::Names,
            "const" | "default" | "enum" | "dependentRequired" | "required" | "type" => Self::Data,
            _ => Self::Keywords,
        }
    }
}

type Pair<'a> = (&'a Value, &'a Value, Keys);

pub(super) struct Equivalence<'a> {
    old: &'a Catalogue<'a>,
    new: &'a Catalogue<'a>,
    proved: HashSet<(usize, usize)>,
}

impl<'a> Equivalence<'a> {
    pub(super) fn new(old: &'a Catalogue<'a>, new: &'a Catalogue<'a>) -> Self {
        let proved = HashSet::new();
        Self { old, new, proved }
    }

    /// Whether each on either side has its like on the other.
    pub(super) fn of_sets(&mut self, old: &[&'a Value], new: &[&'a Value], keys: Keys) -> bool {
        (old.iter()).all(|old| new.iter().any(|new| self.holds(old, new, keys)))
            && (new.iter()).all(|new| old.iter().any(|old| self.holds(old, new, keys)))
    }

    /// A pair that is met again is taken to be alike, which is what ends a cycle.
    fn holds(&mut self, old: &'a Value, new: &'a Value, keys: Keys) -> bool {
        let (mut waiting, mut assumed) = (vec![(old, new, keys)], HashSet::new());
        while let Some(pair @ (old, new, _)) = waiting.pop() {
            let id = (address(old), address(new));
            if self.proved.contains(&id) || !assumed.insert(id) {
                continue;
            }
            match self.inner_pairs(pair) {
                Some(inner) => waiting.extend(inner),
                None => return false,
            }
        }
        self.proved.extend(assumed);
        true
    }

    /// The pairs that must be alike for this one to be, unless it plainly is not.
    fn inner_pairs(&self, (old, new, keys): Pair<'a>) -> Option<Vec<Pair<'a>>> {
        match (old, new) {
            _ if keys == Keys::Data => (old == new).then(Vec::new),
            (Value::Array(old), Value::Array(new)) => {
                let pairs = old.iter().zip(new).map(|(old, new)| (old, new, keys));
                (old.len() == new.len()).then(|| pairs.collect())
            }
            (Value::Object(olds), Value::Object(news)) => {
                let names: BTreeSet<_> = olds.keys().chain(news.keys()).collect();
                let mut pairs = Vec::new();
                for name in names {
                    if keys == Keys::Keywords && is_annotation(name) {
                        continue;
                    }
                    let (one, other) = (olds.get(name)?, news.get(name)?);
                    let targets = self.old.target(old).zip(self.new.target(new));
                    match (keys, name.as_str(), targets) {
                        (Keys::Names, ..) => pairs.push((one, other, Keys::Keywords)),
                        (_, "$ref", Some((one, other))) => pairs.push((one, other, keys)),
                        (_, "required" | "enum" | "type", _) if set(one) == set(other) => {}
                        _ => pairs.push((one, other, Keys::under(name))),
                    }
                }
                Some(pairs)
            }
            _ => (canonical(old) == canonical(new)).then(Vec::new),
        }
    }
}

fn set(value: &Value) -> BTreeSet<String> {
    match value {
        Value::Array(items) => items.iter().map(canonical).collect(),
        other => BTreeSet::from([canonical(other)]),
    }
}
