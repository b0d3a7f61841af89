//! The commands that put a blocking row right.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Case, Firing, Fix, question};
use crate::matrix::Selector;
use crate::shell::flag;
use crate::{Criteria, Party, VersionRef};

/// What is left is safe both in a URL's path and between a shell's double quotes.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

fn naming(party: &Party, version: &VersionRef) -> String {
    flag("pacticipant", &party.name) + &flag("version", &version.number)
}

fn fix(message: impl Into<String>, command: String) -> Fix {
    let message = message.into();
    Fix { message, command }
}

impl Case<'_> {
    /// The newest main-branch version of the other side that passes, if it is newer than the one
    /// in the way.
    pub(super) fn deploy_first(&self) -> Option<Fix> {
        let (evidence, pact) = (self.evidence, &self.blocker.pact);
        let moves_consumer = self.blocker.is_provider_asked_about;
        let (party, in_the_way) = match moves_consumer {
            true => (&pact.consumer, Some(&pact.version)),
            false => (&pact.provider, self.version),
        };
        let pair = |candidate: &VersionRef| match moves_consumer {
            true => {
                let content = evidence.main_pacts.get(&(pact.integration, candidate.id))?;
                Some((*content, self.version?.id))
            }
            false => Some((pact.content, candidate.id)),
        };
        let main = evidence.main_branches.get(&party.id)?;
        let better = (main.recent.iter())
            .filter(|candidate| in_the_way.is_none_or(|old| candidate.id > old.id))
            .find(|it| pair(it).is_some_and(|pair| evidence.passed.get(&pair) == Some(&true)))?;

        let (name, number, branch) = (&party.name, &better.number, &main.name);
        let passes = format!("{name} {number} ({branch}) passes");
        let mut places = evidence.live.get(&better.id).into_iter().flatten();
        if let Some((place, _)) =
            places.find(|it| Some(&it.0) == self.query.target.environment.as_ref())
        {
            let old = in_the_way?;
            let message = format!(
                "{passes}, and is in {place} too. If {} is a release that nobody uses, say so:",
                old.number
            );
            let arguments = naming(party, old) + &flag("environment", place);
            let command = format!("broker record-support-ended{arguments}");
            return Some(fix(message, command));
        }
        let mut query = self.query.clone();
        let is_its = |it: &Selector| it.pacticipant == *name;
        let advice = if query.selectors.iter().any(is_its) {
            query.selectors.retain(|it| !is_its(it));
            "Deploy that version instead:"
        } else {
            query.selectors.clear();
            "Deploy it first:"
        };
        query.selectors.push(Selector {
            pacticipant: name.clone(),
            criteria: Criteria::number(number),
        });
        // To ignore what is asked about would be a yes that checks nothing.
        query.ignore.retain(|it| !is_its(it));
        let command = question::command(&query)?;
        Some(fix(format!("{passes}. {advice}"), command))
    }

    pub(super) fn plan(&self) -> Option<Fix> {
        let place = flag("to-environment", self.query.target.environment.as_ref()?);
        let command = format!("broker plan{}{place}", self.subject()?);
        Some(fix("Look for an order of deployments that works:", command))
    }

    pub(super) fn wait(&self) -> Option<Fix> {
        let command = format!("{} --wait 10m", question::command(self.query)?);
        Some(fix("Wait for the result:", command))
    }

    pub(super) fn reproduce(&self) -> Fix {
        fix("See it fail against a running provider:", self.replay())
    }

    pub(super) fn verify(&self) -> Fix {
        let version = match self.version {
            Some(version) => flag("provider-version", &version.number),
            None => " --provider-version \"$VERSION\"".to_owned(),
        };
        let command = format!("{} --publish{version}", self.replay());
        fix(
            "Run that provider, and verify the pact against it:",
            command,
        )
    }

    pub(super) fn republish_contract(&self) -> Fix {
        let provider = flag("provider", &self.blocker.pact.provider.name);
        fix(
            "Publish a contract that has what the pact needs, as a new version:",
            format!(
                "broker publish-provider-contract \"$CONTRACT\"{provider} \
                 --provider-app-version \"$VERSION\""
            ),
        )
    }

    pub(super) fn add_webhook(&self) -> Fix {
        let provider = flag("provider", &self.blocker.pact.provider.name);
        fix(
            "Have future pacts start the provider's build, for each version that matters:",
            format!(
                "broker create-webhook \"$BUILD_URL\" --request POST{provider} \
                 --contract-requiring-verification-published"
            ),
        )
    }

    /// Only where `broker outstanding` would list the result: both versions must be current.
    pub(super) fn trigger(&self) -> Option<Fix> {
        let (evidence, pact) = (self.evidence, &self.blocker.pact);
        let is_current = |party: &Party, version: &VersionRef| {
            let main = evidence.main_branches.get(&party.id);
            evidence.live.contains_key(&version.id)
                || main.is_some_and(|main| main.recent.first() == Some(version))
        };
        let is_listed =
            is_current(&pact.consumer, &pact.version) && is_current(&pact.provider, self.version?);
        let provider = flag("pacticipant", &pact.provider.name);
        let command = format!("broker outstanding{provider} --trigger");
        is_listed.then(|| fix("Fire the webhook:", command))
    }

    pub(super) fn redeliver(firing: &Firing) -> Fix {
        let command = format!("broker redeliver{}", flag("uuid", &firing.uuid));
        fix("Send the webhook again:", command)
    }

    pub(super) fn log(firing: &Firing) -> Fix {
        let command = format!("broker describe-delivery{}", flag("uuid", &firing.uuid));
        fix("Read its log:", command)
    }

    /// Tells the broker which version of the provider is where it was looked for.
    pub(super) fn record(&self, criteria: &Criteria) -> Option<Fix> {
        let provider = flag("pacticipant", &self.blocker.pact.provider.name);
        let which = format!("{provider} --version \"$VERSION\"");
        Some(match (&criteria.environment, &criteria.tag) {
            (Some(place), _) => fix(
                "If it does run there, record that:",
                format!(
                    "broker record-deployment{which}{}",
                    flag("environment", place)
                ),
            ),
            (_, Some(tag)) => fix(
                "Tag the version that is there:",
                format!("broker create-version-tag{which}{}", flag("tag", tag)),
            ),
            _ if criteria.main_branch => fix(
                "If its builds publish from a main branch, name that:",
                format!(
                    "broker create-or-update-pacticipant{} --main-branch \"$BRANCH\"",
                    flag("name", &self.blocker.pact.provider.name)
                ),
            ),
            _ => return None,
        })
    }

    /// With `--provider-name`, it would replay all the provider's pacts besides this one.
    fn replay(&self) -> String {
        let pact = &self.blocker.pact;
        let [provider, consumer] =
            [&pact.provider, &pact.consumer].map(|it| utf8_percent_encode(&it.name, ESCAPED));
        format!(
            "handfast verify --provider-base-url \"$PROVIDER_URL\" --url \
             \"$PACT_BROKER_BASE_URL/pacts/provider/{provider}/consumer/{consumer}/pact-version/{}\"",
            pact.sha,
        )
    }

    fn subject(&self) -> Option<String> {
        let pact = &self.blocker.pact;
        Some(match self.blocker.is_provider_asked_about {
            true => naming(&pact.provider, self.version?),
            false => naming(&pact.consumer, &pact.version),
        })
    }
}
