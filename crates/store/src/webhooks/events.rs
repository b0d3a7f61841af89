//! Raises events, in the transaction of the write that causes them.

use std::collections::BTreeMap;

use handfast_rules::webhooks::{Event, Occasion, Purpose};
use handfast_rules::{
    ContentId, DeploymentKind, Publication, VerificationId, VersionId, VersionRef,
};

use super::definitions::{self, Webhook};
use super::occasions::during;
use crate::contracts::Fallback;
use crate::db::{Tx, Write};
use crate::{Change, PublishedPact, Result, Submission, VerificationResult};

/// How a write reached the broker.
#[derive(Debug, Clone, Default)]
pub struct Origin {
    pub base_url: String,
    /// For a pact: whether it was sent to its own URL, where no branch can be named.
    pub is_by_pact_url: bool,
    /// For a result: the consumer versions that selectors chose, each with the tag it was chosen by.
    pub selected: Vec<(VersionId, Option<String>)>,
    /// For a result: the tags that the pact was fetched by.
    pub tags: Vec<String>,
}

impl Origin {
    pub fn at(base_url: impl ToString) -> Self {
        Self {
            base_url: base_url.to_string(),
            ..Self::default()
        }
    }
}

/// A delivery that has entered the outbox.
#[derive(Debug, Clone)]
pub struct Queued {
    pub uuid: String,
    pub title: String,
    pub event: String,
}

/// What a delivery is filed under.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cause<'a> {
    pub(super) pact: &'a Publication,
    pub(super) result: Option<VerificationId>,
}

impl Write {
    /// `None` if no webhook listens to this consumer and provider.
    pub(crate) async fn announce_pact(
        &mut self,
        published: &PublishedPact,
        submission: &Submission,
    ) -> Result<Option<Vec<Queued>>> {
        let pact = &published.publication;
        let listeners = self.listeners(pact).await?;
        if listeners.is_empty() {
            return Ok(None);
        }
        let result = self
            .telling_result(pact.content, &pact.provider, Fallback::AnyVersion)
            .await?;
        let mut occasion = self.occasion(pact, result.as_ref()).await?;
        occasion.base_url.clone_from(&submission.origin.base_url);
        occasion.build_url.clone_from(&submission.build_url);
        if !submission.origin.is_by_pact_url {
            occasion.consumer.branch = submission.branch.as_ref().map(ToString::to_string);
        }

        let cause = Cause { pact, result: None };
        let mut queued = Vec::new();
        for event in [
            Event::Published,
            Event::RequiresVerification,
            Event::ContentChanged,
        ] {
            let listening =
                Vec::from_iter(listeners.iter().filter(|it| it.events.contains(&event)));
            let occasion = during(event, &occasion);
            let occasions = match event {
                _ if listening.is_empty() => continue,
                Event::RequiresVerification => self.missing_results(pact, &occasion).await?,
                Event::ContentChanged if !self.is_changed(published, &occasion).await? => continue,
                _ => vec![occasion],
            };
            for webhook in listening {
                for occasion in &occasions {
                    match webhook.is_for(Purpose::CommitStatus) {
                        true => {
                            let status = self.status(pact, event, &submission.origin).await?;
                            queued.extend(self.queue_status(webhook, cause, &status).await?);
                        }
                        false => queued.extend(self.fire(webhook, cause, occasion).await?),
                    }
                }
            }
        }
        Ok(Some(queued))
    }

    pub(crate) async fn announce_result(
        &mut self,
        recorded: &VerificationResult,
        origin: &Origin,
    ) -> Result<()> {
        let (pact, result) = (&recorded.pact, &recorded.verification);
        let listeners = self.listeners(pact).await?;
        if listeners.is_empty() {
            return Ok(());
        }
        let mut occasion = self.occasion(pact, Some(result)).await?;
        occasion.base_url.clone_from(&origin.base_url);
        occasion.build_url.clone_from(&recorded.report.build_url);
        let cause = Cause {
            pact,
            result: Some(result.id),
        };
        let (statuses, plain): (Vec<_>, Vec<_>) = listeners
            .iter()
            .partition(|it| it.is_for(Purpose::CommitStatus));
        for webhook in statuses {
            self.update_statuses(webhook, cause, origin).await?;
        }

        let occasions = self.for_each_selected(pact, occasion, origin).await?;
        let outcome = match result.success {
            true => Event::VerificationSucceeded,
            false => Event::VerificationFailed,
        };
        for event in [Event::Verified, outcome] {
            for webhook in plain.iter().filter(|it| it.events.contains(&event)) {
                for occasion in &occasions {
                    self.fire(webhook, cause, &during(event, occasion)).await?;
                }
            }
        }
        Ok(())
    }

    /// Queues one delivery or, if the webhook asks for that, one for each deployed provider version.
    async fn fire(
        &mut self,
        webhook: &Webhook,
        cause: Cause<'_>,
        occasion: &Occasion,
    ) -> Result<Vec<Queued>> {
        let mut versions = vec![None];
        if webhook.request.is_for_each_deployed_version() {
            let deployed = sql!(
                "SELECT number FROM versions WHERE id IN (SELECT version_id FROM deployments
                     WHERE pacticipant_id = $1 AND ended_at IS NULL AND kind = $2)
                 ORDER BY id",
                cause.pact.provider.id,
                DeploymentKind::Deployed,
            );
            versions = self.all(deployed).await?;
        }
        let mut queued = Vec::new();
        for deployed_version in versions {
            let occasion = Occasion {
                deployed_version,
                ..occasion.clone()
            };
            queued.push(self.queue(webhook, cause, &occasion, None).await?);
        }
        Ok(queued)
    }
}

impl Tx {
    pub(super) async fn listeners(&mut self, pact: &Publication) -> Result<Vec<Webhook>> {
        let mut select = definitions::select();
        select.push("WHERE w.enabled");
        for (side, party) in [("consumer", &pact.consumer), ("provider", &pact.provider)] {
            let fits = format!(
                "AND (w.{side}_id IS NULL OR w.{side}_id = ?) AND (w.{side}_label IS NULL
                     OR w.{side}_label IN (SELECT name FROM labels WHERE pacticipant_id = ?))"
            );
            select.bind(&fits, party.id);
        }
        self.webhooks(select).await
    }

    /// Whether the content differs from the version's own earlier one or else, for any of the
    /// version's tags (or for having none), from that of the version before it.
    async fn is_changed(&mut self, published: &PublishedPact, occasion: &Occasion) -> Result<bool> {
        let pact = &published.publication;
        let earlier = "q.integration_id = $2 AND q.is_current = TRUE";
        let select = match published.change {
            Change::Unchanged => return Ok(false),
            Change::Merged | Change::Overwritten => return Ok(true),
            Change::Created if occasion.consumer.tags.is_empty() => format!(
                "SELECT (SELECT q.content_id FROM publications q WHERE {earlier} AND q.version_id < $1
                     AND NOT EXISTS (SELECT 1 FROM tags WHERE version_id = q.version_id)
                     ORDER BY q.version_id DESC LIMIT 1)"
            ),
            Change::Created => format!(
                "SELECT (SELECT q.content_id FROM tags x
                     JOIN publications q ON {earlier} AND q.version_id = x.version_id
                     WHERE x.pacticipant_id = t.pacticipant_id AND x.name = t.name AND x.version_id < $1
                     ORDER BY x.version_id DESC LIMIT 1)
                 FROM tags t WHERE t.version_id = $1"
            ),
        };
        let before: Vec<Option<ContentId>> = self
            .all(sql!("{select}", pact.version.id, pact.integration))
            .await?;
        Ok(before.iter().any(|content| *content != Some(pact.content)))
    }

    /// One occasion for each provider version that matters and has no result for the pact: the
    /// head of its main branch, and those that are deployed or released.
    async fn missing_results(
        &mut self,
        pact: &Publication,
        occasion: &Occasion,
    ) -> Result<Vec<Occasion>> {
        let has_none =
            "NOT EXISTS (SELECT 1 FROM verifications WHERE version_id = v.id AND content_id = $2)";
        let head = sql!(
            "SELECT v.id, v.number, a.main_branch FROM pacticipants a JOIN versions v ON v.id = COALESCE(
                 (SELECT head_id FROM branches WHERE pacticipant_id = a.id AND name = a.main_branch),
                 (SELECT version_id FROM tag_heads WHERE pacticipant_id = a.id AND name = a.main_branch))
             WHERE a.id = $1 AND {has_none}",
            pact.provider.id,
            pact.content,
        );
        let head: Option<(VersionRef, String)> = self.optional(head).await?;
        let live = sql!(
            "SELECT v.id, v.number, d.kind, e.name FROM deployments d
             JOIN versions v ON v.id = d.version_id JOIN environments e ON e.id = d.environment_id
             WHERE d.pacticipant_id = $1 AND d.ended_at IS NULL AND {has_none} ORDER BY d.id",
            pact.provider.id,
            pact.content,
        );
        let live: Vec<(VersionRef, DeploymentKind, String)> = self.all(live).await?;

        let on_main = (head.iter()).map(|(version, branch)| {
            (
                version.clone(),
                format!("latest version from branch {branch}"),
            )
        });
        let in_use = (live.into_iter())
            .map(|(version, kind, place)| (version, format!("{} in {place}", kind.as_str())));
        let mut chosen: Vec<(VersionRef, Vec<String>)> = Vec::new();
        for (version, reason) in on_main.chain(in_use) {
            match chosen.iter_mut().find(|(known, _)| *known == version) {
                Some((_, reasons)) if reasons.contains(&reason) => {}
                Some((_, reasons)) => reasons.push(reason),
                None => chosen.push((version, vec![reason])),
            }
        }

        let mut occasions = Vec::new();
        for (version, reasons) in chosen {
            let mut provider = self.side(&pact.provider, Some(&version)).await?;
            if let Some((_, branch)) = head.as_ref().filter(|(head, _)| *head == version) {
                provider.branch = Some(branch.clone());
            }
            occasions.push(Occasion {
                provider,
                reasons,
                result: None,
                ..occasion.clone()
            });
        }
        Ok(occasions)
    }

    /// One occasion for each consumer version that the verifier's selectors chose, or just one.
    async fn for_each_selected(
        &mut self,
        pact: &Publication,
        mut occasion: Occasion,
        origin: &Origin,
    ) -> Result<Vec<Occasion>> {
        let mut tags: BTreeMap<VersionId, Vec<String>> = BTreeMap::new();
        for (version, tag) in &origin.selected {
            tags.entry(*version).or_default().extend(tag.clone());
        }
        let ids = Vec::from_iter(tags.keys().copied());
        let mut occasions = Vec::new();
        for selected in self.sharing_content(pact, &ids).await? {
            let mut consumer = self.side(&pact.consumer, Some(&selected.version)).await?;
            consumer.tags = tags.remove(&selected.version.id).unwrap_or_default();
            occasions.push(Occasion {
                consumer,
                ..occasion.clone()
            });
        }
        if occasions.is_empty() {
            if !origin.tags.is_empty() {
                occasion.consumer.tags.clone_from(&origin.tags);
            }
            occasions.push(occasion);
        }
        Ok(occasions)
    }

    /// The current pacts of those of the versions that have the same content as this one.
    pub(super) async fn sharing_content(
        &mut self,
        pact: &Publication,
        versions: &[VersionId],
    ) -> Result<Vec<Publication>> {
        use crate::pacts::{COLUMNS, JOINS};
        let select = sql!(
            "SELECT {COLUMNS} FROM versions v
             JOIN publications p ON p.content_id = $1 AND p.is_current = TRUE AND p.version_id = v.id
             {JOINS} WHERE v.id IN $2 ORDER BY v.id",
            pact.content,
            versions,
        );
        self.all(select).await
    }
}
