//! Finds the JSON values that `pact_matching` passes although no consumer could use them.
//!
//! It applies a rule for text to the spelling of any value, so `\w+` accepts null. It takes the
//! string `"true"` for a boolean, and ignores the rules of an array whose example is empty. This
//! walk pairs values as it does, and can only add mismatches to those that it found.

use std::mem::discriminant;

use pact_matching::json::compare_json;
use pact_matching::matchingrules::DoMatch;
use pact_matching::{MatchingContext, Mismatch as Upstream};
use pact_models::matchingrules::expressions::MatchingRuleDefinition;
use pact_models::matchingrules::{MatchingRule, MatchingRuleCategory, RuleList, RuleLogic};
use pact_models::path_exp::DocPath;
use serde_json::Value;

use crate::integers::StandIns;

type Rules<'a> = &'a (dyn MatchingContext + Send + Sync);

pub(super) fn body(
    expected: &Value,
    actual: &Value,
    rules: Rules,
    integers: &StandIns,
) -> Vec<Upstream> {
    if !is_needed(rules) {
        return Vec::new();
    }
    part(&DocPath::root(), expected, actual, rules, integers)
}

/// Most bodies have only rules that are not misapplied.
pub(super) fn is_needed(rules: Rules) -> bool {
    let mut all = rules.matchers().rules.values().flat_map(|list| &list.rules);
    !all.all(|rule| matches!(rule, MatchingRule::Type | MatchingRule::Integer))
}

/// The value at `path`, and all that is inside it.
pub(super) fn part(
    path: &DocPath,
    expected: &Value,
    actual: &Value,
    rules: Rules,
    integers: &StandIns,
) -> Vec<Upstream> {
    let mut walk = Walk {
        integers,
        found: Vec::new(),
    };
    walk.value(path, expected, actual, rules);
    walk.found
}

pub(super) fn metadata(
    key: &str,
    expected: &Value,
    actual: &Value,
    rules: Rules,
) -> Option<Upstream> {
    let rules = rules.select_best_matcher(&DocPath::root().join(key));
    let mismatch = broken(&rules, |rule| misapplied(rule, expected, actual))?;
    Some(Upstream::MetadataMismatch {
        key: key.to_owned(),
        expected: expected.to_string(),
        actual: actual.to_string(),
        mismatch,
    })
}

struct Walk<'a> {
    integers: &'a StandIns,
    found: Vec<Upstream>,
}

impl Walk<'_> {
    fn value(&mut self, path: &DocPath, expected: &Value, actual: &Value, rules: Rules) {
        let here = || rules.select_best_matcher(path);
        let fault = match (expected, actual) {
            (Value::Array(examples), Value::Array(items)) if examples.is_empty() => {
                let here = here();
                broken(&here, |rule| {
                    let result = rule.match_value(&examples[..], &items[..], here.cascaded, true);
                    result
                        .err()
                        .filter(|_| !here.cascaded)
                        .map(|it| it.to_string())
                })
            }
            (Value::Array(examples), Value::Array(items)) => broken(&here(), |rule| {
                self.absent_variant(rule, examples, items, rules)
            })
            .or_else(|| {
                self.children(path, expected, actual, rules);
                None
            }),
            (Value::Object(_), Value::Object(_)) => {
                return self.children(path, expected, actual, rules);
            }
            (Value::Array(_) | Value::Object(_), _) => None,
            _ => match self.integers.spelling(actual) {
                Some(digits) => broken(&here(), |rule| match rule {
                    MatchingRule::Regex(_) | MatchingRule::Include(_) => {
                        refusal(rule, expected, &digits.into())
                    }
                    _ => refusal(rule, expected, actual),
                }),
                None if discriminant(expected) == discriminant(actual) => None,
                None => broken(&here(), |rule| misapplied(rule, expected, actual)),
            },
        };
        self.found
            .extend(fault.map(|mismatch| Upstream::BodyMismatch {
                path: path.to_string(),
                expected: Some(expected.to_string().into()),
                actual: Some(actual.to_string().into()),
                mismatch,
            }));
    }

    fn children(&mut self, path: &DocPath, expected: &Value, actual: &Value, rules: Rules) {
        let here = rules.select_best_matcher(path);
        if here
            .rules
            .iter()
            .any(|it| matches!(it, MatchingRule::ArrayContains(_)))
        {
            return;
        }
        let mut direct = here.rules.iter().filter(|_| !here.cascaded);
        let any_key = direct.clone().any(MatchingRule::is_values_matcher);
        let inner = direct.find_map(|rule| match rule {
            MatchingRule::EachValue(each) => Some(rules.clone_with(&for_each_value(path, each))),
            _ => None,
        });
        let rules = inner.as_deref().unwrap_or(rules);
        match (expected, actual) {
            (Value::Array(examples), Value::Array(items)) => {
                let spare = examples.first().filter(|_| !here.is_empty());
                for (index, item) in items.iter().enumerate() {
                    if let Some(example) = examples.get(index).or(spare) {
                        self.value(&path.join(index.to_string()), example, item, rules);
                    }
                }
            }
            (Value::Object(examples), Value::Object(fields)) => {
                let spare = examples.iter().min_by_key(|it| it.0).filter(|_| any_key);
                for (key, field) in fields {
                    if let Some(example) = examples.get(key).or(spare.map(|it| it.1)) {
                        self.value(&path.join(key), example, field, rules);
                    }
                }
            }
            _ => {}
        }
    }

    /// Under `arrayContains`, one item must satisfy both `pact_matching` and this walk.
    fn absent_variant(
        &self,
        rule: &MatchingRule,
        examples: &[Value],
        items: &[Value],
        rules: Rules,
    ) -> Option<String> {
        let MatchingRule::ArrayContains(variants) = rule else {
            return None;
        };
        variants.iter().find_map(|(index, own_rules, _)| {
            let (example, rules) = (examples.get(*index)?, rules.clone_with(own_rules));
            let fits = |item| {
                compare_json(&DocPath::root(), example, item, &*rules).is_ok()
                    && body(example, item, &*rules, self.integers).is_empty()
            };
            (!items.iter().any(fits)).then(|| {
                format!("Variant at index {index} ({example}) was not found in the actual list")
            })
        })
    }
}

pub(super) fn for_each_value(
    path: &DocPath,
    each: &MatchingRuleDefinition,
) -> MatchingRuleCategory {
    let mut rules = MatchingRuleCategory::empty("body");
    for rule in each.rules.iter().filter_map(|it| it.as_ref().left()) {
        rules.add_rule(path.join("*"), rule.clone(), RuleLogic::And);
    }
    rules
}

/// Why a list of rules does not hold, given why each one does not.
fn broken(list: &RuleList, fault: impl Fn(&MatchingRule) -> Option<String>) -> Option<String> {
    let mut faults = list.rules.iter().map(fault);
    match list.rule_logic {
        RuleLogic::And => faults.find_map(|it| it),
        RuleLogic::Or => faults.collect::<Option<Vec<_>>>()?.into_iter().next(),
    }
}

/// Numbers and booleans still match a rule for text by their spelling, as the specification says.
fn misapplied(rule: &MatchingRule, expected: &Value, actual: &Value) -> Option<String> {
    use MatchingRule::{Boolean, ContentType, Date, Include, Regex, Time, Timestamp};

    let no_text = matches!(actual, Value::Null | Value::Array(_) | Value::Object(_))
        && discriminant(expected) != discriminant(actual);
    match rule {
        Regex(regex) if no_text => Some(format!("Expected {actual} to match '{regex}'")),
        Include(_) | Date(_) | Time(_) | Timestamp(_) | ContentType(_) if no_text => {
            refusal(&MatchingRule::Type, expected, actual)
        }
        Boolean if expected.is_boolean() && actual.is_string() => {
            Some(format!("Expected {actual} to match a boolean"))
        }
        _ => refusal(rule, expected, actual),
    }
}

fn refusal(rule: &MatchingRule, expected: &Value, actual: &Value) -> Option<String> {
    let result = rule.match_value(expected, actual, false, true);
    result.err().map(|error| error.to_string())
}
