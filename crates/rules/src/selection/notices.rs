//! Tells the person who reads a verifier's output why a pact was offered, and what is at stake.

use indexmap::IndexSet;
use serde::Serialize;

use super::{Lineage, Offer, Reason, Source};
use crate::DeploymentKind;

/// The most reasons that are spelled out for one pact.
const MOST_REASONS: usize = 20;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct TimedNotice {
    /// The point of the run at which a verifier shows it.
    pub when: &'static str,
    pub text: String,
}

impl TimedNotice {
    pub fn before(text: impl Into<String>) -> Self {
        Self {
            when: "before_verification",
            text: text.into(),
        }
    }
}

impl Reason {
    fn describe(&self) -> String {
        let via = self.via.as_deref().unwrap_or_default();
        match &self.source {
            Source::Head(_) | Source::EveryHead => format!("latest from branch {via}"),
            Source::MainHead => format!("latest from the main branch ({via})"),
            Source::LatestTagged(_) | Source::LatestTaggedMain | Source::LatestOfEveryTag => {
                format!("latest with tag {via}")
            }
            Source::AllTagged(_) => format!("one of the versions with tag {via}"),
            Source::LatestPact => "latest".to_owned(),
            Source::Live { kind, .. } => match kind {
                Some(DeploymentKind::Deployed) => format!("deployed to {via}"),
                Some(DeploymentKind::Released) => format!("released to {via}"),
                None => format!("deployed or released to {via}"),
            },
        }
    }
}

impl Offer {
    pub fn short_description(&self) -> String {
        let reasons: IndexSet<String> = self.reasons.iter().map(Reason::describe).collect();
        let reasons: Vec<String> = reasons.into_iter().take(MOST_REASONS).collect();
        let prefix = if self.is_wip {
            "work in progress, "
        } else {
            ""
        };
        format!("{prefix}{}", reasons.join(", "))
    }

    pub fn notices(&self, url: &str, lineage: &Lineage) -> Vec<TimedNotice> {
        let provider = &self.pact.provider.name;
        let verifier = match lineage {
            Lineage::Branch(branch) => format!("a version of {provider} on branch {branch}"),
            Lineage::Tags(tags) => format!("a version of {provider} tagged {}", tags.join(" and ")),
            Lineage::Unknown => format!("a version of {provider}"),
        };
        let mut notices = vec![TimedNotice::before(self.why(url))];
        match self.pending {
            None => {}
            Some(false) => notices.push(TimedNotice::before(format!(
                "This pact is not pending: {provider} has passed it before. A failure fails this \
                 build."
            ))),
            Some(true) => notices.extend(self.pending_notices(&verifier)),
        }
        notices
    }

    fn why(&self, url: &str) -> String {
        let consumer = &self.pact.consumer.name;
        let lines: IndexSet<String> = (self.reasons.iter())
            .map(|why| {
                format!(
                    "\n  * {consumer} {}: {}",
                    why.version.number,
                    why.describe()
                )
            })
            .collect();
        let mut text = match self.is_wip {
            true => format!("The pact at {url} is work in progress. It was published by:"),
            false => format!("The pact at {url} is being verified for:"),
        };
        text.extend(lines.iter().take(MOST_REASONS).map(String::as_str));
        if lines.len() > MOST_REASONS {
            text.push_str(&format!("\n  * and {} more", lines.len() - MOST_REASONS));
        }
        text
    }

    fn pending_notices(&self, verifier: &str) -> Vec<TimedNotice> {
        let cause = match self.is_wip {
            true => "it is work in progress".to_owned(),
            false => format!("it has not yet been passed by {verifier}"),
        };
        let mut notices = vec![TimedNotice::before(format!(
            "This pact is pending: {cause}. A failure is reported, but does not fail this build."
        ))];
        if !self.live_in.is_empty() {
            notices.push(TimedNotice::before(format!(
                "Although this pact is pending, {} is already deployed or released with it in {}. \
                 If it fails, can-i-deploy will refuse this version there.",
                self.pact.consumer.name,
                self.live_in.join(", "),
            )));
        }
        let failed = format!("This pact stays pending until it is passed by {verifier}.");
        let outcomes = [
            (
                "after_verification:success_true_published_false",
                "This pact passed, but stays pending because the result was not published.".into(),
            ),
            (
                "after_verification:success_false_published_false",
                failed.clone(),
            ),
            (
                "after_verification:success_true_published_true",
                format!("This pact is no longer pending, as it has been passed by {verifier}."),
            ),
            ("after_verification:success_false_published_true", failed),
        ];
        notices.extend(outcomes.map(|(when, text)| TimedNotice { when, text }));
        notices
    }
}
