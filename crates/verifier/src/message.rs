//! A message, as a provider makes or receives it.

use pact_models::bodies::OptionalBody;
use pact_models::content_types::ContentType;
use pact_models::v4::message_parts::MessageContents;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::DecodeError;
use crate::params::{Values, field};

pub(crate) const CONTENT_TYPE: &str = "contentType";

/// An event, a request or a reply: a body and its metadata.
///
/// ```
/// # use handfast_verifier::Message;
/// # use serde_json::json;
/// let event = Message::json(json!({ "id": 7 })).with_metadata("topic", "orders");
/// assert_eq!(event.body(), br#"{"id":7}"#);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Message {
    body: Vec<u8>,
    content_type: Option<String>,
    metadata: Values,
    /// An error waits here for the report, so that a provider needs no `?`.
    flaw: Option<String>,
}

impl Message {
    /// A message with these bytes, such as the provider's own serialiser gives.
    pub fn new(content_type: impl Into<String>, body: impl Into<Vec<u8>>) -> Self {
        let content_type = Some(content_type.into());
        Self {
            body: body.into(),
            content_type: content_type.filter(|it| !it.is_empty()),
            metadata: Values::new(),
            flaw: None,
        }
    }

    /// A message with any serde value as its JSON body. One that cannot be written as JSON fails
    /// the interaction.
    pub fn json(body: impl Serialize) -> Self {
        let written = serde_json::to_vec(&body);
        let flaw = written.as_ref().err();
        Self {
            flaw: flaw.map(|cause| format!("its body cannot be written as JSON: {cause}")),
            ..Self::new("application/json", written.unwrap_or_default())
        }
    }

    /// A message with a body of plain text.
    pub fn text(body: impl Into<String>) -> Self {
        Self::new("text/plain", body.into())
    }

    /// Adds an item of metadata, such as a topic or a key.
    pub fn with_metadata(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.metadata.insert(name.into(), value.into());
        self
    }

    /// The body's bytes.
    #[must_use]
    pub fn body(&self) -> &[u8] {
        &self.body
    }

    /// The body's media type, if it is known.
    #[must_use]
    pub fn content_type(&self) -> Option<&str> {
        self.content_type.as_deref()
    }

    /// Reads a JSON body as any serde type.
    ///
    /// # Errors
    ///
    /// If the body is not JSON, or does not fit the type.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, DecodeError> {
        serde_json::from_slice(&self.body)
            .map_err(|cause| DecodeError(format!("the message's body: {cause}")))
    }

    /// Reads one item of metadata as any serde type. Ask for an `Option` if it may be absent.
    ///
    /// # Errors
    ///
    /// If the item is missing or has another type. The message names it.
    pub fn metadata<T: DeserializeOwned>(&self, name: &str) -> Result<T, DecodeError> {
        field(&self.metadata, "the metadata", name)
    }

    pub(crate) fn from_contents(contents: &MessageContents) -> Self {
        let content_type = contents.message_content_type();
        Self {
            body: contents.contents.value().unwrap_or_default().into(),
            content_type: content_type.map(|it| it.to_string()),
            metadata: contents.metadata.clone().into_iter().collect(),
            flaw: None,
        }
    }

    pub(crate) fn into_contents(mut self) -> Result<MessageContents, String> {
        if let Some(flaw) = self.flaw {
            return Err(flaw);
        }
        let parse = |text: &String| {
            ContentType::parse(text.as_str()).map_err(|_| format!("{text:?} is not a media type"))
        };
        let content_type = self.content_type.as_ref().map(parse).transpose()?;
        if let Some(text) = self.content_type {
            self.metadata.entry(CONTENT_TYPE).or_insert(text.into());
        }
        let contents = if self.body.is_empty() {
            OptionalBody::Empty
        } else {
            OptionalBody::Present(self.body.into(), content_type, None)
        };
        Ok(MessageContents {
            contents,
            metadata: self.metadata.into_iter().collect(),
            ..MessageContents::default()
        })
    }
}
