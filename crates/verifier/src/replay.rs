//! Replays one interaction: set-up, request, comparison, teardown.

use std::collections::HashMap;

use handfast_pacts::{Interaction, Mismatch, compare_response};
use pact_models::generators::GeneratorTestMode;
use pact_models::provider_states::ProviderState;
use pact_models::v4::synch_http::SynchronousHttp;

use crate::failure::contained;
use crate::provider::Provider;
use crate::state::{Stage, Values};
use crate::{compression, wire};

/// What went wrong with an interaction. It passed if there is nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Findings {
    pub(crate) mismatches: Vec<Mismatch>,
    pub(crate) errors: Vec<String>,
}

impl Findings {
    pub(crate) fn passed(&self) -> bool {
        self.mismatches.is_empty() && self.errors.is_empty()
    }

    fn record(&mut self, outcome: Result<Vec<Mismatch>, String>) {
        match outcome {
            Ok(mismatches) => self.mismatches.extend(mismatches),
            Err(error) => self.errors.push(error),
        }
    }
}

pub(crate) struct Replayer<'a> {
    pub(crate) provider: Provider,
    pub(crate) stage: Stage<'a>,
}

impl Replayer<'_> {
    pub(crate) async fn replay(&self, interaction: &Interaction) -> Findings {
        let mut findings = Findings::default();
        let http = match as_http(interaction) {
            Ok(http) => http,
            Err(reason) => {
                findings.errors.push(reason);
                return findings;
            }
        };

        // Providers use the nameless state to reset themselves.
        let nameless = [ProviderState::default("")];
        let states = match interaction.states() {
            [] => &nameless,
            states => states,
        };
        let mut entered = Vec::new();
        let outcome = match self.enter(states, &mut entered).await {
            Ok(values) => contained(self.exchange(http, values)).await,
            Err(error) => Err(error),
        };
        findings.record(outcome);
        for state in entered.into_iter().rev() {
            let left = self.stage.tear_down(state).await;
            findings.errors.extend(left.err());
        }
        findings
    }

    /// Gives the values for generators: the states' parameters, under what set-up returned.
    async fn enter<'s>(
        &self,
        states: &'s [ProviderState],
        entered: &mut Vec<&'s ProviderState>,
    ) -> Result<Values, String> {
        let mut values: Values = states.iter().flat_map(|it| it.params.clone()).collect();
        for state in states {
            values.extend(self.stage.set_up(state).await?);
            entered.push(state);
        }
        Ok(values)
    }

    async fn exchange(
        &self,
        (http, query_order): (&SynchronousHttp, &[String]),
        values: Values,
    ) -> Result<Vec<Mismatch>, String> {
        let context: HashMap<_, _> = values
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone()))
            .collect();
        let mode = GeneratorTestMode::Provider;
        let request = pact_matching::generate_request(&http.request, &mode, &context).await;

        let failed = |cause| format!("{} {} failed: {cause}", request.method, request.path);
        let outgoing = wire::to_http(&request, query_order).map_err(failed)?;
        let response = self.provider.send(outgoing).await.map_err(failed)?;
        let response = compression::undo(response, &http.response).map_err(failed)?;
        let actual = wire::from_http(response, &http.response);
        Ok(compare_response(&http.response, &actual).await)
    }
}

fn as_http(interaction: &Interaction) -> Result<(&SynchronousHttp, &[String]), String> {
    let Interaction::Http(http, query_order) = interaction else {
        return Err("not verified: it is a message, and only HTTP can be replayed".to_owned());
    };
    if let Some(plugin) = http.plugin_config.keys().min() {
        return Err(format!(
            "not verified: it needs the plugin {plugin:?}, and plugins are not supported"
        ));
    }
    match http.transport.as_deref() {
        None | Some("http" | "https") => Ok((http, query_order)),
        Some(other) => Err(format!(
            "not verified: its transport is {other:?}, and only HTTP can be replayed"
        )),
    }
}
