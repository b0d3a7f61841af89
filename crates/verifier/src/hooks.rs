//! The closures with which a provider takes part in a run, beside its states.

use handfast_pacts::Interaction;

use crate::handler::Handler;
use crate::secrets::Unprinted;
use crate::{Message, MessageOutcome, RequestOutcome, StateOutcome, StateParams, Verifier};

/// The interaction that a hook is called for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct InteractionInfo {
    /// What the consumer called it.
    pub description: String,
    /// The names of its provider states.
    pub states: Vec<String>,
}

impl InteractionInfo {
    pub(crate) fn of(interaction: &Interaction) -> Self {
        let states = interaction.states().iter();
        Self {
            description: interaction.description().to_owned(),
            states: states.map(|state| state.name.clone()).collect(),
        }
    }
}

/// Messages, hooks and request filters. As with [`state`](Self::state), each call is made on a
/// fresh clone of the closure, and an error or a panic fails that interaction alone.
impl Verifier {
    /// Makes the message that has this description, once its states are set up. The closure gets
    /// the parameters of those states, together with the values that their handlers returned.
    ///
    /// ```
    /// # use handfast_verifier::{Message, Verifier};
    /// # use serde_json::json;
    /// let verifier = Verifier::new("orders").message("an order was placed", async |_params| {
    ///     Message::json(json!({ "id": 7 })).with_metadata("topic", "orders")
    /// });
    /// ```
    pub fn message<F, Fut>(mut self, description: impl Into<String>, make: F) -> Self
    where
        F: FnOnce(StateParams) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: MessageOutcome> + Send + 'static,
    {
        let events = &mut self.messages.events;
        events.insert(description.into(), Handler::new(make));
        self
    }

    /// Answers the synchronous message that has this description. The closure gets the consumer's
    /// request, and returns one reply or a `Vec` of them.
    ///
    /// ```
    /// # use handfast_verifier::{HandlerResult, Message, Verifier};
    /// let verifier = Verifier::new("sums").reply("a sum", async |request| -> HandlerResult<_> {
    ///     let terms: Vec<u32> = request.parse()?;
    ///     Ok(Message::json(terms.iter().sum::<u32>()))
    /// });
    /// ```
    pub fn reply<F, Fut>(mut self, description: impl Into<String>, answer: F) -> Self
    where
        F: FnOnce(Message) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: MessageOutcome> + Send + 'static,
    {
        let replies = &mut self.messages.replies;
        replies.insert(description.into(), Handler::new(answer));
        self
    }

    /// Asks an HTTP message proxy for each message that has no handler here, as the official
    /// verifiers do.
    pub fn message_url(mut self, url: impl Into<String>) -> Self {
        let url = url.into();
        self.secrets.add_url(&url);
        self.message_url = Some(Unprinted(url));
        self
    }

    /// Runs before each interaction, ahead of its states. Hooks add up, and run in their order.
    pub fn before_each<F, Fut>(mut self, hook: F) -> Self
    where
        F: FnOnce(InteractionInfo) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: StateOutcome> + Send + 'static,
    {
        self.before_each.push(Handler::new(hook));
        self
    }

    /// Runs after each interaction and its teardown, whether or not it passed.
    pub fn after_each<F, Fut>(mut self, hook: F) -> Self
    where
        F: FnOnce(InteractionInfo) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: StateOutcome> + Send + 'static,
    {
        self.after_each.push(Handler::new(hook));
        self
    }

    /// Changes each request just before it goes to the provider or the message proxy, for what a
    /// pact cannot hold, such as a signature. Its URI is a path and a query. Filters add up.
    ///
    /// ```
    /// # use handfast_verifier::{HandlerResult, Verifier};
    /// # async fn sign_in() -> String { String::new() }
    /// let verifier = Verifier::new("orders").request_filter(async |mut request| -> HandlerResult<_> {
    ///     let token = format!("Bearer {}", sign_in().await);
    ///     request.headers_mut().insert("authorization", token.parse()?);
    ///     Ok(request)
    /// });
    /// ```
    pub fn request_filter<F, Fut>(mut self, filter: F) -> Self
    where
        F: FnOnce(http::Request<Vec<u8>>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: RequestOutcome> + Send + 'static,
    {
        self.request_filters.push(Handler::new(filter));
        self
    }
}
