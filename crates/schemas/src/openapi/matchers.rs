//! Warns where a request's matching rules let the consumer send more than the schema takes.
//!
//! A rule in a response only makes the consumer more tolerant, so it can break nothing.

use serde_json::Value;

use super::report::{Report, Subject};
use super::{Parameter, RequestBody};
use crate::document::Node;
use crate::schema::keywords::{LISTINGS, SCALAR_LIMITS};
use crate::schema::{Sketch, is_enforced_format};

struct Rule<'p> {
    /// `body`, `query` or `header`, and then the steps within it.
    steps: Vec<&'p str>,
    matchers: Vec<&'p Value>,
}

fn rules(request: &Value) -> Vec<Rule<'_>> {
    let mut rules = Vec::new();
    for (key, rule) in request["matchingRules"].as_object().into_iter().flatten() {
        if key.starts_with('$') {
            rules.push(Rule {
                steps: steps(key),
                matchers: vec![rule],
            });
            continue;
        }
        for (path, rule) in rule.as_object().into_iter().flatten() {
            let within = if key == "body" {
                steps(path)
            } else {
                vec![path.as_str()]
            };
            let matchers = rule["matchers"].as_array().into_iter().flatten().collect();
            rules.push(Rule {
                steps: [vec![key.as_str()], within].concat(),
                matchers,
            });
        }
    }
    rules
}

/// The steps of a path such as `$.items[*]['unit price']`.
fn steps(path: &str) -> Vec<&str> {
    let pieces = path.trim_start_matches('$').split('\'').enumerate();
    let steps = pieces
        .flat_map(|(index, piece)| piece.split(move |mark| index % 2 == 0 && ".[]".contains(mark)));
    steps.filter(|step| !step.is_empty()).collect()
}

impl<'a> Report<'a> {
    pub(super) fn matching_rules(
        &mut self,
        declared: Option<&RequestBody<'a>>,
        parameters: &[Parameter<'a>],
    ) {
        let rules = rules(&self.interaction.json["request"]);
        let body_type = self.http.request.headers.get("content-type");
        let body_schema = declared.and_then(|body| body.content(body_type)?.schema.clone());
        let mut wider = Vec::new();
        for rule in &rules {
            let (code, place, schema, value, steps) = match rule.steps.as_slice() {
                ["body", steps @ ..] => (
                    "request.body",
                    ".request.body".to_owned(),
                    body_schema.clone(),
                    self.sent_body(),
                    steps,
                ),
                [kind @ ("query" | "header" | "headers"), name, ..] => {
                    let (code, list, place) = if *kind == "query" {
                        ("request.query", "query", "query")
                    } else {
                        ("request.header", "headers", "header")
                    };
                    let parameter = parameters
                        .iter()
                        .find(|parameter| parameter.is(place, name));
                    (
                        code,
                        format!(".request.{list}.{name}"),
                        parameter.and_then(|parameter| parameter.schema.clone()),
                        Some(&Value::Null),
                        &[][..],
                    )
                }
                _ => continue,
            };
            let mut found = Vec::new();
            if let Some(value) = value {
                self.find_wider(rule, steps, schema.as_slice(), value, place, &mut found);
            }
            wider.extend(
                found
                    .into_iter()
                    .map(|(place, keyword)| (code, place, keyword)),
            );
        }
        wider.sort_by(|a, b| (&a.2.pointer, &a.1).cmp(&(&b.2.pointer, &b.1)));
        wider.dedup_by(|a, b| a.2.pointer == b.2.pointer);
        for (code, place, keyword) in wider {
            let subject = Subject::new(code, &place, "A matching rule");
            self.warn(&subject, "unvalidatable", &keyword, "may let the consumer send values that the schema refuses; only the example was checked");
        }
    }

    /// Follows a rule's steps. Past their end, it cascades to all that lies below.
    fn find_wider(
        &self,
        rule: &Rule<'_>,
        steps: &[&str],
        schemas: &[Node<'a>],
        value: &Value,
        place: String,
        found: &mut Vec<(String, Node<'a>)>,
    ) {
        let sketch = Sketch::of(schemas);
        let rest = steps.get(1..).unwrap_or_default();
        let leads_to = |key: &str| {
            steps
                .first()
                .is_none_or(|step| *step == "*" || *step == key)
        };
        for (name, member) in value
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(name, _)| leads_to(name))
        {
            self.find_wider(
                rule,
                rest,
                &sketch.member(name),
                member,
                format!("{place}.{name}"),
                found,
            );
        }
        for (index, item) in value
            .as_array()
            .into_iter()
            .flatten()
            .enumerate()
            .filter(|(index, _)| leads_to(&index.to_string()))
        {
            self.find_wider(
                rule,
                rest,
                &sketch.item(index),
                item,
                format!("{place}[{index}]"),
                found,
            );
        }
        if steps.is_empty() {
            let narrower = rule
                .matchers
                .iter()
                .find_map(|matcher| self.narrower(matcher, schemas, &sketch));
            found.extend(narrower.map(|keyword| (place, keyword)));
        }
    }

    /// A keyword that asks for more than the matcher does.
    fn narrower(
        &self,
        matcher: &Value,
        schemas: &[Node<'a>],
        sketch: &Sketch<'a>,
    ) -> Option<Node<'a>> {
        let keyword = |name: &str| sketch.parts.iter().find_map(|part| part.get(name));
        let format = keyword("format").filter(|format| {
            format
                .value
                .as_str()
                .is_some_and(|name| is_enforced_format(name) && !name.starts_with("int"))
        });
        let narrowing = LISTINGS.into_iter().chain(SCALAR_LIMITS).find_map(keyword);
        if let Some(regex) = matcher["regex"].as_str() {
            let bare = |pattern: &str| {
                pattern
                    .trim_start_matches('^')
                    .trim_end_matches('$')
                    .to_owned()
            };
            let is_same = keyword("pattern")
                .and_then(|pattern| pattern.value.as_str())
                .is_some_and(|pattern| bare(pattern) == bare(regex));
            let is_taken = |word: &str| {
                schemas
                    .iter()
                    .any(|schema| self.validator.accepts(schema, &word.into()))
            };
            let lists_valid_words = bare(regex)
                .trim_matches(['(', ')'])
                .split('|')
                .all(is_taken)
                && !regex.contains(['.', '*', '+', '[', '\\', '{']);
            return narrowing
                .or(format)
                .filter(|_| !is_same && !lists_valid_words);
        }
        match matcher["match"].as_str().unwrap_or("type") {
            "number" | "decimal" if sketch.has_type("integer") && !sketch.has_type("number") => {
                keyword("type")
            }
            "type" if sketch.has_type("array") => {
                let too_long = keyword("maxItems").filter(|most| {
                    matcher["max"]
                        .as_u64()
                        .is_none_or(|max| Some(max) > most.value.as_u64())
                });
                too_long.or(keyword("minItems").filter(|least| {
                    Some(matcher["min"].as_u64().unwrap_or(1)) < least.value.as_u64()
                }))
            }
            "type" | "include" | "notEmpty" | "number" | "decimal" | "integer" => {
                narrowing.or(format)
            }
            _ => None,
        }
    }
}
