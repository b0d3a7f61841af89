//! Tries every series of steps, including those that deploy an application more than once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashSet};

/// An application and one of its versions.
pub(super) type Build = (usize, usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Slot {
    Deployed,
    Instance(&'static str),
    Released,
}

/// What is live.
pub(super) type World = BTreeSet<(Build, Slot)>;

/// The number of other deployments, and then the number that join another's step.
pub(super) type Cost = (usize, usize);

/// The version that each application ends on, if it moved.
pub(super) type Moves = BTreeMap<usize, usize>;

/// What the matrix says of each pair of versions.
#[derive(Debug, Default)]
pub(super) struct Evidence {
    pub(super) clashes: HashSet<(Build, Build)>,
    /// A version, and an application that it has a pact with.
    pub(super) needs: Vec<(Build, usize)>,
    pub(super) untrue: HashSet<Build>,
    /// The versions on each application's main branch.
    pub(super) main: Vec<Vec<usize>>,
}

/// Where a new version of the application goes.
pub(super) fn slots(world: &World, application: usize) -> Vec<Slot> {
    let own = world.iter().filter(|(build, _)| build.0 == application);
    let mut slots = BTreeSet::from_iter(own.map(|(_, slot)| *slot));
    if slots.is_empty() || slots.contains(&Slot::Deployed) {
        return vec![Slot::Deployed];
    }
    if slots.len() > 1 {
        slots.remove(&Slot::Released);
    }
    Vec::from_iter(slots)
}

impl Evidence {
    /// The world after the step, if each of its versions works with all that is then live.
    fn after(&self, world: &World, step: &[Build]) -> Option<World> {
        let mut next = world.clone();
        for &build in step {
            for slot in slots(world, build.0) {
                next.retain(|(old, at)| slot == Slot::Released || (old.0, *at) != (build.0, slot));
                next.insert((build, slot));
            }
        }
        let live = || next.iter().map(|(build, _)| *build);
        let is_safe = |build: &Build| {
            let mut needs = self.needs.iter().filter(|(by, _)| by == build);
            !self.untrue.contains(build)
                && live().all(|other| !self.clashes.contains(&(*build, other)))
                && needs.all(|(_, provider)| live().any(|it| it.0 == *provider))
        };
        step.iter().all(is_safe).then_some(next)
    }

    fn steps(&self, goal: Build) -> Vec<Vec<Build>> {
        let mut steps = vec![Vec::new()];
        for (application, versions) in self.main.iter().enumerate() {
            let mut builds = BTreeSet::from_iter(versions.iter().map(|it| (application, *it)));
            builds.extend((application == goal.0).then_some(goal));
            for step in steps.clone() {
                steps.extend(builds.iter().map(|it| [step.as_slice(), &[*it]].concat()));
            }
        }
        // A step's own versions are all live after it, whatever the world was before.
        steps.retain(|step| {
            let clashes = |one: &Build| step.iter().any(|it| self.clashes.contains(&(*one, *it)));
            !step.is_empty() && !step.iter().any(clashes)
        });
        steps
    }

    /// Every cheapest way to deploy the goal.
    pub(super) fn cheapest(&self, world: &World, goal: Build) -> Option<(Cost, Vec<Moves>)> {
        let steps = self.steps(goal);
        let mut found: BTreeMap<Cost, Vec<Moves>> = BTreeMap::new();
        let mut queue = BinaryHeap::from([Reverse(((0, 0), world.clone(), Moves::new()))]);
        let mut seen = HashSet::new();
        while let Some(Reverse((cost, world, moves))) = queue.pop() {
            if found.keys().next().is_some_and(|best| *best < cost) {
                break;
            }
            if !seen.insert(world.clone()) {
                continue;
            }
            for step in &steps {
                let Some(next) = self.after(&world, step) else {
                    continue;
                };
                let mut moves = moves.clone();
                moves.extend(step.iter().copied());
                let (deployed, joined) = (cost.0 + step.len(), cost.1 + step.len() - 1);
                if step.contains(&goal) {
                    found.entry((deployed - 1, joined)).or_default().push(moves);
                } else {
                    queue.push(Reverse(((deployed, joined), next, moves)));
                }
            }
        }
        found.pop_first()
    }
}
