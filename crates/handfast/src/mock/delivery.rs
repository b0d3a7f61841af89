//! Messages as a consumer's handler gets them.

use std::any::type_name;
use std::collections::{BTreeMap, HashMap};

use handfast_pacts::{Diff, Interaction, compare_request_message};
use pact_matching::generators::{
    apply_generators_to_async_message, apply_generators_to_sync_message,
};
use pact_models::generators::GeneratorTestMode::Consumer;
use pact_models::v4::message_parts::MessageContents;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::runtime;
use crate::dsl::interaction::Declared;
use crate::{Message, Variant};

/// The example of a message, with its generators applied.
#[derive(Debug, Clone)]
pub struct Delivery {
    bytes: Vec<u8>,
    content_type: Option<String>,
    metadata: BTreeMap<String, Value>,
    variant: Variant,
}

impl Delivery {
    pub(crate) fn of(declared: &Declared, variant: Variant) -> Self {
        let Interaction::Message(message) = declared.load() else {
            unreachable!("only `with_message` asks for a delivery");
        };
        let contents = in_background(async move {
            let (context, plugins, data) = (HashMap::new(), Vec::new(), HashMap::new());
            apply_generators_to_async_message(&message, &Consumer, &context, &plugins, &data).await
        });
        Self::new(contents, variant)
    }

    fn new(contents: MessageContents, variant: Variant) -> Self {
        Self {
            bytes: contents.contents.value().unwrap_or_default().into(),
            content_type: contents.message_content_type().map(|it| it.to_string()),
            metadata: contents.metadata.into_iter().collect(),
            variant,
        }
    }

    /// The body, as it would come off the wire.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The body, read as JSON.
    ///
    /// # Panics
    ///
    /// If it is not a `T`.
    #[track_caller]
    pub fn json<T: DeserializeOwned>(&self) -> T {
        match self.parse() {
            Ok(value) => value,
            Err(error) => panic!("{error}"),
        }
    }

    /// The type of the body, such as `application/json`.
    pub fn content_type(&self) -> Option<&str> {
        self.content_type.as_deref()
    }

    /// The metadata, by key.
    pub fn metadata(&self) -> &BTreeMap<String, Value> {
        &self.metadata
    }

    /// The case that this is, if the body has variants.
    pub fn variant(&self) -> Variant {
        self.variant
    }

    pub(super) fn parse<T: DeserializeOwned>(&self) -> Result<T, String> {
        serde_json::from_slice(&self.bytes).map_err(|error| {
            let name = type_name::<T>();
            format!(
                "the message is not the JSON of a `{name}`: {error}. \
                 For its bytes, take a `Delivery`."
            )
        })
    }
}

/// A request message and its replies, which stands in for the provider.
#[derive(Debug, Clone)]
pub struct Exchange {
    declared: MessageContents,
    request: Delivery,
    replies: Vec<Delivery>,
}

impl Exchange {
    pub(crate) fn of(declared: &Declared, variant: Variant) -> Self {
        let Interaction::SyncMessage(message) = declared.load() else {
            unreachable!("only `with_request_message` asks for an exchange");
        };
        let declared = message.request.clone();
        let (request, replies) = in_background(async move {
            let (context, plugins, data) = (HashMap::new(), Vec::new(), HashMap::new());
            apply_generators_to_sync_message(&message, &Consumer, &context, &plugins, &data).await
        });
        let deliver = |contents| Delivery::new(contents, variant);
        Self {
            declared,
            request: deliver(request),
            replies: replies.into_iter().map(deliver).collect(),
        }
    }

    /// Takes the request that the real client made, and gives the replies.
    ///
    /// # Panics
    ///
    /// If it does not match the declared request.
    #[track_caller]
    pub fn send(&self, request: Message) -> &[Delivery] {
        let sent = match MessageContents::from_json(&request.to_json(Variant::Present)) {
            Ok(sent) => sent,
            Err(error) => panic!("this message is not valid: {error:#}"),
        };
        let declared = self.declared.clone();
        let mismatches =
            in_background(async move { compare_request_message(&declared, &sent).await });
        assert!(
            mismatches.is_empty(),
            "The request message is not the one that the test declared:\n{}",
            Diff::new(&mismatches).indented(4)
        );
        &self.replies
    }

    /// The example of the request.
    pub fn request(&self) -> &Delivery {
        &self.request
    }

    /// The examples of the replies, with no check of a request.
    pub fn replies(&self) -> &[Delivery] {
        &self.replies
    }
}

fn in_background<T: Send + 'static>(task: impl Future<Output = T> + Send + 'static) -> T {
    runtime::run(task).unwrap_or_else(|error| panic!("cannot prepare the message: {error}"))
}
