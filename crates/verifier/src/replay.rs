//! Replays interactions that share their states: hooks, set-up, exchanges, teardown, hooks.

use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, StreamExt, stream};
use handfast_pacts::{Interaction, Mismatch};
use pact_models::provider_states::ProviderState;

use crate::exchange::Exchange;
use crate::failure::contained;
use crate::interrupt::Interrupt;
use crate::params::Values;
use crate::provider::Network;
use crate::secrets::Secrets;
use crate::state::Stage;
use crate::{InteractionInfo, Verifier, generate};

/// What replaying an interaction showed. The default is one that was never replayed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Findings {
    /// Whether the provider's answer was compared. Nothing passes without that.
    compared: bool,
    pub(crate) mismatches: Vec<Mismatch>,
    pub(crate) errors: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Findings {
    pub(crate) fn passed(&self) -> bool {
        self.compared && !self.failed()
    }

    pub(crate) fn failed(&self) -> bool {
        !self.mismatches.is_empty() || !self.errors.is_empty()
    }

    pub(crate) fn mask(&mut self, secrets: &Secrets) {
        let mismatches = self.mismatches.iter_mut().flat_map(|it| {
            let always = [&mut it.location, &mut it.message];
            always
                .into_iter()
                .chain(&mut it.expected)
                .chain(&mut it.actual)
        });
        for text in mismatches.chain(&mut self.errors) {
            *text = secrets.mask(text);
        }
    }
}

/// One interaction on its way through a batch.
pub(crate) struct Attempt<'a> {
    interaction: &'a Interaction,
    /// Whether a failure ends the run.
    is_fatal: bool,
    /// What the hooks returned for generators.
    values: Values,
    pub(crate) findings: Findings,
}

impl<'a> Attempt<'a> {
    pub(crate) fn new(interaction: &'a Interaction, is_fatal: bool) -> Self {
        Self {
            interaction,
            is_fatal,
            values: Values::new(),
            findings: Findings::default(),
        }
    }

    pub(crate) fn ends_the_run(&self) -> bool {
        self.is_fatal && self.findings.failed()
    }
}

pub(crate) struct Replayer<'a> {
    verifier: &'a Verifier,
    exchange: Exchange<'a>,
    pub(crate) stage: Stage<'a>,
    pub(crate) interrupt: Interrupt<'a>,
}

impl<'a> Replayer<'a> {
    pub(crate) fn new(verifier: &'a Verifier, interrupt: Interrupt<'a>) -> Result<Self, String> {
        let network = Network::new(verifier)?;
        Ok(Self {
            verifier,
            stage: Stage::new(&verifier.states, &network)?,
            exchange: Exchange::new(verifier, network)?,
            interrupt,
        })
    }

    /// An interruption cuts set-ups and exchanges short, but not the cleaning up after them.
    pub(crate) async fn replay(&self, batch: &mut [Attempt<'_>], on_done: &(dyn Fn() + Sync)) {
        let mut ready = Vec::new();
        for attempt in batch {
            match self.exchange.obstacle(attempt.interaction) {
                Some(reason) => attempt.findings.errors.push(reason),
                None => ready.push(attempt),
            }
        }
        let Some(first) = ready.first() else { return };
        // Providers use the nameless state to reset themselves.
        let nameless = [ProviderState::default("")];
        let states = match first.interaction.states() {
            [] => &nameless,
            states => states,
        };

        let (mut entered, mut hooked) = (Vec::new(), 0);
        let work = async {
            for attempt in &mut ready {
                hooked += 1;
                self.before(attempt).await;
            }
            if ready.iter().all(|attempt| attempt.findings.failed()) {
                return Ok(());
            }
            let values = self.enter(states, &mut entered).await?;
            self.exchange_all(&mut ready, &values, on_done).await;
            Ok(())
        };
        let outcome: Option<Result<(), String>> = self.interrupt.race(work).await;

        let mut shared_errors = Vec::from_iter(outcome.and_then(Result::err));
        for state in entered.into_iter().rev() {
            shared_errors.extend(self.stage.tear_down(state).await.err());
        }
        for attempt in ready.into_iter().take(hooked) {
            attempt.findings.errors.extend_from_slice(&shared_errors);
            self.after(attempt).await;
        }
    }

    async fn before(&self, attempt: &mut Attempt<'_>) {
        for hook in &self.verifier.before_each {
            match hook.call(InteractionInfo::of(attempt.interaction)).await {
                Ok(values) => attempt.values.extend(values),
                Err(cause) => {
                    let error = format!("the `before_each` hook failed: {cause}");
                    return attempt.findings.errors.push(error);
                }
            }
        }
    }

    async fn after(&self, attempt: &mut Attempt<'_>) {
        for hook in &self.verifier.after_each {
            if let Err(cause) = hook.call(InteractionInfo::of(attempt.interaction)).await {
                let error = format!("the `after_each` hook failed: {cause}");
                attempt.findings.errors.push(error);
            }
        }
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

    async fn exchange_all(
        &self,
        attempts: &mut [&mut Attempt<'_>],
        values: &Values,
        on_done: &(dyn Fn() + Sync),
    ) {
        let has_ended = &AtomicBool::new(false);
        let mut exchanges = Vec::new();
        for attempt in attempts {
            let exchange = async move {
                if !attempt.findings.failed() && !has_ended.load(Ordering::Relaxed) {
                    self.exchange_one(attempt, values).await;
                }
                has_ended.fetch_or(attempt.ends_the_run(), Ordering::Relaxed);
                on_done();
            };
            exchanges.push(exchange.boxed());
        }
        let overlapping = stream::iter(exchanges).buffer_unordered(self.verifier.concurrency);
        let all: BoxFuture<'_, ()> = Box::pin(overlapping.collect());
        all.await;
    }

    async fn exchange_one(&self, attempt: &mut Attempt<'_>, from_states: &Values) {
        let Attempt {
            interaction,
            values,
            findings,
            ..
        } = attempt;
        values.extend(from_states.clone());
        let compared = contained(async {
            findings.warnings = match interaction {
                Interaction::Http(it, _) => generate::unsupplied(&it.request.generators, values),
                Interaction::SyncMessage(it) => {
                    generate::unsupplied(&it.request.generators, values)
                }
                Interaction::Message(_) => Vec::new(),
            };
            self.exchange.run(interaction, values).await
        });
        match compared.await {
            Ok(mismatches) => (findings.compared, findings.mismatches) = (true, mismatches),
            Err(error) => findings.errors.push(error),
        }
    }
}
