//! Whom a proposed OpenAPI document would break.

mod reach;

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use self::reach::{Effect, Meeting};
use crate::diff::{Analysis, Catalogue, Endpoint};
use crate::usage::pacts::{Example, examples};
use crate::{
    Change, ConsumerPact, ConsumerVersion, Contract, Finding, Kind, Safety, Unreadable, Use,
    compare,
};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Impact {
    /// The versions that a change breaks, or whose pact does not fit the proposed document.
    pub broken: BTreeSet<ConsumerVersion>,
    /// The changes from the current document that are not known to be safe.
    pub changes: Vec<ChangeImpact>,
    /// The errors from comparing each pact with the proposed document.
    pub failures: Vec<Failure>,
    /// What could not be compared.
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ChangeImpact {
    #[serde(flatten)]
    pub change: Change,
    pub breaks: Vec<Use>,
    /// Interactions that use what changed, in a way that is still allowed.
    pub still_fits: Vec<Use>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Failure {
    #[serde(flatten)]
    pub at: Use,
    pub code: String,
    pub message: String,
    /// Whether the current document gives the same error.
    pub already_fails: bool,
}

/// The errors of each interaction, by the positions of its pact and of itself.
type Errors = HashMap<(usize, usize), Vec<Finding>>;

/// What replacing the OpenAPI contract among a provider's `current` ones does to these pacts.
/// If there is none, the pacts are only compared with the proposed one.
pub fn impact(
    current: &[Contract],
    proposed: &Contract,
    pacts: &[ConsumerPact],
) -> Result<Impact, Unreadable> {
    let new = Catalogue::new(proposed.openapi()?);
    let examples = examples(pacts)?;
    let (old, mut next): (Vec<_>, Vec<_>) =
        current.iter().partition(|it| it.kind() == Kind::OpenApi);
    next.push(proposed);
    let before = errors(&Vec::from_iter(current), pacts)?;
    let after = errors(&next, pacts)?;

    let mut impact = Impact::default();
    for example in &examples {
        let known = errors_of(&before, example);
        for finding in errors_of(&after, example) {
            let place = location(finding);
            let already_fails = known
                .iter()
                .any(|it| it.code == finding.code && location(it) == place);
            let uses = example.uses(&Vec::from_iter(place.map(str::to_owned)));
            impact.failures.extend(uses.into_iter().map(|at| Failure {
                at,
                code: finding.code.clone(),
                message: finding.message.clone(),
                already_fails,
            }));
        }
    }
    if let Some(old) = old.first() {
        let old = Catalogue::new(old.openapi()?);
        let analysis = Analysis::new(&old, &new);
        impact.changes = attribute(&analysis, &old, &examples, &after);
        impact.warnings = analysis.warnings;
    }
    let breaks = impact.changes.iter().flat_map(|it| &it.breaks);
    let broken = breaks.chain(impact.failures.iter().map(|it| &it.at));
    impact.broken = broken.map(|it| it.by.clone()).collect();
    Ok(impact)
}

fn location(finding: &Finding) -> Option<&str> {
    Some(&finding.mock_details.as_ref()?.location)
}

fn errors(contracts: &[&Contract], pacts: &[ConsumerPact]) -> Result<Errors, Unreadable> {
    let mut errors = Errors::new();
    for (position, one) in pacts.iter().enumerate() {
        let comparison = compare(contracts, &one.pact).map_err(|flaw| one.blame(flaw))?;
        for finding in comparison.findings.into_iter().filter(Finding::is_error) {
            let key = (position, finding.interaction.unwrap_or_default());
            errors.entry(key).or_default().push(finding);
        }
    }
    Ok(errors)
}

fn errors_of<'e>(errors: &'e Errors, example: &Example<'_>) -> &'e [Finding] {
    let found = errors.get(&(example.pact, example.interaction.index));
    found.map_or(&[], Vec::as_slice)
}

fn attribute<'a>(
    analysis: &Analysis<'a>,
    old: &'a Catalogue<'a>,
    examples: &[Example<'_>],
    errors: &Errors,
) -> Vec<ChangeImpact> {
    let endpoints = Endpoint::all(old);
    let endpoints: HashMap<_, _> = endpoints
        .iter()
        .map(|it| (it.operation.label(), it))
        .collect();
    let mut meetings: HashMap<String, Vec<_>> = HashMap::new();
    for example in examples {
        if let Some(http) = example.interaction.http()
            && let Some(route) = old.api.route(http.request.method, http.request.path)
            && let Some((label, endpoint)) = endpoints.get_key_value(&route.operation.label())
        {
            let meeting = Meeting::new(endpoint, http, errors_of(errors, example));
            meetings
                .entry(label.clone())
                .or_default()
                .push((example, meeting));
        }
    }
    let unsafe_changes = analysis
        .changes
        .iter()
        .filter(|it| it.change.safety != Safety::Safe);
    let attributed = unsafe_changes.map(|sited| {
        let (mut breaks, mut still_fits) = (Vec::new(), Vec::new());
        let met = sited
            .change
            .operation
            .as_ref()
            .and_then(|it| meetings.get_mut(it));
        for (example, meeting) in met.into_iter().flatten() {
            match meeting.effect(analysis, sited) {
                Some(Effect::Breaks) => breaks.extend(example.uses(&[])),
                Some(Effect::StillFits) => still_fits.extend(example.uses(&[])),
                None => {}
            }
        }
        ChangeImpact {
            change: sited.change.clone(),
            breaks,
            still_fits,
        }
    });
    attributed.collect()
}
