//! `handfast diff` and `broker impact`.

use std::process::Command;

use serde_json::json;

use crate::team::{Outcome, Team};

const DOCUMENT: &str = "
openapi: 3.0.3
paths:
  /orders/{id}:
    get:
      parameters: [{name: state, in: query, schema: {enum: [open, paid]}}]
      responses:
        '404': {}
        '200':
          content:
            application/json:
              schema:
                properties:
                  total: {type: integer, deprecated: true}
                  note: {type: string}
                  items: {items: {properties: {sku: {type: string}}}}
    delete: {responses: {'204': {}}}
";

/// `web` reads the total, on its main branch. `app` reads SKUs, in production.
fn team() -> Team {
    let team = Team::new();
    for (consumer, branch, state, body) in [
        ("web", "main", "open", json!({"total": 1})),
        ("app", "trial", "paid", json!({"items": [{"sku": "MUG"}]})),
    ] {
        let pact = json!({
            "consumer": {"name": consumer},
            "provider": {"name": "orders"},
            "interactions": [{
                "description": "an <b>order</b> for @you",
                "request": {"method": "GET", "path": "/orders/7", "query": format!("state={state}")},
                "response": {"status": 200, "body": body},
            }],
        });
        team.write("pact.json", pact.to_string());
        team.run(&format!("publish pact.json -a 1 --branch {branch}"))
            .exits(0);
    }
    team.deploy("app", "1");
    team.write("old.yaml", DOCUMENT);
    team
}

fn with_contract() -> Team {
    let team = team();
    team.run("publish-provider-contract old.yaml --provider orders -a 1 --branch main")
        .exits(0);
    team
}

#[test]
fn the_users_of_an_operation_or_a_field_are_found_without_a_schema() {
    let team = team();
    let ask = |rest: &str| team.run(&format!("impact --provider orders {rest}"));
    Outcome::of(
        team.command("impact --provider orders --operation")
            .arg("get /orders/{n}"),
    )
    .exits(0)
    .prints("is used by 2 consumer versions");
    ask("--field sku -o markdown")
        .prints("- app 1: `an <b>order</b> for @you`: `response 200 body items[*].sku`");
    ask("--field $.sku").prints("Nobody uses");
    ask("--field sku --main-branch")
        .prints("Nobody uses")
        .prints("app is not counted");
    ask("--field total --environment production").prints("Nobody uses");
    ask("--field total --environment test").prints("There are no pacts");
    ask("--field total --environment moon")
        .exits(1)
        .complains("no environment named moon");
    team.run("impact --provider nobody --field a")
        .exits(1)
        .complains("no application named nobody");
    ask("--coverage")
        .exits(1)
        .complains("no current OpenAPI document");
    ask("--operation /orders").exits(2);
    ask("").exits(2);
}

#[test]
fn a_proposal_fails_only_if_it_breaks_a_consumer() {
    let team = with_contract();
    let propose = |old: &str, new: &str| {
        team.write("new.yaml", DOCUMENT.replace(old, new));
        team.run("impact --provider orders --schema new.yaml")
    };
    propose("note:", "remark:")
        .exits(0)
        .prints("note: was removed\n    nobody uses it");
    propose("sku:", "code:")
        .exits(1)
        .prints("This document breaks app 1.")
        .prints("items[*].sku: was removed\n    breaks app 1");
    propose("type: integer", "type: number")
        .exits(1)
        .prints("This document breaks web 1.");
    propose("open, paid", "open")
        .exits(1)
        .prints("This document breaks app 1.")
        .prints("still fits the examples of web 1");
}

#[test]
fn coverage_lists_what_is_unused_and_who_uses_what_is_deprecated() {
    with_contract()
        .run("impact --provider orders --coverage")
        .exits(0)
        .prints("Consumers use 1 of 2 operations.")
        .prints("total: used by web 1\n")
        .prints("Unused operations\n  DELETE /orders/{id}\n\n")
        .prints("Unused statuses\n  GET /orders/{id}: response 404\n\n")
        .prints("Unused fields\n  GET /orders/{id}: response 200 body: note\n\n");
}

#[test]
fn diff_exits_by_what_it_finds() {
    let team = Team::new();
    team.write("old.yaml", DOCUMENT);
    team.write("new.yaml", DOCUMENT.replace("'404': {}", ""));
    let diff = |rest: &str| {
        let mut handfast = Command::new(env!("CARGO_BIN_EXE_handfast"));
        Outcome::of(
            handfast
                .arg("diff")
                .args(rest.split(' '))
                .current_dir(&team.folder),
        )
    };
    diff("old.yaml new.yaml -o markdown")
        .exits(1)
        .prints("- `GET /orders/{id}`: response 404: was removed");
    assert_eq!(
        diff("new.yaml old.yaml -o json").exits(0).json()["changes"][0]["kind"],
        "added"
    );
    diff("old.yaml absent.yaml")
        .exits(2)
        .complains("absent.yaml");
}
