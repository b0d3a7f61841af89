//! Works out the facts that hold of every request that an interaction matches, and how specific
//! that makes it. Where a matching rule applies, nothing is assumed about the value.

use pact_models::matchingrules::{MatchingRule, RuleList, RuleLogic};
use pact_models::path_exp::DocPath;
use pact_models::v4::http_parts::HttpRequest;
use regex_syntax::hir::{Hir, HirKind};
use serde_json::Value;
use url::form_urlencoded;

use crate::facts::{self, Fact, Statement};

/// Fields are compared in order, and the greater is the more specific.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Specificity {
    has_exact_path: bool,
    fixed_path_bytes: usize,
    exact_query_values: usize,
    exact_body_values: usize,
    exact_headers: usize,
    has_body: bool,
    facts: usize,
}

#[derive(Debug)]
pub(crate) struct Demands {
    pub(crate) method: Fact,
    pub(crate) path: Vec<Fact>,
    /// Of the query, the headers and the body.
    pub(crate) rest: Vec<Fact>,
    /// The text that a path must contain to match its regex.
    pub(crate) literals: Vec<Vec<u8>>,
    pub(crate) specificity: Specificity,
}

impl Demands {
    pub(crate) fn of(request: &HttpRequest) -> Self {
        let mut demands = Self {
            method: Statement::Method(&request.method.to_ascii_uppercase()).fact(),
            path: Vec::new(),
            rest: Vec::new(),
            literals: Vec::new(),
            specificity: Specificity::default(),
        };
        demands.add_path(request);
        demands.add_query(request);
        demands.add_headers(request);
        demands.add_body(request);
        demands.specificity.facts = demands.rest.len();
        demands
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Fact> {
        let facts = self.rest.iter().chain(&self.path).chain([&self.method]);
        facts.copied()
    }

    fn add_path(&mut self, request: &HttpRequest) {
        let lists = Vec::from_iter(rules(request, "path").map(|(_, list)| list));
        let mut all = lists.iter().flat_map(|list| &list.rules);
        if all.all(|rule| matches!(rule, MatchingRule::Equality)) {
            self.specificity.has_exact_path = true;
            return self.path.push(Statement::Path(&request.path).fact());
        }
        if let [list] = &lists[..]
            && (list.rule_logic == RuleLogic::And || list.rules.len() == 1)
        {
            for rule in &list.rules {
                if let MatchingRule::Regex(regex) = rule
                    && let Ok(regex) = regex_syntax::parse(regex)
                {
                    collect_literals(&regex, &mut self.literals);
                }
            }
        }
        for literal in &self.literals {
            self.specificity.fixed_path_bytes += literal.len();
            self.path.push(Statement::PathContains(literal).fact());
        }
    }

    fn add_query(&mut self, request: &HttpRequest) {
        let ruled = Ruled::within(request, "query");
        for (name, values) in request.query.iter().flatten() {
            self.rest.push(Statement::HasQuery(name).fact());
            for (index, value) in values.iter().enumerate() {
                if !ruled.covers(&["$", name, &index.to_string()]) {
                    let value = value.as_deref().unwrap_or_default();
                    self.rest.push(Statement::Query(name, value).fact());
                    self.specificity.exact_query_values += 1;
                }
            }
        }
    }

    fn add_headers(&mut self, request: &HttpRequest) {
        let ruled = rules(request, "header").map(|(path, _)| path.to_lower_case());
        let ruled = Ruled(ruled.collect());
        for (name, lines) in request.headers.iter().flatten() {
            let name = name.to_ascii_lowercase();
            self.rest.push(Statement::HasHeader(&name).fact());
            if (0..lines.len()).any(|index| ruled.covers(&["$", &name, &index.to_string()])) {
                continue;
            }
            self.specificity.exact_headers += 1;
            // Media types are equal in more than one spelling.
            if !matches!(name.as_str(), "accept" | "content-type") {
                self.rest.extend(facts::header_items(&name, lines));
            }
        }
    }

    fn add_body(&mut self, request: &HttpRequest) {
        let Some(body) = request.body.value().filter(|it| !it.is_empty()) else {
            return;
        };
        self.specificity.has_body = true;
        let ruled = Ruled::within(request, "body");
        let kind = request.content_type().unwrap_or_default();
        if kind.is_json() {
            if let Ok(json) = serde_json::from_slice(&body) {
                self.add_json(&json, &["$"], Statement::JsonRoot.fact(), &ruled);
            }
        } else if kind.base_type() == "application/x-www-form-urlencoded" {
            for (name, value) in form_urlencoded::parse(&body) {
                if !ruled.covers(&["$", &name, "0"]) {
                    self.add_body_value(Statement::FormField(&name, &value).fact());
                }
            }
        } else if ruled.0.is_empty() {
            self.specificity.exact_body_values += 1;
            if kind.is_xml() {
                self.add_xml(&String::from_utf8_lossy(&body));
            } else if kind.main_type != "multipart" {
                self.rest.push(Statement::Body(&body).fact());
            }
        }
    }

    fn add_json(&mut self, json: &Value, path: &[&str], place: Fact, ruled: &Ruled) {
        if ruled.covers(path) {
            return;
        }
        if let Some(value) = facts::json_value(json, place) {
            self.add_body_value(value);
        }
        for (step, child) in facts::children(json) {
            let place = Statement::JsonChild(place, &step).fact();
            self.rest.push(place);
            self.add_json(child, &[path, &[&step]].concat(), place, ruled);
        }
    }

    /// Only the text of elements: tags may differ in their prefixes, and comments do not count.
    fn add_xml(&mut self, xml: &str) {
        if !xml.contains("<!") {
            let after_tags = xml.split('<').filter_map(|it| it.rsplit_once('>'));
            let texts = after_tags.flat_map(|(_, text)| facts::xml_texts(text));
            self.rest.extend(texts);
        }
    }

    fn add_body_value(&mut self, fact: Fact) {
        self.rest.push(fact);
        self.specificity.exact_body_values += 1;
    }
}

/// The places in one part of a request that have matching rules.
struct Ruled(Vec<DocPath>);

impl Ruled {
    fn within(request: &HttpRequest, part: &str) -> Self {
        Self(rules(request, part).map(|(path, _)| path).collect())
    }

    /// A rule also applies to everything below its place.
    fn covers(&self, path: &[&str]) -> bool {
        self.0.iter().any(|rule| rule.matches_path(path))
    }
}

fn rules(request: &HttpRequest, part: &str) -> impl Iterator<Item = (DocPath, RuleList)> {
    let category = request.matching_rules.rules_for_category(part);
    category.into_iter().flat_map(|category| category.rules)
}

fn collect_literals(regex: &Hir, literals: &mut Vec<Vec<u8>>) {
    match regex.kind() {
        HirKind::Literal(literal) => literals.push(literal.0.to_vec()),
        HirKind::Capture(group) => collect_literals(&group.sub, literals),
        HirKind::Concat(parts) => parts.iter().for_each(|it| collect_literals(it, literals)),
        _ => {}
    }
}
