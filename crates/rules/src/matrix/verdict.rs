//! Turns the matrix's rows into a verdict and a listing.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::notices::{Findings, notices};
use super::rows::{Row, Rows, rows};
use super::{Facts, Outcome, Query, Scope, TooManyRows};
use crate::explain::Blocker;
use crate::{Notice, Publication, Verification, VersionRef};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Yes,
    No,
    /// A result is missing, so waiting may help.
    Unknown,
}

impl Verdict {
    /// The API's `deployable`.
    pub fn deployable(self) -> Option<bool> {
        (self != Self::Unknown).then_some(self == Self::Yes)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Counts {
    pub passed: usize,
    pub failed: usize,
    pub unknown: usize,
    /// Only if the query ignores something.
    pub ignored: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct ListedRow {
    pub pact: Publication,
    /// An unverified row has one only if it stands for one of several live versions.
    pub provider_version: Option<VersionRef>,
    pub result: Option<Verification>,
    pub is_ignored: bool,
}

#[derive(Debug, Clone)]
pub struct Answer {
    pub verdict: Verdict,
    pub counts: Counts,
    pub notices: Vec<Notice>,
    pub rows: Vec<ListedRow>,
    /// Each with the place of its notice.
    pub(super) blockers: Vec<(usize, Blocker)>,
}

pub fn answer(query: &Query, facts: &Facts) -> Result<Answer, TooManyRows> {
    let scope = &facts.scope;
    let Rows { rows, is_partial } = rows(query, facts)?;

    let linked: HashSet<_> = rows
        .iter()
        .map(|row| (row.pact.consumer.id, row.pact.provider.id))
        .collect();
    let mut considered = rows.clone();
    considered.retain(|row| !is_ignored(scope, row));
    sort_for_display(scope, &mut considered);
    let findings = Findings {
        missing: (scope.specified.iter())
            .filter(|selector| selector.is_missing())
            .filter(|selector| {
                !selector
                    .pacticipant
                    .is_some_and(|id| scope.ignored.has(id, None))
            })
            .collect(),
        rowless: (facts.required.iter())
            .filter(|(consumer, provider)| !linked.contains(&(consumer.id, provider.id)))
            .collect(),
        untrue: (facts.declarations.iter())
            .filter(|it| it.has_failed && scope.is_asked_about(it.provider.id, &it.version))
            .collect(),
        considered,
        is_partial,
    };

    let count = |outcome| findings.with(outcome).count();
    let counts = Counts {
        passed: count(Outcome::Passed),
        failed: count(Outcome::Failed),
        unknown: count(Outcome::Unverified) + findings.rowless.len(),
        ignored: (!query.ignore.is_empty()).then(|| rows.len() - findings.considered.len()),
    };
    let verdict = if !findings.missing.is_empty() || !findings.untrue.is_empty() {
        Verdict::No
    } else if counts.unknown > 0 {
        Verdict::Unknown
    } else if counts.failed > 0 {
        Verdict::No
    } else if is_partial {
        Verdict::Unknown
    } else {
        Verdict::Yes
    };

    let (notices, blockers) = notices(query, scope, &findings, verdict);
    Ok(Answer {
        verdict,
        counts,
        notices,
        blockers,
        rows: listing(query, scope, rows),
    })
}

fn is_ignored(scope: &Scope, row: &Row<'_>) -> bool {
    let (pact, ignored) = (row.pact, &scope.ignored);
    ignored.has(pact.consumer.id, Some(pact.version.id))
        || ignored.has(pact.provider.id, row.provider_version_id())
}

fn listing(query: &Query, scope: &Scope, mut rows: Vec<Row<'_>>) -> Vec<ListedRow> {
    rows.retain(|row| query.outcomes.is_empty() || query.outcomes.contains(&row.outcome()));
    rows.truncate(query.limit.unwrap_or(usize::MAX));
    sort_for_display(scope, &mut rows);
    let listed = rows.iter().map(|row| ListedRow {
        pact: row.pact.clone(),
        provider_version: row.provider_version.cloned(),
        result: row.result.cloned(),
        is_ignored: is_ignored(scope, row),
    });
    listed.collect()
}

fn sort_for_display(scope: &Scope, rows: &mut [Row<'_>]) {
    rows.sort_by_cached_key(|row| {
        (
            is_ignored(scope, row),
            &row.pact.consumer.name,
            Reverse((row.pact.version.id, row.pact.revision)),
            &row.pact.provider.name,
            row.result.is_some(),
            Reverse((row.provider_version_id(), row.result.map(|r| r.id))),
        )
    });
}
