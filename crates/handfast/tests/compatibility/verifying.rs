//! Steps that record pacts with the DSL, and verify a provider against them.

use std::fs;

use handfast::verifier::{Message, Report, StateChangeUrl};
use handfast::{Broker, Delivery, NeedsRequest, Verifier};
use http::HeaderName;
use serde_json::{Value, json};

use crate::part::{Http, Part};
use crate::provider::{Event, Provider, STATES_PATH, start_broker};
use crate::step::{Step, Steps, json};
use crate::wording;
use crate::world::{PROVIDER, World};

#[derive(Default)]
pub(crate) struct Verifying {
    pub(crate) provider: Provider,
    /// What the provider can send, by description.
    messages: Vec<(String, Part)>,
    /// Those whose pacts are verified from files.
    pub(crate) consumers: Vec<String>,
    broker: Option<String>,
    publishes: bool,
    has_state_callback: bool,
    added_headers: Vec<(String, String)>,
    report: Option<Report>,
}

impl Verifying {
    fn report(&self) -> &Report {
        self.report.as_ref().expect("the verification was run")
    }

    fn interactions(&self) -> Vec<Value> {
        let pacts = items(&self.report().to_json()["pacts"]);
        Vec::from_iter(pacts.iter().flat_map(|pact| items(&pact["interactions"])))
    }

    fn state_changes(&self, action: &str) -> Vec<Value> {
        let events = self.provider.events().into_iter();
        let changes = events.filter_map(|event| match event {
            Event::StateChange(change) => Some(change),
            _ => None,
        });
        changes.filter(|it| it["action"] == action).collect()
    }

    fn shows(&self, text: &str) {
        let report = self.report().to_string();
        assert!(report.contains(text), "no {text:?} in {report}");
    }
}

fn items(array: &Value) -> Vec<Value> {
    array.as_array().expect("an array").clone()
}

pub(crate) fn steps(steps: &mut Steps) {
    providers(steps);
    pacts(steps);
    results(steps);
    states(steps);
    responses(steps);
}

fn providers(steps: &mut Steps) {
    steps.add(
        r#"a provider is started that returns the responses? from interactions? ([0-9]+|".*")(?:, with the following changes:)?"#,
        |world, step| {
            for number in step.numbers(0) {
                let http = world.interactions[&number].clone().changed(&step.row());
                world.verifying.provider.answers.push(http);
            }
        },
    );
    steps.add(
        "a provider is started that can generate the {text} message with {text}(?: and the following metadata:)?",
        |world, step| {
            let mut message = Part::with_body(step.text(1));
            message.add_metadata(step);
            world.verifying.messages.push((step.text(0).into(), message));
        },
    );
    steps.add(
        "a provider state callback is configured(, but will return a failure)?",
        |world, step| {
            world.verifying.has_state_callback = true;
            world.verifying.provider.refuses_states = step.has(0);
        },
    );
    steps.add(
        "a request filter is configured to make the following changes:",
        |world, step| {
            world.verifying.added_headers = Part::of(&step.row()).headers;
        },
    );
    steps.add(
        "publishing of verification results is enabled",
        |world, _| {
            world.verifying.publishes = true;
        },
    );
    steps.add("the verification is run", |world, _| {
        verify(world, Verifier::new(PROVIDER))
    });
}

pub(crate) fn verify(world: &mut World, mut verifier: Verifier) {
    let setup = &world.verifying;
    let url = world.runtime.block_on(setup.provider.clone().start());
    for consumer in &setup.consumers {
        verifier = verifier.pacts(world.pact_path(consumer));
    }
    if let Some(broker) = &setup.broker {
        verifier = verifier.pacts(Broker::new(broker));
    }
    if setup.publishes {
        verifier = verifier.provider_version("1").publish_results();
    }
    if setup.has_state_callback {
        let states = StateChangeUrl::new(format!("{url}{STATES_PATH}"));
        verifier = verifier.state_change_url(states.with_teardown());
    }
    for (name, value) in setup.added_headers.clone() {
        verifier = verifier.request_filter(async move |mut request| {
            let name: HeaderName = name.parse().expect("a header's name");
            (request.headers_mut()).insert(name, value.parse().expect("a header"));
            request
        });
    }
    for (description, part) in setup.messages.clone() {
        let provider = setup.provider.clone();
        verifier = verifier.message(description, async move |_| {
            provider.note(Event::Message);
            let message = Message::new(part.content_type(), part.bytes());
            let metadata = part.metadata.into_iter();
            metadata.fold(message, |it, (key, value)| it.with_metadata(key, value))
        });
    }
    world.verifying.report = Some(world.runtime.block_on(verifier.url(url).verify()));
}

fn pacts(steps: &mut Steps) {
    steps.add(
        "a Pact file for interaction {number} is to be verified(.*)",
        |world, step| {
            let consumer = format!("c{}", step.number(0));
            let heading = qualified(world.pact(&consumer).upon_receiving("a request"), step, 1);
            world.record(heading, &world.interactions[&step.number(0)]);
            match step.text(1) {
                FROM_BROKER => publish(world, &consumer),
                _ => from_file(world, consumer, step),
            }
        },
    );
    steps.add(
        "a Pact file for {text}:{text} is to be verified(.*)",
        |world, step| {
            let mut message = Part::with_body(step.text(1));
            if step.text(2) == WITH_METADATA {
                message.add_metadata(step);
            }
            let heading = world.pact(step.text(0)).upon_receiving(step.text(0));
            record_message(world, qualified(heading, step, 2), &message, step);
        },
    );
    steps.add(
        "a Pact file for {text} is to be verified with the following:",
        |world, step| {
            let cells = step.table.iter().map(|row| (&*row[0], &*row[1]));
            let heading = world.pact(step.text(0)).upon_receiving(step.text(0));
            record_message(world, heading, &Part::of(&cells.collect()), step);
        },
    );
}

const FROM_BROKER: &str = " from a Pact broker";
const WITH_METADATA: &str = " with the following metadata:";

/// Applies what follows "is to be verified".
fn qualified(mut heading: NeedsRequest, step: &Step, group: usize) -> NeedsRequest {
    let rows = step.table.iter().skip(1);
    match Vec::from_iter(step.text(group).split('"'))[..] {
        ["" | FROM_BROKER | WITH_METADATA] => heading,
        [", but is marked pending"] => heading.pending(),
        [" with a provider state ", state, " defined"] | [" with provider state ", state, ""] => {
            heading.given(state)
        }
        [" with the following provider states defined:"] => {
            for row in rows {
                heading = heading.given_with(&row[0], row.get(1).map_or(json!({}), json));
            }
            heading
        }
        [" with the following comments:"] => {
            let texts = rows.filter(|row| row[1] == "text");
            texts.fold(heading, |heading, row| heading.comment(&row[0]))
        }
        _ => panic!("an unknown ending: {}", step.text(group)),
    }
}

fn record_message(world: &mut World, heading: NeedsRequest, message: &Part, step: &Step) {
    let pact = heading.with_message(message.message());
    pact.consume(|it: Delivery| assert!(message.has_body(it.bytes())));
    from_file(world, step.text(0).to_owned(), step);
}

fn from_file(world: &mut World, consumer: String, step: &Step) {
    // Other tools write the name of their test. The DSL does not, so it is added here.
    let mut rows = step.table.iter();
    if let Some(row) = rows.find(|row| row.get(1).is_some_and(|it| it == "testname")) {
        let mut pact = world.pact_file(&consumer);
        pact["interactions"][0]["comments"]["testname"] = json!(row[0]);
        fs::write(world.pact_path(&consumer), pact.to_string()).expect("the pact is written");
    }
    world.verifying.consumers.push(consumer);
}

fn publish(world: &mut World, consumer: &str) {
    let start = || world.runtime.block_on(start_broker(world.folder.path()));
    let broker = world.verifying.broker.get_or_insert_with(start).clone();
    let path = format!("/pacts/provider/{PROVIDER}/consumer/{consumer}/version/1");
    let body = format!("JSON: {}", world.pact_file(consumer));
    let request = Part::of(&vec![("method", "PUT"), ("path", &path), ("body", &body)]);
    assert_eq!(world.send(&broker, &request).status, 201);
}

/// Whether the result that the broker has for a consumer's pact is a pass, if it has one.
fn published(world: &World, consumer: &str) -> Option<bool> {
    let get = |url: &str| {
        let response = world.runtime.block_on(world.client.get(url).send());
        let body = world
            .runtime
            .block_on(response.expect("a response").bytes());
        json(body.expect("a body"))
    };
    let broker = world.verifying.broker.as_ref().expect("a broker");
    let pact = get(&format!(
        "{broker}/pacts/provider/{PROVIDER}/consumer/{consumer}/latest"
    ));
    let link = &pact["_links"]["pb:latest-verification-results"]["href"];
    get(link.as_str().expect("a link"))["success"].as_bool()
}

fn results(steps: &mut Steps) {
    steps.add(
        "the verification will (NOT )?be successful",
        |world, step| {
            let report = world.verifying.report();
            assert_eq!(report.is_success(), !step.has(0), "{report}");
            assert!(!world.verifying.interactions().is_empty(), "{report}");
            assert_eq!(report.to_json()["errors"], json!([]));
        },
    );
    steps.add(
        "(?:the verification results will contain a|there will be a (pending)) {text} error",
        |world, step| {
            let is_it = |it: &Value| it["pending"] == step.has(0) && has_error(it, step.text(1));
            let found = world.verifying.interactions().iter().any(is_it);
            assert!(found, "{}", world.verifying.report());
        },
    );
    steps.add(
        "a verification result will NOT be published back",
        |world, _| {
            assert_eq!(published(world, "c1"), None);
        },
    );
    steps.add(
        "a (successful|failed) verification result will be published back for (?:the )?interaction {number}",
        |world, step| {
            let consumer = format!("c{}", step.number(1));
            assert_eq!(published(world, &consumer), Some(step.text(0) == "successful"));
        },
    );
    steps.add(
        "the request to the provider will contain the header {text}",
        |world, step| {
            let (name, value) = step.text(0).split_once(": ").expect("a header");
            assert_eq!(world.verifying.provider.request().headers[name], value);
        },
    );
    steps.add(
        "the comment {text} will have been printed to the console",
        |world, step| {
            world.verifying.shows(&format!("comment: {}", step.text(0)));
        },
    );
    steps.add(
        "the {text} will displayed as the original test name",
        |world, step| {
            world
                .verifying
                .shows(&format!("consumer's test: {}", step.text(0)));
        },
    );
}

fn has_error(interaction: &Value, kind: &str) -> bool {
    let any = |list: &str, pointer: &str, starts: &[&str]| {
        items(&interaction[list]).iter().any(|item| {
            let text = item.pointer(pointer).and_then(Value::as_str);
            starts.iter().any(|it| text.expect("text").starts_with(it))
        })
    };
    match kind {
        "Response status did not match" => any("mismatches", "/location", &["status"]),
        "Headers had differences" => any("mismatches", "/location", &["header "]),
        "Metadata had differences" => any("mismatches", "/location", &["metadata "]),
        "Body had differences" => any("mismatches", "/location", &["body", "$"]),
        "State change request failed" => any("errors", "", &["cannot set up the state"]),
        _ => panic!("an unknown kind of error: {kind}"),
    }
}

fn states(steps: &mut Steps) {
    steps.add(
        "the provider state callback will be called (before|after) the verification is run",
        |world, step| {
            let events = world.verifying.provider.events();
            let (event, action) = match step.text(0) {
                "before" => (events.first(), "setup"),
                _ => (events.last(), "teardown"),
            };
            let is_it = matches!(event, Some(Event::StateChange(it)) if it["action"] == action);
            assert!(is_it, "{events:?}");
        },
    );
    steps.add(
        "the provider state callback will receive a (setup|teardown) call (?:with )?{text} (?:as the provider state parameter|and the following parameters:)",
        |world, step| {
            let call = json!({"action": step.text(0), "state": step.text(1), "params": step.object()});
            let calls = world.verifying.state_changes(step.text(0));
            assert!(calls.contains(&call), "{calls:?}");
        },
    );
    steps.add(
        "the provider state callback will NOT receive a teardown call",
        |world, _| {
            assert!(world.verifying.state_changes("teardown").is_empty());
        },
    );
    steps.add(
        "a warning will be displayed that there was no provider state callback configured for provider state {text}",
        |world, step| {
            let warning = format!("warning: the state {:?} has no handler", step.text(0));
            world.verifying.shows(&warning);
        },
    );
}

/// It is the verifier that compares responses.
fn responses(steps: &mut Steps) {
    steps.add(
        "an expected response configured with the following:",
        |world, step| {
            let response = Part::of(&step.row());
            let http = Http {
                response,
                ..Http::default()
            };
            world.record(world.pact("c1").upon_receiving("a request"), &http);
            world.verifying.consumers.push("c1".to_owned());
        },
    );
    steps.add("a status {number} response is received", |world, step| {
        let http = Http::default().changed(&vec![("response", step.text(0))]);
        world.verifying.provider.answers.push(http);
    });
    steps.add(
        "the response is compared to the expected one",
        |world, _| {
            verify(world, Verifier::new(PROVIDER));
        },
    );
    steps.add(
        "the response comparison should (NOT )?be OK",
        |world, step| {
            let report = world.verifying.report();
            assert_eq!(report.is_success(), !step.has(0), "{report}");
        },
    );
    steps.add(
        "the response mismatches will contain a {text} mismatch with error {text}",
        |world, step| {
            let found = items(&world.verifying.interactions()[0]["mismatches"]);
            let text = |it: &Value| it.as_str().expect("text").to_owned();
            let found = found
                .iter()
                .map(|it| (text(&it["location"]), text(&it["message"])));
            wording::assert_among(found.collect(), step.text(0), step.text(1));
        },
    );
}
