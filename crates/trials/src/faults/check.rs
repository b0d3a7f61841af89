//! Compares what was found with what was promised. No I/O.

use std::collections::{BTreeMap, BTreeSet};

use super::{Application, Fact, Write};

/// A broken promise, with the evidence.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Finding {
    #[error("an acknowledged write was lost: {0}")]
    LostWrite(String),
    #[error("a write was half applied: {0}")]
    HalfWrite(String),
    #[error("a webhook never arrived: {0}")]
    LostWebhook(String),
    #[error("a webhook did not have one delivery id of its own: {0}")]
    UnstableId(String),
    /// An answer that the fault does not excuse, or a broker that did not recover.
    #[error("{0}")]
    Misbehaved(String),
}

/// What became of a write that was not acknowledged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Whole,
    Absent,
}

/// A request that the webhook listener got.
#[derive(Debug, Clone)]
pub struct Arrival {
    pub body: String,
    pub delivery_id: String,
    /// If the listener answered with an error, the broker has to try again.
    pub was_accepted: bool,
}

/// The broker must hold exactly what it acknowledged, with all of `in_doubt` or none of it.
pub fn check_facts(
    acknowledged: &Application,
    in_doubt: Option<&Write>,
    found: &BTreeSet<Fact>,
) -> Result<Fate, Finding> {
    let mut applied = acknowledged.clone();
    if let Some(write) = in_doubt {
        applied.apply(write);
    }
    let (before, after) = (acknowledged.facts(), applied.facts());
    if *found == before {
        return Ok(Fate::Absent);
    }
    if *found == after {
        return Ok(Fate::Whole);
    }
    let name = &acknowledged.name;
    let missing = &(&before & &after) - found;
    let extra = found - &(&before | &after);
    Err(match in_doubt {
        Some(write) if missing.is_empty() && extra.is_empty() => {
            let undone = Vec::from_iter(after.symmetric_difference(found));
            Finding::HalfWrite(format!("{write:?} of {name} did not change {undone:?}"))
        }
        _ => Finding::LostWrite(format!("{name} lacks {missing:?}, and has {extra:?}")),
    })
}

/// Each webhook that is owed must have been accepted, under one id, and no other may have come.
pub fn check_webhooks(owed: &BTreeSet<String>, arrivals: &[Arrival]) -> Vec<Finding> {
    let mut ids: BTreeMap<&String, BTreeSet<&str>> = BTreeMap::new();
    let mut accepted = BTreeSet::new();
    for arrival in arrivals {
        let seen = ids.entry(&arrival.body).or_default();
        seen.insert(&arrival.delivery_id);
        if arrival.was_accepted {
            accepted.insert(arrival.body.clone());
        }
    }
    let lost = owed.difference(&accepted).cloned();
    let mut findings = Vec::from_iter(lost.map(Finding::LostWebhook));
    let mut taken = BTreeSet::from([""]);
    for (body, ids) in ids {
        if !owed.contains(body) {
            let evidence = format!("the webhook `{body}` came, but its write is absent");
            findings.push(Finding::HalfWrite(evidence));
        }
        if ids.len() > 1 || !taken.is_disjoint(&ids) {
            findings.push(Finding::UnstableId(format!("`{body}` came as {ids:?}")));
        }
        taken.extend(ids);
    }
    findings
}
