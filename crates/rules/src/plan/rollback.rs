//! Which versions count as earlier deployments.

use std::cmp::Reverse;
use std::collections::HashSet;

use crate::{Timestamp, VersionRef};

/// One deployment of a version to an environment.
#[derive(Debug, Clone)]
pub struct Stay {
    pub version: VersionRef,
    pub began_at: Timestamp,
    pub ended_at: Option<Timestamp>,
}

/// The versions to go back to, the last to leave first. A version that first arrived after the
/// current one did was itself rolled back, and is not offered again.
pub fn rollback_candidates(mut stays: Vec<Stay>) -> Vec<VersionRef> {
    let live = stays.iter().filter(|stay| stay.ended_at.is_none());
    let current = live.max_by_key(|stay| stay.began_at);
    let current = current.map(|stay| stay.version.id);
    let of_current = stays.iter().filter(|it| Some(it.version.id) == current);
    let arrival = of_current.map(|stay| stay.began_at).min();

    let before = (stays.iter()).filter(|it| arrival.is_none_or(|time| it.began_at < time));
    let mut earlier: HashSet<_> = before.map(|stay| stay.version.id).collect();
    stays.sort_by_key(|stay| Reverse(stay.ended_at));
    stays.retain(|stay| stay.ended_at.is_some() && earlier.remove(&stay.version.id));
    stays.into_iter().map(|stay| stay.version).collect()
}
