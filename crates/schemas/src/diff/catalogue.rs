//! A document's references and named schemas, looked up once.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;

use serde_json::Value;

use super::shape::list;
use crate::document::address;
use crate::openapi::OpenApi;

pub(crate) struct Catalogue<'a> {
    pub(crate) api: &'a OpenApi,
    targets: HashMap<&'a str, Option<&'a Value>>,
    named: Vec<(&'a str, &'a Value)>,
    names: HashMap<usize, &'a str>,
    /// The named schemas that have each schema in their `allOf`.
    heirs: HashMap<usize, Vec<&'a Value>>,
    /// How many objects the document has.
    pub(super) size: usize,
}

impl fmt::Debug for Catalogue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Catalogue").finish_non_exhaustive()
    }
}

/// Text that is kept in another file, which bundling leaves out.
fn is_prose(key: &str, value: &Value) -> bool {
    let is_elsewhere = value["$ref"].as_str().is_some_and(|it| it.ends_with(".md"));
    matches!(key, "x-codeSamples" | "x-code-samples") || (key == "description" && is_elsewhere)
}

impl<'a> Catalogue<'a> {
    pub(crate) fn new(api: &'a OpenApi) -> Self {
        let root = api.document.root().value;
        let (mut targets, mut size) = (HashMap::new(), 0);
        let mut waiting = vec![root];
        while let Some(value) = waiting.pop() {
            if let Some(reference) = value["$ref"].as_str() {
                let find = || api.document.target(reference).map(|node| node.value);
                targets.entry(reference).or_insert_with(find);
            }
            size += usize::from(value.is_object());
            let members = value.as_object().into_iter().flatten();
            let members = members.filter(|(key, it)| !is_prose(key, it));
            waiting.extend(members.map(|(_, it)| it));
            waiting.extend(value.as_array().into_iter().flatten());
        }
        let named = ["#/components/schemas", "#/definitions"]
            .into_iter()
            .filter_map(|list| api.document.target(list)?.resolve()?.value.as_object())
            .flatten();
        let mut catalogue = Self {
            api,
            targets,
            named: named.map(|(name, it)| (name.as_str(), it)).collect(),
            names: HashMap::new(),
            heirs: HashMap::new(),
            size,
        };
        for (name, schema) in catalogue.named.clone() {
            let schema = catalogue.resolve(schema);
            catalogue.names.entry(address(schema)).or_insert(name);
            for parent in list(schema, "allOf") {
                let parent = address(catalogue.resolve(parent));
                catalogue.heirs.entry(parent).or_default().push(schema);
            }
        }
        catalogue
    }

    pub(super) fn root(&self) -> &'a Value {
        self.api.document.root().value
    }

    /// Where a value's own `$ref` leads.
    pub(super) fn target(&self, value: &Value) -> Option<&'a Value> {
        *self.targets.get(value["$ref"].as_str()?)?
    }

    /// The end of a chain of references, or where it starts to loop.
    pub(super) fn resolve(&self, mut value: &'a Value) -> &'a Value {
        let mut seen = HashSet::new();
        while let Some(next) = self.target(value).filter(|it| seen.insert(address(it))) {
            value = next;
        }
        value
    }

    /// The references that lead to nothing, or only to each other.
    pub(super) fn dangling(&self) -> BTreeSet<&'a str> {
        let is_dead = |target: Option<&'a Value>| {
            target.is_none_or(|it| self.target(self.resolve(it)).is_some())
        };
        let dead = self.targets.iter().filter(|(_, target)| is_dead(**target));
        dead.map(|(reference, _)| *reference).collect()
    }

    pub(super) fn name(&self, schema: &Value) -> Option<&'a str> {
        self.names.get(&address(schema)).copied()
    }

    /// The schema that a value of a discriminator's `mapping` names or refers to.
    pub(super) fn mapped(&self, to: &Value) -> Option<&'a Value> {
        let to = to.as_str()?;
        let named = || self.named.iter().find(|it| it.0 == to).map(|it| it.1);
        let found = self
            .api
            .document
            .target(to)
            .map(|it| it.value)
            .or_else(named);
        found.map(|schema| self.resolve(schema))
    }

    /// A schema with a discriminator, and all that can stand for it.
    pub(super) fn family(&self, parent: &'a Value) -> Vec<&'a Value> {
        let mapping = parent["discriminator"]["mapping"].as_object();
        let mapped = mapping.into_iter().flat_map(|it| it.values());
        let mut waiting = Vec::from_iter(mapped.filter_map(|to| self.mapped(to)).chain([parent]));
        let (mut family, mut seen) = (Vec::new(), HashSet::new());
        while let Some(schema) = waiting.pop() {
            if seen.insert(address(schema)) {
                family.push(schema);
                waiting.extend(self.heirs.get(&address(schema)).into_iter().flatten());
            }
        }
        family
    }
}
