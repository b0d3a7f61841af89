//! Keeps each consumer commit's status in step with the results for its pact.

use std::collections::{BTreeMap, HashMap};

use handfast_rules::webhooks::{Event, Occasion, Purpose, commit_of};
use handfast_rules::{Party, Publication, VersionId};

use super::Webhook;
use super::events::{Cause, Origin, Queued};
use super::occasions::during;
use crate::contracts::Fallback;
use crate::db::Write;
use crate::{Result, pacts};

/// When a result changes what a content's status is, this many of the versions that have that
/// content are told, newest first. Thousands can share one, and forges limit their callers.
const MOST_COMMITS: usize = 100;

fn state(occasion: &Occasion) -> &'static str {
    occasion.status(["success", "failure", "pending"])
}

impl Write {
    /// A provider's contract raises no event, but it can change how its consumers' commits stand.
    pub(crate) async fn announce_contract(
        &mut self,
        provider: &Party,
        origin: &Origin,
    ) -> Result<()> {
        let (columns, joins) = (pacts::COLUMNS, pacts::JOINS);
        let recent = sql!(
            "SELECT {columns} FROM integrations i JOIN publications p ON p.id IN
                 (SELECT id FROM publications WHERE integration_id = i.id AND is_current = TRUE
                  ORDER BY version_id DESC LIMIT $2)
             {joins} WHERE i.provider_id = $1
                 AND EXISTS (SELECT 1 FROM webhooks WHERE consumer_id = i.consumer_id AND preset IS NOT NULL)
             ORDER BY p.version_id",
            provider.id,
            MOST_COMMITS,
        );
        let recent: Vec<Publication> = self.all(recent).await?;
        let newest_of_each = BTreeMap::from_iter(recent.iter().map(|pact| (pact.content, pact)));
        for pact in newest_of_each.into_values() {
            self.review_statuses(pact, origin).await?;
        }
        Ok(())
    }

    /// After a change that raises no event, such as deleting a result.
    pub(crate) async fn review_statuses(
        &mut self,
        pact: &Publication,
        origin: &Origin,
    ) -> Result<()> {
        for webhook in self.listeners(pact).await? {
            if webhook.is_for(Purpose::CommitStatus) {
                self.update_statuses(&webhook, Cause { pact, result: None }, origin)
                    .await?;
            }
        }
        Ok(())
    }

    /// How a pact stands now.
    pub(super) async fn status(
        &mut self,
        pact: &Publication,
        event: Event,
        origin: &Origin,
    ) -> Result<Occasion> {
        let result = self
            .telling_result(pact.content, &pact.provider, Fallback::NoFeatureBranch)
            .await?;
        let mut occasion = during(event, &self.occasion(pact, result.as_ref()).await?);
        occasion.base_url.clone_from(&origin.base_url);
        Ok(occasion)
    }

    /// Several versions can be of one commit, and then only the newest speaks for it.
    pub(super) async fn queue_status(
        &mut self,
        webhook: &Webhook,
        cause: Cause<'_>,
        occasion: &Occasion,
    ) -> Result<Option<Queued>> {
        let pact = cause.pact;
        let commit = commit_of(&pact.version.number).ok();
        let lane = commit.map(|commit| format!("{} {} {commit}", webhook.uuid, pact.integration.0));
        let newer =
            "SELECT EXISTS (SELECT 1 FROM commit_statuses WHERE lane = $1 AND version_id > $2)";
        if self.one(sql!("{newer}", lane, pact.version.id)).await? {
            return Ok(None);
        }
        let note = sql!(
            "INSERT INTO commit_statuses (version_id, integration_id, webhook_id, content_id, state, lane)
             VALUES ($1, $2, $3, $4, $5, $6)
             ON CONFLICT (version_id, integration_id, webhook_id) DO UPDATE SET content_id = $4, state = $5",
            pact.version.id,
            pact.integration,
            webhook.id,
            pact.content,
            state(occasion),
            lane,
        );
        self.run(note).await?;
        self.queue(webhook, cause, occasion, lane).await.map(Some)
    }

    /// Queues a status for each version whose last one the new result has made untrue.
    pub(super) async fn update_statuses(
        &mut self,
        webhook: &Webhook,
        cause: Cause<'_>,
        origin: &Origin,
    ) -> Result<()> {
        let pact = cause.pact;
        let mut occasion = self.status(pact, Event::Verified, origin).await?;

        let selected = origin.selected.iter().map(|(version, _)| *version);
        let mut versions: Vec<VersionId> = selected.chain([pact.version.id]).collect();
        let told = "SELECT version_id, state FROM commit_statuses WHERE content_id = $1 AND webhook_id = $2";
        let select = sql!(
            "SELECT * FROM ({told} ORDER BY version_id DESC LIMIT $3) newest
             UNION ALL {told} AND version_id IN $4",
            pact.content,
            webhook.id,
            MOST_COMMITS,
            versions,
        );
        let told: HashMap<VersionId, String> = self.all(select).await?.into_iter().collect();
        versions.extend(told.keys());
        versions.retain(|version| told.get(version).is_none_or(|old| old != state(&occasion)));

        for pact in self.sharing_content(pact, &versions).await? {
            occasion.consumer.version = Some(pact.version.number.clone());
            self.queue_status(
                webhook,
                Cause {
                    pact: &pact,
                    ..cause
                },
                &occasion,
            )
            .await?;
        }
        Ok(())
    }
}
