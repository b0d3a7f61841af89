//! Says why there is no plan.

use std::collections::{BTreeSet, VecDeque};

use super::choice::Choices;
use super::{Blocked, Build, Facts, Others};
use crate::{PacticipantId, Party};

const MOST_OBSTACLES: usize = 100;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Obstacle {
    Unverified {
        consumer: Build,
        provider: Build,
    },
    Failed {
        consumer: Build,
        provider: Build,
    },
    /// No version of the provider is in the environment.
    Absent {
        consumer: Build,
        provider: Party,
    },
    /// It failed its own check against its provider contract.
    Untrue(Build),
}

/// Lists what keeps the subject's first candidate out. Where another application could make way but
/// is itself held back, it goes on to list what holds that one.
pub(super) fn explain(
    facts: &Facts,
    choices: &Choices<'_>,
    subject: PacticipantId,
    others: Others,
) -> Blocked {
    let candidates = |id| facts.application(id).candidates.iter().flatten();
    let Some(goal) = candidates(subject).next() else {
        return Blocked::default();
    };
    let mut found = Findings::new(facts);
    let mut involved = vec![&goal.party];
    let mut waiting = VecDeque::from([goal]);
    let mut seen = BTreeSet::from([subject]);
    while let Some(build) = waiting.pop_front() {
        found.within(build);
        for neighbour in facts.neighbours(build.party.id) {
            let application = facts.application(neighbour.id);
            found.between(build, &application.staying);
            let suits = |other: &Build| facts.work_together(build, other);
            let is_in_the_way =
                facts.lacks(build, neighbour.id) || !application.replaced.iter().all(suits);
            if others == Others::Stay || !is_in_the_way || !seen.insert(neighbour.id) {
                continue;
            }
            let options = choices.of_application(neighbour.id).unwrap_or_default();
            if (options.iter()).any(|it| suits(it.build) && it.needs.is_subset(&seen)) {
                continue;
            }
            involved.push(neighbour);
            found.live(build, neighbour);
            match candidates(neighbour.id).find(|it| suits(it)) {
                Some(suitable) => waiting.push_back(suitable),
                None => found.between(build, candidates(neighbour.id).take(1)),
            }
        }
    }
    // Each neighbour might make way alone, and still not together with the others.
    if others == Others::Stay || found.obstacles.is_empty() {
        for neighbour in facts.neighbours(subject) {
            found.live(goal, neighbour);
        }
    }
    involved.retain(|party| facts.application(party.id).has_older);
    Blocked {
        gave_up: false,
        obstacles: found.obstacles,
        with_older_versions: involved.iter().map(|party| party.name.clone()).collect(),
    }
}

struct Findings<'a> {
    facts: &'a Facts,
    obstacles: Vec<Obstacle>,
}

impl<'a> Findings<'a> {
    fn new(facts: &'a Facts) -> Self {
        let obstacles = Vec::new();
        Self { facts, obstacles }
    }

    fn within(&mut self, build: &Build) {
        if self.facts.untrue.contains(&build.version.id) {
            self.add(Obstacle::Untrue(build.clone()));
        }
        self.between(build, [build]);
    }

    fn live(&mut self, build: &Build, neighbour: &Party) {
        if self.facts.lacks(build, neighbour.id) {
            let (consumer, provider) = (build.clone(), neighbour.clone());
            self.add(Obstacle::Absent { consumer, provider });
        }
        self.between(build, self.facts.application(neighbour.id).live());
    }

    fn between<'b>(&mut self, build: &Build, others: impl IntoIterator<Item = &'b Build>) {
        for other in others {
            for (consumer, provider) in [(build, other), (other, build)] {
                let outcome = self.facts.serves(provider, consumer);
                let (consumer, provider) = (consumer.clone(), provider.clone());
                match outcome {
                    Some(true) => {}
                    Some(false) => self.add(Obstacle::Failed { consumer, provider }),
                    None => self.add(Obstacle::Unverified { consumer, provider }),
                }
            }
        }
    }

    fn add(&mut self, obstacle: Obstacle) {
        if self.obstacles.len() < MOST_OBSTACLES && !self.obstacles.contains(&obstacle) {
            self.obstacles.push(obstacle);
        }
    }
}
