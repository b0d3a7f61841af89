//! The matrix: which consumer and provider versions are known to work together, and the verdict.
//!
//! The store resolves a [`Query`] into a [`Scope`], loads the [`Facts`] that the scope asks for,
//! and [`answer`] decides.

mod blockers;
mod lingering;
mod notices;
mod query;
mod rows;
mod scope;
mod verdict;

pub use lingering::Lingering;
pub use query::{LatestBy, MAX_SELECTORS, Outcome, Query, Selector};
pub use rows::{Facts, TooManyRows};
pub use scope::{Resolved, Scope, WantedResults};
pub use verdict::{Answer, Counts, ListedRow, Verdict, answer};
