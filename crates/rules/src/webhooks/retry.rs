//! When a failed delivery is tried again.

use std::time::Duration;

/// A target cannot put a delivery off for longer than this.
const LONGEST_WAIT: Duration = Duration::from_secs(24 * 60 * 60);

/// The waits between attempts.
#[derive(Debug, Clone)]
pub struct Schedule(pub Vec<Duration>);

impl Default for Schedule {
    fn default() -> Self {
        Self(
            [10, 60, 120, 300, 600, 1200]
                .map(Duration::from_secs)
                .to_vec(),
        )
    }
}

impl Schedule {
    pub fn attempts_left(&self, made: usize) -> usize {
        (self.0.len() + 1).saturating_sub(made)
    }

    /// How long to wait after this many attempts, and at least as long as the target `asked`.
    /// `None` once they are used up.
    pub fn wait_after(&self, made: usize, asked: Option<Duration>) -> Option<Duration> {
        let planned = *self.0.get(made.checked_sub(1)?)?;
        Some(planned.max(asked.unwrap_or_default().min(LONGEST_WAIT)))
    }
}
