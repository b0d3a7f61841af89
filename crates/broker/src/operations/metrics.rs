//! Counts what this process has done. Every label comes from a fixed set, never from a client.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::http::Method;

/// The upper bounds of the latency histogram, in seconds.
pub(super) const BUCKETS: [f64; 10] = [0.001, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0];
const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];

/// Why a sound request was not served.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refusal {
    Connections,
    Requests,
    Bodies,
    SlowClient,
    DatabaseDown,
    DatabaseBusy,
    StatementTimeout,
    DiskFull,
}

impl Refusal {
    /// In the order of the variants.
    pub(super) const LABELS: [&str; 8] = [
        "connections",
        "requests",
        "bodies",
        "slow_client",
        "database_down",
        "database_busy",
        "statement_timeout",
        "disk_full",
    ];
}

/// How an attempt to send a webhook ended.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Attempt {
    Delivered,
    Retrying,
    Abandoned,
}

impl Attempt {
    /// In the order of the variants.
    pub(super) const LABELS: [&str; 3] = ["delivered", "retrying", "abandoned"];
}

#[derive(Default)]
pub(crate) struct Metrics(Mutex<Counts>);

#[derive(Clone, Default)]
pub(super) struct Counts {
    pub(super) routes: BTreeMap<String, RouteCounts>,
    pub(super) refusals: [u64; Refusal::LABELS.len()],
    pub(super) attempts: [u64; Attempt::LABELS.len()],
}

#[derive(Clone, Default)]
pub(super) struct RouteCounts {
    /// By method and status.
    pub(super) answers: BTreeMap<(&'static str, u16), u64>,
    /// Each request is in one bucket only. The last has those that are slower than every bound.
    pub(super) buckets: [u64; BUCKETS.len() + 1],
    pub(super) time: Duration,
}

impl Metrics {
    pub(super) fn count_request(&self, route: &str, method: &Method, status: u16, time: Duration) {
        let method = METHODS.into_iter().find(|it| *it == method.as_str());
        let answer = (method.unwrap_or("other"), status);
        let routes = &mut self.counts().routes;
        let counts = match routes.get_mut(route) {
            Some(counts) => counts,
            None => routes.entry(route.to_owned()).or_default(),
        };
        *counts.answers.entry(answer).or_default() += 1;
        counts.buckets[BUCKETS.partition_point(|bound| *bound < time.as_secs_f64())] += 1;
        counts.time += time;
    }

    pub(super) fn count_refusal(&self, refusal: Refusal) {
        self.counts().refusals[refusal as usize] += 1;
    }

    pub(crate) fn count_attempt(&self, attempt: Attempt) {
        self.counts().attempts[attempt as usize] += 1;
    }

    pub(super) fn counts(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
