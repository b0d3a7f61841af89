//! Values that `pact_matching` alone would judge wrongly.

use handfast_pacts::{Diff, Interaction, PactFile, compare_message, compare_response};
use serde_json::{Value, json};

use crate::{exchange, pact, read};

/// The bodies are text, so that an integer of any length reaches the reader as written.
async fn diff(example: &str, rules: Value, actual: &str) -> String {
    let response = |body| {
        let response =
            json!({ "body": { "v": "BODY" }, "matchingRules": { "body": { "$.v": rules } } });
        let text = pact("3.0.0", exchange(json!({}), response)).to_string();
        let file = PactFile::from_bytes("it", text.replace("\"BODY\"", body).as_bytes());
        match file.expect("a pact").interactions.remove(0) {
            Interaction::Http(http, _) => http.response,
            other => panic!("{other:?}"),
        }
    };
    let (mut expected, actual) = (response(example), response(actual));
    if rules["matchers"] == json!([]) {
        expected.matching_rules = Default::default();
    }
    Diff::new(&compare_response(&expected, &actual).await).to_string()
}

fn rule(matcher: Value) -> Value {
    json!({ "matchers": [matcher] })
}

fn no_rule() -> Value {
    json!({ "matchers": [] })
}

fn anything() -> Value {
    json!({ "match": "regex", "regex": "^.+$" })
}

#[tokio::test]
async fn a_rule_for_text_refuses_null_and_containers_however_they_are_spelled() {
    for actual in ["null", "{}", "[]"] {
        assert_eq!(
            diff(r#""a""#, rule(anything()), actual).await,
            format!("$.v    expected a match for /^.+$/, got {actual}")
        );
    }
    for actual in ["null", r#"{"l":1}"#, r#"["l"]"#] {
        assert_eq!(
            diff(
                r#""l""#,
                rule(json!({ "match": "include", "value": "l" })),
                actual
            )
            .await,
            format!("$.v    expected a string, got {actual}")
        );
    }
    let date = json!({ "match": "date", "format": "yyyy" });
    for matcher in [date, json!({ "match": "semver" })] {
        assert_ne!(diff(r#""2020""#, rule(matcher), "null").await, "");
    }
    for actual in [r#""null""#, "7"] {
        assert_eq!(diff(r#""a""#, rule(anything()), actual).await, "");
    }
}

#[tokio::test]
async fn null_is_refused_inside_collections_and_allowed_by_a_rule_of_its_own() {
    let each = json!({ "match": "eachValue", "value": "a", "rules": [anything()] });
    let variant = json!({ "index": 0, "rules": { "$": rule(anything()) } });
    let contains = json!({ "match": "arrayContains", "variants": [variant] });
    for (example, matcher, good, bad) in [
        (r#"["a"]"#, anything(), r#"["b","c"]"#, r#"["b",null]"#),
        (r#"{"a":"a"}"#, each, r#"{"b":"c"}"#, r#"{"b":null}"#),
        (r#"["a"]"#, contains, r#"[null,"b"]"#, "[null]"),
        ("[]", json!({ "match": "type", "max": 1 }), "[1]", "[1,2]"),
    ] {
        assert_eq!(diff(example, rule(matcher.clone()), good).await, "");
        assert_ne!(diff(example, rule(matcher), bad).await, "", "{bad}");
    }
    let nullable = json!({ "combine": "OR", "matchers": [anything(), { "match": "null" }] });
    assert_eq!(diff(r#""a""#, nullable.clone(), "null").await, "");
    assert_ne!(diff(r#""a""#, nullable, "[]").await, "");
}

#[tokio::test]
async fn a_string_is_a_boolean_only_if_the_example_is_one_too() {
    let boolean = || rule(json!({ "match": "boolean" }));
    assert_eq!(
        diff("true", boolean(), r#""true""#).await,
        r#"$.v    expected a boolean, got "true""#
    );
    assert_eq!(diff(r#""true""#, boolean(), r#""false""#).await, "");
}

#[tokio::test]
async fn long_integers_keep_every_digit() {
    let (long, next) = ("123456789012345678901234", "123456789012345678901235");
    assert_eq!(diff(long, no_rule(), long).await, "");
    assert_eq!(
        diff(long, no_rule(), next).await,
        format!("$.v    expected {long}, got {next}")
    );
    assert_ne!(diff(long, no_rule(), &(u64::MAX - 1).to_string()).await, "");
    assert_eq!(
        diff("1", rule(json!({ "match": "integer" })), long).await,
        ""
    );
    assert_eq!(
        diff("1.5", rule(json!({ "match": "decimal" })), long).await,
        format!("$.v    expected a decimal, got {long}")
    );
    let twenty_digits = json!({ "match": "regex", "regex": r"^\d{20}$" });
    assert_ne!(diff("1", rule(twenty_digits), long).await, "");
}

#[tokio::test]
async fn values_are_shown_as_they_were_sent() {
    let two = rule(json!({ "match": "type", "min": 2 }));
    for (example, rules, actual, message) in [
        ("[1]", no_rule(), "null", "expected an array, got null"),
        ("{}", no_rule(), r#""1""#, r#"expected an object, got "1""#),
        ("[1,2]", two, "[1]", "expected at least 2 items, got [1]"),
        (
            "[1,{}]",
            no_rule(),
            "[1]",
            "expected 2 elements, got 1 element",
        ),
    ] {
        assert_eq!(
            diff(example, rules, actual).await,
            format!("$.v    {message}")
        );
    }
}

#[tokio::test]
async fn a_message_is_held_to_its_most_specific_rules() {
    let message = |id: Value, topic: Value| {
        let message = json!({
            "type": "Asynchronous/Messages",
            "contents": { "contentType": "application/json", "content": { "id": id } },
            "metadata": { "topic": topic },
            "matchingRules": {
                "content": { "$": rule(json!({ "match": "type" })), "$.id": rule(json!({ "match": "integer" })) },
                "metadata": { "topic": rule(anything()) },
            },
        });
        match read(&pact("4.0", message)).unwrap().interactions.remove(0) {
            Interaction::Message(message) => message.contents,
            other => panic!("{other:?}"),
        }
    };
    let expected = message(json!(1), json!("a"));
    assert_eq!(
        compare_message(&expected, &message(json!(2), json!("b"))).await,
        []
    );
    let mismatches = compare_message(&expected, &message(json!(2.5), json!(null))).await;
    let places: Vec<_> = mismatches.iter().map(|it| &it.location).collect();
    assert_eq!(places, ["metadata topic", "$.id"]);
}
