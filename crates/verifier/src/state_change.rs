//! Changes provider state over HTTP, in the protocol that the official verifiers use.

use std::fmt;

use http::HeaderMap;
use pact_models::bodies::OptionalBody;
use pact_models::provider_states::ProviderState;
use pact_models::v4::http_parts::HttpRequest;
use serde_json::{Value, json};

use crate::failure::refusal;
use crate::params::Values;
use crate::provider::{Network, Server};
use crate::wire;

/// A URL that puts the provider into states.
///
/// Before an interaction it gets a POST of `{"state": ..., "params": {...}, "action": "setup"}`
/// for each state, or one with the state `""` if there is none. It must answer with a 2xx. The
/// fields of a JSON object in the answer feed the pact's `ProviderState` generators.
///
/// ```
/// # use handfast_verifier::{StateChangeUrl, Verifier};
/// let states = StateChangeUrl::new("http://localhost:8080/_states").with_teardown();
/// let verifier = Verifier::new("orders").state_change_url(states);
/// ```
#[derive(Clone)]
#[must_use]
pub struct StateChangeUrl {
    pub(crate) url: String,
    teardown: bool,
    in_query: bool,
}

impl StateChangeUrl {
    /// Posts set-ups to `url`, as JSON.
    pub fn new(url: impl Into<String>) -> Self {
        Self {
            url: url.into(),
            teardown: false,
            in_query: false,
        }
    }

    /// Also posts each state after the interaction, with the action `teardown`.
    pub fn with_teardown(mut self) -> Self {
        self.teardown = true;
        self
    }

    /// Sends the state, the action and each parameter in the query, with no body.
    pub fn in_query(mut self) -> Self {
        self.in_query = true;
        self
    }
}

impl From<String> for StateChangeUrl {
    fn from(url: String) -> Self {
        Self::new(url)
    }
}

impl From<&str> for StateChangeUrl {
    fn from(url: &str) -> Self {
        Self::new(url)
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for StateChangeUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StateChangeUrl")
            .field("teardown", &self.teardown)
            .field("in_query", &self.in_query)
            .finish_non_exhaustive()
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Action {
    SetUp,
    TearDown,
}

/// A state-change URL, ready for requests.
pub(crate) struct Endpoint<'a> {
    options: &'a StateChangeUrl,
    server: Server,
    headers: HeaderMap,
}

impl<'a> Endpoint<'a> {
    pub(crate) fn new(options: &'a StateChangeUrl, network: &Network) -> Result<Self, String> {
        let server = Server::new("the state-change URL", &options.url, network)?;
        let headers = network.headers.clone();
        Ok(Self {
            options,
            server,
            headers,
        })
    }

    pub(crate) fn wants_teardown(&self) -> bool {
        self.options.teardown
    }

    pub(crate) async fn change(
        &self,
        state: &ProviderState,
        action: Action,
    ) -> Result<Values, String> {
        let action = match action {
            Action::SetUp => "setup",
            Action::TearDown => "teardown",
        };
        let request = if self.options.in_query {
            query_request(state, action)?
        } else {
            json_request(state, action)
        };
        let request = HttpRequest {
            method: "POST".to_owned(),
            ..request
        };
        let mut request = wire::to_http(&request, &[])?;
        request.headers_mut().extend(self.headers.clone());
        let response = self.server.send(request).await?;
        if !response.status().is_success() {
            return Err(refusal("the state-change URL", &response));
        }
        Ok(serde_json::from_slice(response.body()).unwrap_or_default())
    }
}

fn json_request(state: &ProviderState, action: &str) -> HttpRequest {
    let body = json!({ "state": state.name, "params": state.params, "action": action });
    let content_type = (
        "Content-Type".to_owned(),
        vec!["application/json".to_owned()],
    );
    HttpRequest {
        headers: Some([content_type].into()),
        body: OptionalBody::Present(body.to_string().into(), None, None),
        ..HttpRequest::default()
    }
}

fn query_request(state: &ProviderState, action: &str) -> Result<HttpRequest, String> {
    let own = [("state", state.name.as_str()), ("action", action)];
    if let Some((name, _)) = own
        .iter()
        .find(|(name, _)| state.params.contains_key(*name))
    {
        return Err(format!(
            "a parameter called {name:?} cannot go in the query: send states in the body"
        ));
    }
    let params = state.params.iter().map(|(name, value)| match value {
        Value::String(text) => (name.as_str(), text.clone()),
        other => (name.as_str(), other.to_string()),
    });
    let query = params
        .chain(own.map(|(name, value)| (name, value.to_owned())))
        .map(|(name, value)| (name.to_owned(), vec![Some(value)]));
    Ok(HttpRequest {
        query: Some(query.collect()),
        ..HttpRequest::default()
    })
}
