//! Steps that look into the pact file, as plain JSON.

use serde_json::{Value, json};

use crate::part::{named, value};
use crate::step::{Steps, json};
use crate::world::{CONSUMER, World};

pub(crate) fn steps(steps: &mut Steps) {
    files(steps);
    states(steps);
    requests(steps);
    messages(steps);
}

/// A V3 pact keeps messages in a list of their own.
fn interactions(world: &World) -> Vec<Value> {
    let pact = world.pact_file(CONSUMER);
    let lists = ["interactions", "messages"].into_iter();
    let lists = lists.filter_map(|list| pact[list].as_array());
    lists.flatten().cloned().collect()
}

fn first(world: &World) -> Value {
    interactions(world).swap_remove(0)
}

fn count(array: &Value) -> usize {
    array.as_array().expect("an array").len()
}

fn assert_is_document(content: &Value, name: &str) {
    let text = content.as_str().map_or(content.to_string(), str::to_owned);
    assert!(named(name).has_body(text.as_bytes()), "{content}");
}

fn files(steps: &mut Steps) {
    for wording in [
        "the mock server will (NOT )?write out a Pact file for the interactions? when done",
        "a Pact file for the message interaction will (NOT )?have been written",
    ] {
        steps.add(wording, |world, step| {
            assert_eq!(world.pact_path(CONSUMER).exists(), !step.has(0));
        });
    }
    steps.add(
        "the pact file will contain {number} (?:message )?interaction",
        |world, step| {
            assert_eq!(interactions(world).len(), step.number(0));
        },
    );
    steps.add(
        "the first interaction in the Pact file will have a type of {text}",
        |world, step| {
            assert_eq!(first(world)["type"], step.text(0));
        },
    );
    steps.add(
        "there will be an interaction in the Pact file with a type of {text}",
        |world, step| {
            assert!(
                interactions(world)
                    .iter()
                    .any(|it| it["type"] == step.text(0))
            );
        },
    );
    steps.add(
        "the first interaction in the Pact file will have {text} = '(.*)'",
        |world, step| {
            assert_eq!(first(world)[step.text(0)], json(step.text(1)));
        },
    );
}

fn state(world: &World, name: &str) -> Option<Value> {
    let states = first(world)["providerStates"].as_array()?.clone();
    states.into_iter().find(|state| state["name"] == name)
}

fn states(steps: &mut Steps) {
    let subject = "the (?:interaction|first message) in the [Pp]act file will contain";
    steps.add(
        &format!("{subject} {{number}} provider states?"),
        |world, step| {
            assert_eq!(count(&first(world)["providerStates"]), step.number(0));
        },
    );
    steps.add(
        &format!("{subject} provider state {{text}}"),
        |world, step| {
            assert!(state(world, step.text(0)).is_some());
        },
    );
    steps.add(
        "the provider state {text} (?:in the Pact file|for the message) will contain the following parameters:",
        |world, step| {
            let state = state(world, step.text(0)).expect("the state");
            assert_eq!(state["params"], step.object()["parameters"]);
        },
    );
}

/// These steps are only in features whose pacts are V2, where a query and a header are text.
fn requests(steps: &mut Steps) {
    let mut add = |rest, action| steps.add(&format!(r"the \{{first\}} interaction {rest}"), action);
    add("request will be for a {text}", |world, step| {
        assert_eq!(first(world)["request"]["method"], step.text(0));
    });
    add("request query parameters will be {text}", |world, step| {
        assert_eq!(first(world)["request"]["query"], step.text(0));
    });
    add(
        "request will contain the header {text} with value {text}",
        |world, step| {
            assert_eq!(
                first(world)["request"]["headers"][step.text(0)],
                step.text(1)
            );
        },
    );
    add("request content type will be {text}", |world, step| {
        assert_eq!(
            first(world)["request"]["headers"]["Content-Type"],
            step.text(0)
        );
    });
    add(
        "(request|response) will contain the {text} document",
        |world, step| {
            assert_is_document(&first(world)[step.text(0)]["body"], step.text(1));
        },
    );
}

fn messages(steps: &mut Steps) {
    let mut add = |rest, action| steps.add(&format!("the first {rest}"), action);
    add(
        "message in the pact file will contain the {text} document",
        |world, step| {
            assert_is_document(&first(world)["contents"], step.text(0));
        },
    );
    add(
        "message in the pact file content type will be {text}",
        |world, step| {
            assert_eq!(first(world)["metadata"]["contentType"], json!(step.text(0)));
        },
    );
    add(
        "message in the pact file will contain the (request )?message metadata {text} == {text}",
        |world, step| {
            let first = first(world);
            let message = if step.has(0) {
                &first["request"]
            } else {
                &first
            };
            assert_eq!(message["metadata"][step.text(1)], value(step.text(2)));
        },
    );
    add(
        "interaction in the pact file will contain {number} response messages",
        |world, step| {
            assert_eq!(count(&first(world)["response"]), step.number(0));
        },
    );
    add(
        "interaction in the pact file will contain the {text} document as (.*)",
        |world, step| {
            assert_is_document(&contents(world, step.text(1))["content"], step.text(0));
        },
    );
    add(
        "interaction in the pact file (request|response) content type will be {text}",
        |world, step| {
            assert_eq!(contents(world, step.text(0))["contentType"], step.text(1));
        },
    );
}

/// Of one part of a synchronous message.
fn contents(world: &World, part: &str) -> Value {
    let first = first(world);
    let part = match part {
        "request" | "the request" => &first["request"],
        "response" | "a response" | "the first response message" => &first["response"][0],
        "the second response message" => &first["response"][1],
        _ => panic!("an unknown part: {part}"),
    };
    part["contents"].clone()
}
