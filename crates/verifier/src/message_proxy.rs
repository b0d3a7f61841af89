//! The official verifiers' protocol for asking a provider for a message over HTTP.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use bytes::Bytes;
use handfast_pacts::Interaction;
use http::header::CONTENT_TYPE;
use http::{Request, Response};
use pact_models::v4::message_parts::MessageContents;
use serde_json::json;

use crate::Message;
use crate::failure::refusal;
use crate::params::Values;

/// Some proxies spell it in the second way.
const METADATA_HEADERS: [&str; 2] = ["pact-message-metadata", "pact_message_metadata"];

/// `sent` is the consumer's message, if the interaction is a request and its reply.
pub(crate) fn request(
    interaction: &Interaction,
    sent: Option<&MessageContents>,
) -> Result<Request<Bytes>, String> {
    let mut body = json!({ "description": interaction.description() });
    if !interaction.states().is_empty() {
        let states = interaction.states().iter();
        body["providerStates"] = states.map(|state| state.to_json()).collect();
    }
    if let Some(sent) = sent {
        body["request"] = sent.to_json();
    }
    Request::post("/")
        .header(CONTENT_TYPE, "application/json")
        .body(body.to_string().into())
        .map_err(|cause| cause.to_string())
}

pub(crate) fn message(response: Response<Bytes>) -> Result<Message, String> {
    // An error page must never be taken for the message.
    if !response.status().is_success() {
        return Err(refusal("the message proxy", &response));
    }
    let (head, body) = response.into_parts();
    let content_type = head.headers.get(CONTENT_TYPE);
    let content_type = content_type.and_then(|it| it.to_str().ok());
    let message = Message::new(content_type.unwrap_or_default(), body);

    let mut headers = METADATA_HEADERS
        .iter()
        .filter_map(|it| head.headers.get(*it));
    let Some(header) = headers.find(|value| !value.is_empty()) else {
        return Ok(message);
    };
    let encoded = String::from_utf8_lossy(header.as_bytes());
    let decoded = STANDARD_NO_PAD.decode(encoded.trim_end_matches('=')).ok();
    let metadata: Option<Values> = decoded
        .and_then(|json| serde_json::from_slice(&json).ok())
        .ok_or("the Pact-Message-Metadata header is not a JSON object in Base64")?;
    let items = metadata.into_iter().flatten();
    Ok(items.fold(message, |it, (name, value)| it.with_metadata(name, value)))
}
