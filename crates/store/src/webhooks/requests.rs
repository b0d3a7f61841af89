//! The webhooks that ask a provider to verify: which there are, how they fared, and asking again.

use std::collections::{HashMap, HashSet};

use handfast_rules::explain::{Blocker, Firing, Progress, answer_in};
use handfast_rules::webhooks::{Event, Occasion, Purpose};
use handfast_rules::{ContentId, IntegrationId, PacticipantId, Party, Publication, Timestamp};

use super::events::Cause;
use super::occasions::during;
use super::{DeliveryStatus, Origin, Queued, Scope, Webhook, definitions};
use crate::Result;
use crate::db::{Tx, Write, distinct};

/// How many of a content's newest publications are searched for deliveries.
const RECENT: usize = 10;

type Hooks = HashMap<IntegrationId, Vec<Webhook>>;
/// A delivery's id and UUID, its webhook's UUID, its status and time, and its occasion.
type Sent = ((i64, String), String, (DeliveryStatus, Timestamp), Occasion);

impl Webhook {
    /// The event on which it starts a verification. One that also listens to results is taken to
    /// report them, to a chat or a commit, and to start nothing.
    fn verifying_event(&self) -> Option<Event> {
        let has = |event: &Event| self.events.contains(event);
        let results = [
            Event::Verified,
            Event::VerificationSucceeded,
            Event::VerificationFailed,
        ];
        let general = [Event::ContentChanged, Event::Published].into_iter();
        let general = general.filter(|_| !results.iter().any(has));
        let mut events = [Event::RequiresVerification].into_iter().chain(general);
        events
            .find(has)
            .filter(|_| !self.is_for(Purpose::CommitStatus))
    }
}

/// The provider version that a delivery asks for a result from.
fn version_asked(occasion: &Occasion) -> Option<String> {
    match Event::parse(&occasion.event) {
        Some(Event::RequiresVerification) => occasion.provider.version.clone(),
        _ => occasion.deployed_version.clone(),
    }
}

impl Tx {
    /// Has no entry for an integration without any.
    pub(crate) async fn verifying_webhooks(&mut self, pacts: &[&Publication]) -> Result<Hooks> {
        let parties = distinct(pacts.iter().flat_map(|it| [it.consumer.id, it.provider.id]));
        let mut select = definitions::select();
        select.bind(
            "WHERE w.enabled AND (w.provider_id IS NULL OR w.provider_id IN ?)
                 AND (w.consumer_id IS NULL OR w.consumer_id IN ?)",
            &parties,
        );
        let mut webhooks = self.webhooks(select).await?;
        webhooks.retain(|webhook| webhook.verifying_event().is_some());
        if webhooks.is_empty() {
            return Ok(Hooks::new());
        }
        let labels = "SELECT pacticipant_id, name FROM labels WHERE pacticipant_id IN $1";
        let labels: Vec<(PacticipantId, String)> = self.all(sql!("{labels}", parties)).await?;
        let fits = |scope: &Scope, party: &Party| match scope {
            Scope::Any => true,
            Scope::Name(name) => *name == party.name,
            Scope::Label(label) => labels.iter().any(|it| it.0 == party.id && it.1 == *label),
        };
        let mut found = Hooks::new();
        for pact in pacts {
            found.entry(pact.integration).or_insert_with(|| {
                let fitting = webhooks.iter().filter(|it| {
                    fits(&it.consumer, &pact.consumer) && fits(&it.provider, &pact.provider)
                });
                fitting.cloned().collect()
            });
        }
        found.retain(|_, webhooks| !webhooks.is_empty());
        Ok(found)
    }

    /// For each content, the last delivery that asked each provider version, the newest first.
    pub(crate) async fn firings(
        &mut self,
        pacts: &[&Publication],
        hooks: &Hooks,
    ) -> Result<HashMap<ContentId, Vec<Firing>>> {
        let titles = hooks.values().flatten().map(|it| (&it.uuid, it.title()));
        let titles: HashMap<_, _> = titles.collect();
        let mut sent = self.requests(pacts, hooks).await?;
        let mut seen = HashSet::new();
        sent.retain(|(content, (.., occasion))| seen.insert((*content, version_asked(occasion))));
        if sent.is_empty() {
            return Ok(HashMap::new());
        }
        let select = sql!(
            "SELECT d.id, t.created_at, t.log FROM deliveries d
             JOIN delivery_attempts t ON t.delivery_id = d.id AND t.number = d.attempts
             WHERE d.id IN $1",
            Vec::from_iter(sent.iter().map(|(_, ((id, _), ..))| *id)),
        );
        let attempts: HashMap<i64, (Timestamp, String)> =
            self.all(select).await?.into_iter().collect();

        let mut found: HashMap<_, Vec<_>> = HashMap::new();
        for (content, ((id, uuid), webhook, (status, queued_at), occasion)) in sent {
            let attempt = attempts.get(&id);
            found.entry(content).or_default().push(Firing {
                uuid,
                webhook: titles.get(&webhook).cloned().unwrap_or_default(),
                provider_version: version_asked(&occasion),
                fired_at: attempt.map_or(queued_at, |(time, _)| *time),
                status: match status {
                    DeliveryStatus::NotRun => Progress::Queued,
                    DeliveryStatus::Retrying => Progress::Retrying,
                    DeliveryStatus::Success => Progress::Delivered,
                    DeliveryStatus::Failure | DeliveryStatus::Superseded => Progress::Failed,
                },
                answer: attempt.and_then(|(_, log)| answer_in(log)),
            });
        }
        Ok(found)
    }

    /// Newest first. A result serves every publication of a content, so this looks at the pacts
    /// themselves, at the first to have each content, and at the last few.
    async fn requests(
        &mut self,
        pacts: &[&Publication],
        hooks: &Hooks,
    ) -> Result<Vec<(ContentId, Sent)>> {
        if hooks.is_empty() {
            return Ok(Vec::new());
        }
        let of_content =
            "SELECT id FROM publications WHERE content_id = c.id AND is_current = TRUE";
        let select = sql!(
            "WITH bounds AS MATERIALIZED (
                 SELECT c.id, ({of_content} ORDER BY id LIMIT 1) AS earliest,
                     COALESCE(({of_content} ORDER BY id DESC LIMIT 1 OFFSET $4), 0) AS lowest
                 FROM contents c WHERE c.id IN $1),
             searched AS MATERIALIZED (
                 SELECT p.id, p.content_id FROM bounds b
                 JOIN publications p ON p.content_id = b.id AND p.is_current = TRUE AND p.id > b.lowest
                 UNION SELECT earliest, id FROM bounds
                 UNION SELECT id, content_id FROM publications WHERE id IN $2)
             SELECT s.content_id, d.id, d.uuid, d.webhook_uuid, d.status, d.created_at, d.occasion
             FROM searched s JOIN deliveries d ON d.publication_id = s.id
             WHERE d.event LIKE 'contract%' AND d.webhook_uuid || '' IN $3 ORDER BY d.id + 0 DESC",
            distinct(pacts.iter().map(|pact| pact.content)),
            distinct(pacts.iter().map(|pact| pact.id)),
            distinct(hooks.values().flatten().map(|it| it.uuid.clone())),
            RECENT,
        );
        self.all(select).await
    }
}

impl Write {
    /// Queues a delivery for each result, unless one is still being sent. A webhook that names no
    /// provider version fires once for each content.
    pub(crate) async fn request_verifications(
        &mut self,
        missing: &[Blocker],
        origin: &Origin,
    ) -> Result<Vec<Queued>> {
        let pacts = Vec::from_iter(missing.iter().map(|blocker| &blocker.pact));
        let hooks = self.verifying_webhooks(&pacts).await?;
        let mut asked = HashSet::new();
        for (content, (_, webhook, (status, _), occasion)) in self.requests(&pacts, &hooks).await? {
            if !status.is_finished() {
                asked.insert((content, webhook, version_asked(&occasion)));
            }
        }

        let mut queued = Vec::new();
        for Blocker {
            pact, verifiers, ..
        } in missing
        {
            let Some(webhooks) = hooks.get(&pact.integration) else {
                continue;
            };
            let mut general = self.occasion(pact, None).await?;
            general.base_url.clone_from(&origin.base_url);
            let version = verifiers.first();
            let provider = self.side(&pact.provider, version).await?;
            for (webhook, event) in webhooks
                .iter()
                .flat_map(|it| Some((it, it.verifying_event()?)))
            {
                let mut occasion = during(event, &general);
                if event == Event::RequiresVerification {
                    occasion.provider = provider.clone();
                    occasion.reasons = vec!["has an outstanding verification".to_owned()];
                }
                let is_for_each = webhook.request.is_for_each_deployed_version();
                if is_for_each {
                    occasion.deployed_version.clone_from(&provider.version);
                }
                let needs_version = is_for_each || event == Event::RequiresVerification;
                let request = (pact.content, webhook.uuid.clone(), version_asked(&occasion));
                if (version.is_some() || !needs_version) && asked.insert(request) {
                    let cause = Cause { pact, result: None };
                    queued.push(self.queue(webhook, cause, &occasion, None).await?);
                }
            }
        }
        Ok(queued)
    }
}
