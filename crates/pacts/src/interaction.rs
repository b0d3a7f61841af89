//! One interaction, in V4 form whatever it was written in.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pact_models::PactSpecification;
use pact_models::bodies::OptionalBody;
use pact_models::generators::generators_from_json;
use pact_models::interaction::Interaction as _;
use pact_models::message::Message;
use pact_models::provider_states::ProviderState;
use pact_models::sync_interaction::RequestResponseInteraction;
use pact_models::v4::async_message::AsynchronousMessage;
use pact_models::v4::sync_message::SynchronousMessage;
use pact_models::v4::synch_http::SynchronousHttp;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::normalise::{self, Layout};
use crate::{Flaw, Specification};

const HTTP: &str = "Synchronous/HTTP";
const MESSAGE: &str = "Asynchronous/Messages";
const SYNC_MESSAGE: &str = "Synchronous/Messages";

/// An interaction of any kind.
#[derive(Debug, Clone)]
pub enum Interaction {
    /// An HTTP request and its response. Where the query was written as text, its names follow, in
    /// their order and with their repeats: the model forgets that, and some providers depend on it.
    Http(Box<SynchronousHttp>, Vec<String>),
    /// A message that the provider sends.
    Message(Box<AsynchronousMessage>),
    /// A message to the provider, and its replies.
    SyncMessage(Box<SynchronousMessage>),
}

impl Interaction {
    /// Reads the item at `index` of a pact's `interactions`.
    pub fn from_json(
        mut json: Value,
        index: usize,
        specification: Option<Specification>,
    ) -> Result<Self, Flaw> {
        normalise::heading(&mut json)?;
        match json["type"].as_str() {
            Some(HTTP) => {
                normalise::http(&mut json, Layout::V4)?;
                let http = load(|| SynchronousHttp::from_json(&json, index))?;
                Ok(Self::Http(http, query_order(&json)))
            }
            Some(MESSAGE) => {
                normalise::message(&mut json, Layout::V4)?;
                load(|| AsynchronousMessage::from_json(&json, index)).map(Self::Message)
            }
            Some(SYNC_MESSAGE) => {
                normalise::sync_message(&mut json)?;
                load(|| SynchronousMessage::from_json(&json, index)).map(Self::SyncMessage)
            }
            _ if specification == Some(Specification::V4) => {
                let kinds = format!("{HTTP}, {MESSAGE} or {SYNC_MESSAGE} in a V4 pact");
                Err(Flaw::must_be(&kinds, &json["type"]).within("type"))
            }
            _ => Self::from_v3_http(json, index),
        }
    }

    /// V3 can say all that V1 and V2 can, and the V2 reader ignores a query written as an object.
    fn from_v3_http(mut json: Value, index: usize) -> Result<Self, Flaw> {
        normalise::http(&mut json, Layout::V3)?;
        let old =
            load(|| RequestResponseInteraction::from_json(index, &json, &PactSpecification::V3))?;
        Ok(Self::Http(
            Box::new(SynchronousHttp {
                request: old.request.as_v4_request(),
                response: old.response.as_v4_response(),
                id: old.id,
                description: old.description,
                provider_states: old.provider_states,
                ..SynchronousHttp::default()
            }),
            query_order(&json),
        ))
    }

    pub(crate) fn from_v3_message(mut json: Value, index: usize) -> Result<Self, Flaw> {
        normalise::heading(&mut json)?;
        normalise::message(&mut json, Layout::V3)?;
        let mut old = load(|| Message::from_json(index, &json, &PactSpecification::V3))?;
        old.generators = *load(|| generators_from_json(&json))?;
        old.as_v4_async_message()
            .map(|message| Self::Message(Box::new(message)))
            .ok_or_else(|| Flaw::new("is not a message"))
    }

    pub(crate) fn bodies(&mut self) -> Vec<&mut OptionalBody> {
        match self {
            Self::Http(it, _) => vec![&mut it.request.body, &mut it.response.body],
            Self::Message(it) => vec![&mut it.contents.contents],
            Self::SyncMessage(it) => {
                let messages = std::iter::once(&mut it.request).chain(&mut it.response);
                messages.map(|message| &mut message.contents).collect()
            }
        }
    }

    /// The `_id` that a broker gave it, which verification results refer to.
    pub fn id(&self) -> Option<&str> {
        match self {
            Self::Http(it, _) => it.id.as_deref(),
            Self::Message(it) => it.id.as_deref(),
            Self::SyncMessage(it) => it.id.as_deref(),
        }
    }

    /// What the consumer called it.
    pub fn description(&self) -> &str {
        match self {
            Self::Http(it, _) => &it.description,
            Self::Message(it) => &it.description,
            Self::SyncMessage(it) => &it.description,
        }
    }

    /// The states that the provider must be in.
    pub fn states(&self) -> &[ProviderState] {
        match self {
            Self::Http(it, _) => &it.provider_states,
            Self::Message(it) => &it.provider_states,
            Self::SyncMessage(it) => &it.provider_states,
        }
    }

    /// Whether the consumer marked it as one that the provider need not honour yet.
    pub fn is_pending(&self) -> bool {
        match self {
            Self::Http(it, _) => it.pending,
            Self::Message(it) => it.pending,
            Self::SyncMessage(it) => it.pending,
        }
    }
}

fn query_order(interaction: &Value) -> Vec<String> {
    let pairs = interaction["request"]["query"]
        .as_str()
        .unwrap_or_default()
        .split_terminator('&');
    let names = pairs.map(|pair| pair.split('=').next().unwrap_or_default().replace('+', " "));
    names
        .map(|name| percent_decode_str(&name).decode_utf8_lossy().into_owned())
        .collect()
}

/// Runs a `pact_models` reader. Normalising removes the panics we know of; this stops the rest.
fn load<T, E: std::fmt::Display>(read: impl FnOnce() -> Result<T, E>) -> Result<Box<T>, Flaw> {
    match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(model)) => Ok(Box::new(model)),
        Ok(Err(error)) => Err(Flaw::new(format!("{error:#}"))),
        Err(_) => Err(Flaw::new(
            "is malformed in a way that the Pact models reject",
        )),
    }
}
