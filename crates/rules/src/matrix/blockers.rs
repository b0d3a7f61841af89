//! Picks the rows that get an explanation.

use super::rows::Row;
use super::{Answer, Scope};
use crate::explain::{Blocker, Explanation};

/// The most rows that one answer explains.
pub(super) const MOST_BLOCKERS: usize = 20;
/// The most provider versions that are looked into for one row.
const MOST_VERIFIERS: usize = 10;

pub(super) fn blocker(scope: &Scope, row: &Row<'_>) -> Blocker {
    let provider = row.pact.provider.id;
    let selectors = scope.specified.iter().chain(&scope.inferred);
    let selectors = Vec::from_iter(selectors.filter(|it| it.pacticipant == Some(provider)));
    let takes_any = scope.is_open() || selectors.iter().any(|it| it.is_all());
    let verifiers: Vec<_> = match row.provider_version {
        Some(version) => vec![version.clone()],
        None if takes_any && !scope.subjects().contains(&provider) => Vec::new(),
        None => (selectors.iter().flat_map(|it| &it.versions))
            .take(MOST_VERIFIERS)
            .cloned()
            .collect(),
    };
    let looked_in = selectors.first().map(|it| it.selector.criteria.clone());
    Blocker {
        pact: row.pact.clone(),
        result: row.result.cloned(),
        absent_from: looked_in.filter(|_| verifiers.is_empty() && !takes_any),
        is_provider_asked_about: scope.subjects().contains(&provider),
        verifiers,
    }
}

impl Answer {
    /// Adds to each blocker's notice the short form of its explanation, given in the same order.
    pub fn annotate(&mut self, explanations: &[Explanation]) {
        for ((index, _), explanation) in self.blockers.iter().zip(explanations) {
            if let Some(notice) = self.notices.get_mut(*index) {
                notice.text = format!("{} {}", notice.text, explanation.short_form());
            }
        }
    }

    /// The first few rows that stand in the way of a yes, failures first. Browsing has none.
    pub fn blockers(&self) -> impl Iterator<Item = &Blocker> {
        self.blockers.iter().map(|(_, blocker)| blocker)
    }

    /// Whether waiting for more results is pointless: none is missing, or one has failed.
    pub fn is_settled(&self) -> bool {
        self.verdict.deployable().is_some() || self.counts.failed > 0
    }
}
