//! Joins publications with results into the matrix's rows.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet};

use super::{LatestBy, Outcome, Query, Scope};
use crate::contracts::Declaration;
use crate::{
    ContentId, Party, Publication, PublicationId, Timestamp, Verification, VerificationId,
    VersionId, VersionRef,
};

/// The most rows that a verdict is worked out from.
const MAX_ROWS: usize = 1_000_000;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the selectors match more than the limit of {MAX_ROWS} rows; \
     name a version, or add `latest`, to narrow them"
)]
pub struct TooManyRows;

/// What a verdict rests on. It may hold publications and results that the scope has no use for.
#[derive(Debug)]
pub struct Facts {
    pub scope: Scope,
    pub publications: Vec<Publication>,
    pub verifications: Vec<Verification>,
    /// When browsing, the consumers and providers that have a pact in scope, whether or not it is
    /// among the newest rows.
    pub required: Vec<(Party, Party)>,
    /// The contracts of the versions in question.
    pub declarations: Vec<Declaration>,
}

impl Facts {
    /// The contents to compare with each provider version's contract. Where a query takes every
    /// version of a provider, those are its `current` ones, and any that replayed the pact.
    pub fn wanted_comparisons<'a>(
        &self,
        declarations: &'a [Declaration],
        current: &BTreeSet<VersionId>,
    ) -> Vec<(ContentId, &'a Declaration)> {
        let selected = HashSet::<VersionId>::from_iter(self.scope.versions());
        let replayed = self
            .verifications
            .iter()
            .map(|it| (it.content, it.provider_version.id));
        let replayed = HashSet::<_>::from_iter(replayed);
        let mut wanted = BTreeMap::new();
        for pact in &self.publications {
            for declaration in declarations
                .iter()
                .filter(|it| it.provider.id == pact.provider.id)
            {
                let version = declaration.version.id;
                let matters = selected.contains(&version)
                    || current.contains(&version)
                    || replayed.contains(&(pact.content, version));
                if matters && self.scope.counts_result(pact, version) {
                    wanted.insert((pact.content, version), (pact.content, declaration));
                }
            }
        }
        wanted.into_values().collect()
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) pact: &'a Publication,
    pub(super) provider_version: Option<&'a VersionRef>,
    pub(super) result: Option<&'a Verification>,
}

type Recency = (Timestamp, PublicationId, Option<VerificationId>);

impl<'a> Row<'a> {
    fn verified(pact: &'a Publication, result: &'a Verification) -> Self {
        Self {
            pact,
            provider_version: Some(&result.provider_version),
            result: Some(result),
        }
    }

    fn unverified(pact: &'a Publication, provider_version: Option<&'a VersionRef>) -> Self {
        Self {
            pact,
            provider_version,
            result: None,
        }
    }

    pub(super) fn outcome(&self) -> Outcome {
        match self.result {
            Some(result) if result.success => Outcome::Passed,
            Some(_) => Outcome::Failed,
            None => Outcome::Unverified,
        }
    }

    pub(super) fn provider_version_id(&self) -> Option<VersionId> {
        self.provider_version.map(|version| version.id)
    }

    fn is_comparison(&self) -> bool {
        self.result.is_some_and(Verification::is_comparison)
    }

    fn recency(&self, query: &Query) -> Recency {
        let published = match query.grouping() {
            Some(_) => self.pact.version_created_at,
            None => self.pact.created_at,
        };
        let active = self
            .result
            .map_or(published, |r| r.created_at.max(published));
        (active, self.pact.id, self.result.map(|result| result.id))
    }
}

/// The rows of a query, newest first.
pub(super) struct Rows<'a> {
    pub(super) rows: Vec<Row<'a>>,
    /// Whether older rows were left out, which only browsing does.
    pub(super) is_partial: bool,
}

pub(super) fn rows<'a>(query: &Query, facts: &'a Facts) -> Result<Rows<'a>, TooManyRows> {
    let mut results: HashMap<ContentId, Vec<&Verification>> = HashMap::new();
    for result in &facts.verifications {
        results.entry(result.content).or_default().push(result);
    }
    for list in results.values_mut() {
        list.sort_unstable_by_key(|result| Reverse((result.is_comparison(), result.id)));
    }

    let limit = query.browsing_limit();
    let mut newest = Newest::new(limit.map_or(usize::MAX, |limit| limit.saturating_add(1)));
    for pact in &facts.publications {
        let results = results.get(&pact.content).map_or(&[][..], Vec::as_slice);
        for row in rows_of(query, &facts.scope, pact, results) {
            if !newest.offer(row.recency(query), row) && !row.is_comparison() {
                break; // The pact's other replays are older still.
            }
        }
        if newest.heap.len() > MAX_ROWS {
            return Err(TooManyRows);
        }
    }

    let mut rows = newest.into_sorted();
    let is_partial = limit.is_some_and(|limit| rows.len() > limit);
    rows.truncate(limit.unwrap_or(usize::MAX));
    if let Some(grouping) = query.grouping() {
        rows = one_per_group(rows, grouping, &facts.scope);
    }
    Ok(Rows { rows, is_partial })
}

/// One pact's rows, newest first.
fn rows_of<'a>(
    query: &Query,
    scope: &'a Scope,
    pact: &'a Publication,
    results: &[&'a Verification],
) -> impl Iterator<Item = Row<'a>> {
    let counted = results
        .iter()
        .filter(|result| scope.counts_result(pact, result.provider_version.id));

    let mut unverified = Vec::new();
    if counted.clone().next().is_none() {
        if scope.needs_verifying(pact) {
            unverified.push(Row::unverified(pact, None));
        }
    } else if !scope.is_open() {
        // One version's pass says nothing about the others that are live, or asked about.
        let verifiers: HashSet<_> = counted.clone().map(|r| r.provider_version.id).collect();
        let live = (scope.inferred.iter())
            .filter(|_| query.target.environment.is_some())
            .filter(|other| other.pacticipant == Some(pact.provider.id))
            .flat_map(|provider| &provider.versions);
        let asked_about = scope.siblings.get(&pact.provider.id).into_iter().flatten();
        let silent = (live.chain(asked_about)).filter(|version| !verifiers.contains(&version.id));
        unverified.extend(silent.map(|version| Row::unverified(pact, Some(version))));
    }
    let verified = counted.map(|result| Row::verified(pact, result));
    verified.chain(unverified)
}

/// Keeps the newest rows that it is offered, up to a number.
struct Newest<'a> {
    capacity: usize,
    heap: BinaryHeap<Reverse<(Recency, usize)>>,
    slots: Vec<Row<'a>>,
}

impl<'a> Newest<'a> {
    fn new(capacity: usize) -> Self {
        Self {
            capacity,
            heap: BinaryHeap::new(),
            slots: Vec::new(),
        }
    }

    /// Returns whether the row was new enough to keep.
    fn offer(&mut self, recency: Recency, row: Row<'a>) -> bool {
        if self.heap.len() < self.capacity {
            self.heap.push(Reverse((recency, self.slots.len())));
            self.slots.push(row);
            return true;
        }
        match self.heap.peek_mut() {
            Some(mut oldest) if oldest.0.0 < recency => {
                oldest.0.0 = recency;
                self.slots[oldest.0.1] = row;
                true
            }
            _ => false,
        }
    }

    fn into_sorted(self) -> Vec<Row<'a>> {
        let order = self.heap.into_sorted_vec().into_iter();
        order.map(|Reverse((_, slot))| self.slots[slot]).collect()
    }
}

fn one_per_group<'a>(rows: Vec<Row<'a>>, grouping: LatestBy, scope: &Scope) -> Vec<Row<'a>> {
    let mut places = HashMap::new();
    let mut kept: Vec<Row<'_>> = Vec::new();
    for &row in &rows {
        let has_siblings = |party: &Party| scope.siblings.contains_key(&party.id);
        let grouping = match grouping {
            _ if has_siblings(&row.pact.provider) => LatestBy::BothVersions,
            LatestBy::Integration if has_siblings(&row.pact.consumer) => LatestBy::ConsumerVersion,
            asked => asked,
        };
        let versions = match grouping {
            LatestBy::BothVersions => (Some(row.pact.version.id), row.provider_version_id()),
            LatestBy::ConsumerVersion => (Some(row.pact.version.id), None),
            LatestBy::Integration => (None, None),
        };
        let place = places.entry((row.pact.integration, versions));
        let place = *place.or_insert(kept.len());
        let rank = |row: &Row<'_>| (row.provider_version_id(), row.pact.version.id);
        match kept.get_mut(place) {
            None => kept.push(row),
            Some(best) if best.result.is_some() && rank(&row) > rank(best) => *best = row,
            Some(_) => {}
        }
    }
    // Where one pair of versions has both a replay and a comparison, neither speaks for the other.
    let pair = |row: &Row<'_>| (row.pact.id, row.provider_version_id());
    let mut alone: HashMap<_, _> = kept
        .iter()
        .map(|row| (pair(row), row.is_comparison()))
        .collect();
    kept.extend(rows.into_iter().filter(|row| {
        alone.get(&pair(row)) == Some(&!row.is_comparison()) && alone.remove(&pair(row)).is_some()
    }));
    kept
}
