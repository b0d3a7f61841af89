//! The versions that a query's selectors stand for.

use std::collections::{BTreeMap, BTreeSet};

use super::{Query, Selector};
use crate::{ContentId, PacticipantId, Publication, VersionId, VersionRef};

/// Past this many versions of one provider, it is cheaper to read all of a content's results than
/// to look for each version's.
const MOST_LOOKUPS: usize = 32;

/// A selector, and what it found.
#[derive(Debug, Clone)]
pub struct Resolved {
    pub selector: Selector,
    /// `None` if no application has the name.
    pub pacticipant: Option<PacticipantId>,
    /// Not filled for a selector that has only a name, which stands for every version.
    pub versions: Vec<VersionRef>,
}

impl Resolved {
    pub(super) fn is_all(&self) -> bool {
        self.selector.criteria.is_empty()
    }

    pub(super) fn is_missing(&self) -> bool {
        self.pacticipant.is_none() || (!self.is_all() && self.versions.is_empty())
    }
}

/// The union of some resolved selectors.
#[derive(Debug, Default)]
pub(super) struct VersionSet(BTreeMap<PacticipantId, Chosen>);

#[derive(Debug, Default)]
struct Chosen {
    all: bool,
    versions: BTreeSet<VersionId>,
}

impl VersionSet {
    fn add(&mut self, selectors: &[Resolved]) {
        for resolved in selectors {
            if let Some(pacticipant) = resolved.pacticipant {
                let chosen = self.0.entry(pacticipant).or_default();
                chosen.all |= resolved.is_all();
                let versions = resolved.versions.iter().map(|version| version.id);
                chosen.versions.extend(versions);
            }
        }
    }

    /// With no version, whether the set has the application as a whole.
    pub(super) fn has(&self, pacticipant: PacticipantId, version: Option<VersionId>) -> bool {
        self.0.get(&pacticipant).is_some_and(|chosen| {
            chosen.all || version.is_some_and(|version| chosen.versions.contains(&version))
        })
    }
}

/// Everything that a query is about.
#[derive(Debug)]
pub struct Scope {
    pub(super) specified: Vec<Resolved>,
    pub(super) inferred: Vec<Resolved>,
    pub(super) ignores: Vec<Resolved>,
    pub(super) selected: VersionSet,
    pub(super) ignored: VersionSet,
    /// Of each application that the query asks about several versions of, those versions. None of
    /// them speaks for another.
    pub(super) siblings: BTreeMap<PacticipantId, Vec<VersionRef>>,
    subjects: BTreeSet<PacticipantId>,
    is_open: bool,
}

/// The results that are needed to judge some publications.
#[derive(Debug, Default)]
pub struct WantedResults {
    /// Every result for these.
    pub contents: BTreeSet<ContentId>,
    /// The results of just these provider versions.
    pub pairs: BTreeSet<(ContentId, VersionId)>,
}

impl Scope {
    pub fn new(query: &Query, specified: Vec<Resolved>, ignores: Vec<Resolved>) -> Self {
        let (mut selected, mut ignored) = (VersionSet::default(), VersionSet::default());
        selected.add(&specified);
        ignored.add(&ignores);
        let subjects: BTreeSet<_> = selected.0.keys().copied().collect();
        // Between two applications and with no target, a tag or a branch only browses.
        let is_question = !query.target.is_empty() || subjects.len() == 1;
        Self {
            is_open: query.target.is_empty() && subjects.len() == 1,
            siblings: siblings(&specified, is_question),
            specified,
            inferred: Vec::new(),
            ignores,
            selected,
            ignored,
            subjects,
        }
    }

    /// Brings in the target's versions of the subjects' consumers and providers.
    pub fn infer(&mut self, inferred: Vec<Resolved>) {
        self.selected.add(&inferred);
        self.inferred = inferred;
    }

    /// Whether the query names one application and no target, and so is about every version of
    /// whatever that application talks to.
    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// The applications that the query's own selectors name.
    pub fn subjects(&self) -> &BTreeSet<PacticipantId> {
        &self.subjects
    }

    /// The subjects and the inferred applications.
    pub fn pacticipants(&self) -> impl Iterator<Item = PacticipantId> {
        self.selected.0.keys().copied()
    }

    /// The applications of which every version is selected.
    pub fn whole_pacticipants(&self) -> impl Iterator<Item = PacticipantId> {
        let whole = self.selected.0.iter().filter(|(_, chosen)| chosen.all);
        whole.map(|(id, _)| *id)
    }

    /// The selected versions of the other applications.
    pub fn versions(&self) -> impl Iterator<Item = VersionId> {
        let partial = self.selected.0.values().filter(|chosen| !chosen.all);
        partial.flat_map(|chosen| chosen.versions.iter().copied())
    }

    pub fn wanted_results(&self, publications: &[Publication]) -> WantedResults {
        let mut wanted = WantedResults::default();
        for pact in publications {
            match self.selected.0.get(&pact.provider.id) {
                Some(chosen)
                    if !chosen.all
                        && chosen.versions.len() <= MOST_LOOKUPS
                        && !self.takes_any_verifier(pact) =>
                {
                    let pairs = chosen.versions.iter().map(|id| (pact.content, *id));
                    wanted.pairs.extend(pairs);
                }
                _ => {
                    wanted.contents.insert(pact.content);
                }
            }
        }
        let whole = &wanted.contents;
        wanted.pairs.retain(|(content, _)| !whole.contains(content));
        wanted
    }

    /// Whether the pact gives a row even if nobody verified it.
    pub(super) fn needs_verifying(&self, pact: &Publication) -> bool {
        let (consumer, provider) = (pact.consumer.id, pact.provider.id);
        let is_between_parties = self.selected.0.contains_key(&provider)
            && (self.subjects.contains(&consumer) || self.subjects.contains(&provider));
        self.selected.has(consumer, Some(pact.version.id)) && (self.is_open || is_between_parties)
    }

    /// Whether a result from this provider version gives a row for the pact.
    pub(super) fn counts_result(&self, pact: &Publication, verifier: VersionId) -> bool {
        self.takes_any_verifier(pact)
            || (self.selected.has(pact.provider.id, Some(verifier))
                && (self.is_open || self.needs_verifying(pact)))
    }

    /// Whether one of the query's own selectors picked the version, and it is not ignored.
    pub(super) fn is_asked_about(&self, pacticipant: PacticipantId, version: &VersionRef) -> bool {
        self.specified
            .iter()
            .any(|resolved| resolved.versions.contains(version))
            && !self.ignored.has(pacticipant, Some(version.id))
    }

    fn takes_any_verifier(&self, pact: &Publication) -> bool {
        self.is_open && self.needs_verifying(pact)
    }
}

fn siblings(specified: &[Resolved], is_question: bool) -> BTreeMap<PacticipantId, Vec<VersionRef>> {
    let mut siblings: BTreeMap<_, Vec<VersionRef>> = BTreeMap::new();
    for resolved in specified {
        if let Some(id) = resolved.pacticipant
            && (is_question || resolved.selector.criteria.picks_one())
        {
            let versions = resolved.versions.iter().cloned();
            siblings.entry(id).or_default().extend(versions);
        }
    }
    siblings.retain(|_, versions| {
        versions.sort_unstable_by_key(|version| version.id);
        versions.dedup();
        versions.len() > 1
    });
    siblings
}
