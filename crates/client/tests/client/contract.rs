//! What the client needs from a broker, recorded in `pacts/handfast-client-handfast-broker.json`.
//!
//! A path segment in capitals stands for an id that only the broker can choose. The broker's test
//! puts the real one in its place.

mod applications;
mod deploying;
mod pacts;
mod webhooks;

use handfast::prelude::*;
use handfast::{NeedsResponse, Request, Response};
use handfast_client::Client;

use crate::scripted::retrying;

const EMPTY: &str = "there are no applications";
const VERIFIED: &str = "web 1 has a pact with orders, which orders 2 passes";
const LIVE: &str = "orders 2 passes the pact of web 1, and is deployed and released in production";

/// A pact in which the client first finds these relations in the index.
fn index(relations: &[(&str, &str)]) -> Pact {
    let names: Vec<_> = relations.iter().map(|(name, _)| *name).collect();
    let links = match relations {
        [(name, path)] => pattern!({ (*name): link(path) }),
        [(one, first), (other, second)] => {
            pattern!({ (*one): link(first), (*other): link(second) })
        }
        _ => panic!("no call needs {} relations", relations.len()),
    };
    Pact::new("handfast-client", "handfast-broker")
        .upon_receiving(format!(
            "a request for the index, to find {}",
            names.join(" and ")
        ))
        .with_request(hal(get("/")))
        .will_respond_with(answer(200, pattern!({ "_links": links })))
}

/// The next request in a pact.
trait Asking {
    fn asked(self, description: &str, state: &str, request: Request) -> NeedsResponse;
}

impl Asking for Pact {
    fn asked(self, description: &str, state: &str, request: Request) -> NeedsResponse {
        self.upon_receiving(description)
            .given(state)
            .with_request(hal(request))
    }
}

fn hal(request: Request) -> Request {
    request.header("Accept", "application/hal+json, application/json;q=0.9")
}

fn answer(code: u16, body: Pattern) -> Response {
    let hal = status(code).header("Content-Type", "application/hal+json");
    hal.json(body)
}

fn link(path: &str) -> Pattern {
    pattern!({ "href": href(path) })
}

/// A URL with this path, on any host.
fn href(path: &str) -> Pattern {
    let segments = path.split('/').map(|segment| match segment {
        "ENVIRONMENT" | "RECORD" | "SHA" | "METADATA" => "[^/]+".to_owned(),
        _ => segment.replace('{', r"\{").replace('}', r"\}"),
    });
    let expression = format!("https?://[^/]+{}", segments.collect::<Vec<_>>().join("/"));
    regex(expression, format!("http://broker.invalid{path}"))
}

fn client(broker: &Mock) -> Client {
    Client::new(broker.url(), retrying(0)).expect("valid settings")
}
