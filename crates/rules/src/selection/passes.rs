//! Whether a provider has accepted a pact's content: the rule behind both pending and WIP.

use std::collections::{HashMap, HashSet};

use crate::{ContentId, Timestamp};

/// A kind of successful verification, and what it is filed under.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PassScope {
    /// Every pass, under the empty name.
    Any,
    /// Every pass, under each branch that its provider version is on now.
    Branch,
    /// Every pass, under each tag that its provider version has now.
    Tag,
    /// As `Branch`, without the passes made while the pact was work in progress.
    ChosenOnBranch,
    /// Those same passes, under each tag that the provider version had at the time.
    ChosenWithTag,
}

/// A provider branch or tag.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    pub name: String,
    /// `None` if the broker has not seen it yet.
    pub started_at: Option<Timestamp>,
}

/// The passes of one scope.
#[derive(Debug, Default)]
pub struct Evidence {
    /// The branch, or the tags, of the provider version that is asking.
    pub lines: Vec<Line>,
    /// Each content's first pass, under any name.
    pub earliest: HashMap<ContentId, Timestamp>,
    /// The lines under which each content has a pass.
    pub passed_on: HashSet<(ContentId, String)>,
}

impl Evidence {
    /// A line accepts what it passed itself, and inherits what had passed before it started.
    pub fn accepts(&self, content: ContentId) -> bool {
        let Some(first_pass) = self.earliest.get(&content) else {
            return false;
        };
        self.lines.iter().all(|line| {
            line.started_at.is_none_or(|start| *first_pass < start)
                || self.passed_on.contains(&(content, line.name.clone()))
        })
    }
}
