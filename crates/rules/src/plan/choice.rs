//! The candidates that a plan could use, and what each needs of the other applications.

use std::collections::{BTreeSet, HashMap};

use super::{Build, Facts};
use crate::PacticipantId;

#[derive(Debug)]
pub(super) struct Choice<'a> {
    pub(super) build: &'a Build,
    /// The applications that must move before it or with it: they are absent providers, or it does
    /// not work with what they run.
    pub(super) needs: BTreeSet<PacticipantId>,
}

impl<'a> Choice<'a> {
    /// `None` if no deployment could make way for the version.
    fn new(facts: &Facts, build: &'a Build) -> Option<Self> {
        if facts.untrue.contains(&build.version.id) || !facts.work_together(build, build) {
            return None;
        }
        let clashes = |live: &[Build]| live.iter().any(|it| !facts.work_together(build, it));
        let mut needs = BTreeSet::new();
        for neighbour in facts.neighbours(build.party.id) {
            let application = facts.application(neighbour.id);
            if clashes(&application.staying) {
                return None;
            }
            if clashes(&application.replaced) || facts.lacks(build, neighbour.id) {
                needs.insert(neighbour.id);
            }
        }
        Some(Self { build, needs })
    }

    pub(super) fn application(&self) -> PacticipantId {
        self.build.party.id
    }
}

#[derive(Debug)]
pub(super) struct Choices<'a>(HashMap<PacticipantId, Vec<Choice<'a>>>);

impl<'a> Choices<'a> {
    pub(super) fn of(facts: &'a Facts) -> Self {
        let loaded = facts.applications.iter().filter_map(|(id, application)| {
            let candidates = application.candidates.as_ref()?.iter();
            let choices = candidates.filter_map(|build| Choice::new(facts, build));
            Some((*id, choices.collect()))
        });
        Self(loaded.collect())
    }

    /// Best first. `None` if its candidates were not loaded.
    pub(super) fn of_application(&self, id: PacticipantId) -> Option<&[Choice<'a>]> {
        self.0.get(&id).map(Vec::as_slice)
    }
}
