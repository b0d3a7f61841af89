//! `handfast compare`, on files.

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::team::Outcome;

fn compare(arguments: &str) -> Outcome {
    with_quirks("", arguments)
}

fn with_quirks(quirks: &str, arguments: &str) -> Outcome {
    let folder = tempfile::tempdir().expect("a folder");
    let pact = |field: &str| {
        let interaction = json!({
            "description": "a user",
            "request": { "method": "GET", "path": "/user" },
            "response": { "status": 200, "body": { field: 1 } },
        });
        json!({ "interactions": [interaction] }).to_string()
    };
    let api = "openapi: 3.0.0\npaths: {/user: {get: {responses: {200: {content: {application/json: {schema: {$ref: user.yaml}}}}}}}}";
    fs::create_dir(folder.path().join("pacts")).expect("a folder");
    for (name, text) in [
        ("api.yaml", api),
        ("user.yaml", "properties: {id: {type: integer}}"),
        ("pacts/bad.json", &pact("age")),
        ("pacts/good.json", &pact("id")),
        ("slash.json", &pact("id").replace("/user", "/user/")),
        ("vague.yaml", &api.replace("$ref: user.yaml", "type: thing")),
        ("schema.graphql", "type Query { id: Int }"),
        ("messages.json", r#"{"messages": [{}]}"#),
    ] {
        fs::write(folder.path().join(name), text).expect("a file");
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_handfast"));
    Outcome::of(
        command
            .current_dir(&folder)
            .env("QUIRKS", quirks)
            .arg("compare")
            .args(arguments.split(' ')),
    )
}

#[test]
fn the_report_says_where_in_the_pact_and_in_the_schema() {
    compare("--oas api.yaml pacts/good.json").exits(0);
    compare("--oas api.yaml pacts")
        .exits(1)
        .prints("bad.json is incompatible: 1 error, 0 warnings")
        .prints("pact:   [root].interactions[0].response.body.age")
        .prints("schema: [root].x-bundled.user.yaml")
        .prints("good.json is compatible");
}

#[test]
fn json_lists_the_findings() {
    let findings = compare("--oas api.yaml pacts/bad.json --output json")
        .exits(1)
        .json();
    assert_eq!(findings[0]["code"], "response.body.incompatible");
}

#[test]
fn what_no_schema_covers_is_not_called_compatible() {
    compare("--oas api.yaml messages.json")
        .exits(0)
        .prints("was not fully checked")
        .complains("do not cover 1 interaction");
    compare("--graphql schema.graphql pacts/good.json")
        .prints("was not fully checked")
        .complains("do not cover 1 interaction");
    compare("--oas vague.yaml pacts/good.json")
        .exits(0)
        .prints("was not fully checked");
}

#[test]
fn quirks_turns_on_the_imitation_options() {
    compare("--oas api.yaml slash.json").exits(1);
    with_quirks("true", "--oas api.yaml slash.json").exits(0);
}

#[test]
fn wrong_calls_and_unreadable_files_are_told_apart() {
    compare("pacts").exits(2);
    compare("--oas api.yaml").exits(2);
    compare("--oas user.yaml pacts")
        .exits(1)
        .complains("not an OpenAPI document");
    compare("--oas api.yaml api.yaml")
        .exits(1)
        .complains("cannot read the pact api.yaml");
}
