//! What a schema says of one value, however it is spelt: `$ref` and `allOf` are looked through.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde_json::Value;

use super::catalogue::Catalogue;
use super::equivalence::is_annotation;
use super::types::Types;
use crate::document::address;
use crate::schema::says_nullable;

/// Who sends the value. It decides which fields exist, and whether allowing less does harm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Request,
    Response,
}

/// The schemas that all hold for one value.
#[derive(Debug, Clone)]
pub(crate) struct Shape<'a> {
    pub(super) catalogue: &'a Catalogue<'a>,
    pub(super) parts: Vec<&'a Value>,
    /// Swagger's `formData` parameters, which stand for the fields of a body.
    form: Vec<&'a Value>,
    allowed: Types,
    is_nullable: bool,
    /// The lists of alternatives from which one has been picked.
    pub(super) settled: Vec<usize>,
    /// The discriminator's property and the values of it that pick this alternative.
    pub(super) tag: Option<(&'a str, BTreeSet<String>)>,
    /// The component that this alternative refers to.
    pub(super) name: Option<&'a str>,
}

/// Equal for shapes that are made of the same schemas of one document.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Identity(
    Vec<usize>,
    Vec<usize>,
    Types,
    bool,
    Option<BTreeSet<String>>,
);

#[derive(Debug)]
pub(crate) struct Field<'a> {
    pub(crate) shape: Shape<'a>,
    pub(crate) is_required: bool,
}

impl<'a> Shape<'a> {
    pub(crate) fn of(
        catalogue: &'a Catalogue<'a>,
        schemas: impl IntoIterator<Item = &'a Value>,
    ) -> Self {
        let mut shape = Self {
            catalogue,
            parts: Vec::new(),
            form: Vec::new(),
            allowed: Types::ANY,
            is_nullable: false,
            settled: Vec::new(),
            tag: None,
            name: None,
        };
        shape.include(schemas, false);
        shape
    }

    pub(super) fn of_form(catalogue: &'a Catalogue<'a>, form: Vec<&'a Value>) -> Self {
        Self {
            form,
            allowed: Types::OBJECT,
            ..Self::of(catalogue, [])
        }
    }

    /// This shape, where one more schema holds too.
    pub(super) fn and(&self, schema: &'a Value) -> Self {
        let mut shape = self.clone();
        shape.include([schema], self.is_nullable);
        shape
    }

    pub(super) fn only(&self, types: Types) -> Self {
        Self {
            allowed: self.types() & types,
            is_nullable: false,
            ..self.clone()
        }
    }

    fn include(&mut self, schemas: impl IntoIterator<Item = &'a Value>, is_nullable: bool) {
        let mut waiting: Vec<_> = schemas.into_iter().map(|it| (it, is_nullable)).collect();
        let mut held: HashSet<_> = self.parts.iter().copied().map(address).collect();
        let mut seen = HashSet::new();
        while let Some((schema, is_nullable)) = waiting.pop() {
            if !seen.insert((address(schema), is_nullable)) {
                continue;
            }
            // `nullable` beside a `$ref` or an `allOf` is meant for what they lead to.
            let is_nullable = is_nullable || says_nullable(schema);
            self.is_nullable |= is_nullable;
            let null = if is_nullable {
                Types::NULL
            } else {
                Types::NONE
            };
            self.allowed = self.allowed & (own_types(schema) | null);

            let target = self.catalogue.target(schema);
            let inner = target.into_iter().chain(list(schema, "allOf"));
            waiting.extend(inner.map(|it| (it, is_nullable)));
            let mut keys = schema.as_object().into_iter().flat_map(|it| it.keys());
            let says_more = keys.any(|key| match key.as_str() {
                "$ref" => target.is_none(),
                key => !is_annotation(key),
            });
            if says_more && held.insert(address(schema)) {
                self.parts.push(schema);
            }
        }
    }

    pub(crate) fn identity(&self) -> Identity {
        let parts = self.parts.iter().chain(&self.form).copied().map(address);
        let mut parts: Vec<_> = parts.collect();
        parts.sort_unstable();
        let tags = self.tag.as_ref().map(|(_, values)| values.clone());
        let settled = self.settled.clone();
        Identity(parts, settled, self.allowed, self.is_nullable, tags)
    }

    /// The value of a keyword in each schema that has it.
    pub(super) fn all(&self, keyword: &str) -> impl Iterator<Item = &'a Value> {
        self.parts.iter().filter_map(move |part| part.get(keyword))
    }

    pub(super) fn is(&self, keyword: &str) -> bool {
        self.all(keyword).any(|value| value == true)
    }

    pub(crate) fn is_deprecated(&self) -> bool {
        self.is("deprecated") || self.is("x-deprecated")
    }

    /// A schema with `properties` or `items` and no `type` is taken at its evident meaning.
    pub(super) fn types(&self) -> Types {
        let has = |keyword| self.all(keyword).next().is_some();
        let implied = match (has("properties"), has("items")) {
            _ if !self.allowed.covers(Types::ANY - Types::NULL) => return self.allowed,
            (true, false) => Types::OBJECT,
            (false, true) => Types::ARRAY,
            _ => return self.allowed,
        };
        if self.is_nullable {
            self.allowed & (implied | Types::NULL)
        } else {
            implied
        }
    }

    /// The values other than null, as JSON text, if the schema lists them.
    pub(super) fn values(&self) -> Option<BTreeSet<String>> {
        let lists = self.parts.iter().filter_map(|part| listed(part));
        let sets = lists.map(|list| list.iter().filter(|it| !it.is_null()).map(canonical));
        sets.map(BTreeSet::from_iter).reduce(|all, one| &all & &one)
    }

    pub(super) fn property(&self, name: &str) -> Self {
        let schemas = self.all("properties").filter_map(|it| it.get(name));
        Self::of(self.catalogue, schemas)
    }

    /// The fields that travel in one direction.
    pub(crate) fn fields(&self, direction: Direction) -> BTreeMap<&'a str, Field<'a>> {
        let mut declared: BTreeMap<&str, (Vec<&Value>, bool)> = BTreeMap::new();
        for (name, schema) in self
            .all("properties")
            .filter_map(Value::as_object)
            .flatten()
        {
            declared.entry(name).or_default().0.push(schema);
        }
        let required = self.parts.iter().flat_map(|part| list(part, "required"));
        for name in required.filter_map(Value::as_str) {
            declared.entry(name).or_default().1 = true;
        }
        for &parameter in &self.form {
            let name = parameter["name"].as_str().unwrap_or_default();
            declared.insert(name, (vec![parameter], parameter["required"] == true));
        }
        let hidden = match direction {
            Direction::Request => "readOnly",
            Direction::Response => "writeOnly",
        };
        let fields = declared.into_iter().map(|(name, (schemas, is_required))| {
            let shape = Self::of(self.catalogue, schemas);
            (name, Field { shape, is_required })
        });
        fields.filter(|(_, it)| !it.shape.is(hidden)).collect()
    }

    pub(super) fn requires(&self, name: &str) -> bool {
        let mut names = self.parts.iter().flat_map(|part| list(part, "required"));
        names.any(|it| it == name)
    }

    pub(crate) fn declares(&self, name: &str) -> bool {
        self.all("properties").any(|it| it.get(name).is_some())
    }

    pub(crate) fn items(&self) -> Self {
        let schemas = self.all("items").filter(|it| !it.is_array());
        Self::of(self.catalogue, schemas)
    }

    /// The shape of the fields that are not declared by name.
    pub(crate) fn other_fields(&self) -> Self {
        let schemas = self.all("additionalProperties").filter(|it| it.is_object());
        Self::of(self.catalogue, schemas)
    }

    pub(super) fn is_closed(&self) -> bool {
        self.all("additionalProperties").any(|it| it == false)
    }

    /// Whether nothing at all is said of the value.
    pub(crate) fn is_free(&self) -> bool {
        self.parts.is_empty() && self.allowed == Types::ANY
    }
}

pub(super) fn list<'a>(object: &'a Value, key: &str) -> &'a [Value] {
    object[key].as_array().map_or(&[], Vec::as_slice)
}

/// JSON text in which `1.0` and `1` are spelt alike.
pub(super) fn canonical(value: &Value) -> String {
    match value.as_f64() {
        Some(number) if value.is_f64() => number.to_string(),
        _ => value.to_string(),
    }
}

fn listed(schema: &Value) -> Option<&[Value]> {
    let constant = schema.get("const").map(std::slice::from_ref);
    constant.or_else(|| schema["enum"].as_array().map(Vec::as_slice))
}

fn own_types(schema: &Value) -> Types {
    let declared = schema.get("type").and_then(Types::declared);
    match (declared, listed(schema)) {
        _ if schema == false => Types::NONE,
        (Some(types), Some(values)) if !values.contains(&Value::Null) => types - Types::NULL,
        (Some(types), _) => types,
        (None, Some(values)) => (values.iter()).fold(Types::NONE, |all, it| all | Types::of(it)),
        (None, None) => Types::ANY,
    }
}
