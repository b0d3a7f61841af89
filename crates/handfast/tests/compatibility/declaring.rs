//! Steps that declare an interaction a piece at a time, and hand messages to a consumer.

use handfast::{Delivery, Exchange};
use serde_json::Value;

use crate::generating::{assert_is_a, field};
use crate::part::{Http, Part, named, value};
use crate::step::Steps;
use crate::world::{CONSUMER, World};

#[derive(Default)]
pub(crate) struct Declaring {
    drafts: Vec<Draft>,
    request: Option<Delivery>,
    /// The message that was delivered, or the first reply.
    delivery: Option<Delivery>,
    outcome: Option<Result<(), String>>,
}

#[derive(Clone, Default)]
struct Draft {
    kind: Kind,
    states: Vec<(String, Value)>,
    key: Option<String>,
    comment: Option<String>,
    is_pending: bool,
    /// An asynchronous message, or the request of a synchronous one.
    message: Part,
    replies: Vec<Part>,
}

#[derive(Clone, Copy, Default)]
enum Kind {
    #[default]
    Http,
    Message,
    Synchronous,
}

impl Declaring {
    fn draft(&mut self) -> &mut Draft {
        self.drafts.last_mut().expect("an interaction")
    }

    fn delivered(&self, which: &str) -> &Delivery {
        let delivery = match which {
            "request " => &self.request,
            _ => &self.delivery,
        };
        delivery.as_ref().expect("the message was delivered")
    }
}

pub(crate) fn steps(steps: &mut Steps) {
    headings(steps);
    contents(steps);
    deliveries(steps);
}

fn headings(steps: &mut Steps) {
    steps.add(
        "an? (|HTTP |message |synchronous message )(?:integration|interaction) is being defined for a consumer test",
        |world, step| {
            let kind = match step.text(0) {
                "message " => Kind::Message,
                "synchronous message " => Kind::Synchronous,
                _ => Kind::Http,
            };
            world.declaring.drafts.push(Draft { kind, ..Draft::default() });
        },
    );
    steps.add(
        "a provider state {text} (?:for the (?:synchronous )?message )?is specified(?: with the following data:)?",
        |world, step| {
            let state = (step.text(0).to_owned(), step.object());
            world.declaring.draft().states.push(state);
        },
    );
    steps.add(
        "a key of {text} is specified for the .* interaction",
        |world, step| {
            world.declaring.draft().key = Some(step.text(0).into());
        },
    );
    steps.add("the .* interaction is marked as pending", |world, _| {
        world.declaring.draft().is_pending = true;
    });
    steps.add(
        "a comment {text} is added to the .* interaction",
        |world, step| {
            world.declaring.draft().comment = Some(step.text(0).into());
        },
    );
}

fn contents(steps: &mut Steps) {
    steps.add("a message is defined", |world, _| {
        world.declaring.draft().message = named("basic");
    });
    steps.add(
        "the message (?:request )?payload contains the {text} JSON document",
        |world, step| world.declaring.draft().message = named(step.text(0)),
    );
    steps.add(
        "the message response payload contains the {text} document",
        |world, step| {
            world.declaring.draft().replies.push(named(step.text(0)));
        },
    );
    steps.add(
        "the message (?:request )?contains the following metadata:",
        |world, step| {
            world.declaring.draft().message.add_metadata(step);
        },
    );
    steps.add(
        "the message (?:request )?is configured with the following:",
        |world, step| {
            world.declaring.draft().message = Part::of(&step.row());
        },
    );
    steps.add(
        "the message response is configured with the following:",
        |world, step| {
            world.declaring.draft().replies.push(Part::of(&step.row()));
        },
    );
}

fn deliveries(steps: &mut Steps) {
    steps.add(
        "the (?:Pact file for the test is generated|message is successfully processed)",
        |world, _| run(world, &Ok(())),
    );
    steps.add(
        "the message is NOT successfully processed with a {text} exception",
        |world, step| {
            run(world, &Err(step.text(0).into()));
        },
    );
    steps.add(
        "the consumer test will have (passed|failed)",
        |world, step| {
            let outcome = world.declaring.outcome.as_ref().expect("the test ran");
            assert_eq!(outcome.is_ok(), step.text(0) == "passed");
        },
    );
    steps.add("the consumer test error will be {text}", |world, step| {
        assert_eq!(world.declaring.outcome, Some(Err(step.text(0).into())));
    });
    steps.add(
        "the received message payload will contain the {text} (?:JSON )?document",
        |world, step| assert!(named(step.text(0)).has_body(world.declaring.delivered("").bytes())),
    );
    steps.add(
        "the received message content type will be {text}",
        |world, step| {
            assert_eq!(
                world.declaring.delivered("").content_type(),
                Some(step.text(0))
            );
        },
    );
    steps.add(
        "the received message (request |response )?metadata will contain {text} (==|replaced with an) {text}",
        |world, step| {
            let item = &world.declaring.delivered(step.text(0)).metadata()[step.text(1)];
            match step.text(2) {
                "==" => assert_eq!(*item, value(step.text(3))),
                _ => assert_is_a(item, step.text(3)),
            }
        },
    );
    steps.add(
        "the message (request |response )?contents for {text} will have been replaced with an {text}",
        |world, step| {
            let body = world.declaring.delivered(step.text(0)).bytes();
            assert_is_a(&field(body, step.text(1)), step.text(2));
        },
    );
}

/// Runs a consumer's test for each interaction. The handler of a message gives `handled`.
fn run(world: &mut World, handled: &Result<(), String>) {
    for (number, draft) in world.declaring.drafts.clone().into_iter().enumerate() {
        let mut heading = world.pact(CONSUMER).upon_receiving(number.to_string());
        for (state, parameters) in draft.states {
            heading = heading.given_with(state, parameters);
        }
        if let Some(key) = draft.key {
            heading = heading.key(key);
        }
        if let Some(comment) = draft.comment {
            heading = heading.comment(comment);
        }
        if draft.is_pending {
            heading = heading.pending();
        }
        let (seen, message) = (&mut world.declaring, draft.message.message());
        match draft.kind {
            Kind::Http => _ = world.record(heading, &Http::default()),
            Kind::Message => {
                let outcome = heading.with_message(message).consume(|it: Delivery| {
                    seen.delivery = Some(it);
                    handled.clone()
                });
                seen.outcome = Some(outcome);
            }
            Kind::Synchronous => {
                let replies = draft.replies.iter().map(Part::message);
                let pact = heading
                    .with_request_message(message)
                    .will_reply_with_all(replies);
                let outcome = pact.consume(|it: Exchange| {
                    seen.request = Some(it.request().clone());
                    seen.delivery = it.replies().first().cloned();
                    handled.clone()
                });
                seen.outcome = Some(outcome);
            }
        }
    }
}
