//! How a broker's refusals read.

use serde_json::json;

use crate::scripted::Server;

#[tokio::test]
async fn every_shape_of_error_body_is_quoted_as_lines() {
    let shapes = [
        (json!({ "error": "no such pact" }), "no such pact"),
        (
            json!({ "error": { "message": "oops", "reference": "x1" } }),
            "oops (reference x1)",
        ),
        (json!({ "errors": ["one", "two"] }), "one\n  two"),
        (
            json!({ "errors": { "": ["either"], "name": ["is taken"] } }),
            "either\n  name: is taken",
        ),
        (
            json!({ "title": "Bad", "errors": [{ "pointer": "/a", "detail": "blank" }] }),
            "/a: blank",
        ),
        (json!({ "title": "Bad", "detail": "too long" }), "too long"),
        (
            json!({ "notices": [{ "text": "changed" }, { "text": "-a\n+b" }], "errors": ["changed"] }),
            "changed\n  -a\n  +b",
        ),
        (json!({ "odd": 1 }), r#"{"odd":1}"#),
    ];
    let server = Server::start().await;
    for (body, lines) in shapes {
        let error = server
            .answers(400, body)
            .client()
            .fetch_pact(&format!("{}/?q%5B%5D=web", server.url))
            .await
            .unwrap_err();
        let expected = format!("GET {}/ answered 400 Bad Request:\n  {lines}", server.url);
        assert_eq!(error.to_string(), expected);
    }
}

#[tokio::test]
async fn a_long_page_from_a_proxy_is_cut_short() {
    let server = Server::start().await;
    server.answers(502, "é".repeat(100_000));
    let message = server
        .client()
        .fetch_pact(&server.url)
        .await
        .unwrap_err()
        .to_string();
    assert!(message.ends_with("é...") && message.len() < 2_000);
}
