//! What a verifier asks for.

use super::PassScope;
use crate::{DeploymentKind, Timestamp};

/// A way to pick versions of each of a provider's consumers.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Source {
    Head(String),
    MainHead,
    EveryHead,
    LatestTagged(String),
    /// The latest version tagged with the name of the consumer's main branch.
    LatestTaggedMain,
    LatestOfEveryTag,
    AllTagged(String),
    /// The newest version that has a pact with the provider.
    LatestPact,
    /// The versions now in an environment; `None` means any.
    Live {
        kind: Option<DeploymentKind>,
        environment: Option<String>,
    },
}

impl Source {
    pub(super) const ALL_LIVE: Self = Self::Live {
        kind: None,
        environment: None,
    };

    /// Without selectors, each consumer is represented by the first of these that has a version.
    pub(super) const DEFAULTS: [Self; 3] =
        [Self::MainHead, Self::LatestTaggedMain, Self::LatestPact];

    /// Where work in progress comes from.
    pub const WIP: [Self; 2] = [Self::EveryHead, Self::LatestOfEveryTag];
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ConsumerSelector {
    /// Restricts the selector to one consumer.
    pub consumer: Option<String>,
    pub source: Source,
    pub fallback: Option<Source>,
}

/// Where the verifying provider version comes from, which decides whose passes count for it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Lineage {
    Branch(String),
    Tags(Vec<String>),
    Unknown,
}

impl Lineage {
    /// A branch wins over tags.
    pub fn new(branch: Option<String>, tags: Vec<String>) -> Self {
        match branch {
            Some(branch) => Self::Branch(branch),
            None if tags.is_empty() => Self::Unknown,
            None => Self::Tags(tags),
        }
    }

    /// The passes that end a pact's pending state.
    pub fn pending_scope(&self) -> PassScope {
        match self {
            Self::Branch(_) => PassScope::Branch,
            Self::Tags(_) => PassScope::Tag,
            Self::Unknown => PassScope::Any,
        }
    }

    /// The passes that end a pact's time as work in progress.
    pub fn wip_scope(&self) -> Option<PassScope> {
        match self {
            Self::Branch(_) => Some(PassScope::ChosenOnBranch),
            Self::Tags(_) => Some(PassScope::ChosenWithTag),
            Self::Unknown => None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Request {
    pub selectors: Vec<ConsumerSelector>,
    pub lineage: Lineage,
    pub wants_pending: bool,
    pub wip_since: Option<Timestamp>,
}

impl Request {
    /// Each source that deciding this request needs all the hits of, once. Of [`Source::WIP`], it
    /// also needs those whose contents are not accepted.
    pub fn sources(&self) -> Vec<Source> {
        let mut wanted: Vec<Source> = (self.selectors.iter())
            .flat_map(|selector| [Some(&selector.source), selector.fallback.as_ref()])
            .flatten()
            .cloned()
            .collect();
        if self.selectors.is_empty() {
            wanted.extend(Source::DEFAULTS);
        }
        if self.selectors.is_empty() || self.wants_pending {
            wanted.push(Source::ALL_LIVE);
        }
        let wanted: indexmap::IndexSet<Source> = wanted.into_iter().collect();
        wanted.into_iter().collect()
    }

    /// Work in progress is relative to a branch or tag, so without one there is none.
    pub fn wip_start(&self) -> Option<Timestamp> {
        self.lineage.wip_scope().and(self.wip_since)
    }
}
