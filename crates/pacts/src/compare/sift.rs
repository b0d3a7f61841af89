//! Proves quickly which parts of a JSON body match, and leaves the rest in doubt.
//!
//! `pact_matching` copies the body at every level, and for every value it looks through all the
//! rules and compiles the regex afresh. This walk pairs values as it does, but never finds or words
//! a mismatch: what fails, and what has a rule that is not known here, goes to `pact_matching` and
//! to [`super::strict`]. So it may pass a value only if both of those would.

use std::collections::HashMap;
use std::mem::discriminant;

use onig::Regex;
use pact_matching::DiffConfig;
use pact_matching::matchingrules::DoMatch;
use pact_models::matchingrules::expressions::MatchingRuleDefinition;
use pact_models::matchingrules::{MatchingRule, MatchingRuleCategory, RuleList, RuleLogic};
use pact_models::path_exp::DocPath;
use serde_json::{Map, Value};

use super::index::{Choice, Index, Place, Step, path_of};
use super::strict;
use crate::integers::StandIns;

type Object = Map<String, Value>;

/// A part of the body that was not proved to match.
#[derive(Debug)]
pub(super) enum Doubt<'b> {
    /// A value with all that is inside it, and the rules that can reach it.
    Value {
        path: DocPath,
        expected: &'b Value,
        actual: &'b Value,
        rules: MatchingRuleCategory,
    },
    /// The keys of an object, which no rule frees. Its values are sifted as any others.
    Keys {
        path: DocPath,
        expected: &'b Object,
        actual: &'b Object,
    },
}

pub(super) fn doubts<'b>(
    expected: &'b Value,
    actual: &'b Value,
    rules: &MatchingRuleCategory,
    config: DiffConfig,
    integers: &StandIns,
) -> Vec<Doubt<'b>> {
    let Some(index) = Index::new(rules) else {
        return vec![Doubt::Value {
            path: DocPath::root(),
            expected,
            actual,
            rules: rules.clone(),
        }];
    };
    let mut sieve = Sieve {
        config,
        integers,
        regexes: HashMap::new(),
        steps: Vec::new(),
        doubts: Vec::new(),
    };
    sieve.value(&index, &index.place(&[]), expected, actual);
    sieve.doubts
}

/// Which children of a value are compared.
enum Inside<'b> {
    Nothing,
    /// Those that the example has, and the keys must agree.
    Declared(&'b Object, &'b Object),
    All,
    AllUnder(MatchingRuleCategory),
}

struct Sieve<'b, 'i> {
    config: DiffConfig,
    integers: &'i StandIns,
    /// Compiled by the engine that `pact_matching` uses, so the dialect is the same.
    regexes: HashMap<String, Option<Regex>>,
    steps: Vec<Step<'b>>,
    doubts: Vec<Doubt<'b>>,
}

impl<'b> Sieve<'b, '_> {
    fn value(&mut self, index: &Index, place: &Place, expected: &'b Value, actual: &'b Value) {
        match self.judge(place, expected, actual) {
            Some(Inside::Nothing) => {}
            Some(Inside::Declared(examples, fields)) => {
                self.declared_fields(index, place, examples, fields);
            }
            Some(Inside::All) => self.all_children(index, place, expected, actual),
            Some(Inside::AllUnder(rules)) => match Index::new(&rules) {
                Some(inner) => {
                    self.all_children(&inner, &inner.place(&self.steps), expected, actual)
                }
                None => self.doubt(index, expected, actual),
            },
            None => self.doubt(index, expected, actual),
        }
    }

    fn doubt(&mut self, index: &Index, expected: &'b Value, actual: &'b Value) {
        self.doubts.push(Doubt::Value {
            path: path_of(&self.steps),
            expected,
            actual,
            rules: index.rules_for(&self.steps),
        });
    }

    /// What is left to compare inside a value. `None` unless the value itself passes.
    fn judge(
        &mut self,
        place: &Place,
        expected: &'b Value,
        actual: &'b Value,
    ) -> Option<Inside<'b>> {
        use MatchingRule::{EachKey, EachValue, Values};

        let (list, cascaded) = match place.choice {
            Choice::NoRule => (None, false),
            Choice::Rules { list, cascaded } if !list.is_empty() => (Some(list), cascaded),
            Choice::Rules { .. } | Choice::Tie => return None,
        };
        let rules = list.map_or(&[][..], |it| &it.rules);
        let direct = if cascaded { &[] } else { rules };
        let closed = self.config == DiffConfig::NoUnexpectedKeys;
        match (expected, actual, direct) {
            (Value::Object(examples), Value::Object(fields), _)
                if closed && examples.is_empty() && !fields.is_empty() =>
            {
                None
            }
            (Value::Object(_), Value::Object(_), [EachValue(each)])
            | (Value::Array(_), Value::Array(_), [EachValue(each)]) => self.each_value(each),
            (Value::Object(_), Value::Object(_), [Values]) => Some(Inside::All),
            (Value::Object(_), Value::Object(fields), [Values, EachKey(each)]) => {
                let alone = place.own_rules().count() == 1;
                (alone && fields.keys().all(|key| self.key_passes(each, key)))
                    .then_some(Inside::All)
            }
            (Value::Object(examples), Value::Object(fields), _) => {
                let passes = |rule| object_passes(rule, cascaded, examples, fields);
                let mut own = place.own_rules().flat_map(|it| &it.rules);
                (rules.iter().all(passes) && !own.any(frees_keys))
                    .then_some(Inside::Declared(examples, fields))
            }
            (Value::Array(examples), Value::Array(items), _) => {
                let passes = |rule| array_passes(rule, cascaded, examples, items);
                let length_fits = list.is_some() || examples.len() == items.len();
                (length_fits && rules.iter().all(passes)).then_some(Inside::All)
            }
            (Value::Object(_) | Value::Array(_), ..) => None,
            _ => match list {
                Some(list) => self.leaf_passes(list, cascaded, expected, actual),
                None => expected == actual,
            }
            .then_some(Inside::Nothing),
        }
    }

    fn child(
        &mut self,
        index: &Index,
        parent: &Place,
        step: Step<'b>,
        expected: &'b Value,
        actual: &'b Value,
    ) {
        self.steps.push(step);
        self.value(index, &parent.child(step), expected, actual);
        self.steps.pop();
    }

    fn declared_fields(
        &mut self,
        index: &Index,
        place: &Place,
        examples: &'b Object,
        fields: &'b Object,
    ) {
        let mut shared = 0;
        for (key, example) in examples {
            if let Some(field) = fields.get(key) {
                shared += 1;
                self.child(index, place, Step::key(key), example, field);
            }
        }
        let extras_matter = self.config == DiffConfig::NoUnexpectedKeys;
        if shared < examples.len() || extras_matter && shared < fields.len() {
            self.doubts.push(Doubt::Keys {
                path: path_of(&self.steps),
                expected: examples,
                actual: fields,
            });
        }
    }

    /// Sifts each child that was sent against its own example, or else against the first.
    fn all_children(
        &mut self,
        index: &Index,
        place: &Place,
        expected: &'b Value,
        actual: &'b Value,
    ) {
        match (expected, actual) {
            (Value::Array(examples), Value::Array(items)) => {
                for (at, item) in items.iter().enumerate() {
                    if let Some(example) = examples.get(at).or(examples.first()) {
                        self.child(index, place, Step::Index(at), example, item);
                    }
                }
            }
            (Value::Object(examples), Value::Object(fields)) => {
                let first = examples.iter().min_by_key(|it| it.0).map(|it| it.1);
                for (key, field) in fields {
                    if let Some(example) = examples.get(key).or(first) {
                        self.child(index, place, Step::key(key), example, field);
                    }
                }
            }
            _ => {}
        }
    }

    /// Inside an `eachValue`, its own rules are the only ones.
    fn each_value(&self, each: &MatchingRuleDefinition) -> Option<Inside<'b>> {
        let resolved = !each.rules.is_empty() && each.rules.iter().all(|it| it.is_left());
        let rules = strict::for_each_value(&path_of(&self.steps), each);
        resolved.then_some(Inside::AllUnder(rules))
    }

    fn key_passes(&mut self, each: &MatchingRuleDefinition, key: &str) -> bool {
        each.rules.iter().all(|rule| match rule.as_ref().left() {
            Some(MatchingRule::Regex(pattern)) => self.regex_matches(pattern, key),
            Some(MatchingRule::Plugin { .. }) | None => false,
            Some(rule) => rule.match_value("", key, false, false).is_ok(),
        })
    }

    fn leaf_passes(
        &mut self,
        list: &RuleList,
        cascaded: bool,
        expected: &Value,
        actual: &Value,
    ) -> bool {
        use MatchingRule::{Decimal, Include, Integer, Null, Number, Plugin};

        // These are the values on which `strict` has its own opinion.
        let stands_in = self.integers.spelling(actual).is_some();
        let other_type = discriminant(expected) != discriminant(actual);
        let passes = |rule: &MatchingRule| match rule {
            Plugin { .. } => false,
            MatchingRule::Regex(_) | Include(_) if stands_in => false,
            _ if other_type && !matches!(rule, Null | Number | Integer | Decimal) => false,
            MatchingRule::Regex(pattern) => match actual {
                Value::String(text) => self.regex_matches(pattern, text),
                _ => self.regex_matches(pattern, &actual.to_string()),
            },
            _ => rule.match_value(expected, actual, cascaded, true).is_ok(),
        };
        match list.rule_logic {
            RuleLogic::And => list.rules.iter().all(passes),
            RuleLogic::Or => list.rules.iter().any(passes),
        }
    }

    fn regex_matches(&mut self, pattern: &str, text: &str) -> bool {
        let matches = |regex: &Option<Regex>| regex.as_ref().is_some_and(|it| it.is_match(text));
        if let Some(regex) = self.regexes.get(pattern) {
            return matches(regex);
        }
        let entry = self.regexes.entry(pattern.to_owned());
        matches(entry.or_insert(Regex::new(pattern).ok()))
    }
}

fn frees_keys(rule: &MatchingRule) -> bool {
    rule.is_values_matcher() || matches!(rule, MatchingRule::EachKey(_))
}

/// Whether the rule accepts the object itself, and has only its declared keys compared.
fn object_passes(rule: &MatchingRule, cascaded: bool, examples: &Object, fields: &Object) -> bool {
    match rule {
        MatchingRule::Type | MatchingRule::Regex(_) => true,
        MatchingRule::MinType(min) => cascaded || fields.len() >= *min,
        MatchingRule::MaxType(max) => cascaded || fields.len() <= *max,
        MatchingRule::MinMaxType(min, max) => cascaded || (*min..=*max).contains(&fields.len()),
        MatchingRule::Equality => examples == fields,
        MatchingRule::NotEmpty => !fields.is_empty(),
        MatchingRule::Values => cascaded,
        _ => false,
    }
}

/// Whether the rule accepts the array itself, and has its items compared in order.
fn array_passes(rule: &MatchingRule, cascaded: bool, examples: &[Value], items: &[Value]) -> bool {
    use MatchingRule::{ArrayContains, EachValue, Plugin};

    !matches!(rule, ArrayContains(_) | EachValue(_) | Plugin { .. })
        && rule.match_value(examples, items, cascaded, true).is_ok()
}
