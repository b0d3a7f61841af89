//! Reading documents and pacts, and joining files.

use std::io;
use std::path::Path;

use handfast_schemas::{Contract, Kind, bundle, compare, text};
use serde_json::json;

use crate::provider::Provider;

const ROOT: &str = "openapi: 3.0.0\npaths: {/: {post: {responses: {200: {content: {application/json: {schema: {$ref: 'parts/a.yaml#/A'}}}}}}}}";

fn refusal(text: &str) -> String {
    Contract::parse(Kind::OpenApi, text)
        .expect_err("a refusal")
        .to_string()
}

fn bundled(files: &[(&str, &str)]) -> Result<String, String> {
    let read = |path: &Path| {
        let file = files.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, text)| text.as_bytes().to_vec())
            .ok_or(io::ErrorKind::NotFound.into())
    };
    bundle(Path::new(files[0].0), read).map_err(|error| error.to_string())
}

#[test]
fn marks_and_utf16_are_decoded() {
    let utf16: Vec<_> = "\u{feff}a: é"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [&utf16, &utf16[2..], "\u{feff}a: é".as_bytes()] {
        assert_eq!(text(bytes).unwrap(), "a: é");
    }
    assert_eq!(text(b"a\n\xe9").unwrap_err().place, "line 2, column 1");
}

#[test]
fn a_bad_document_says_why() {
    let bomb = (1..12).fold("a0: &a0 [x, x]\n".to_owned(), |text, n| {
        format!(
            "{text}a{n}: &a{n} [{}]\n",
            format!("*a{},", n - 1).repeat(9)
        )
    });
    for (text, cause) in [
        ("openapi: 4.0.0", "version 4.0.0 is not supported"),
        ("a: 1", "not an OpenAPI document"),
        ("a: 1\nb: [", "line 2"),
        (&"[".repeat(5000), "limit of 100 levels"),
        (&"- ".repeat(5000), "limit of 100 levels"),
        (&bomb, "10 times its size"),
    ] {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
}

#[test]
fn yaml_keeps_words_and_dates_as_text_and_merges_keys() {
    Provider::of("A: &a {enum: [NO, on, 2020-01-01]}, It: {<<: *a}")
        .gives(json!("NO"))
        .gives(json!("2020-01-01"))
        .never_gives(json!(false));
}

#[test]
fn files_are_joined_through_cycles_taking_only_what_is_used() {
    let text = bundled(&[
        ("api/root.yaml", ROOT),
        (
            "api/parts/a.yaml",
            "{A: {properties: {default: {$ref: '../b%20c.json'}, a: {$ref: '#/A'}}}, Unused: {$ref: gone.yaml}}",
        ),
        (
            "api/b c.json",
            r#"{"type": "integer", "example": {"$ref": "data"}}"#,
        ),
    ]);
    Provider::new(&text.unwrap())
        .gives(json!({"a": {"default": 1}}))
        .never_gives(json!({"a": {"default": "x"}}));
}

#[test]
fn a_missing_file_is_named_and_a_url_is_never_read() {
    assert!(
        bundled(&[("root.yaml", ROOT)])
            .unwrap_err()
            .contains("parts/a.yaml#/A")
    );
    let remote = ROOT.replace("parts", "https://example.invalid");
    assert_eq!(bundled(&[("root.yaml", &remote)]).unwrap(), remote);
}

#[test]
fn base64_json_is_parsed_and_messages_are_listed_as_unchecked() {
    let contract = Contract::parse(
        Kind::OpenApi,
        &ROOT.replace("$ref: 'parts/a.yaml#/A'", "type: object"),
    )
    .unwrap();
    let body = json!({"content": "e30=", "encoded": "base64", "contentType": "application/json"});
    let http = json!({"type": "Synchronous/HTTP", "request": {"method": "POST", "path": "/"}, "response": {"status": 200, "body": body}});
    let comparison = compare(
        &[&contract],
        &json!({"interactions": [http, {"type": "Other"}], "messages": [{}]}),
    )
    .unwrap();
    assert_eq!(
        (comparison.findings, comparison.unchecked),
        (vec![], vec![1, 2])
    );
    let error = compare(
        &[&contract],
        &json!({"interactions": [{"request": {"path": "/"}}]}),
    )
    .unwrap_err();
    assert_eq!(
        error.to_string(),
        "[root].interactions[0].request.method: expected a string"
    );
}

#[test]
fn a_whole_list_of_schemas_or_responses_may_be_a_file() {
    let text = bundled(&[
        (
            "root.yaml",
            "{openapi: 3.0.0, info: {description: {$ref: about.md}}, components: {schemas: {$ref: index.yaml}},
              paths: {/: {post: {responses: {$ref: responses.yaml}}}}}",
        ),
        ("about.md", "* not: [yaml"),
        ("index.yaml", "{A: {properties: {a: {$ref: '#/value'}}}, value: {$ref: n.yaml}}"),
        ("n.yaml", "type: integer"),
        ("responses.yaml", "{default: {$ref: ok.yaml}}"),
        ("ok.yaml", "content: {application/json: {schema: {$ref: 'root.yaml#/components/schemas/A'}}}"),
    ]);
    Provider::new(&text.unwrap())
        .response(json!({"body": {"a": 1}}), "response.status.default")
        .response(
            json!({"body": {"a": "x"}}),
            "response.status.default response.body.incompatible",
        );
}

#[test]
fn an_empty_file_is_refused() {
    let root = ROOT.replace("#/A", "");
    let refusal = bundled(&[("root.yaml", &root), ("parts/a.yaml", "")]).unwrap_err();
    assert!(refusal.contains("parts/a.yaml"), "{refusal}");
}
