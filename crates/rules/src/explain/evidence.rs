//! The rows to explain, and what is known about them beyond the verdict.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use crate::results::{InteractionOutcome, one_line};
use crate::{
    ContentId, Criteria, IntegrationId, PacticipantId, Publication, Timestamp, Verification,
    VersionId, VersionRef,
};

/// A pact that failed, or lacks a result.
#[derive(Debug, Clone)]
pub struct Blocker {
    pub pact: Publication,
    /// The provider versions whose result is wanted. With none, any version's would do.
    pub verifiers: Vec<VersionRef>,
    /// The failure, if there is a result.
    pub result: Option<Verification>,
    /// Where the provider was looked for, if it has no version there.
    pub absent_from: Option<Criteria>,
    /// Whether the provider is what is being deployed, so that only its consumer can give way.
    pub is_provider_asked_about: bool,
}

#[derive(Debug, Clone)]
pub struct MainBranch {
    pub name: String,
    /// Its last few versions, the newest first.
    pub recent: Vec<VersionRef>,
}

/// A delivery of a webhook that asks a provider to verify.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Firing {
    pub uuid: String,
    /// The webhook's description, or else where it sends to.
    pub webhook: String,
    /// The provider version that it asked to verify, if it named one.
    pub provider_version: Option<String>,
    /// When it was last sent, or else queued.
    pub fired_at: Timestamp,
    pub status: Progress,
    /// The status of the response, or why there was none. `None` where responses are hidden.
    pub answer: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Progress {
    Queued,
    Retrying,
    Delivered,
    Failed,
}

#[derive(Debug)]
pub struct Evidence {
    pub now: Timestamp,
    /// The environments that each version is in, and since when.
    pub live: HashMap<VersionId, Vec<(String, Timestamp)>>,
    pub main_branches: HashMap<PacticipantId, MainBranch>,
    /// The pacts of the consumers' recent main-branch versions.
    pub main_pacts: HashMap<(IntegrationId, VersionId), ContentId>,
    /// Whether a content passed, for the pairs that a recent main-branch version is in.
    pub passed: HashMap<(ContentId, VersionId), bool>,
    /// The interactions of the failures whose results were read.
    pub outcomes: HashMap<(ContentId, VersionId, bool), Vec<InteractionOutcome>>,
    /// The provider versions that have a contract.
    pub declared: HashSet<VersionId>,
    /// The provider versions that have no result for any pact.
    pub silent: HashSet<VersionId>,
    /// The integrations that have a webhook to ask for verification.
    pub hooked: HashSet<IntegrationId>,
    /// For each content, the last delivery for each provider version, the newest first.
    pub firings: HashMap<ContentId, Vec<Firing>>,
}

impl Evidence {
    /// Tells a result apart from any other, in [`Self::outcomes`].
    pub fn key(result: &Verification) -> (ContentId, VersionId, bool) {
        let version = result.provider_version.id;
        (result.content, version, result.is_comparison())
    }
}

/// What the log of an attempt says came back. A log holds no secret and no hidden response, and of
/// a response this takes only the status.
pub fn answer_in(log: &str) -> Option<String> {
    let entries = log.lines().rev().filter(|line| line.starts_with('['));
    let mut entries = entries.filter_map(|line| Some(line.split_once("] ")?.1));
    entries.find_map(|entry| match entry.strip_prefix("ERROR: ") {
        Some(error) => {
            let causes = ["Not sent: ", "No response: "];
            let is_cause = causes.iter().any(|start| error.starts_with(start));
            is_cause.then(|| one_line(error.trim_end_matches('.')))
        }
        None => {
            let status = entry.strip_prefix("INFO: HTTP ")?.split(' ').next()?;
            Some(format!("HTTP {}", status.parse::<u16>().ok()?))
        }
    })
}
