//! Matching rules, and how a pact file spells them.

use std::fmt::Display;

use pact_matching::matchingrules::DoMatch;
use pact_models::matchingrules::MatchingRule;
use serde_json::{Value, json};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Rule {
    Type,
    Length { min: usize, max: Option<usize> },
    Regex(String),
    Includes(String),
    Equality,
    Integer,
    Decimal,
    Number,
    Boolean,
    Null,
    NotEmpty,
    Semver,
    Date(String),
    Time(String),
    DateTime(String),
    ContentType(String),
    Values,
    EachKey { rules: Vec<Rule>, example: String },
    EachValue { rules: Vec<Rule>, example: String },
    ArrayContains(Vec<Value>),
    Status(Value),
}

impl Rule {
    pub(super) fn to_json(&self) -> Value {
        let all = |rules: &[Self]| rules.iter().map(Self::to_json).collect::<Value>();
        match self {
            Self::Type => json!({ "match": "type" }),
            Self::Length { min, max: None } => json!({ "match": "type", "min": min }),
            Self::Length { min, max } => json!({ "match": "type", "min": min, "max": max }),
            Self::Regex(regex) => json!({ "match": "regex", "regex": regex }),
            Self::Includes(part) => json!({ "match": "include", "value": part }),
            Self::Equality => json!({ "match": "equality" }),
            Self::Integer => json!({ "match": "integer" }),
            Self::Decimal => json!({ "match": "decimal" }),
            Self::Number => json!({ "match": "number" }),
            Self::Boolean => json!({ "match": "boolean" }),
            Self::Null => json!({ "match": "null" }),
            Self::NotEmpty => json!({ "match": "notEmpty" }),
            Self::Semver => json!({ "match": "semver" }),
            Self::Date(format) => json!({ "match": "date", "format": format }),
            Self::Time(format) => json!({ "match": "time", "format": format }),
            Self::DateTime(format) => json!({ "match": "datetime", "format": format }),
            Self::ContentType(name) => json!({ "match": "contentType", "value": name }),
            Self::Values => json!({ "match": "values" }),
            Self::EachKey { rules, example } => {
                json!({ "match": "eachKey", "rules": all(rules), "value": example })
            }
            Self::EachValue { rules, example } => {
                json!({ "match": "eachValue", "rules": all(rules), "value": example })
            }
            Self::ArrayContains(items) => json!({ "match": "arrayContains", "variants": items }),
            Self::Status(status) => json!({ "match": "statusCode", "status": status }),
        }
    }

    /// Asks the engine that the mock and the verifier use whether `example` meets this rule.
    pub(super) fn check<T: Copy + Display>(&self, example: T) -> Result<(), String>
    where
        MatchingRule: DoMatch<T>,
    {
        MatchingRule::from_json(&self.to_json())
            .and_then(|rule| rule.match_value(example, example, false, false))
            .map_err(|error| format!("the example {example} breaks its own matcher: {error}"))
    }
}

/// The rules of one place.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Rules {
    pub(super) list: Vec<Rule>,
    /// One of them is enough, where otherwise all must hold.
    pub(super) any: bool,
}

impl From<Rule> for Rules {
    fn from(rule: Rule) -> Self {
        Self {
            list: vec![rule],
            any: false,
        }
    }
}

impl Rules {
    pub(super) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    #[track_caller]
    pub(super) fn push(&mut self, rule: Rule) {
        assert!(
            !self.any,
            "Pact joins the rules of one place with AND or with OR, so `any_of` cannot be \
             combined with another matcher"
        );
        if !self.list.contains(&rule) {
            self.list.push(rule);
        }
    }

    /// The rules for a JSON value.
    ///
    /// Pact's `boolean` rule accepts the string `"true"`, and its rules for text accept a number or
    /// null by its spelling. No typed client would, so they are held to the example's type.
    pub(super) fn for_json(&self) -> Self {
        if self.any {
            return self.clone();
        }
        let mut strict = Self::default();
        for rule in &self.list {
            if *rule != Rule::Boolean {
                strict.push(rule.clone());
            }
            if let Rule::Boolean
            | Rule::Regex(_)
            | Rule::Includes(_)
            | Rule::NotEmpty
            | Rule::Date(_)
            | Rule::Time(_)
            | Rule::DateTime(_) = rule
            {
                strict.push(Rule::Type);
            }
        }
        strict
    }

    /// Panics unless `example` meets these rules as text, which is how a URL or header is matched.
    #[track_caller]
    pub(super) fn check_text(&self, place: &str, example: &str) {
        let results: Vec<_> = self.list.iter().map(|it| it.check(example)).collect();
        let excused = self.any && results.iter().any(Result::is_ok);
        if let Some(Err(error)) = results.iter().find(|it| it.is_err() && !excused) {
            panic!("in {place}, {error}");
        }
    }

    pub(super) fn to_json(&self) -> Value {
        let matchers: Vec<_> = self.list.iter().map(Rule::to_json).collect();
        json!({ "combine": if self.any { "OR" } else { "AND" }, "matchers": matchers })
    }
}

/// A regex for exactly `text`, in every dialect that Pact tools use.
pub(super) fn literal(text: &str) -> String {
    let mut regex = String::new();
    for character in text.chars() {
        if r"\.+*?()|[]{}^$".contains(character) {
            regex.push('\\');
        }
        regex.push(character);
    }
    regex
}
