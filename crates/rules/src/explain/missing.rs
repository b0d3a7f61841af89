//! Explains a missing result: whether one is on its way, and if not, why.

use std::time::Duration;

use super::{Case, Explanation, Firing, Kind, Progress};
use crate::Criteria;
use crate::results::one_line;

/// A build that has not reported this long after its webhook is not going to.
const PATIENCE: Duration = Duration::from_secs(6 * 60 * 60);

/// Why no result will come.
enum Obstacle {
    PartialContract,
    NoWebhook,
    Undelivered,
    NeverVerified,
    NeverAsked,
    OnlyMainVerified,
    Overdue,
}

impl Case<'_> {
    pub(super) fn absent(&self, criteria: &Criteria) -> Explanation {
        let (provider, consumer) = (self.provider(), self.consumer());
        let message = match &criteria.environment {
            Some(place) => format!("{provider} is not in {place}, and {consumer} needs it."),
            None => {
                let place = criteria.qualifiers();
                format!("{provider} has no version{place}, and {consumer} needs one.")
            }
        };
        let mut explanation = self.explanation(Kind::Absent, message);
        let main = (self.evidence.main_branches).get(&self.blocker.pact.provider.id);
        let record = self.record(criteria);
        let fixes = match main.is_some_and(|it| !it.recent.is_empty()) {
            true => [
                self.deploy_first(),
                record.or_else(|| Some(self.verify())),
                self.plan(),
            ],
            // Plans are made of main branches, and this provider may never have been built.
            false => [Some(self.verify()), record, None],
        };
        explanation.fixes.extend(fixes.into_iter().flatten());
        explanation
    }

    pub(super) fn missing(&self) -> Explanation {
        let firing = self.firing();
        let obstacle = self.obstacle(firing);
        let (kind, outlook) = match obstacle {
            Some(_) => (Kind::NotComing, ", and no result is on its way"),
            None => (Kind::Awaited, " yet"),
        };
        let (provider, consumer) = (self.provider(), self.consumer());
        let message = format!("{provider} has not verified the pact of {consumer}{outlook}.");
        let mut explanation = self.explanation(kind, message);
        let reason = obstacle.as_ref().and_then(|it| self.reason(it));
        explanation.details.extend(reason);
        explanation.details.extend(firing.map(|it| self.story(it)));
        explanation.delivery = firing.cloned();

        let verify = Some(self.verify());
        let fixes = match obstacle {
            None => [self.wait(), verify, None],
            Some(Obstacle::PartialContract) => [verify, Some(self.republish_contract()), None],
            Some(Obstacle::Undelivered | Obstacle::Overdue) => {
                [firing.map(Self::redeliver), firing.map(Self::log), verify]
            }
            Some(Obstacle::NoWebhook | Obstacle::OnlyMainVerified) => {
                [verify, Some(self.add_webhook()), None]
            }
            Some(Obstacle::NeverAsked) => [self.trigger(), verify, None],
            Some(Obstacle::NeverVerified) => [verify, None, None],
        };
        explanation.fixes.extend(fixes.into_iter().flatten());
        explanation.fixes.extend(self.deploy_first());
        explanation
    }

    /// The last delivery that named this version or, lacking one, that named none.
    fn firing(&self) -> Option<&Firing> {
        let firings = self.evidence.firings.get(&self.blocker.pact.content)?;
        let Some(version) = self.version else {
            return firings.first();
        };
        let naming = |number| {
            firings
                .iter()
                .find(|it| it.provider_version.as_ref() == number)
        };
        naming(Some(&version.number)).or_else(|| naming(None))
    }

    fn obstacle(&self, firing: Option<&Firing>) -> Option<Obstacle> {
        let (evidence, pact) = (self.evidence, &self.blocker.pact);
        let id = self.version.map(|version| version.id);
        let is_mute =
            id.is_some_and(|id| evidence.silent.contains(&id) && evidence.live.contains_key(&id));
        // A contract that covered the whole pact would have given a result.
        let is_partial = id.is_some_and(|id| evidence.declared.contains(&id));
        let main = evidence.main_branches.get(&pact.provider.id);
        let has_main_answered = (main.and_then(|main| main.recent.first()))
            .is_some_and(|head| evidence.passed.contains_key(&(pact.content, head.id)));
        Some(match firing {
            Some(firing) if firing.status == Progress::Failed => Obstacle::Undelivered,
            _ if is_partial && (firing.is_none() || is_mute) => Obstacle::PartialContract,
            None if !evidence.hooked.contains(&pact.integration) => Obstacle::NoWebhook,
            _ if is_mute => Obstacle::NeverVerified,
            None => Obstacle::NeverAsked,
            Some(firing) if firing.status != Progress::Delivered => return None,
            Some(firing) if firing.provider_version.is_none() && has_main_answered => {
                Obstacle::OnlyMainVerified
            }
            Some(firing) if firing.fired_at.age(evidence.now) > PATIENCE => Obstacle::Overdue,
            Some(_) => return None,
        })
    }

    fn reason(&self, obstacle: &Obstacle) -> Option<String> {
        let provider = &self.blocker.pact.provider.name;
        Some(match obstacle {
            Obstacle::PartialContract => {
                "Its provider contract covers only part of the pact.".to_owned()
            }
            Obstacle::NoWebhook => format!("No webhook asks {provider} to verify new pacts."),
            Obstacle::Undelivered => return None,
            Obstacle::NeverVerified => "That version has never verified anything. Check that its \
                build publishes results under the number that is deployed."
                .to_owned(),
            Obstacle::NeverAsked => "No webhook has asked for this result.".to_owned(),
            Obstacle::OnlyMainVerified => {
                "The webhook names no version, and the build verified the main branch.".to_owned()
            }
            Obstacle::Overdue => "The build that was asked for it never reported.".to_owned(),
        })
    }

    fn story(&self, firing: &Firing) -> String {
        let what = match firing.status {
            Progress::Queued => "was queued",
            Progress::Retrying => "is being retried, after an attempt",
            Progress::Delivered => "fired",
            Progress::Failed => "failed for good",
        };
        let when = match firing.fired_at.age(self.evidence.now).as_secs() {
            seconds @ ..120 => format!("{seconds} s ago"),
            seconds @ ..7200 => format!("{} minutes ago", seconds / 60),
            seconds @ ..172_800 => format!("{} hours ago", seconds / 3600),
            _ => format!("on {}", firing.fired_at.day(self.evidence.now)),
        };
        let answer = firing.answer.as_ref().map(|answer| format!(" ({answer})"));
        let (webhook, answer) = (one_line(&firing.webhook), answer.unwrap_or_default());
        format!("The webhook \"{webhook}\" {what} {when}{answer}.")
    }
}
