//! Finds the fewest versions that make way for one.
//!
//! It tries ever larger plans, so the first size that works is the smallest. Within that size it
//! keeps the plan with the most steps, and so the fewest joint ones; of those, the first found,
//! which has the newest versions.

use std::collections::BTreeSet;

use super::choice::{Choice, Choices};
use super::{Facts, order};
use crate::{PacticipantId, VersionId};

/// Why a search ended without an answer.
#[derive(Debug)]
pub(super) enum Stop {
    Exhausted,
    NotLoaded,
}

type Chosen<'a> = Vec<&'a Choice<'a>>;

struct Search<'a> {
    facts: &'a Facts,
    choices: &'a Choices<'a>,
    effort_left: usize,
    /// The most versions in a plan, in this round.
    size: usize,
    /// The smallest size that this round had to turn down.
    next_size: Option<usize>,
    /// With the number of its versions that join another's step.
    best: Option<(usize, Chosen<'a>)>,
}

pub(super) fn fewest<'a>(
    facts: &'a Facts,
    choices: &'a Choices<'a>,
    goal: &'a Choice<'a>,
    effort: usize,
) -> Result<Option<Chosen<'a>>, Stop> {
    let mut search = Search {
        facts,
        choices,
        effort_left: effort,
        size: 0,
        next_size: Some(1),
        best: None,
    };
    while let Some(size) = search.next_size.take() {
        search.size = size;
        match (search.extend(&mut vec![goal]), search.best.take()) {
            // Every smaller size was ruled out, so more effort could only have broken a tie.
            (Ok(()) | Err(Stop::Exhausted), Some((_, best))) => return Ok(Some(best)),
            (outcome, _) => outcome?,
        }
    }
    Ok(None)
}

impl<'a> Search<'a> {
    fn extend(&mut self, chosen: &mut Chosen<'a>) -> Result<(), Stop> {
        let moved = BTreeSet::from_iter(chosen.iter().map(|it| it.application()));
        let needed = BTreeSet::from_iter(chosen.iter().flat_map(|it| it.needs.iter().copied()));
        let pending = &needed - &moved;
        let size = moved.len() + pending.len();
        self.spend(size * chosen.len())?;
        if size > self.size {
            self.next_size = Some(self.next_size.map_or(size, |next| next.min(size)));
            return Ok(());
        }
        // Choosing more versions never splits a step.
        let joined = chosen.len() - order::steps(chosen).len();
        if self.best.as_ref().is_some_and(|best| best.0 <= joined) {
            return Ok(());
        }
        let Some(options) = self.tightest(chosen, &pending)? else {
            self.best = Some((joined, chosen.clone()));
            return Ok(());
        };

        let movable = self.movable(&moved, pending)?;
        let mut tried: Vec<(&Choice<'_>, BTreeSet<VersionId>)> = Vec::new();
        for option in options {
            let clashes = self.clashes(option, &movable)?;
            self.spend(tried.len())?;
            // A newer version that asks no more of the others would do wherever this one does.
            if tried.iter().any(|(newer, its_clashes)| {
                newer.needs.is_subset(&option.needs) && its_clashes.is_subset(&clashes)
            }) {
                continue;
            }
            tried.push((option, clashes));
            chosen.push(option);
            self.extend(chosen)?;
            chosen.pop();
        }
        Ok(())
    }

    /// The versions that fit what is chosen, of the pending application that has the fewest.
    fn tightest(
        &mut self,
        chosen: &Chosen<'a>,
        pending: &BTreeSet<PacticipantId>,
    ) -> Result<Option<Chosen<'a>>, Stop> {
        let mut lists = Vec::new();
        for id in pending {
            let options = self.choices.of_application(*id).ok_or(Stop::NotLoaded)?;
            self.spend(options.len() * chosen.len())?;
            lists.push(Vec::from_iter(options.iter().filter(|option| {
                (chosen.iter()).all(|it| self.facts.work_together(it.build, option.build))
            })));
        }
        Ok(lists.into_iter().min_by_key(Vec::len))
    }

    /// The applications that could still join the plan.
    fn movable(
        &mut self,
        moved: &BTreeSet<PacticipantId>,
        mut found: BTreeSet<PacticipantId>,
    ) -> Result<BTreeSet<PacticipantId>, Stop> {
        let mut waiting = Vec::from_iter(found.iter().copied());
        while let Some(id) = waiting.pop() {
            let options = self.choices.of_application(id).unwrap_or_default();
            self.spend(options.len())?;
            let needed = options.iter().flat_map(|it| &it.needs);
            waiting.extend(needed.filter(|id| !moved.contains(id) && found.insert(**id)));
        }
        Ok(found)
    }

    /// The versions of those applications that the option rules out.
    fn clashes(
        &mut self,
        option: &Choice<'_>,
        movable: &BTreeSet<PacticipantId>,
    ) -> Result<BTreeSet<VersionId>, Stop> {
        let (facts, mut clashes) = (self.facts, BTreeSet::new());
        let neighbours = facts.neighbours(option.application());
        for neighbour in neighbours.filter(|it| movable.contains(&it.id)) {
            let others = self.choices.of_application(neighbour.id);
            let others = others.unwrap_or_default();
            self.spend(others.len())?;
            let others = others.iter().map(|it| it.build);
            let ruled_out = others.filter(|it| !facts.work_together(option.build, it));
            clashes.extend(ruled_out.map(|it| it.version.id));
        }
        Ok(clashes)
    }

    fn spend(&mut self, effort: usize) -> Result<(), Stop> {
        self.effort_left = (self.effort_left.checked_sub(effort)).ok_or(Stop::Exhausted)?;
        Ok(())
    }
}
