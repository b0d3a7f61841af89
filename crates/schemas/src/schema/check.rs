//! Walks a value and its schemas together, judging each pair once.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use serde_json::Value;

use super::keywords::LISTINGS;
use super::leaves::{Leaves, Verdict, brief};
use super::parts::{is_nullable, parts};
use crate::document::{Node, address};

/// Keeps a long chain of combinators from overflowing the stack.
pub(super) const MAX_NESTING: usize = 320;

/// What a value stands for, and so what it means for it to pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    /// The value is all there is.
    Whole,
    /// Its objects may have more fields, and some such value would pass.
    Possible,
    /// Its objects may have more fields, and every such value would pass.
    Certain,
}

impl Reading {
    /// A `not` may hold unless its schema is certain to, and the reverse.
    pub(super) fn negated(self) -> Self {
        match self {
            Self::Whole => Self::Whole,
            Self::Possible => Self::Certain,
            Self::Certain => Self::Possible,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Fault<'a> {
    pub(super) value: &'a Value,
    pub(super) keyword: Node<'a>,
    pub(super) message: String,
    pub(super) unchecked: bool,
}

pub(super) type Faults<'a> = Rc<[Fault<'a>]>;

impl<'a> Fault<'a> {
    pub(super) fn new(
        schema: &Node<'a>,
        keyword: &str,
        value: &'a Value,
        message: impl Into<String>,
    ) -> Self {
        let keyword = schema.get(keyword).unwrap_or_else(|| schema.clone());
        Self {
            value,
            keyword,
            message: message.into(),
            unchecked: false,
        }
    }

    pub(super) fn unchecked(schema: &Node<'a>, keyword: &str, value: &'a Value, why: &str) -> Self {
        Self {
            unchecked: true,
            ..Self::new(schema, keyword, value, why)
        }
    }
}

pub(super) fn passes(faults: &[Fault<'_>]) -> bool {
    faults.iter().all(|fault| fault.unchecked)
}

/// A value and the schemas applied to it, by address.
pub(super) type Pair = (usize, Vec<usize>);

pub(super) fn pair(roots: &[Node<'_>], value: &Value) -> Pair {
    (
        address(value),
        roots.iter().map(|root| address(root.value)).collect(),
    )
}

pub(super) struct Check<'a> {
    pub(super) leaves: &'a Leaves,
    pub(super) nesting: usize,
    /// `None` while the pair is being judged.
    judged: HashMap<(Pair, Reading), Option<Faults<'a>>>,
    pub(super) closed: HashMap<Pair, Faults<'a>>,
    /// How many other choices of branches each value has been tried with.
    pub(super) retries: HashMap<usize, usize>,
}

impl<'a> Check<'a> {
    pub(super) fn new(leaves: &'a Leaves) -> Self {
        Self {
            leaves,
            nesting: 0,
            judged: HashMap::new(),
            closed: HashMap::new(),
            retries: HashMap::new(),
        }
    }

    /// How a value breaks the roots, all of which apply. Undeclared fields are not looked for.
    pub(super) fn faults(
        &mut self,
        roots: &[Node<'a>],
        value: &'a Value,
        reading: Reading,
    ) -> Faults<'a> {
        let Some(first) = roots.first() else {
            return Rc::default();
        };
        let give_up = |why| Rc::from([Fault::unchecked(first, "", value, why)]);
        let key = (pair(roots, value), reading);
        match self.judged.get(&key) {
            Some(Some(faults)) => return faults.clone(),
            Some(None) => return give_up("the schema is defined by itself"),
            None if self.nesting >= MAX_NESTING => return give_up("the schema nests too deeply"),
            None => self.judged.insert(key.clone(), None),
        };
        self.nesting += 1;
        let mut faults = self.judge(&parts(roots, value), value, reading);
        self.nesting -= 1;
        // Branches that share a schema would otherwise double its faults at each level.
        let mut seen = HashSet::new();
        faults.retain(|fault| {
            seen.insert((
                address(fault.value),
                address(fault.keyword.value),
                fault.message.clone(),
            ))
        });
        let faults = Faults::from(faults);
        self.judged.insert(key, Some(faults.clone()));
        faults
    }

    pub(super) fn faults_of(
        &mut self,
        schema: &Node<'a>,
        value: &'a Value,
        reading: Reading,
    ) -> Faults<'a> {
        self.faults(std::slice::from_ref(schema), value, reading)
    }

    fn judge(&mut self, parts: &[Node<'a>], value: &'a Value, reading: Reading) -> Vec<Fault<'a>> {
        let mut faults = Vec::new();
        for part in parts {
            if value.is_null() && is_nullable(part.value) {
                for name in LISTINGS {
                    if let Some(allowed) = part.value.get(name) {
                        self.keyword(part, name, allowed, value, &mut faults);
                    }
                }
                continue;
            }
            self.own_keywords(part, value, &mut faults);
            for choice in self.choices(part, parts, value, reading) {
                faults.extend(choice.faults);
            }
            self.negation(part, value, reading, &mut faults);
        }
        match value {
            Value::Object(members) => self.object(parts, value, members, reading, &mut faults),
            Value::Array(items) => self.list(parts, value, items, reading, &mut faults),
            _ => {}
        }
        faults
    }

    fn own_keywords(&self, part: &Node<'a>, value: &'a Value, faults: &mut Vec<Fault<'a>>) {
        let schema = match part.value {
            Value::Object(schema) => schema,
            Value::Bool(true) => return,
            Value::Bool(false) => {
                return faults.push(Fault::new(part, "", value, "no value is allowed here"));
            }
            _ => {
                return faults.push(Fault::unchecked(
                    part,
                    "",
                    value,
                    "the schema is not an object",
                ));
            }
        };
        for (name, argument) in schema {
            let is_usable = match name.as_str() {
                "$ref" if argument.is_string() && part.resolve().is_some() => true,
                "$ref" | "$dynamicRef" | "$recursiveRef" => {
                    let why = format!("the reference {argument} cannot be followed");
                    faults.push(Fault::unchecked(part, name, value, &why));
                    true
                }
                "allOf" | "anyOf" | "oneOf" | "prefixItems" => argument.is_array(),
                "properties" | "patternProperties" => argument.is_object(),
                // A Swagger parameter is its own schema, and its `required` is a flag.
                "required" => argument.is_array() || argument.is_boolean(),
                _ => true,
            };
            if is_usable {
                self.keyword(part, name, argument, value, faults);
            } else {
                faults.push(unusable(part, name, value));
            }
        }
        let is_implied_object = is_nullable(part.value)
            && schema.contains_key("properties")
            && !schema.contains_key("type");
        if is_implied_object && !value.is_object() {
            faults.push(Fault::new(
                part,
                "properties",
                value,
                format!("{} is not of type \"object\"", brief(value)),
            ));
        }
    }

    fn keyword(
        &self,
        part: &Node<'a>,
        name: &str,
        argument: &Value,
        value: &'a Value,
        faults: &mut Vec<Fault<'a>>,
    ) {
        match self.leaves.check(part.value, name, argument, value) {
            Verdict::Holds => {}
            Verdict::Broken(message) => faults.push(Fault::new(part, name, value, message)),
            Verdict::Unusable => faults.push(unusable(part, name, value)),
        }
    }

    fn negation(
        &mut self,
        part: &Node<'a>,
        value: &'a Value,
        reading: Reading,
        faults: &mut Vec<Fault<'a>>,
    ) {
        let Some(forbidden) = part.get("not") else {
            return;
        };
        let found = self.faults_of(&forbidden, value, reading.negated());
        if found.is_empty() {
            faults.push(Fault::new(
                part,
                "not",
                value,
                format!("{} fits a schema that it must not", brief(value)),
            ));
        } else if passes(&found) {
            faults.extend_from_slice(&found);
        }
    }
}

pub(super) fn unusable<'a>(part: &Node<'a>, keyword: &str, value: &'a Value) -> Fault<'a> {
    Fault::unchecked(
        part,
        keyword,
        value,
        &format!("the schema's `{keyword}` cannot be applied"),
    )
}
