//! The wording and layout of differences, from the real matcher.

use handfast_pacts::{Diff, compare_request, compare_response};
use serde_json::{Value, json};

use crate::{exchange, only_http, pact};

async fn response_diff(expected: Value, actual: Value) -> String {
    let response = |it| only_http(&pact("2.0.0", exchange(json!({}), it))).response;
    Diff::new(&compare_response(&response(expected), &response(actual)).await).to_string()
}

#[tokio::test]
async fn a_response_differs_by_path() {
    let expected = json!({
        "status": 200,
        "headers": { "ETag": "a", "Location": "/7" },
        "body": { "total": 19.5, "id": 7, "name": "Ada", "gone": 1, "sku": "A-1", "items": [1], "pair": [1, 2], "at": {} },
        "matchingRules": {
            "$.body.total": { "match": "decimal" },
            "$.body.name": { "match": "type" },
            "$.body.sku": { "match": "regex", "regex": "A-\\d" },
            "$.body.items": { "match": "type", "min": 1 },
        },
    });
    let actual = json!({
        "status": 404,
        "headers": { "ETag": "b" },
        "body": { "total": "19.50", "id": "7", "name": null, "sku": "B\n", "items": [], "pair": [1, 2, 3], "at": 3, "new": 1 },
    });
    assert_eq!(
        response_diff(expected, actual).await,
        r#"status             expected 200, got 404
header ETag        expected "a", got "b"
header Location    is missing
$.at               expected an object, got 3
$.gone             is missing
$.id               expected 7, got "7"
$.items            expected at least 1 item, got []
$.name             expected a string, got null
$.pair             expected 2 elements, got 3 elements
$.sku              expected a match for /A-\d/, got "B\n"
$.total            expected a decimal, got "19.50""#
    );
}

#[tokio::test]
async fn a_request_may_not_carry_more_than_was_agreed() {
    let request = |it| only_http(&pact("2.0.0", exchange(it, json!({})))).request;
    let expected =
        request(json!({ "method": "PUT", "path": "/a", "query": "p=1&q=1", "body": { "a": 1 } }));
    let actual = request(
        json!({ "method": "POST", "path": "/b", "query": "p=2&r=1", "body": { "a": 1, "b c": 2 } }),
    );
    assert_eq!(
        Diff::new(&compare_request(&expected, &actual).await)
            .indented(2)
            .to_string(),
        r#"  method      expected PUT, got POST
  path        expected "/a", got "/b"
  query p     expected "1", got "2"
  query q     is missing
  query r     was not expected
  $['b c']    was not expected"#
    );
    assert_eq!(compare_request(&expected, &expected).await, []);
}

#[tokio::test]
async fn text_bodies_are_quoted() {
    let text = |body| json!({ "headers": { "Content-Type": "text/plain" }, "body": body });
    assert_eq!(
        response_diff(text("pong"), text("pang")).await,
        r#"$    expected "pong", got "pang""#
    );
    assert_eq!(
        response_diff(text("pong"), text("")).await,
        r#"body    expected "pong", got an empty body"#
    );
}

#[tokio::test]
async fn a_long_diff_is_in_order_and_cut_short() {
    let diff = response_diff(
        json!({ "body": vec![0; 25] }),
        json!({ "body": vec![1; 25] }),
    )
    .await;
    let lines: Vec<_> = diff.lines().collect();
    assert_eq!(lines[2], "$[2]     expected 0, got 1");
    assert_eq!(lines[20..], ["and 5 more"]);
}

#[tokio::test]
async fn a_key_of_digits_and_an_item_of_a_header_are_shown_as_text() {
    let letters = json!({ "match": "regex", "regex": "^[a-z]+$" });
    let expected = json!({
        "headers": { "Vary": "a, b" },
        "body": { "one": "a" },
        "matchingRules": {
            "header": { "Vary": { "matchers": [letters] } },
            "body": { "$": { "matchers": [{ "match": "eachKey", "rules": [letters], "value": "one" }] } },
        },
    });
    let actual = json!({ "headers": { "Vary": "a, 2" }, "body": { "100": "a" } });
    assert_eq!(
        response_diff(expected, actual).await,
        r#"header Vary    expected a match for /^[a-z]+$/, got "2"
$[100]         expected a match for /^[a-z]+$/, got "100""#
    );
}
