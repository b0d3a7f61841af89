//! Provider states: the handlers that users give, and running them round an interaction.

use std::collections::BTreeMap;

use pact_models::provider_states::ProviderState;

use crate::StateChangeUrl;
use crate::handler::Handler;
use crate::params::{StateParams, Values};
use crate::provider::Network;
use crate::state_change::{Action, Endpoint};

/// Closures by the name of their state.
type Handlers = BTreeMap<String, Handler<StateParams, Values>>;

async fn call(handlers: &Handlers, state: &ProviderState) -> Result<Values, String> {
    let Some(handler) = handlers.get(&state.name) else {
        return Ok(Values::new());
    };
    let params = StateParams(state.params.clone().into_iter().collect());
    handler.call(params).await
}

/// The ways to change state, as the user described them.
#[derive(Debug, Default)]
pub(crate) struct States {
    pub(crate) set_ups: Handlers,
    pub(crate) teardowns: Handlers,
    pub(crate) url: Option<StateChangeUrl>,
}

/// Puts the provider into states and takes it out again.
pub(crate) struct Stage<'a> {
    states: &'a States,
    endpoint: Option<Endpoint<'a>>,
}

impl<'a> Stage<'a> {
    pub(crate) fn new(states: &'a States, network: &Network) -> Result<Self, String> {
        let endpoint = states.url.as_ref().map(|url| Endpoint::new(url, network));
        Ok(Self {
            states,
            endpoint: endpoint.transpose()?,
        })
    }

    pub(crate) fn can_set_up(&self, state: &ProviderState) -> bool {
        self.endpoint.is_some() || self.states.set_ups.contains_key(&state.name)
    }

    pub(crate) async fn set_up(&self, state: &ProviderState) -> Result<Values, String> {
        tracing::debug!("setting up the state {:?}", state.name);
        let outcome = match self.endpoint_for(state) {
            Some(endpoint) => endpoint.change(state, Action::SetUp).await,
            None => call(&self.states.set_ups, state).await,
        };
        outcome.map_err(|cause| format!("cannot set up the state {:?}: {cause}", state.name))
    }

    pub(crate) async fn tear_down(&self, state: &ProviderState) -> Result<(), String> {
        let failed = |cause| format!("cannot tear down the state {:?}: {cause}", state.name);
        let in_process = call(&self.states.teardowns, state).await;
        if let Some(endpoint) = self.endpoint_for(state).filter(|it| it.wants_teardown()) {
            let remote = endpoint.change(state, Action::TearDown).await;
            remote.map_err(failed)?;
        }
        in_process.map(drop).map_err(failed)
    }

    fn endpoint_for(&self, state: &ProviderState) -> Option<&Endpoint<'a>> {
        let is_handled = self.states.set_ups.contains_key(&state.name);
        self.endpoint.as_ref().filter(|_| !is_handled)
    }
}
