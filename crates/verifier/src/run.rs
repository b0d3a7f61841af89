//! One run from end to end: load the pacts, replay them all, and only then publish.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use handfast_pacts::Interaction;

use crate::console::UnhandledState;
use crate::interrupt::Interrupt;
use crate::load::{Found, Loaded};
use crate::params::Values;
use crate::plan::{self, Plan};
use crate::publish::{self, Ending};
use crate::replay::{Attempt, Findings, Replayer};
use crate::report::{InteractionReport, PactReport};
use crate::{PactSource, Report, Verifier};

pub(crate) async fn verify<'a>(verifier: &'a Verifier, interrupt: Interrupt<'a>) -> Report {
    let mut notice = AbandonNotice(verifier.publish);
    let report = match Run::start(verifier, interrupt).await {
        Ok(mut run) => {
            run.announce_unhandled_states();
            let ending = run.replay_all().await;
            notice.0 = false;
            run.finish(ending).await
        }
        Err(error) => Report::of_error(verifier.provider.clone(), error),
    };
    notice.0 = false;
    report
}

/// A run whose future is dropped has no report in which to say so.
struct AbandonNotice(bool);

impl Drop for AbandonNotice {
    fn drop(&mut self) {
        if self.0 {
            eprintln!("warning: the verification was interrupted, so no result was published");
        }
    }
}

pub(crate) struct Run<'a> {
    verifier: &'a Verifier,
    replayer: Replayer<'a>,
    pub(crate) pacts: Vec<Loaded>,
    pub(crate) plan: Plan,
    /// One for each job.
    findings: Vec<Findings>,
    pub(crate) report: Report,
}

impl<'a> Run<'a> {
    /// Checks the set-up and loads the pacts. Nothing is sent to the provider.
    pub(crate) async fn start(
        verifier: &'a Verifier,
        interrupt: Interrupt<'a>,
    ) -> Result<Self, String> {
        let replayer = Replayer::new(verifier, interrupt)?;
        check(verifier)?;
        let name = verifier.provider.as_deref();
        let loading = Found::load(&verifier.sources, name, &verifier.version);
        let found = replayer.interrupt.race(loading).await;
        let found = found.ok_or(publish::INTERRUPTED)?;
        let plan = Plan::new(&found.pacts, &verifier.filter);

        let from_pacts = found.pacts.first().map(|it| it.pact.provider.clone());
        let mut report = Report::new(verifier.provider.clone().or(from_pacts));
        if found.is_nothing() && !verifier.allow_no_pacts {
            report.errors.push(
                "found no pacts to verify; if that is expected, use --ignore-no-pacts-error or \
                 `allow_no_pacts()`"
                    .to_owned(),
            );
        } else if verifier.filter.is_set() && plan.jobs.is_empty() && !verifier.allow_no_pacts {
            report
                .errors
                .push("no interaction matches the filters".to_owned());
        }
        report.warnings = found.warnings;
        report.errors.extend(found.errors);
        for Loaded { pact, .. } in &found.pacts {
            let origin = &pact.origin;
            let flaws = pact.warnings.iter().map(|it| format!("{origin}: {it}"));
            report.warnings.extend(flaws);
            if pact.interactions.is_empty() {
                report
                    .warnings
                    .push(format!("{origin} has no interactions"));
            }
        }
        Ok(Self {
            verifier,
            replayer,
            pacts: found.pacts,
            findings: vec![Findings::default(); plan.jobs.len()],
            plan,
            report,
        })
    }

    fn interaction(&self, job: usize) -> &Interaction {
        let (pact, place) = self.plan.jobs[job];
        &self.pacts[pact].pact.interactions[place]
    }

    /// These are not errors: a provider with fixed data needs no set-up.
    pub(crate) fn announce_unhandled_states(&mut self) {
        let mut unhandled = BTreeMap::<String, Values>::new();
        for state in (0..self.plan.jobs.len()).flat_map(|job| self.interaction(job).states()) {
            if !state.name.is_empty() && !self.replayer.stage.can_set_up(state) {
                let params = unhandled.entry(state.name.clone()).or_default();
                params.extend(state.params.clone());
                params.sort_keys();
            }
        }
        let warn =
            |name| format!("the state {name:?} has no handler, so nothing was set up for it");
        self.report.warnings.extend(unhandled.keys().map(warn));
        let states = unhandled.into_iter();
        let states = Vec::from_iter(states.map(|(name, params)| UnhandledState { name, params }));
        if !states.is_empty() {
            self.verifier.console.unhandled(&states);
        }
    }

    /// For each job, whether any pact that holds it is not pending on it.
    fn binding_jobs(&self) -> Vec<bool> {
        let mut binding = vec![false; self.plan.jobs.len()];
        for (loaded, entries) in self.pacts.iter().zip(&self.plan.entries) {
            for (interaction, entry) in loaded.pact.interactions.iter().zip(entries) {
                if let Some(job) = entry.job {
                    binding[job] |= !loaded.pending && !interaction.is_pending();
                }
            }
        }
        binding
    }

    async fn replay_all(&mut self) -> Ending {
        let Verifier { console, .. } = self.verifier;
        let total = self.plan.jobs.len();
        let jobs: Vec<_> = (0..total).map(|job| self.interaction(job)).collect();
        let batches = plan::batches(&jobs, self.verifier.concurrency);
        let mut fatal = self.binding_jobs();
        if !self.verifier.exit_on_first_error {
            fatal.fill(false);
        }

        let mut ending = Ending::Complete;
        let mut settled = 0;
        console.progress(0, total);
        for batch in batches {
            let done = AtomicUsize::new(settled);
            let on_done = || console.progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            let has_ended = self.replay(&batch, &fatal, &on_done).await;
            settled += batch.len();
            if self.replayer.interrupt.has_come() {
                ending = Ending::Interrupted;
                break;
            }
            if has_ended {
                ending = Ending::FirstError;
                break;
            }
        }
        console.progress(total, total);
        ending
    }

    /// Replays one batch of jobs, and says whether one that is `fatal` failed.
    pub(crate) async fn replay(
        &mut self,
        batch: &[usize],
        fatal: &[bool],
        on_done: &(dyn Fn() + Sync),
    ) -> bool {
        let mut attempts = Vec::new();
        for &job in batch {
            attempts.push(Attempt::new(self.interaction(job), fatal[job]));
        }
        self.replayer.replay(&mut attempts, on_done).await;
        let has_ended = attempts.iter().any(Attempt::ends_the_run);
        let findings: Vec<_> = attempts.into_iter().map(|it| it.findings).collect();
        for (&job, findings) in batch.iter().zip(findings) {
            self.findings[job] = findings;
        }
        has_ended
    }

    /// What is known so far of one interaction of one pact.
    pub(crate) fn interaction_report(&self, pact: usize, place: usize) -> InteractionReport {
        let (loaded, entry) = (&self.pacts[pact], &self.plan.entries[pact][place]);
        let interaction = &loaded.pact.interactions[place];
        let states = interaction.states().iter().map(|state| state.name.clone());
        let findings = entry.job.map(|job| self.findings[job].clone());
        let mut findings = findings.unwrap_or_default();
        findings.mask(&self.verifier.secrets);
        let comments = entry.comments["text"].as_array().into_iter().flatten();
        let rerun = findings
            .failed()
            .then(|| self.verifier.console.rerun(&entry.key));
        InteractionReport {
            id: interaction.id().map(str::to_owned),
            key: entry.key.clone(),
            description: interaction.description().to_owned(),
            states: states.filter(|name| !name.is_empty()).collect(),
            pending: loaded.pending || interaction.is_pending(),
            test_name: entry.comments["testname"].as_str().map(str::to_owned),
            comments: comments
                .filter_map(|it| Some(it.as_str()?.to_owned()))
                .collect(),
            rerun,
            findings,
        }
    }

    fn pact_report(&self, number: usize) -> PactReport {
        let loaded = &self.pacts[number];
        let pact = &loaded.pact;
        let unnamed = || format!("Pact between {} and {}", pact.consumer, pact.provider);
        let places = 0..pact.interactions.len();
        PactReport {
            name: loaded.name.clone().unwrap_or_else(unnamed),
            consumer: pact.consumer.clone(),
            origin: pact.origin.clone(),
            pending: loaded.pending,
            interactions: places
                .map(|it| self.interaction_report(number, it))
                .collect(),
            published: false,
            notices: Vec::new(),
        }
    }

    pub(crate) async fn finish(self, ending: Ending) -> Report {
        let pacts = (0..self.pacts.len())
            .map(|it| self.pact_report(it))
            .collect();
        let mut report = Report {
            pacts,
            ..self.report
        };
        let ending = match ending {
            Ending::Complete | Ending::FirstError if self.verifier.filter.is_set() => {
                Ending::Filtered
            }
            ending => ending,
        };
        let interrupt = &self.replayer.interrupt;
        publish::conclude(self.verifier, &self.pacts, ending, interrupt, &mut report).await;
        for text in report.errors.iter_mut().chain(&mut report.warnings) {
            *text = self.verifier.secrets.mask(text);
        }
        report
    }
}

/// Finds mistakes in the set-up before anything is fetched or sent.
fn check(verifier: &Verifier) -> Result<(), String> {
    let flaw = if verifier.sources.is_empty() {
        "there is nowhere to find pacts: call `pacts`"
    } else if verifier.publish && verifier.version.number.trim().is_empty() {
        "publishing results needs the provider's version"
    } else if verifier.publish && verifier.sources.iter().all(PactSource::is_local) {
        "results can be published only for pacts from a broker"
    } else if verifier.concurrency == 0 {
        "the concurrency must be at least 1"
    } else {
        return verifier.filter.flaw.clone().map_or(Ok(()), Err);
    };
    Err(flaw.to_owned())
}
