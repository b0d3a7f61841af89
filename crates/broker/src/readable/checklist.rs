//! Sets each interaction of a pact beside its result, with the failures first.

use std::collections::HashMap;

use handfast_rules::content::Document;
use handfast_rules::json::Json;
use handfast_rules::results::{self, InteractionOutcome, Mismatch};
use serde::Serialize;

use super::{Interaction, MOST_ITEMS, line};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mark {
    Failed,
    Unknown,
    Passed,
}

/// What is known of a pact's interactions, from one verification or comparison.
#[derive(Debug, Default)]
pub(crate) struct Marking {
    /// The mark of each, by its position in the pact.
    marks: HashMap<usize, (Mark, Vec<Mismatch>)>,
    warnings: HashMap<usize, Vec<Mismatch>>,
    /// Whether those that it does not mention have passed.
    others_passed: bool,
    /// Problems that belong to no one interaction.
    pub(crate) general: Vec<Mismatch>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Item {
    /// From 1, in the pact's own order.
    number: usize,
    mark: Mark,
    mismatches: Vec<Mismatch>,
    warnings: Vec<Mismatch>,
    #[serde(flatten)]
    interaction: Interaction,
}

#[derive(Debug, Serialize)]
pub(crate) struct Checklist {
    pub(crate) total: usize,
    pub(crate) failed: usize,
    items: Vec<Item>,
}

impl Marking {
    pub(crate) fn of_replay(pact: &Document, success: bool, test_results: Option<&str>) -> Self {
        let sent = test_results.and_then(|text| Json::parse(text.as_bytes()).ok());
        let mut outcomes = sent.as_ref().map(results::outcomes).unwrap_or_default();
        results::resolve(&mut outcomes, pact);
        let mut positions: HashMap<&str, Vec<usize>> = HashMap::new();
        for (position, interaction) in pact.interactions().enumerate() {
            if let Some(id) = interaction.get("_id").and_then(Json::as_str) {
                positions.entry(id).or_default().push(position);
            }
        }
        let mut marking = Self {
            // A verifier that lists interactions may have been told to skip the others.
            others_passed: success && outcomes.is_empty(),
            ..Self::default()
        };
        for outcome in outcomes {
            let found = (outcome.interaction_id.as_deref()).and_then(|id| positions.get(id));
            match found {
                Some(found) => found.iter().for_each(|at| marking.mark(*at, &outcome)),
                None => marking.unplaced(outcome),
            }
        }
        marking.general.truncate(MOST_ITEMS);
        marking
    }

    /// `findings` is a JSON array. Only where the comparison was complete is silence a pass.
    pub(crate) fn of_comparison(findings: &str, is_complete: bool) -> Self {
        let findings = Json::parse(findings.as_bytes()).unwrap_or(Json::Null);
        let mut marking = Self {
            others_passed: is_complete,
            ..Self::default()
        };
        for finding in findings.as_array().unwrap_or_default() {
            let position = finding.get("interaction").map(Json::to_string);
            let is_error = finding.get("type").and_then(Json::as_str) == Some("error");
            let list = match position.and_then(|text| text.parse().ok()) {
                None => &mut marking.general,
                Some(at) if is_error => {
                    &mut marking.marks.entry(at).or_insert((Mark::Failed, vec![])).1
                }
                Some(at) => marking.warnings.entry(at).or_default(),
            };
            let causes = finding.get("causes").and_then(Json::as_array);
            let all = [finding].into_iter().chain(causes.unwrap_or_default());
            list.extend(all.map(mismatch).take(MOST_ITEMS - list.len()));
        }
        marking
    }

    fn mark(&mut self, position: usize, outcome: &InteractionOutcome) {
        let mark = if outcome.success {
            Mark::Passed
        } else {
            Mark::Failed
        };
        let known = self.marks.entry(position).or_insert((mark, Vec::new()));
        known.0 = known.0.min(mark);
        known.1.extend_from_slice(&outcome.mismatches);
    }

    fn unplaced(&mut self, outcome: InteractionOutcome) {
        let name = outcome.description.unwrap_or_default();
        let mut mismatches = outcome.mismatches;
        if mismatches.is_empty() && !outcome.success {
            mismatches.push(Mismatch {
                location: String::new(),
                message: "failed, and the verifier did not say why".to_owned(),
            });
        }
        self.general
            .extend(mismatches.into_iter().map(|it| Mismatch {
                location: format!("{name} {}", it.location).trim().to_owned(),
                ..it
            }));
    }

    /// Puts into words only `count` interactions, after the first `skipped`.
    pub(crate) fn checklist(&self, pact: &Document, skipped: usize, count: usize) -> Checklist {
        let mark = |position| match self.marks.get(&position) {
            Some((mark, _)) => *mark,
            None if self.others_passed => Mark::Passed,
            None => Mark::Unknown,
        };
        let mut all = Vec::from_iter(pact.interactions().enumerate());
        all.sort_by_key(|(position, _)| mark(*position));
        let item = |(position, json): &(usize, &Json)| Item {
            number: position + 1,
            mark: mark(*position),
            mismatches: (self.marks.get(position)).map_or_else(Vec::new, |it| it.1.clone()),
            warnings: self.warnings.get(position).cloned().unwrap_or_default(),
            interaction: Interaction::of(json),
        };
        Checklist {
            total: all.len(),
            failed: all.partition_point(|(position, _)| mark(*position) == Mark::Failed),
            items: all.iter().skip(skipped).take(count).map(item).collect(),
        }
    }
}

fn mismatch(finding: &Json) -> Mismatch {
    let place = finding
        .get("mockDetails")
        .and_then(|it| it.get("location")?.as_str());
    // What precedes the first `].` after the root is the interaction's own place in the pact.
    let place = place.and_then(|it| it.trim_start_matches("[root]").split_once("]."));
    Mismatch {
        location: line(place.map_or("", |(_, rest)| rest)),
        message: line(
            finding
                .get("message")
                .and_then(Json::as_str)
                .unwrap_or_default(),
        ),
    }
}
