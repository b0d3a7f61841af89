//! The steps that declare one interaction. Each is a type, so that none can be left out.

use std::panic::Location;

use handfast_pacts::Interaction;
use serde_json::{Value, json};

use super::message::Message;
use super::pact::{Case, Pact};
use super::pattern::Pattern;
use super::request::Request;
use super::response::Response;
use super::specification::Specification;
use super::variant::Variant;
use crate::{Delivery, Exchange, MessagePact};

/// A finished interaction, as a V4 pact file holds it.
#[derive(Debug, Clone)]
pub(crate) struct Declared {
    pub(crate) json: Value,
    pub(crate) place: &'static Location<'static>,
}

impl Declared {
    /// Reads it as a verifier will. Declaring it does so first, so only that can panic.
    #[track_caller]
    pub(crate) fn load(&self) -> Interaction {
        let version = Some(handfast_pacts::Specification::V4);
        match Interaction::from_json(self.json.clone(), 0, version) {
            Ok(interaction) => interaction,
            Err(flaw) => panic!("{} is not valid: {flaw}", self.json["description"]),
        }
    }
}

/// An interaction that has a description, and needs its request or message next.
///
/// It cannot be answered before it has one:
///
/// ```compile_fail,E0599
/// # use handfast::prelude::*;
/// Pact::new("web", "orders").upon_receiving("a ping").will_respond_with(ok()).start();
/// ```
#[derive(Debug, Clone)]
#[must_use = "an interaction needs `.with_request(...)` or `.with_message(...)`"]
pub struct NeedsRequest {
    pact: Pact,
    description: String,
    states: Vec<Value>,
    comments: Vec<String>,
    asyncapi_operation: Option<String>,
    key: Option<String>,
    pending: bool,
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
            comments: Vec::new(),
            asyncapi_operation: None,
            key: None,
            pending: false,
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
            parameters.is_plain(),
            "the parameters of {name:?} cannot hold matchers"
        );
        self.states.push(match parameters.example() {
            Value::Object(params) if params.is_empty() => json!({ "name": name }),
            Value::Object(params) => json!({ "name": name, "params": params }),
            other => panic!("the parameters of {name:?} must be an object, not {other}"),
        });
        self
    }

    /// Adds a note for the provider's team, which verifiers show. Repeat the call for several.
    pub fn comment(mut self, text: impl Into<String>) -> Self {
        self.comments.push(text.into());
        self
    }

    /// Names the operation in the provider's AsyncAPI document that a message is compared with.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// let interaction = Pact::new("shop-web", "orders")
    ///     .upon_receiving("an order was shipped")
    ///     .asyncapi_operation("sendOrderShipped");
    /// ```
    pub fn asyncapi_operation(mut self, id: impl Into<String>) -> Self {
        self.asyncapi_operation = Some(id.into());
        self
    }

    /// Gives the interaction a key, for tools that refer to it by one.
    pub fn key(mut self, key: impl Into<String>) -> Self {
        self.key = Some(key.into());
        self
    }

    /// Marks it as one that the provider need not honour yet: it is verified, but fails no build.
    pub fn pending(mut self) -> Self {
        self.pending = true;
        self
    }

    /// Sets the request that the consumer will send.
    pub fn with_request(self, request: Request) -> NeedsResponse {
        NeedsResponse {
            heading: self,
            request,
        }
    }

    /// Sets a message that the provider sends, such as an event. See [`MessagePact::consume`].
    ///
    /// # Panics
    ///
    /// If the pact has other interactions. Those need a `Pact` of their own, and share the file.
    #[track_caller]
    pub fn with_message(self, message: Message) -> MessagePact {
        self.stand_alone();
        let mut cases = Vec::new();
        for variant in cases_of(message.content.variants()) {
            let mut json = message.to_json(variant);
            json["type"] = "Asynchronous/Messages".into();
            cases.push((variant, json));
        }
        MessagePact {
            pact: self.declare(cases, &message.content.variants()),
            deliver: Delivery::of,
        }
    }

    /// Sets a message that the consumer sends, and expects a reply to.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// Pact::new("shop-web", "stock")
    /// #   .output_dir(folder.path())
    ///     .upon_receiving("a stock check")
    ///     .with_request_message(message().json(pattern!({ "sku": string("MUG-1") })))
    ///     .will_reply_with(message().json(pattern!({ "left": integer(12) })))
    ///     .consume(|stock: Exchange| {
    ///         let replies = stock.send(message().bytes("application/json", r#"{"sku":"TEA-4"}"#));
    ///         assert_eq!(replies[0].bytes(), br#"{"left":12}"#);
    ///     });
    /// ```
    ///
    /// # Panics
    ///
    /// As [`with_message`](Self::with_message) does.
    #[track_caller]
    pub fn with_request_message(self, request: Message) -> NeedsReply {
        self.stand_alone();
        NeedsReply {
            heading: self,
            request,
        }
    }

    /// Running a message starts no mock, so other interactions would be recorded untested.
    #[track_caller]
    fn stand_alone(&self) {
        assert!(
            self.pact.interactions.is_empty(),
            "a message needs a `Pact::new(...)` of its own; it still goes to the same file"
        );
    }

    /// Adds the interaction to the pact. `provided` are the variants that are up to the provider.
    #[track_caller]
    fn declare(mut self, cases: Vec<(Variant, Value)>, provided: &[Variant]) -> Pact {
        let index = self.pact.interactions.len();
        for (variant, mut json) in cases {
            self.write_heading(&mut json, variant, provided.contains(&variant));
            self.pact.specification.admit(&mut json);
            // A user's crate can switch on serde_json's `preserve_order`.
            json.sort_all_objects();
            let place = self.place;
            let declared = Declared { json, place };
            declared.load();
            match variant {
                Variant::Present => self.pact.interactions.push(declared),
                _ => self.pact.cases.push(Case {
                    variant,
                    index,
                    declared,
                }),
            }
        }
        self.pact
    }

    fn write_heading(&self, json: &mut Value, variant: Variant, needs_state: bool) {
        let named = |name: &str| match variant {
            Variant::Present => name.to_owned(),
            _ => format!("{name} ({variant})"),
        };
        json["description"] = named(&self.description).into();
        json["pending"] = self.pending.into();
        if let Some(key) = &self.key {
            json["key"] = named(key).into();
        }
        if !self.comments.is_empty() {
            json["comments"] = json!({ "text": self.comments });
        }
        if let Some(id) = &self.asyncapi_operation {
            json["comments"]["references"] = json!({ "AsyncAPI": { "operationId": id } });
        }
        let mut states = self.states.clone();
        match states.as_mut_slice() {
            _ if !needs_state => {}
            // V2 has room for one state only.
            [only] if self.pact.specification == Specification::V2 => {
                let name = only["name"].as_str().unwrap_or_default();
                only["name"] = format!("{name}, and {variant}").into();
            }
            _ => states.push(json!({ "name": variant.to_string() })),
        }
        if !states.is_empty() {
            json["providerStates"] = states.into();
        }
    }
}

/// The case with every field present, then each of `variants` once. A field that has the same name
/// in a request and its response varies in both together.
fn cases_of(variants: Vec<Variant>) -> Vec<Variant> {
    let mut cases = vec![Variant::Present];
    for variant in variants {
        if !cases.contains(&variant) {
            cases.push(variant);
        }
    }
    cases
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
    ///
    /// # Panics
    ///
    /// If the interaction says something that the pact's [`Specification`] cannot.
    #[track_caller]
    pub fn will_respond_with(self, response: Response) -> Pact {
        let provided = response.content.variants();
        let variants = [self.request.content.variants(), provided.clone()].concat();
        let cases = cases_of(variants).into_iter().map(|variant| {
            let json = json!({
                "type": "Synchronous/HTTP",
                "request": self.request.to_json(variant),
                "response": response.to_json(variant),
            });
            (variant, json)
        });
        self.heading.declare(cases.collect(), &provided)
    }
}

/// An interaction that has its request message, and needs its reply.
#[derive(Debug, Clone)]
#[must_use = "an interaction needs `.will_reply_with(...)`"]
pub struct NeedsReply {
    heading: NeedsRequest,
    request: Message,
}

impl NeedsReply {
    /// Sets the provider's reply.
    #[track_caller]
    pub fn will_reply_with(self, reply: Message) -> MessagePact<Exchange> {
        self.will_reply_with_all([reply])
    }

    /// Sets the provider's replies, in order.
    #[track_caller]
    pub fn will_reply_with_all(
        self,
        replies: impl IntoIterator<Item = Message>,
    ) -> MessagePact<Exchange> {
        let replies: Vec<_> = replies.into_iter().collect();
        let provided: Vec<_> = replies
            .iter()
            .flat_map(|it| it.content.variants())
            .collect();
        let mut cases = Vec::new();
        for variant in cases_of([self.request.content.variants(), provided.clone()].concat()) {
            let json = json!({
                "type": "Synchronous/Messages",
                "request": self.request.to_json(variant),
                "response": replies.iter().map(|it| it.to_json(variant)).collect::<Value>(),
            });
            cases.push((variant, json));
        }
        MessagePact {
            pact: self.heading.declare(cases, &provided),
            deliver: Exchange::of,
        }
    }
}
