//! The keywords that offer branches: `oneOf`, `anyOf`, discriminators, conditions and dependencies.

use std::cmp::Reverse;
use std::slice;

use serde_json::{Map, Value};

use super::check::{Check, Fault, Faults, Reading, passes};
use super::leaves::brief;
use super::parts::{conjuncts, discriminator, includes, is_null_marker, mapped, tag};
use crate::document::Node;

const BRANCHING: [&str; 5] = ["oneOf", "anyOf", "if", "dependentSchemas", "dependencies"];

/// What one keyword makes of a value.
#[derive(Default)]
pub(super) struct Choice<'a> {
    /// Each set of schemas that could describe the value, the likeliest first.
    pub(super) options: Vec<Vec<Node<'a>>>,
    pub(super) faults: Vec<Fault<'a>>,
}

impl<'a> Choice<'a> {
    fn refused(fault: Fault<'a>) -> Self {
        Self {
            options: Vec::new(),
            faults: vec![fault],
        }
    }
}

impl<'a> Check<'a> {
    /// `parts` are all the schemas that already apply to the value, `part` among them.
    pub(super) fn choices(
        &mut self,
        part: &Node<'a>,
        parts: &[Node<'a>],
        value: &'a Value,
        reading: Reading,
    ) -> Vec<Choice<'a>> {
        let mut choices = Vec::new();
        // Most schemas offer none, and one look at their few keys is cheaper than five searches.
        let mut keywords = part.value.as_object().into_iter().flat_map(Map::keys);
        if !keywords.any(|it| BRANCHING.contains(&it.as_str())) {
            return choices;
        }
        for keyword in ["oneOf", "anyOf"] {
            if part.value[keyword].is_array() {
                choices.push(self.alternatives(part, keyword, parts, value, reading));
            }
        }
        if let Some(condition) = part.get("if") {
            choices.push(self.conditional(part, condition, value, reading));
        }
        for (name, dependent) in ["dependentSchemas", "dependencies"]
            .iter()
            .flat_map(|keyword| part.entries(keyword))
        {
            if dependent.value.is_array() {
                continue;
            }
            if value.get(name).is_some() {
                choices.push(self.best_of(vec![vec![dependent]], value, reading));
            } else if reading == Reading::Possible && value.is_object() {
                choices.push(self.best_of(vec![Vec::new(), vec![dependent]], value, reading));
            }
        }
        choices
    }

    /// Keeps the options that pass. If none does, the first explains why.
    fn best_of(
        &mut self,
        options: Vec<Vec<Node<'a>>>,
        value: &'a Value,
        reading: Reading,
    ) -> Choice<'a> {
        let mut judged: Vec<(Faults<'a>, _)> = Vec::new();
        for option in options {
            judged.push((self.faults(&option, value, reading), option));
        }
        if judged.iter().any(|(faults, _)| passes(faults)) {
            judged.retain(|(faults, _)| passes(faults));
        } else {
            judged.truncate(1);
        }
        // A branch that could not be checked may be the one that the fields come from.
        let faults = judged
            .iter()
            .flat_map(|(faults, _)| faults.iter().cloned())
            .collect();
        Choice {
            faults,
            options: judged.into_iter().map(|(_, option)| option).collect(),
        }
    }

    fn conditional(
        &mut self,
        part: &Node<'a>,
        condition: Node<'a>,
        value: &'a Value,
        reading: Reading,
    ) -> Choice<'a> {
        let (weak, strong) = match reading {
            Reading::Whole => (reading, reading),
            _ => (Reading::Possible, Reading::Certain),
        };
        let doubts = self.faults_of(&condition, value, weak);
        let must_hold = self.faults_of(&condition, value, strong).is_empty();
        let mut options = Vec::new();
        if passes(&doubts) {
            options.push(
                part.get("then")
                    .into_iter()
                    .chain((reading == Reading::Possible).then_some(condition))
                    .collect(),
            );
        }
        if !must_hold {
            options.push(Vec::from_iter(part.get("else")));
        }
        if reading == Reading::Certain {
            options = vec![options.concat()];
        }
        let mut choice = self.best_of(options, value, reading);
        if passes(&doubts) {
            choice.faults.extend_from_slice(&doubts);
        }
        choice
    }

    fn alternatives(
        &mut self,
        part: &Node<'a>,
        keyword: &str,
        parts: &[Node<'a>],
        value: &'a Value,
        reading: Reading,
    ) -> Choice<'a> {
        let mut branches = part.list(keyword);
        branches.retain(|branch| value.is_null() || !is_null_marker(branch.value));
        let mut is_exclusive = keyword == "oneOf";
        // A subtype that includes its base has already made the base's choice.
        let mut made = Vec::from_iter(branches.iter().filter_map(Node::resolve));
        made.retain(|branch| !std::ptr::eq(branch.value, part.value) && includes(parts, branch));
        if let (Some(property), true) = (discriminator(part.value), value.is_object()) {
            match value.get(property) {
                Some(named) => {
                    branches = selected(part, branches, property, named);
                    branches.retain(|branch| made.is_empty() || is_akin(branch, &made));
                    if branches.is_empty() {
                        let message = format!(
                            "{} names none of the schemas of `{keyword}` that apply here",
                            brief(named)
                        );
                        return Choice::refused(Fault::new(part, "discriminator", named, message));
                    }
                    is_exclusive = false;
                }
                None if reading == Reading::Possible => {}
                None => {
                    return Choice::refused(Fault::new(
                        part,
                        "discriminator",
                        value,
                        format!("{property:?} is a required property"),
                    ));
                }
            }
        }
        let is_made =
            |branch: Node<'a>| !std::ptr::eq(branch.value, part.value) && includes(parts, &branch);
        if branches.iter().filter_map(Node::resolve).any(is_made) {
            return Choice::default();
        }
        if value.is_object() {
            branches.sort_by_cached_key(|branch| Reverse(fields_declared(branch, value)));
        }
        let judged: Vec<_> = branches
            .iter()
            .map(|branch| self.faults_of(branch, value, reading))
            .collect();
        // Part of an object may fit several branches, though the whole would fit one.
        let is_whole = !value.is_null()
            && (reading == Reading::Whole || !(value.is_object() || value.is_array()));
        if is_exclusive && is_whole && judged.iter().filter(|faults| faults.is_empty()).count() > 1
        {
            let message = format!(
                "{} fits more than one of the schemas of `oneOf`",
                brief(value)
            );
            return Choice::refused(Fault::new(part, keyword, value, message));
        }
        if !judged.iter().any(|faults| passes(faults)) {
            // A branch of the right type says more than "none fits".
            let has_type = |faults: &Faults<'a>| {
                !faults.iter().any(|fault| {
                    std::ptr::eq(fault.value, value) && fault.keyword.pointer.ends_with("/type")
                })
            };
            let Some(nearest) = judged.iter().position(has_type) else {
                let message = format!("{} fits none of the schemas of `{keyword}`", brief(value));
                return Choice::refused(Fault::new(part, keyword, value, message));
            };
            branches = vec![branches.swap_remove(nearest)];
        }
        let mut choice = self.best_of(
            branches.into_iter().map(|branch| vec![branch]).collect(),
            value,
            reading,
        );
        if keyword == "anyOf" && choice.options.len() > 1 && discriminator(part.value).is_none() {
            choice.options.insert(0, choice.options.concat());
        }
        choice
    }
}

/// Whether a branch is one of these, or inherits from one, or the reverse.
fn is_akin<'a>(branch: &Node<'a>, made: &[Node<'a>]) -> bool {
    let inherited = conjuncts(slice::from_ref(branch));
    let is_ancestor = |it: Node<'a>| includes(&conjuncts(made), &it);
    made.iter().any(|it| includes(&inherited, it)) || branch.resolve().is_none_or(is_ancestor)
}

fn fields_declared(branch: &Node<'_>, value: &Value) -> usize {
    let parts = conjuncts(slice::from_ref(branch));
    let names = value
        .as_object()
        .into_iter()
        .flat_map(|object| object.keys());
    names
        .filter(|name| {
            parts
                .iter()
                .any(|part| part.value["properties"].get(name).is_some())
        })
        .count()
}

/// The branches that a discriminator's value names: by `mapping`, by their own constant for the
/// property, or by the name of their schema.
fn selected<'a>(
    part: &Node<'a>,
    mut branches: Vec<Node<'a>>,
    property: &str,
    named: &Value,
) -> Vec<Node<'a>> {
    let Some(tag) = tag(named) else {
        return Vec::new();
    };
    if let Some(target) = mapped(part, &tag) {
        return vec![target];
    }
    let mapping = part.value["discriminator"]["mapping"].as_object();
    if let Some(mapping) = mapping {
        if mapping.contains_key(&tag) {
            // Its target is missing, so any branch may be meant.
            return branches;
        }
        let targets: Vec<_> = mapping
            .keys()
            .filter_map(|tag| mapped(part, tag)?.resolve())
            .collect();
        branches.retain(|branch| {
            branch
                .resolve()
                .is_none_or(|branch| !includes(&targets, &branch))
        });
    }
    let has_name = |branch: &Node<'a>| {
        branch
            .str("$ref")
            .is_some_and(|reference| schema_name(reference) == tag)
    };
    if let Some(branch) = branches.iter().find(|branch| has_name(branch)) {
        return vec![branch.clone()];
    }
    branches.retain(|branch| {
        let parts = conjuncts(slice::from_ref(branch));
        let schemas: Vec<_> = parts
            .iter()
            .filter_map(|part| part.get("properties")?.get(property))
            .collect();
        let lists = |schema: &Node<'a>| {
            schema.value["enum"]
                .as_array()
                .is_some_and(|all| all.contains(named))
        };
        conjuncts(&schemas)
            .iter()
            .any(|schema| schema.value["const"] == *named || lists(schema))
    });
    branches
}

/// The last step of a reference; for a bundled file, its stem.
fn schema_name(reference: &str) -> &str {
    let step = reference.rsplit('/').next().unwrap_or(reference);
    let name = step.rsplit("~1").next().unwrap_or(step);
    [".yaml", ".yml", ".json"]
        .iter()
        .find_map(|extension| name.strip_suffix(extension))
        .unwrap_or(name)
}
