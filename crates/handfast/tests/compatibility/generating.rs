//! Steps on generators. A request is generated when the verifier sends it, and a response when the
//! mock does.

use handfast::Verifier;
use http::HeaderMap;
use regex::Regex;
use serde_json::{Value, json};

use crate::part::{Http, Part};
use crate::step::{Steps, json};
use crate::verifying::verify;
use crate::world::{CONSUMER, PROVIDER, World};

#[derive(Default)]
pub(crate) struct Generating {
    declared: Part,
    is_in_consumer: bool,
    /// Its status, path and query.
    made: Part,
    headers: HeaderMap,
    body: Vec<u8>,
}

pub(crate) fn steps(steps: &mut Steps) {
    steps.add(
        "a (?:request|response) configured with the following generators:",
        |world, step| {
            world.generating.declared = Part::of(&step.row());
        },
    );
    steps.add(
        r#"the generator test mode is set as "(Consumer|Provider)""#,
        |world, step| {
            world.generating.is_in_consumer = step.text(0) == "Consumer";
        },
    );
    steps.add("the request is prepared for use", |world, _| {
        by_verifier(world, json!({}))
    });
    steps.add(
        "the request is prepared for use with a {text} context:",
        |world, step| {
            let context = json(&step.table[0][0]);
            match (step.text(0), world.generating.is_in_consumer) {
                ("providerState", false) => by_verifier(world, context),
                // Only the mock has this context, and its address takes the place of the suite's.
                ("mockServer", true) => {
                    let (url, href) = (by_mock(world), context["href"].as_str().expect("a URL"));
                    let body = String::from_utf8_lossy(&world.generating.body).replace(&url, href);
                    world.generating.body = body.into();
                }
                other => panic!("an unknown context and mode: {other:?}"),
            }
        },
    );
    steps.add("the response is prepared for use", |world, _| {
        _ = by_mock(world)
    });
    steps.add(
        "the (?:request|response) {text} will (be set as|not be|match) {text}",
        |world, step| {
            let (made, given) = (world.generating.part(step.text(0)), step.text(2));
            match step.text(1) {
                "be set as" => assert_eq!(made, given),
                "not be" => assert_ne!(made, given),
                _ => assert_matches(&made, given),
            }
        },
    );
    steps.add(
        "the body value for {text} will have been replaced with (an? )?{text}",
        |world, step| {
            let Generating { declared, body, .. } = &world.generating;
            let made = field(body, step.text(0));
            assert_ne!(made, field(&declared.bytes(), step.text(0)));
            match step.has(1) {
                true => assert_is_a(&made, step.text(2)),
                false => assert_eq!(text(&made), step.text(2)),
            }
        },
    );
}

fn by_verifier(world: &mut World, values: Value) {
    let request = world.generating.declared.clone();
    let http = Http {
        request,
        ..Http::default()
    };
    let heading = world.pact(CONSUMER).upon_receiving("a request");
    world.record(heading.given("a state"), &http);
    world.verifying.consumers.push(CONSUMER.to_owned());
    verify(
        world,
        Verifier::new(PROVIDER).state("a state", async move |_| values),
    );

    let sent = world.verifying.provider.request();
    let (path, query) = (sent.uri.path(), sent.uri.query().unwrap_or_default());
    world.generating.made = Part::of(&vec![("path", path), ("query", query)]);
    (world.generating.headers, world.generating.body) = (sent.headers, sent.body.into());
}

/// Gives the mock's URL.
fn by_mock(world: &mut World) -> String {
    let response = world.generating.declared.clone();
    let http = Http {
        response,
        ..Http::default()
    };
    let (url, reply) = world.record(world.pact(CONSUMER).upon_receiving("a request"), &http);
    world.generating.made.status = Some(reply.status);
    (world.generating.headers, world.generating.body) = (reply.headers, reply.body);
    url
}

impl Generating {
    /// Such as `path` or `header[X-TEST]`.
    fn part(&self, name: &str) -> String {
        match name.trim_end_matches(']').split_once('[') {
            None if name == "path" => self.made.path().to_owned(),
            None if name == "status" => self.made.status.expect("a status").to_string(),
            Some(("header", name)) => self.headers[name].to_str().expect("text").to_owned(),
            Some(("queryParameter", name)) => {
                let mut pairs = url::form_urlencoded::parse(self.made.query.as_bytes());
                pairs
                    .find(|it| it.0 == name)
                    .expect("the parameter")
                    .1
                    .into()
            }
            _ => panic!("an unknown part: {name}"),
        }
    }
}

/// At a path such as `$.one`.
pub(crate) fn field(body: &[u8], path: &str) -> Value {
    let pointer = path.trim_start_matches('$').replace('.', "/");
    json(body).pointer(&pointer).expect("the field").clone()
}

pub(crate) fn assert_is_a(value: &Value, kind: &str) {
    let uuid = |digit| format!("{digit}{{8}}(-{digit}{{4}}){{3}}-{digit}{{12}}");
    let (date, time) = (r"\d{4}-\d\d-\d\d", r"\d\d:\d\d:\d\d");
    let pattern = match kind {
        "integer" => r"\d+".into(),
        "decimal number" => r"\d+\.\d+".into(),
        "hexadecimal number" => "[0-9a-fA-F]+".into(),
        "random string" => "[0-9a-zA-Z]+".into(),
        "string from the regex" => r"\d{1,8}".into(),
        "boolean" => "true|false".into(),
        "date" => date.into(),
        "time" => time.into(),
        "date-time" => format!(r"{date}T{time}(\.\d+)?(Z|[+-][\d:]+)?"),
        "simple UUID" => "[0-9a-f]{32}".into(),
        "UUID" | "lower-case-hyphenated UUID" => uuid("[0-9a-f]"),
        "upper-case-hyphenated UUID" => uuid("[0-9A-F]"),
        "URN UUID" => format!("urn:uuid:{}", uuid("[0-9a-f]")),
        _ => panic!("an unknown kind of value: {kind}"),
    };
    assert_matches(&text(value), &pattern);
}

fn assert_matches(text: &str, pattern: &str) {
    let whole = Regex::new(&format!("^(?:{pattern})$")).expect("a regex");
    assert!(whole.is_match(text), "{text:?} does not match {pattern}");
}

fn text(value: &Value) -> String {
    value.as_str().map_or(value.to_string(), str::to_owned)
}
