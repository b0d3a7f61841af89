//! Provider states: the handlers that users give, and running them round an interaction.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use pact_models::provider_states::ProviderState;
use serde::de::{DeserializeOwned, Error as _};
use serde_json::{Map, Value};

use crate::StateChangeUrl;
use crate::failure::contained;
use crate::state_change::{Action, Endpoint};

/// What setting up a state yields for the pact's `ProviderState` generators.
pub(crate) type Values = Map<String, Value>;

/// The parameters that the consumer gave a provider state.
#[derive(Debug, Clone)]
pub struct StateParams(Values);

impl StateParams {
    /// Reads one parameter as any serde type. Ask for an `Option` if it may be absent.
    ///
    /// # Errors
    ///
    /// If the parameter is missing or has another type. The message names it.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T, serde_json::Error> {
        let value = self.0.get(name);
        T::deserialize(value.unwrap_or(&Value::Null)).map_err(|cause| {
            serde_json::Error::custom(match value {
                Some(_) => format!("the parameter {name:?}: {cause}"),
                None => format!("the parameter {name:?} is missing"),
            })
        })
    }
}

/// What a state handler may return: `()`, or a `Result` whose error fails the interaction.
#[diagnostic::on_unimplemented(note = "a state handler returns `()` or `Result<(), E>`")]
pub trait StateOutcome: sealed::Outcome {}

impl StateOutcome for () {}
impl<T: StateOutcome, E: Display> StateOutcome for Result<T, E> {}

mod sealed {
    pub trait Outcome {
        fn into_values(self) -> Result<super::Values, String>;
    }
}

impl sealed::Outcome for () {
    fn into_values(self) -> Result<Values, String> {
        Ok(Values::new())
    }
}

impl<T: StateOutcome, E: Display> sealed::Outcome for Result<T, E> {
    fn into_values(self) -> Result<Values, String> {
        self.map_err(|error| format!("{error:#}"))?.into_values()
    }
}

type Handler = Box<dyn Fn(StateParams) -> BoxFuture<'static, Result<Values, String>> + Send + Sync>;

/// Closures by the name of their state.
#[derive(Default)]
pub(crate) struct Handlers(BTreeMap<String, Handler>);

impl Handlers {
    pub(crate) fn add<F, Fut>(&mut self, name: String, handler: F)
    where
        F: FnOnce(StateParams) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: StateOutcome> + Send + 'static,
    {
        let erased = move |params| {
            let outcome = handler.clone()(params);
            outcome.map(sealed::Outcome::into_values).boxed()
        };
        self.0.insert(name, Box::new(erased));
    }

    fn has(&self, state: &ProviderState) -> bool {
        self.0.contains_key(&state.name)
    }

    async fn call(&self, state: &ProviderState) -> Result<Values, String> {
        let Some(handler) = self.0.get(&state.name) else {
            return Ok(Values::new());
        };
        let params = StateParams(state.params.clone().into_iter().collect());
        // The call is inside the block because a closure can panic before it makes its future.
        contained(async { handler(params).await }).await
    }
}

impl fmt::Debug for Handlers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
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
    pub(crate) fn new(states: &'a States, timeout: Duration) -> Result<Self, String> {
        let endpoint = states.url.as_ref().map(|url| Endpoint::new(url, timeout));
        Ok(Self {
            states,
            endpoint: endpoint.transpose()?,
        })
    }

    pub(crate) fn can_set_up(&self, state: &ProviderState) -> bool {
        self.endpoint.is_some() || self.states.set_ups.has(state)
    }

    pub(crate) async fn set_up(&self, state: &ProviderState) -> Result<Values, String> {
        let outcome = match self.endpoint_for(state) {
            Some(endpoint) => endpoint.change(state, Action::SetUp).await,
            None => self.states.set_ups.call(state).await,
        };
        outcome.map_err(|cause| format!("cannot set up the state {:?}: {cause}", state.name))
    }

    pub(crate) async fn tear_down(&self, state: &ProviderState) -> Result<(), String> {
        let failed = |cause| format!("cannot tear down the state {:?}: {cause}", state.name);
        let in_process = self.states.teardowns.call(state).await;
        if let Some(endpoint) = self.endpoint_for(state).filter(|it| it.wants_teardown()) {
            let remote = endpoint.change(state, Action::TearDown).await;
            remote.map_err(failed)?;
        }
        in_process.map(drop).map_err(failed)
    }

    fn endpoint_for(&self, state: &ProviderState) -> Option<&Endpoint<'a>> {
        let is_handled = self.states.set_ups.has(state);
        self.endpoint.as_ref().filter(|_| !is_handled)
    }
}
