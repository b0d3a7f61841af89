//! Counts what the database is asked to do. Unlike times, the counts are the same on every machine.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Store;

/// The totals since the store was opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Work {
    /// Without those that begin and end transactions.
    pub statements: u64,
    /// Instructions of SQLite's virtual machine. Streamed rows and PostgreSQL add none.
    pub steps: u64,
}

#[derive(Debug, Default)]
pub(super) struct Meter {
    statements: AtomicU64,
    steps: AtomicU64,
}

impl Meter {
    pub(super) fn count_statement(&self) {
        self.statements.fetch_add(1, Relaxed);
    }

    pub(super) fn count_steps(&self, steps: u64) {
        self.steps.fetch_add(steps, Relaxed);
    }
}

impl Store {
    pub fn work(&self) -> Work {
        Work {
            statements: self.meter.statements.load(Relaxed),
            steps: self.meter.steps.load(Relaxed),
        }
    }
}
