//! Says why a row blocks a deployment, and what to do about it.
//!
//! The matrix names its [`Blocker`]s, the store loads the [`Evidence`] about them, and
//! [`Evidence::explain`] words it.

mod evidence;
mod failed;
mod fixes;
mod missing;
mod question;

use serde::Serialize;

pub use evidence::{Blocker, Evidence, Firing, MainBranch, Progress, answer_in};

use crate::matrix::Query;
use crate::results::InteractionOutcome;
use crate::{Party, VersionRef};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Failed,
    /// A webhook has asked for the result, or is about to.
    Awaited,
    /// Somebody must act before there is a result.
    NotComing,
    /// The provider has no version where the question looks.
    Absent,
}

#[derive(Debug, Clone, Serialize)]
pub struct Explanation {
    pub kind: Kind,
    pub consumer: Side,
    pub provider: Side,
    /// One sentence.
    pub message: String,
    /// Further sentences.
    pub details: Vec<String>,
    /// The first few that failed.
    pub interactions: Vec<InteractionOutcome>,
    /// The webhook that last asked for the result.
    pub delivery: Option<Firing>,
    /// The best first.
    pub fixes: Vec<Fix>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Side {
    pub name: String,
    pub version: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Fix {
    pub message: String,
    /// For a POSIX shell. What the broker cannot know is a variable, such as `"$PROVIDER_URL"`.
    pub command: String,
}

/// A blocker, seen against one version of its provider.
#[derive(Clone, Copy)]
struct Case<'a> {
    evidence: &'a Evidence,
    blocker: &'a Blocker,
    version: Option<&'a VersionRef>,
    query: &'a Query,
}

impl Evidence {
    /// `query` is the question that it blocks, which some fixes ask again.
    pub fn explain(&self, blocker: &Blocker, query: &Query) -> Explanation {
        let case = |version| Case {
            evidence: self,
            blocker,
            version,
            query,
        };
        if let Some(result) = &blocker.result {
            return case(Some(&result.provider_version)).failed(result);
        }
        if let Some(criteria) = &blocker.absent_from {
            return case(None).absent(criteria);
        }
        // Of several versions that all lack a result, one that needs action says the most.
        let each = blocker.verifiers.iter().map(|it| case(Some(it)).missing());
        let worst = each.min_by_key(|it| it.kind == Kind::Awaited);
        let mut explanation = worst.unwrap_or_else(|| case(None).missing());
        let others = blocker.verifiers.iter().map(|it| it.number.as_str());
        let others = others.filter(|it| Some(*it) != explanation.provider.version.as_deref());
        let others = Vec::from_iter(others).join(", ");
        if !others.is_empty() {
            let detail = format!("These versions have no result either: {others}.");
            explanation.details.push(detail);
        }
        explanation
    }
}

impl Explanation {
    /// One line, for clients that show only notices.
    pub(crate) fn short_form(&self) -> String {
        let mut parts = vec![self.message.clone()];
        parts.extend(self.interactions.first().and_then(|interaction| {
            let first = interaction.mismatches.first()?;
            let name = interaction.description.as_deref().unwrap_or_default();
            let mut words = vec![name, &first.location, &first.message];
            words.retain(|word| !word.is_empty());
            Some(format!("({})", words.join(": ")))
        }));
        parts.extend(self.details.first().cloned());
        let fix = self.fixes.first();
        parts.extend(fix.map(|fix| format!("{} {}", fix.message, fix.command)));
        parts.join(" ")
    }
}

impl Case<'_> {
    fn explanation(&self, kind: Kind, message: String) -> Explanation {
        let pact = &self.blocker.pact;
        let side = |party: &Party, version: Option<&VersionRef>| Side {
            name: party.name.clone(),
            version: version.map(|version| version.number.clone()),
        };
        Explanation {
            kind,
            consumer: side(&pact.consumer, Some(&pact.version)),
            provider: side(&pact.provider, self.version),
            message,
            details: Vec::new(),
            interactions: Vec::new(),
            delivery: None,
            fixes: Vec::new(),
        }
    }

    fn consumer(&self) -> String {
        let pact = &self.blocker.pact;
        self.describe(&pact.consumer, &pact.version)
    }

    fn provider(&self) -> String {
        let provider = &self.blocker.pact.provider;
        match self.version {
            Some(version) => self.describe(provider, version),
            None => provider.name.clone(),
        }
    }

    /// As in "orders 9be310 (in production since 2 March)".
    fn describe(&self, party: &Party, version: &VersionRef) -> String {
        let (evidence, wanted) = (self.evidence, self.query.target.environment.as_ref());
        let live = evidence.live.get(&version.id).into_iter().flatten();
        let mut live = live.filter(|(place, _)| wanted.is_none_or(|wanted| wanted == place));
        let place = match (live.next(), evidence.main_branches.get(&party.id)) {
            (Some((place, since)), _) => {
                format!(" (in {place} since {})", since.day(evidence.now))
            }
            (_, Some(main)) if main.recent.contains(version) => format!(" ({})", main.name),
            _ => String::new(),
        };
        format!("{} {}{place}", party.name, version.number)
    }
}
