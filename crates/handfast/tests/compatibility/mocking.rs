//! Steps that send requests to the mock, and ask what it made of them.

use handfast::{Failure, Mock, Received};

use crate::part::{Http, Part, named};
use crate::step::{Step, Steps};
use crate::wording;
use crate::world::{CONSUMER, Reply, World};

#[derive(Default)]
pub(crate) struct Mocking {
    mock: Option<Mock>,
    reply: Option<Reply>,
    received: Vec<Received>,
    missing: Vec<String>,
    outcome: Option<Result<(), Failure>>,
    /// For the features on matching alone: one request, and those to compare with it.
    expected: Part,
    actual: Vec<Part>,
}

impl Mocking {
    pub(crate) fn finish(&mut self) {
        if let Some(mock) = self.mock.take() {
            self.missing = mock.missing();
            self.outcome = Some(mock.finish());
        }
    }

    fn reply(&self) -> &Reply {
        self.reply.as_ref().expect("a request was made")
    }

    /// Whether such a request came that was not meant for any interaction.
    fn was_surprised_by(&self, method: &str, path: &str) -> bool {
        let mut strays = self.received.iter().filter(|it| is_stray(it));
        strays.any(|it| it.method == method && it.path == path)
    }

    fn has_mismatch(&self, place: &str, error: &str) {
        let all = self.received.iter().flat_map(|it| &it.mismatches);
        let all = all.map(|it| (it.location.clone(), it.message.clone()));
        wording::assert_among(all.collect(), place, error);
    }
}

fn is_stray(request: &Received) -> bool {
    let mut places = request.mismatches.iter().map(|it| &it.location);
    places.any(|it| it == "method" || it == "path")
}

pub(crate) fn steps(steps: &mut Steps) {
    running(steps);
    judging(steps);
    comparing(steps);
}

fn running(steps: &mut Steps) {
    steps.add(
        "the following HTTP interactions have been defined:",
        |world, step| {
            for mut row in step.rows() {
                let number = row.remove(0).1.parse().expect("a number");
                let http = Http::default().changed(&row);
                world.interactions.insert(number, http);
            }
        },
    );
    steps.add(
        r#"the mock server is started with interactions? ([0-9]+|".*")(?: but with the following changes:)?"#,
        start,
    );
    steps.add(
        "request {number} is made to the mock server(?: with the following changes:)?",
        |world, step| {
            let request = world.interactions[&step.number(0)].request.clone();
            send(world, &request.changed(&step.row()));
        },
    );
    steps.add(
        "a {number} (?:success|error) response is returned",
        |world, step| {
            let reply = world.mocking.reply();
            let body = String::from_utf8_lossy(&reply.body);
            assert_eq!(usize::from(reply.status), step.number(0), "{body}");
        },
    );
    steps.add(
        "the payload will contain the {text} JSON document",
        |world, step| {
            assert!(named(step.text(0)).has_body(&world.mocking.reply().body));
        },
    );
    steps.add("the content type will be set as {text}", |world, step| {
        assert_eq!(world.mocking.reply().headers["content-type"], step.text(0));
    });
    steps.add("the pact test is done", |world, _| world.mocking.finish());
}

fn start(world: &mut World, step: &Step) {
    let mut pact = world.pact(CONSUMER);
    for number in step.numbers(0) {
        let http = world.interactions[&number].clone().changed(&step.row());
        pact = pact
            .upon_receiving(number.to_string())
            .with_request(http.request.request())
            .will_respond_with(http.response.response());
    }
    world.mocking.mock = Some(pact.start());
}

fn send(world: &mut World, request: &Part) {
    let mock = world.mocking.mock.as_ref().expect("a mock");
    world.mocking.reply = Some(world.send(mock.url(), request));
    world.mocking.received = mock.received();
}

fn judging(steps: &mut Steps) {
    steps.add("the mock server status will (NOT )?be OK", |world, step| {
        let outcome = world.mocking.outcome.as_ref().expect("the test is done");
        assert_eq!(outcome.is_err(), step.has(0), "{outcome:?}");
    });
    steps.add("the mock server status will be mismatches", |world, _| {
        let mut received = world.mocking.received.iter();
        assert!(received.any(|it| !it.mismatches.is_empty() && !is_stray(it)));
    });
    steps.add(
        "the mock server status will be an expected but not received error for interaction {number}",
        |world, step| assert_eq!(world.mocking.missing, [step.text(0)]),
    );
    steps.add(
        "the mock server status will be an unexpected {text} request received error for interaction {number}",
        |world, step| {
            let path = world.interactions[&step.number(1)].request.path();
            assert!(world.mocking.was_surprised_by(step.text(0), path));
        },
    );
    steps.add(
        "the mock server status will be an unexpected {text} request received error for path {text}",
        |world, step| assert!(world.mocking.was_surprised_by(step.text(0), step.text(1))),
    );
    steps.add(
        "the mismatches will contain a {text} mismatch(?: with path {text})? with error {text}",
        |world, step| {
            let place = step.text(usize::from(step.has(1)));
            world.mocking.has_mismatch(place, step.text(2));
        },
    );
    steps.add(
        "the mismatches will contain a mismatch with error {text} -> {text}",
        |world, step| world.mocking.has_mismatch(step.text(0), step.text(1)),
    );
}

fn comparing(steps: &mut Steps) {
    steps.add(
        "an expected request with an? {text} header of {text}",
        |world, step| {
            world.mocking.expected = with_header(step);
        },
    );
    steps.add(
        "a request is received with an? {text} header of {text}",
        |world, step| {
            world.mocking.actual.push(with_header(step));
        },
    );
    steps.add(
        "an expected request configured with the following:",
        |world, step| {
            world.mocking.expected = Part::of(&step.row());
        },
    );
    steps.add(
        "(?:a request is received with the following|the following requests are received):",
        |world, step| world.mocking.actual = step.rows().iter().map(Part::of).collect(),
    );
    steps.add(
        "the (?:request is|requests are) compared to the expected one",
        |world, _| {
            let mock = (world.pact(CONSUMER).upon_receiving("a request"))
                .with_request(world.mocking.expected.request())
                .will_respond_with(handfast::ok())
                .start();
            world.mocking.mock = Some(mock);
            for request in world.mocking.actual.clone() {
                send(world, &request);
            }
        },
    );
    steps.add("the comparison should (NOT )?be OK", |world, step| {
        let Mocking {
            received, actual, ..
        } = &world.mocking;
        assert!(!received.is_empty() && received.len() == actual.len());
        for request in received {
            assert_eq!(
                request.matched.is_none(),
                step.has(0),
                "{:?}",
                request.mismatches
            );
        }
    });
}

fn with_header(step: &Step) -> Part {
    let line = format!("{}: {}", step.text(0), step.text(1));
    Part::of(&vec![("headers", &line)])
}
