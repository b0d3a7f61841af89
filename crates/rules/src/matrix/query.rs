//! A question put to the matrix.

use crate::Criteria;

/// The most selectors in one query.
pub const MAX_SELECTORS: usize = 500;

/// Some versions of one application.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Selector {
    pub pacticipant: String,
    pub criteria: Criteria,
}

/// Which rows stand for the others. Each keeps the row with the newest provider version.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LatestBy {
    /// One row for each consumer version and provider version (`cvpv`).
    BothVersions,
    /// One row for each consumer version and provider (`cvp`).
    ConsumerVersion,
    /// One row for each consumer and provider (`cp`).
    Integration,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Failed,
    Unverified,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Query {
    pub selectors: Vec<Selector>,
    /// Rows that involve these versions are listed, but do not count.
    pub ignore: Vec<Selector>,
    /// Which versions of the applications that the selectors do not name to check against.
    /// When it is empty, those applications are not brought in.
    pub target: Criteria,
    /// Without it, overwritten pacts and superseded results are rows too.
    pub latest_by: Option<LatestBy>,
    /// The most rows to list.
    pub limit: Option<usize>,
    /// The rows to list; all of them when empty.
    pub outcomes: Vec<Outcome>,
}

impl Query {
    /// Whether a version can go where `target` says.
    pub fn can_i_deploy(selector: Selector, target: Criteria) -> Self {
        Self {
            selectors: vec![selector],
            target,
            latest_by: Some(LatestBy::ConsumerVersion),
            ..Self::default()
        }
    }

    /// The grouping in force. Every version in an environment serves real traffic, so there the
    /// newest may not speak for the others, whatever the client asked for.
    pub fn grouping(&self) -> Option<LatestBy> {
        match self.target.environment {
            Some(_) => Some(LatestBy::BothVersions),
            None => self.latest_by,
        }
    }

    /// For a query that only browses the history of some applications, how many rows it looks at.
    /// Any other query is decided by all of its rows.
    pub fn browsing_limit(&self) -> Option<usize> {
        let by_name = |selector: &Selector| selector.criteria.is_empty();
        let is_browsing = self.target.is_empty() && self.selectors.iter().all(by_name);
        self.limit.filter(|_| is_browsing)
    }
}
