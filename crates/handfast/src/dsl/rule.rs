//! Matching rules, and how a pact file spells them.

use serde_json::{Value, json};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Rule {
    Type,
    MinLength(usize),
    Regex(String),
    Integer,
    Decimal,
    Boolean,
}

impl Rule {
    /// The rules for a value in a JSON body.
    ///
    /// Pact's `boolean` rule accepts the string `"true"`, and its `regex` rule accepts a number or
    /// null by its spelling. No typed client would, so both are held to the example's type.
    pub(crate) fn list_for_json(rules: &[Self]) -> Value {
        let strict = rules.iter().flat_map(|rule| match rule {
            Self::Boolean => vec![Self::Type],
            Self::Regex(_) => vec![rule.clone(), Self::Type],
            _ => vec![rule.clone()],
        });
        Self::list(&strict.collect::<Vec<_>>())
    }

    /// Rules that must all hold.
    pub(crate) fn list(rules: &[Self]) -> Value {
        let matchers: Vec<_> = rules.iter().map(Self::to_json).collect();
        json!({ "combine": "AND", "matchers": matchers })
    }

    fn to_json(&self) -> Value {
        match self {
            Self::Type => json!({ "match": "type" }),
            Self::MinLength(min) => json!({ "match": "type", "min": min }),
            Self::Regex(regex) => json!({ "match": "regex", "regex": regex }),
            Self::Integer => json!({ "match": "integer" }),
            Self::Decimal => json!({ "match": "decimal" }),
            Self::Boolean => json!({ "match": "boolean" }),
        }
    }
}
