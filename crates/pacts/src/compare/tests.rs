//! Sifting a body changes no result, and leaves `pact_matching` only what is at fault.

use handfast_fuzz::Fuzzer;
use pact_models::bodies::OptionalBody;
use pact_models::content_types::ContentType;
use pact_models::matchingrules::{MatchingRule, RuleList, RuleLogic};
use pact_models::path_exp::{DocPath, PathToken};
use serde_json::{Value, json};

use super::sift::{Doubt, doubts};
use super::*;
use crate::integers::StandIns;

/// Among them, keys that `pact_models` takes for an index or a wildcard.
const KEYS: [&str; 16] = [
    "a", "a", "b", "b", "c", "0", "1", "01", "+1", "*", "[*]", "$", "", "a.b", "it's", "é",
];

/// Becomes an integer of more than 64 bits when a body is written.
const LONG: u64 = 424_242;

fn leaf(fuzz: &mut Fuzzer) -> Value {
    let texts = ["", "a", "ab", "a\n", "A", "12", "٣", "true", "null"];
    let others = json!([
        null,
        true,
        false,
        0,
        1,
        -1,
        12,
        1.0,
        1.5,
        1e30,
        u64::MAX,
        LONG,
        "2020-02-03",
        "1.2.3"
    ]);
    match fuzz.one_in(2) {
        true => json!(fuzz.pick(&texts)),
        false => others[fuzz.index(14)].clone(),
    }
}

fn value(fuzz: &mut Fuzzer, depth: usize) -> Value {
    let size = fuzz.index(4);
    match fuzz.index(5) {
        0 | 1 if depth > 0 => (0..size).map(|_| value(fuzz, depth - 1)).collect(),
        2 | 3 if depth > 0 => (0..size)
            .map(|_| (*fuzz.pick(&KEYS), value(fuzz, depth - 1)))
            .collect(),
        _ => leaf(fuzz),
    }
}

/// Mostly of the same shape, so that a good share of the bodies match.
fn variation(fuzz: &mut Fuzzer, example: &Value) -> Value {
    match example {
        _ if fuzz.one_in(25) => value(fuzz, 1),
        Value::Array(examples) => {
            let length = match fuzz.one_in(3) {
                true => fuzz.index(5),
                false => examples.len(),
            };
            let example = |at| examples.get(at).or(examples.first());
            (0..length)
                .map(|at| variation(fuzz, example(at).unwrap_or(&json!(1))))
                .collect()
        }
        Value::Object(examples) => {
            let mut fields = serde_json::Map::new();
            for (key, example) in examples {
                if !fuzz.one_in(15) {
                    fields.insert(key.clone(), variation(fuzz, example));
                }
                if fuzz.one_in(10) {
                    fields.insert((*fuzz.pick(&KEYS)).to_owned(), variation(fuzz, example));
                }
            }
            fields.into()
        }
        _ if fuzz.one_in(3) => {
            let mut others = (0..4).map(|_| leaf(fuzz));
            let alike = others.find(|it| it.is_string() == example.is_string());
            alike.unwrap_or_default()
        }
        _ => example.clone(),
    }
}

fn plain_rule(fuzz: &mut Fuzzer) -> Value {
    // Whole-text matching, Unicode classes, look-around, back-references, and one that is invalid.
    let regexes = [
        ".*", ".+", "a", "a|ab", "^a$", r"\d+", r"\w*", r"\h+", "(?i)a", "(?!b).*", r"(.)\1?",
        r"\d{20}", "(",
    ];
    let simple = [
        "equality", "null", "integer", "decimal", "number", "boolean", "notEmpty", "semver",
        "values", "values",
    ];
    match fuzz.index(12) {
        0..=2 => json!({ "match": "type" }),
        3 => json!({ "match": "type", "min": fuzz.index(4) }),
        4 => json!({ "match": "type", "max": fuzz.index(4) }),
        5 => json!({ "match": "type", "min": fuzz.index(3), "max": fuzz.index(4) }),
        6 | 7 => json!({ "match": "regex", "regex": fuzz.pick(&regexes) }),
        8 if fuzz.one_in(5) => {
            json!({ "match": "contentType", "value": fuzz.pick(&["application/json", "text/plain"]) })
        }
        8 if fuzz.one_in(3) => json!({ "match": "date", "format": "yyyy-MM-dd" }),
        8 => json!({ "match": "include", "value": fuzz.pick(&["a", "l", "", "1844"]) }),
        _ => json!({ "match": fuzz.pick(&simple) }),
    }
}

fn rule(fuzz: &mut Fuzzer) -> MatchingRule {
    let inner: Vec<_> = (0..fuzz.index(3)).map(|_| plain_rule(fuzz)).collect();
    let rule = match fuzz.index(20) {
        0 | 1 => json!({ "match": "eachValue", "value": "a", "rules": inner }),
        2 => json!({ "match": "eachKey", "value": "a", "rules": inner }),
        3 => {
            let variant = json!({ "index": 0, "rules": { "$": { "matchers": inner } } });
            json!({ "match": "arrayContains", "variants": [variant] })
        }
        _ => plain_rule(fuzz),
    };
    MatchingRule::from_json(&rule).expect("a rule")
}

/// A path to some part of `example`, in any of the spellings that reach it.
fn path(fuzz: &mut Fuzzer, mut example: &Value) -> DocPath {
    let mut path = DocPath::root();
    while !fuzz.one_in(4) {
        let children: Vec<_> = match example {
            Value::Array(items) => (0..).map(|at| format!("{at}")).zip(items).collect(),
            Value::Object(fields) => fields.iter().map(|it| (it.0.clone(), it.1)).collect(),
            _ => Vec::new(),
        };
        if children.is_empty() {
            break;
        }
        let (name, child) = fuzz.pick(&children).clone();
        path.push(match (fuzz.index(7), name.parse()) {
            (0, _) => PathToken::Star,
            (1, _) | (2 | 3, Ok(_)) => PathToken::StarIndex,
            (4 | 5, Ok(index)) => PathToken::Index(index),
            _ => PathToken::Field(name),
        });
        example = child;
    }
    path
}

/// Whether `pact_matching` may choose between two rules by the order of a hash map, and so differ
/// from itself: if they weigh the same on one value, or are on one object and one frees its keys.
fn ambiguous(one: (&DocPath, &RuleList), other: (&DocPath, &RuleList)) -> bool {
    let wild = |it: &PathToken| matches!(it, PathToken::Star | PathToken::StarIndex);
    let weight = |it: &DocPath| it.len() << it.tokens().iter().filter(|it| !wild(it)).count();
    let mut pairs = one.0.tokens().iter().zip(other.0.tokens());
    let meet = pairs.all(|(a, b)| wild(a) || wild(b) || a.to_string() == b.to_string());
    let frees_keys = |list: &RuleList| {
        let each_key = |it| matches!(it, &MatchingRule::EachKey(_));
        list.values_matcher_defined() || list.rules.iter().any(each_key)
    };
    let on_one_object = one.0.len() == other.0.len() && (frees_keys(one.1) || frees_keys(other.1));
    let alike = one.0.len() == other.0.len() && one.1 == other.1;
    meet && (weight(one.0) == weight(other.0) && !alike || on_one_object)
}

fn rules(fuzz: &mut Fuzzer, example: &Value) -> MatchingRules {
    let mut all = MatchingRules::default();
    let body = all.add_category("body");
    for _ in 0..fuzz.index(7) {
        let mut list = RuleList::empty(*fuzz.pick(&[RuleLogic::And, RuleLogic::Or]));
        let count = *fuzz.pick(&[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 0]);
        list.rules = (0..count).map(|_| rule(fuzz)).collect();
        if fuzz.one_in(12) {
            let keys = json!({ "match": "eachKey", "value": "a", "rules": [plain_rule(fuzz)] });
            let keys = MatchingRule::from_json(&keys).expect("a rule");
            list.rules = vec![MatchingRule::Values, keys];
        }
        let path = path(fuzz, example);
        if !body.rules.iter().any(|it| ambiguous(it, (&path, &list))) {
            body.rules.insert(path, list);
        }
    }
    all
}

fn media_type(fuzz: &mut Fuzzer) -> Option<&'static str> {
    match fuzz.index(40) {
        0 => None,
        1 => Some("text/plain"),
        2 => Some("application/hal+json"),
        3 => Some("application/json;charset=utf-8"),
        4 => Some("application/octet-stream"),
        _ => Some("application/json"),
    }
}

/// A body, and a `Content-Type` header that need not agree with it.
type Sent = (OptionalBody, Option<&'static str>);

fn body(fuzz: &mut Fuzzer, json: &Value) -> Sent {
    let text = json.to_string();
    let text = text.replace(&LONG.to_string(), "123456789012345678901234");
    let kind = media_type(fuzz).map(|it| ContentType::parse(it).expect("a media type"));
    let header = media_type(fuzz).filter(|_| fuzz.one_in(2));
    (OptionalBody::Present(text.into(), kind, None), header)
}

async fn compared(
    part: usize,
    rules: &MatchingRules,
    bodies: &[Sent; 2],
    route: Route,
) -> Vec<Mismatch> {
    fn parts<P: HttpPart + Default>(rules: &MatchingRules, bodies: &[Sent; 2]) -> [P; 2] {
        bodies.clone().map(|(body, _)| {
            let mut part = P::default();
            *part.body_mut() = body;
            *part.matching_rules_mut() = rules.clone();
            part
        })
    }
    fn with_headers<P: HttpPart + Default>(rules: &MatchingRules, bodies: &[Sent; 2]) -> [P; 2] {
        let mut parts = parts::<P>(rules, bodies);
        for (part, (_, header)) in parts.iter_mut().zip(bodies) {
            if let Some(header) = header {
                part.add_header("Content-Type", vec![header]);
            }
        }
        parts
    }
    if part == 0 {
        let [expected, actual] = with_headers(rules, bodies);
        request(&expected, &actual, route).await
    } else if part == 1 {
        let [expected, actual] = with_headers(rules, bodies);
        response(&expected, &actual, route).await
    } else {
        let [expected, actual] = parts(rules, bodies);
        let configs = [
            DiffConfig::AllowUnexpectedKeys,
            DiffConfig::NoUnexpectedKeys,
        ];
        contents(&expected, &actual, configs[part % 2], route).await
    }
}

#[tokio::test]
async fn fuzzing_finds_no_body_on_which_sifting_changes_the_mismatches() {
    let mut fuzz = Fuzzer::new(4000);
    while fuzz.next_case() {
        let expected = value(&mut fuzz, 3);
        let actual = variation(&mut fuzz, &expected);
        let rules = rules(&mut fuzz, &expected);
        let bodies = [body(&mut fuzz, &expected), body(&mut fuzz, &actual)];
        let part = fuzz.index(4);
        let whole = compared(part, &rules, &bodies, Route::Whole).await;
        let sifted = compared(part, &rules, &bodies, Route::Sifted).await;
        assert_eq!(sifted, whole, "{part}\n{expected}\n{actual}\n{rules:?}");
        if whole.is_empty() && expected != actual {
            fuzz.accepted();
        }
    }
}

#[tokio::test]
async fn a_doubt_is_judged_as_strictly_as_its_whole_body() {
    let mut rules = MatchingRules::default();
    let body = rules.add_category("body");
    let path = DocPath::new_unwrap;
    body.rules
        .insert(path("$.a"), RuleList::empty(RuleLogic::And));
    body.add_rule(path("$.a[0]"), MatchingRule::Type, RuleLogic::And);
    body.add_rule(path("$.b"), MatchingRule::Boolean, RuleLogic::And);
    let bodies = [r#"{"a":["x"],"b":true}"#, r#"{"a":[0],"b":true}"#]
        .map(|text| (OptionalBody::from(text), Some("application/json")));
    for route in [Route::Whole, Route::Sifted] {
        let found = compared(1, &rules, &bodies, route).await;
        let places: Vec<_> = found.iter().map(|it| it.location.as_str()).collect();
        assert_eq!(places, ["$.a", "$.a[0]"]);
    }
}

/// The path of each doubt, and how many rules go with it.
fn doubted(expected: &Value, rules: &Value, actual: &Value) -> Vec<(String, usize)> {
    let mut body = MatchingRuleCategory::empty("body");
    for (path, rule) in rules.as_object().expect("rules by path") {
        let path = DocPath::new(path).expect("a path");
        body.rule_from_json(path, rule, RuleLogic::And)
            .expect("a rule");
    }
    let (config, integers) = (DiffConfig::AllowUnexpectedKeys, StandIns::default());
    let summary = |doubt| match doubt {
        Doubt::Value { path, rules, .. } => (path.to_string(), rules.rules.len()),
        Doubt::Keys { path, .. } => (format!("keys of {path}"), 0),
    };
    let all = doubts(expected, actual, &body, config, &integers);
    all.into_iter().map(summary).collect()
}

#[test]
fn only_the_faults_of_a_long_list_are_left_in_doubt() {
    let item = json!({ "sku": "MUG-1", "price": 1.5, "sizes": { "s": 1 }, "tags": ["a"] });
    let expected = json!({ "items": [item], "total": 1 });
    let rules = json!({
        "$.items": { "match": "type", "min": 1 },
        "$.items[*].sku": { "match": "regex", "regex": r"[A-Z]{3}-\d+" },
        "$.items[*].price": { "match": "decimal" },
        "$.items[*].sizes": { "match": "values" },
        "$.items[*].sizes.*": { "match": "type" },
        "$.items[*].tags": { "match": "eachValue", "value": "a", "rules": [{ "match": "type" }] },
    });
    let item = json!({ "sku": "CUP-22", "price": 2.5, "sizes": { "m": 2 }, "tags": ["b", "c"] });
    let mut actual = json!({ "items": vec![item; 100], "total": 1 });
    assert_eq!(doubted(&expected, &rules, &actual), []);

    actual["items"][70]["sku"] = json!("cup");
    actual.as_object_mut().unwrap().remove("total");
    assert_eq!(
        doubted(&expected, &rules, &actual),
        [("$.items[70].sku".into(), 2), ("keys of $".into(), 0)]
    );
}

#[test]
fn a_doubt_takes_only_its_own_rules_along() {
    let each = |key: &str, value: Value| -> Value {
        let keys = (0..100).map(|n| format!("{key}{n}"));
        keys.map(|key| (key, value.clone())).collect()
    };
    let rules = each("$.k", json!({ "match": "integer" }));
    let found = doubted(&each("k", json!(1)), &rules, &each("k", json!("1")));
    assert_eq!(found.len(), 100);
    assert!(found.iter().all(|it| it.1 == 1), "{found:?}");
}

#[test]
fn what_pact_matching_leaves_to_chance_is_never_passed() {
    let (any, same) = (json!({ "match": "type" }), json!({ "match": "equality" }));
    let expected = json!({ "a": { "b": 1 } });
    let tied = json!({ "$.a.*": any, "$.*.b": same });
    assert_eq!(doubted(&expected, &tied, &expected), [("$.a.b".into(), 2)]);
    let freed = json!({ "$.a": any, "$.*": { "match": "values" } });
    assert_eq!(doubted(&expected, &freed, &expected), [("$.a".into(), 2)]);
}

#[tokio::test]
async fn the_same_one_of_two_tied_rules_judges_every_value() {
    let bodies = [r#"{"a":["1","1"]}"#, r#"{"a":["1","x"]}"#]
        .map(|text| (OptionalBody::from(text), Some("application/json")));
    // Each new map has its own order.
    for _ in 0..100 {
        let mut rules = MatchingRules::default();
        let body = rules.add_category("body");
        for (path, pattern) in [("$.a[*]", r"\d+"), ("$.a.*", "[a-z]+")] {
            let rule = MatchingRule::Regex(pattern.to_owned());
            body.add_rule(DocPath::new_unwrap(path), rule, RuleLogic::And);
        }
        let found = compared(1, &rules, &bodies, Route::Sifted).await;
        assert_eq!(found.len(), 1, "{found:?}");
    }
}

#[test]
fn rules_that_cannot_be_weighed_leave_the_whole_body_in_doubt() {
    for path in [String::new(), format!("${}", ".a".repeat(60))] {
        let rules = json!({ path: { "match": "type" } });
        assert_eq!(doubted(&json!(1), &rules, &json!(1)), [("$".into(), 1)]);
    }
}
