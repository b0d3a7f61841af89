//! The keywords about the members of an object and the items of a list.

use std::collections::HashSet;

use serde_json::{Map, Value};

use super::check::{Check, Fault, Reading, passes, unusable};
use super::parts::{self, conjuncts, item};
use crate::document::{Node, address};

impl<'a> Check<'a> {
    /// The schemas that one part gives a member by name or by pattern.
    fn declared(&self, part: &Node<'a>, name: &str) -> Vec<Node<'a>> {
        let patterns = part.entries("patternProperties").into_iter();
        let fitting =
            patterns.filter(|(pattern, _)| self.leaves.matches(pattern, name) == Some(true));
        let named = part
            .get("properties")
            .and_then(|properties| properties.get(name));
        named
            .into_iter()
            .chain(fitting.map(|(_, schema)| schema))
            .collect()
    }

    /// The schemas of a member. `additionalProperties: false` is not among them.
    pub(super) fn member(&self, parts: &[Node<'a>], name: &str) -> Vec<Node<'a>> {
        let mut schemas = Vec::new();
        for part in parts {
            let declared = self.declared(part, name);
            if declared.is_empty() {
                schemas.extend(
                    part.get("additionalProperties")
                        .filter(|rest| rest.value.is_object()),
                );
            }
            schemas.extend(declared);
        }
        schemas
    }

    pub(super) fn object(
        &mut self,
        parts: &[Node<'a>],
        value: &'a Value,
        members: &'a Map<String, Value>,
        reading: Reading,
        faults: &mut Vec<Fault<'a>>,
    ) {
        // The branches of an `allOf` make one object, so none forbids the fields of another.
        let closed = parts
            .iter()
            .find(|part| part.value["additionalProperties"] == false);
        for (name, member) in members {
            if let Some(closed) = closed
                && parts
                    .iter()
                    .all(|part| self.declared(part, name).is_empty())
            {
                faults.push(undeclared(closed, "additionalProperties", name, member));
            }
            let schemas = self.member(parts, name);
            faults.extend_from_slice(&self.faults(&schemas, member, reading));
        }
        for part in parts {
            self.presence(part, parts, value, reading, faults);
            self.names(part, value, members, faults);
            if let Some(rest) = part.get("unevaluatedProperties") {
                let applied = self.applied(parts, value, reading);
                let is_open = applied.iter().any(|part| part.flag("additionalProperties"));
                for (name, member) in members {
                    if is_open || !self.member(&applied, name).is_empty() {
                        continue;
                    } else if rest.value == false {
                        faults.push(undeclared(&rest, "", name, member));
                    } else {
                        faults.extend_from_slice(&self.faults_of(&rest, member, reading));
                    }
                }
            }
        }
    }

    /// The keywords that ask for members, none of which binds a part of a response.
    fn presence(
        &self,
        part: &Node<'a>,
        parts: &[Node<'a>],
        value: &'a Value,
        reading: Reading,
        faults: &mut Vec<Fault<'a>>,
    ) {
        if reading == Reading::Possible {
            return;
        }
        let mut lists = vec![("required", &part.value["required"])];
        for keyword in ["dependentRequired", "dependencies"] {
            let dependencies = part.value[keyword].as_object().into_iter().flatten();
            lists.extend(
                dependencies
                    .filter(|(name, _)| value.get(name).is_some())
                    .map(|(_, list)| (keyword, list)),
            );
        }
        for (keyword, list) in lists {
            let names = list
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_str);
            for name in names.filter(|name| value.get(name).is_none()) {
                let is_read_only = conjuncts(&self.member(parts, name))
                    .iter()
                    .any(|schema| schema.flag("readOnly"));
                if reading == Reading::Certain || !is_read_only {
                    faults.push(Fault::new(
                        part,
                        keyword,
                        value,
                        format!("{name:?} is a required property"),
                    ));
                }
            }
        }
        let count = value.as_object().map_or(0, Map::len) as u64;
        if let Some(least) = part.value["minProperties"]
            .as_u64()
            .filter(|least| count < *least)
        {
            faults.push(Fault::new(
                part,
                "minProperties",
                value,
                format!("the object has fewer than {least} properties"),
            ));
        }
        let may_break = |(name, schema): &(&str, Node<'a>)| {
            value.get(name).is_none()
                && schema
                    .value
                    .as_object()
                    .is_none_or(|schema| !schema.is_empty())
        };
        if reading == Reading::Certain && part.entries("properties").iter().any(may_break) {
            faults.push(Fault::new(
                part,
                "properties",
                value,
                "a field that the pact omits decides this",
            ));
        }
    }

    fn names(
        &self,
        part: &Node<'a>,
        value: &'a Value,
        members: &'a Map<String, Value>,
        faults: &mut Vec<Fault<'a>>,
    ) {
        if let Some(most) = part.value["maxProperties"]
            .as_u64()
            .filter(|most| members.len() as u64 > *most)
        {
            faults.push(Fault::new(
                part,
                "maxProperties",
                value,
                format!("the object has more than {most} properties"),
            ));
        }
        if part
            .entries("patternProperties")
            .iter()
            .any(|(pattern, _)| self.leaves.matches(pattern, "").is_none())
        {
            faults.push(unusable(part, "patternProperties", value));
        }
        let Some(schema) = part.get("propertyNames") else {
            return;
        };
        for (name, member) in members {
            // A name is no part of the value, so it has no address to be remembered by.
            let name = Value::from(name.as_str());
            let mut check = Check::new(self.leaves);
            check.nesting = self.nesting;
            for fault in check.faults_of(&schema, &name, Reading::Whole).iter() {
                let renamed = Fault::new(part, "propertyNames", member, fault.message.clone());
                faults.push(Fault {
                    unchecked: fault.unchecked,
                    ..renamed
                });
            }
        }
    }

    pub(super) fn list(
        &mut self,
        parts: &[Node<'a>],
        value: &'a Value,
        items: &'a [Value],
        reading: Reading,
        faults: &mut Vec<Fault<'a>>,
    ) {
        for (index, element) in items.iter().enumerate() {
            let schemas: Vec<_> = parts.iter().filter_map(|part| item(part, index)).collect();
            faults.extend_from_slice(&self.faults(&schemas, element, reading));
        }
        for part in parts {
            if let Some(wanted) = part.get("contains") {
                self.contains(part, &wanted, value, reading, faults);
            }
            if let Some(rest) = part.get("unevaluatedItems") {
                let applied = self.applied(parts, value, reading);
                let wanted: Vec<_> = applied
                    .iter()
                    .filter_map(|part| part.get("contains"))
                    .collect();
                for (index, element) in items.iter().enumerate() {
                    let is_evaluated = applied.iter().any(|part| item(part, index).is_some())
                        || wanted
                            .iter()
                            .any(|wanted| passes(&self.faults_of(wanted, element, reading)));
                    if !is_evaluated {
                        faults.extend_from_slice(&self.faults_of(&rest, element, reading));
                    }
                }
            }
        }
    }

    fn contains(
        &mut self,
        part: &Node<'a>,
        wanted: &Node<'a>,
        value: &'a Value,
        reading: Reading,
        faults: &mut Vec<Fault<'a>>,
    ) {
        let (mut at_most, mut at_least) = (0, 0);
        for element in value.as_array().into_iter().flatten() {
            let found = self.faults_of(wanted, element, reading);
            if passes(&found) {
                at_most += 1;
                faults.extend_from_slice(&found);
            }
            at_least += u64::from(
                self.faults_of(wanted, element, reading.negated())
                    .is_empty(),
            );
        }
        if at_most < part.value["minContains"].as_u64().unwrap_or(1) {
            faults.push(Fault::new(
                part,
                "contains",
                value,
                "too few items fit the schema of `contains`",
            ));
        }
        if part.value["maxContains"]
            .as_u64()
            .is_some_and(|most| at_least > most)
        {
            faults.push(Fault::new(
                part,
                "maxContains",
                value,
                "too many items fit the schema of `contains`",
            ));
        }
    }

    /// The parts, and every branch below them that the value takes.
    fn applied(&mut self, known: &[Node<'a>], value: &'a Value, reading: Reading) -> Vec<Node<'a>> {
        let mut seen: HashSet<_> = known.iter().map(|part| address(part.value)).collect();
        let mut applied = known.to_vec();
        let mut next = 0;
        while let Some(part) = applied.get(next).cloned() {
            next += 1;
            for choice in self.choices(&part, known, value, reading) {
                let taken = parts::parts(&choice.options.concat(), value);
                applied.extend(
                    taken
                        .into_iter()
                        .filter(|part| seen.insert(address(part.value))),
                );
            }
        }
        applied
    }
}

pub(super) fn undeclared<'a>(
    schema: &Node<'a>,
    keyword: &str,
    name: &str,
    member: &'a Value,
) -> Fault<'a> {
    Fault::new(
        schema,
        keyword,
        member,
        format!("the schema does not declare the field {name:?}"),
    )
}
