//! One run from end to end: load the pacts, replay them, publish each result.

use std::collections::BTreeSet;

use handfast_client::{VerificationNotice, VerificationResult};

use crate::provider::Provider;
use crate::replay::Replayer;
use crate::report::{InteractionReport, PactReport};
use crate::source::{Found, Loaded, Remote};
use crate::state::Stage;
use crate::{PactSource, Report, Verifier};

pub(crate) async fn verify(verifier: &Verifier) -> Report {
    let mut report = Report::new(verifier.provider.clone());
    let replayer = match prepare(verifier) {
        Ok(replayer) => replayer,
        Err(error) => {
            report.errors.push(error);
            return report;
        }
    };

    let name = verifier.provider.as_deref();
    let found = Found::load(&verifier.sources, name, &verifier.version).await;
    report.warnings = found.warnings;
    report.errors = found.errors;
    if found.pacts.is_empty() && report.errors.is_empty() && !verifier.allow_no_pacts {
        report.errors.push(
            "found no pacts to verify; if that is expected, use --ignore-no-pacts-error or \
             `allow_no_pacts()`"
                .to_owned(),
        );
    }
    let unhandled = unhandled_states(&found.pacts, &replayer.stage);
    report.warnings.extend(unhandled);

    for loaded in &found.pacts {
        let pact = &loaded.pact;
        report.provider.get_or_insert_with(|| pact.provider.clone());
        if pact.interactions.is_empty() {
            let warning = format!("{} has no interactions", pact.origin);
            report.warnings.push(warning);
        }
        let mut result = replay_pact(&replayer, loaded).await;
        match &loaded.remote {
            _ if !verifier.publish => {}
            Some(remote) => report
                .errors
                .extend(publish(verifier, remote, &mut result).await.err()),
            None => report.warnings.push(format!(
                "{} is a file, so its result is not published",
                pact.origin
            )),
        }
        result.notices = notices(&loaded.notices, &result);
        report.pacts.push(result);
    }
    report
}

/// Finds mistakes in the set-up before anything is fetched or sent.
fn prepare(verifier: &Verifier) -> Result<Replayer<'_>, String> {
    let Some(target) = &verifier.target else {
        return Err("there is no provider to verify: call `url` or `service`".to_owned());
    };
    if verifier.sources.is_empty() {
        return Err("there is nowhere to find pacts: call `pacts`".to_owned());
    }
    if verifier.publish && verifier.version.number.trim().is_empty() {
        return Err("publishing results needs the provider's version".to_owned());
    }
    if verifier.publish && verifier.sources.iter().all(PactSource::is_local) {
        return Err("results can be published only for pacts from a broker".to_owned());
    }
    Ok(Replayer {
        provider: Provider::new(target, verifier.timeout)?,
        stage: Stage::new(&verifier.states, verifier.timeout)?,
    })
}

/// These are not errors: a provider with fixed data needs no set-up.
fn unhandled_states(pacts: &[Loaded], stage: &Stage<'_>) -> Vec<String> {
    let names: BTreeSet<_> = pacts
        .iter()
        .flat_map(|loaded| &loaded.pact.interactions)
        .flat_map(|interaction| interaction.states())
        .filter(|state| !state.name.is_empty() && !stage.can_set_up(state))
        .map(|state| &state.name)
        .collect();
    let warn = |name| format!("the state {name:?} has no handler, so nothing was set up for it");
    names.into_iter().map(warn).collect()
}

async fn replay_pact(replayer: &Replayer<'_>, loaded: &Loaded) -> PactReport {
    let pact = &loaded.pact;
    let mut interactions = Vec::new();
    for interaction in &pact.interactions {
        let states = interaction.states().iter().map(|state| state.name.clone());
        interactions.push(InteractionReport {
            id: interaction.id().map(str::to_owned),
            description: interaction.description().to_owned(),
            states: states.filter(|name| !name.is_empty()).collect(),
            pending: loaded.pending || interaction.is_pending(),
            findings: replayer.replay(interaction).await,
        });
    }
    let unnamed = || format!("Pact between {} and {}", pact.consumer, pact.provider);
    PactReport {
        name: loaded.name.clone().unwrap_or_else(unnamed),
        consumer: pact.consumer.clone(),
        origin: pact.origin.clone(),
        pending: loaded.pending,
        interactions,
        published: false,
        notices: Vec::new(),
    }
}

async fn publish(
    verifier: &Verifier,
    remote: &Remote,
    pact: &mut PactReport,
) -> Result<(), String> {
    let result = VerificationResult {
        success: pact.passed(),
        test_results: pact.test_results(),
    };
    let Remote { client, links } = remote;
    let sent = client
        .publish_result(links, &verifier.version, &result)
        .await;
    sent.map_err(|cause| format!("cannot publish the result for {}: {cause}", pact.consumer))?;
    pact.published = true;
    Ok(())
}

/// A broker words a notice for each way that the verification can end; one of them came true.
fn notices(all: &[VerificationNotice], pact: &PactReport) -> Vec<String> {
    let (success, published) = (pact.passed(), pact.published);
    let ending = format!("after_verification:success_{success}_published_{published}");
    all.iter()
        .filter(|it| it.when == ending || !it.when.starts_with("after_verification:"))
        .map(|it| it.text.clone())
        .collect()
}
