//! Asks the provider for what one interaction expects, and compares its answer.

use std::collections::BTreeMap;

use bytes::Bytes;
use handfast_pacts::{Interaction, Mismatch, compare_message, compare_response};
use http::header::CONTENT_LENGTH;
use http::{HeaderValue, Request};
use pact_models::v4::message_parts::MessageContents;
use pact_models::v4::synch_http::SynchronousHttp;

use crate::failure::within;
use crate::handler::Handler;
use crate::params::Values;
use crate::provider::{Network, Provider, Server};
use crate::{Message, StateParams, Verifier, compression, generate, message_proxy, wire};

type Compared = Result<Vec<Mismatch>, String>;

/// Message providers in this process, by description.
#[derive(Debug, Default)]
pub(crate) struct MessageHandlers {
    pub(crate) events: BTreeMap<String, Handler<StateParams, Vec<Message>>>,
    pub(crate) replies: BTreeMap<String, Handler<Message, Vec<Message>>>,
}

/// Every way to reach the provider, ready for use.
pub(crate) struct Exchange<'a> {
    verifier: &'a Verifier,
    network: Network,
    http: Option<Provider>,
    proxy: Option<Server>,
}

impl<'a> Exchange<'a> {
    pub(crate) fn new(verifier: &'a Verifier, network: Network) -> Result<Self, String> {
        let target = verifier.target.as_ref();
        let http = target.map(|it| Provider::new(it, &network)).transpose()?;
        let proxy = verifier.message_url.as_ref();
        let proxy = proxy.map(|it| Server::new("the message URL", &it.0, &network));
        let MessageHandlers { events, replies } = &verifier.messages;
        if http.is_none() && proxy.is_none() && events.is_empty() && replies.is_empty() {
            return Err(
                "there is no provider to verify: call `url` or `service`, or `message` for messages"
                    .to_owned(),
            );
        }
        Ok(Self {
            verifier,
            http,
            proxy: proxy.transpose()?,
            network,
        })
    }

    /// Why an interaction cannot be replayed, if it cannot.
    pub(crate) fn obstacle(&self, interaction: &Interaction) -> Option<String> {
        let MessageHandlers { events, replies } = &self.verifier.messages;
        let name = interaction.description();
        let plugins = match interaction {
            Interaction::Http(it, _) => &it.plugin_config,
            Interaction::Message(it) => &it.plugin_config,
            Interaction::SyncMessage(it) => &it.plugin_config,
        };
        let reason = match (interaction, plugins.keys().min()) {
            (_, Some(plugin)) => {
                format!("it needs the plugin {plugin:?}, and plugins are not supported")
            }
            (Interaction::Http(http, _), _) => match http.transport.as_deref() {
                None | Some("http" | "https") => return None,
                Some(other) => format!("its transport is {other:?}, which is not HTTP"),
            },
            _ if self.proxy.is_some() => return None,
            (Interaction::Message(_), _) if !events.contains_key(name) => format!(
                "it is a message, and nothing provides it; add\n\
                 .message({name:?}, async move |_params| Message::json(..))"
            ),
            (Interaction::SyncMessage(_), _) if !replies.contains_key(name) => format!(
                "it is a message, and nothing replies to it; add\n\
                 .reply({name:?}, async move |request| Message::json(..))"
            ),
            _ => return None,
        };
        Some(format!("not verified: {reason}"))
    }

    pub(crate) async fn run(&self, interaction: &Interaction, values: &Values) -> Compared {
        let MessageHandlers { events, replies } = &self.verifier.messages;
        let (name, timeout) = (interaction.description(), self.network.timeout);
        let (expected, actual) = match interaction {
            Interaction::Http(http, order) => return self.http(http, order, values).await,
            Interaction::Message(event) => {
                let actual = match events.get(name) {
                    Some(it) => within(timeout, it.call(StateParams(values.clone()))).await,
                    None => self.ask_proxy(interaction, None).await,
                };
                (std::slice::from_ref(&event.contents), actual)
            }
            Interaction::SyncMessage(call) => {
                let sent = generate::message(&call.request, values).await;
                let actual = match replies.get(name) {
                    Some(it) => within(timeout, it.call(Message::from_contents(&sent))).await,
                    None => self.ask_proxy(interaction, Some(&sent)).await,
                };
                (call.response.as_slice(), actual)
            }
        };
        let actual = actual.map_err(|cause| format!("cannot get the message: {cause}"))?;
        compare_messages(expected, actual).await
    }

    async fn http(&self, http: &SynchronousHttp, order: &[String], values: &Values) -> Compared {
        let Some(provider) = &self.http else {
            return Err("not verified: it is an HTTP request; call `url` or `service`".to_owned());
        };
        let request = generate::request(&http.request, values).await;
        let failed = |cause| format!("{} {} failed: {cause}", request.method, request.path);
        let outgoing = wire::to_http(&request, order).map_err(failed)?;
        let outgoing = self.finish(outgoing).await.map_err(failed)?;
        let examples = http.request.headers.iter().flatten();
        let examples: Vec<_> = examples.map(|(_, values)| values.join(", ")).collect();
        self.note_credentials(&outgoing, &examples);

        let response = provider.send(outgoing).await.map_err(failed)?;
        let response = compression::undo(response, &http.response).map_err(failed)?;
        let actual = wire::from_http(response, &http.response);
        Ok(compare_response(&http.response, &actual).await)
    }

    async fn ask_proxy(
        &self,
        interaction: &Interaction,
        sent: Option<&MessageContents>,
    ) -> Result<Vec<Message>, String> {
        let proxy = self.proxy.as_ref().ok_or("there is no message URL")?;
        let request = self
            .finish(message_proxy::request(interaction, sent)?)
            .await?;
        self.note_credentials(&request, &[]);
        let message = message_proxy::message(proxy.send(request).await?)?;
        // Over HTTP, an empty answer is the only way to give no reply.
        let wants_none =
            matches!(interaction, Interaction::SyncMessage(it) if it.response.is_empty());
        let is_silence = wants_none && message.body().is_empty();
        Ok(Vec::from_iter((!is_silence).then_some(message)))
    }

    /// Applies the user's headers, and then the user's filters.
    async fn finish(&self, mut request: Request<Bytes>) -> Result<Request<Bytes>, String> {
        request.headers_mut().extend(self.network.headers.clone());
        for filter in &self.verifier.request_filters {
            let filtered = filter.call(request.map(Vec::from)).await;
            let filtered = filtered.map_err(|cause| format!("the request filter: {cause}"))?;
            request = filtered.map(Bytes::from);
            let length = request.body().len();
            if length > 0 || request.headers().contains_key(CONTENT_LENGTH) {
                let length = HeaderValue::from(length);
                request.headers_mut().insert(CONTENT_LENGTH, length);
            }
        }
        Ok(request)
    }

    /// A filter or a generator may bring a real credential. The pact's own examples are none.
    fn note_credentials(&self, request: &Request<Bytes>, examples: &[String]) {
        for (name, value) in request.headers() {
            let value = String::from_utf8_lossy(value.as_bytes());
            if !examples.iter().any(|example| *example == value) {
                self.verifier.secrets.add_header(name.as_str(), &value);
            }
        }
    }
}

async fn compare_messages(expected: &[MessageContents], actual: Vec<Message>) -> Compared {
    let (wanted, given) = (expected.len(), actual.len());
    if wanted != given {
        return Err(format!(
            "the number of messages differs: expected {wanted}, got {given}"
        ));
    }
    let mut all = Vec::new();
    for (number, (expected, actual)) in (1..).zip(expected.iter().zip(actual)) {
        let actual = actual.into_contents();
        let actual = actual.map_err(|cause| format!("cannot use the message: {cause}"))?;
        for mut mismatch in compare_message(expected, &actual).await {
            if wanted > 1 {
                mismatch.message = format!("{} (reply {number})", mismatch.message);
            }
            all.push(mismatch);
        }
    }
    Ok(all)
}
