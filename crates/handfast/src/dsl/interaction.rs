//! The steps that declare one interaction. Each is a type, so that none can be left out.

use std::panic::Location;

use serde_json::{Value, json};

use super::pact::Pact;
use super::pattern::Pattern;
use super::request::Request;
use super::response::Response;

/// A finished interaction, as a V4 pact file holds it.
#[derive(Debug, Clone)]
pub(crate) struct Declared {
    pub(crate) json: Value,
    pub(crate) place: &'static Location<'static>,
}

/// An interaction that has a description, and needs its request next.
///
/// It cannot be answered before it has one:
///
/// ```compile_fail,E0599
/// # use handfast::prelude::*;
/// Pact::new("web", "orders").upon_receiving("a ping").will_respond_with(ok()).start();
/// ```
#[derive(Debug, Clone)]
#[must_use = "an interaction needs `.with_request(...)`"]
pub struct NeedsRequest {
    pact: Pact,
    description: String,
    states: Vec<Value>,
    place: &'static Location<'static>,
}

impl NeedsRequest {
    #[track_caller]
    pub(super) fn new(pact: Pact, description: String) -> Self {
        assert!(
            !description.trim().is_empty(),
            "an interaction needs a description"
        );
        Self {
            pact,
            description,
            states: Vec::new(),
            place: Location::caller(),
        }
    }

    /// Names a state that the provider must be in. Repeat the call for several.
    #[track_caller]
    pub fn given(self, state: impl Into<String>) -> Self {
        self.given_with(state, json!({}))
    }

    /// Names a state, with parameters for the provider's handler: any serde struct or map.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// let interaction = Pact::new("web", "orders")
    ///     .upon_receiving("a request for an order")
    ///     .given_with("an order exists", pattern!({ "id": 7 }));
    /// ```
    ///
    /// # Panics
    ///
    /// If the parameters are not an object, or hold a matcher.
    #[track_caller]
    pub fn given_with(mut self, state: impl Into<String>, parameters: impl Into<Pattern>) -> Self {
        let name = state.into();
        assert!(!name.trim().is_empty(), "a provider state needs a name");
        let parameters = parameters.into();
        assert!(
            !parameters.has_rules(),
            "the parameters of {name:?} cannot hold matchers"
        );
        self.states.push(match parameters.example() {
            Value::Object(params) if params.is_empty() => json!({ "name": name }),
            Value::Object(params) => json!({ "name": name, "params": params }),
            other => panic!("the parameters of {name:?} must be an object, not {other}"),
        });
        self
    }

    /// Sets the request that the consumer will send.
    pub fn with_request(self, request: Request) -> NeedsResponse {
        NeedsResponse {
            heading: self,
            request,
        }
    }
}

/// An interaction that has its request, and needs its response.
///
/// It cannot be started before it has one:
///
/// ```compile_fail,E0599
/// # use handfast::prelude::*;
/// Pact::new("web", "orders").upon_receiving("a ping").with_request(get("/ping")).start();
/// ```
#[derive(Debug, Clone)]
#[must_use = "an interaction needs `.will_respond_with(...)`"]
pub struct NeedsResponse {
    heading: NeedsRequest,
    request: Request,
}

impl NeedsResponse {
    /// Sets the response, and returns the pact, to start or to add another interaction to.
    pub fn will_respond_with(self, response: Response) -> Pact {
        let NeedsRequest {
            mut pact,
            description,
            states,
            place,
        } = self.heading;
        let mut json = json!({
            "type": "Synchronous/HTTP",
            "description": description,
            "pending": false,
            "request": self.request.into_json(),
            "response": response.into_json(),
        });
        if !states.is_empty() {
            json["providerStates"] = states.into();
        }
        // A user's crate can switch on serde_json's `preserve_order`.
        json.sort_all_objects();
        pact.interactions.push(Declared { json, place });
        pact
    }
}
