//! Release plans: what to deploy, and in which order, so that a version can go to an environment.
//!
//! Whatever a series of safe deployments can reach, its final versions could also reach in one
//! joint step. So a shortest plan moves each application once, and finding it has two parts: choose
//! the fewest versions that work with each other and with the rest, then put them in order.

mod choice;
mod facts;
mod obstacles;
mod order;
mod rollback;
mod search;

use std::collections::BTreeSet;

pub use facts::{Application, Build, Facts, Presence, Rollout};
pub use obstacles::Obstacle;
pub use rollback::{Stay, rollback_candidates};

use self::choice::{Choice, Choices};
use self::search::Stop;
use crate::PacticipantId;

/// How many of each main branch's newest versions a plan may use.
pub const RECENT_VERSIONS: usize = 50;

/// How many comparisons a search may make before it gives up.
pub const EFFORT: usize = 5_000_000;

/// What is wanted for an application.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal<'a> {
    /// A way for the version with this number to go.
    Version(&'a str),
    /// The newest version of its main branch that can go now.
    Newest,
    /// The version deployed before this one that can go back now.
    Rollback,
}

/// Whether other applications may be deployed to make way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Others {
    MayMove,
    Stay,
}

/// One deployment or release in a plan.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Move {
    pub build: Build,
    pub rollout: Rollout,
    /// Whether it replaces a newer version.
    pub is_downgrade: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Plan {
    /// The last step holds the version asked about.
    Steps(Vec<Vec<Move>>),
    Blocked(Blocked),
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Blocked {
    /// Whether the search stopped early, so that there may be a plan after all.
    pub gave_up: bool,
    /// What stands in the way of the first version that was tried. Empty if there was none to try.
    pub obstacles: Vec<Obstacle>,
    /// The applications in the way that have more versions than were tried.
    pub with_older_versions: Vec<String>,
}

#[derive(Debug)]
pub enum Attempt {
    Settled(Plan),
    /// The answer depends on candidates that are not in the facts, at least those of `needed`.
    NeedsMore {
        needed: BTreeSet<PacticipantId>,
        /// The answer if they cannot be had.
        otherwise: Plan,
    },
}

/// Plans for the first of the subject's candidates that can go.
pub fn plan(facts: &Facts, subject: PacticipantId, others: Others, effort: usize) -> Attempt {
    let choices = Choices::of(facts);
    let blocked = |gave_up| {
        Plan::Blocked(Blocked {
            gave_up,
            ..obstacles::explain(facts, &choices, subject, others)
        })
    };
    for goal in choices.of_application(subject).unwrap_or_default() {
        if others == Others::Stay && !goal.needs.is_empty() {
            continue;
        }
        match search::fewest(facts, &choices, goal, effort) {
            Ok(Some(chosen)) => return Attempt::Settled(steps(facts, &chosen)),
            Ok(None) => {}
            Err(Stop::Exhausted) => return Attempt::Settled(blocked(true)),
            Err(Stop::NotLoaded) => {
                return Attempt::NeedsMore {
                    needed: goal.needs.clone(),
                    otherwise: blocked(true),
                };
            }
        }
    }
    Attempt::Settled(blocked(false))
}

fn steps(facts: &Facts, chosen: &[&Choice<'_>]) -> Plan {
    let steps = order::steps(chosen).into_iter().map(|step| {
        let mut moves = Vec::from_iter(step.into_iter().map(|choice| {
            let application = facts.application(choice.build.party.id);
            let mut replaced = application.replaced.iter();
            Move {
                build: choice.build.clone(),
                rollout: application.rollout.clone(),
                is_downgrade: replaced.any(|old| old.version.id > choice.build.version.id),
            }
        }));
        moves.sort_by(|a, b| a.build.party.name.cmp(&b.build.party.name));
        moves
    });
    Plan::Steps(steps.collect())
}
