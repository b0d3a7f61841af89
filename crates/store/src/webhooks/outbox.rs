//! The queue of deliveries. A broker claims one for a short lease, which it renews while it sends;
//! if the broker dies, the lease runs out and another takes over.

use std::collections::HashMap;
use std::time::Duration;

use handfast_rules::webhooks::{Event, Occasion};
use handfast_rules::{ContentId, Party};
use uuid::Uuid;

use super::events::{Cause, Queued};
use super::{Delivery, DeliveryStatus, Webhook, deliveries};
use crate::audit::Deed;
use crate::contracts::Fallback;
use crate::db::{Stored, Tx, Write, wall_clock};
use crate::{Error, Result, Store};

/// The most deliveries of one webhook that one broker sends at a time.
const MOST_AT_ONCE: usize = 8;

/// A delivery that is this broker's to send.
#[derive(Debug)]
pub struct Claim {
    pub delivery: Delivery,
    /// As it is now. `None` if it has been deleted.
    pub webhook: Option<Webhook>,
}

impl Store {
    pub const LEASE: Duration = Duration::from_secs(10);

    /// Completes once this process has put something in the outbox.
    pub async fn delivery_queued(&self) {
        self.queued.notified().await;
    }

    /// Claims deliveries that are due. `sending` has each delivery that the claimant is busy with,
    /// and its webhook's UUID, so that one slow target never takes the turn of another.
    pub async fn claim_deliveries(
        &self,
        claimant: &str,
        sending: &[(i64, String)],
    ) -> Result<Vec<Claim>> {
        if self.read().await?.claimable(sending).await?.is_empty() {
            return Ok(Vec::new());
        }
        let mut tx = self.write().await?;
        let mut claims = Vec::new();
        for mut delivery in tx.claimable(sending).await? {
            let claim = sql!(
                "UPDATE deliveries SET claimed_by = $2, claimed_until = $3 WHERE id = $1",
                delivery.id,
                claimant,
                wall_clock().plus(Self::LEASE),
            );
            tx.run(claim).await?;
            let webhook = tx.find_webhook(&delivery.webhook_uuid).await?;
            if webhook.as_ref().is_some_and(|it| it.preset.is_none()) {
                tx.catch_up(&mut delivery).await?;
            }
            claims.push(Claim { delivery, webhook });
        }
        tx.commit_housekeeping(claims).await
    }

    pub async fn renew_claims(&self, claimant: &str, deliveries: &[i64]) -> Result<()> {
        let mut tx = self.write().await?;
        let renew = sql!(
            "UPDATE deliveries SET claimed_until = $3 WHERE id IN $1 AND claimed_by = $2",
            deliveries,
            claimant,
            wall_clock().plus(Self::LEASE),
        );
        tx.run(renew).await?;
        tx.commit_housekeeping(()).await
    }

    /// Records an attempt, and gives up the claim. A failure with no `wait` is final.
    pub async fn finish_attempt(
        &self,
        claimant: &str,
        delivery: i64,
        (success, log): (bool, &str),
        wait: Option<Duration>,
    ) -> Result<()> {
        let mut tx = self.write().await?;
        let count = sql!(
            "UPDATE deliveries SET attempts = attempts + 1 WHERE id = $1
             RETURNING attempts, status, COALESCE(claimed_by, '') = $2",
            delivery,
            claimant,
        );
        let Some((number, before, is_ours)) =
            tx.optional::<(i64, DeliveryStatus, bool)>(count).await?
        else {
            return Ok(()); // Its pact was deleted meanwhile.
        };
        let record = sql!(
            "INSERT INTO delivery_attempts (delivery_id, number, success, log, created_at)
             VALUES ($1, $2, $3, $4, $5)",
            delivery,
            number,
            success,
            log.replace('\0', ""),
            tx.now,
        );
        tx.run(record).await?;
        let (status, due_at) = match wait {
            _ if success => (DeliveryStatus::Success, None),
            _ if before.is_finished() => (before, None),
            Some(wait) => (DeliveryStatus::Retrying, Some(wall_clock().plus(wait))),
            None => (DeliveryStatus::Failure, None),
        };
        if is_ours {
            let release = sql!(
                "UPDATE deliveries SET status = $2, due_at = $3, claimed_by = NULL, claimed_until = 0
                 WHERE id = $1",
                delivery,
                status,
                due_at,
            );
            tx.run(release).await?;
        }
        tx.commit_housekeeping(()).await
    }

    /// Makes a delivery due now, with its whole schedule of retries ahead of it.
    pub async fn redeliver(&self, uuid: &str) -> Result<Delivery> {
        let mut tx = self.write().await?;
        let delivery = tx.delivery(uuid).await?;
        if tx.find_webhook(&delivery.webhook_uuid).await?.is_none() {
            return Err(Error::Refused("Its webhook has been deleted.".to_owned()));
        }
        let again = sql!(
            "UPDATE deliveries SET status = $2, due_at = $3, earlier_attempts = attempts
             WHERE id = $1 AND NOT EXISTS
                 (SELECT 1 FROM deliveries newer WHERE newer.lane = deliveries.lane AND newer.id > $1)",
            delivery.id,
            DeliveryStatus::Retrying,
            wall_clock(),
        );
        if tx.run(again).await? == 0 {
            let reason = "That commit has a newer status, which this one would overwrite.";
            return Err(Error::Refused(reason.to_owned()));
        }
        tx.has_queued = true;
        let delivery = tx.delivery(uuid).await?;
        let (consumer, target) = (&delivery.occasion.consumer.name, &delivery.target);
        let deed = Deed::to(
            consumer,
            format!("queued the delivery {uuid} ({target}) again"),
        );
        tx.commit(deed, delivery).await
    }
}

impl Tx {
    async fn claimable(&mut self, sending: &[(i64, String)]) -> Result<Vec<Delivery>> {
        let mut busy: HashMap<String, usize> = HashMap::new();
        for (_, webhook) in sending {
            *busy.entry(webhook.clone()).or_default() += 1;
        }
        let full = busy.iter().filter(|(_, count)| **count >= MOST_AT_ONCE);
        let mut select = deliveries::select();
        select.bind(
            "WHERE d.due_at <= ? AND d.claimed_until <= ?
                 AND NOT EXISTS (SELECT 1 FROM deliveries WHERE lane = d.lane AND claimed_until > ?)",
            wall_clock(),
        );
        select.bind(
            "AND NOT (d.webhook_uuid IN ?)",
            Vec::from_iter(full.map(|(it, _)| it.clone())),
        );
        // A lease can run out while the database is away, with the attempt still under way.
        select.bind(
            "AND NOT (d.id IN ?)",
            Vec::from_iter(sending.iter().map(|(id, _)| *id)),
        );
        select.push("ORDER BY d.due_at LIMIT 32");
        let mut due: Vec<Delivery> = self.all(select).await?;
        due.retain(|delivery| {
            let count = busy.entry(delivery.webhook_uuid.clone()).or_default();
            *count += 1;
            *count <= MOST_AT_ONCE
        });
        Ok(due)
    }

    /// A pact that had no result when it was published may have one by the time of a retry, which
    /// must not then report it as pending.
    async fn catch_up(&mut self, delivery: &mut Delivery) -> Result<()> {
        let event = Event::parse(&delivery.occasion.event);
        if delivery.occasion.result.is_some() || event == Some(Event::RequiresVerification) {
            return Ok(());
        }
        let select = sql!(
            "SELECT p.content_id, a.id, a.name FROM deliveries d
             JOIN publications p ON p.id = d.publication_id
             JOIN integrations i ON i.id = p.integration_id
             JOIN pacticipants a ON a.id = i.provider_id WHERE d.id = $1",
            delivery.id,
        );
        let (content, provider): (ContentId, Party) = self.one(select).await?;
        match self
            .telling_result(content, &provider, Fallback::AnyVersion)
            .await?
        {
            Some(result) => {
                self.add_result(&mut delivery.occasion, &provider, Some(&result))
                    .await
            }
            None => Ok(()),
        }
    }
}

impl Write {
    pub(super) async fn queue(
        &mut self,
        webhook: &Webhook,
        cause: Cause<'_>,
        occasion: &Occasion,
        lane: Option<String>,
    ) -> Result<Queued> {
        if lane.is_some() {
            let supersede = sql!(
                "UPDATE deliveries SET status = $2, due_at = NULL WHERE lane = $1 AND due_at + 0 IS NOT NULL",
                lane,
                DeliveryStatus::Superseded,
            );
            self.run(supersede).await?;
        }
        let uuid = Uuid::new_v4().to_string();
        let insert = sql!(
            "INSERT INTO deliveries (uuid, webhook_uuid, target, event, integration_id, publication_id,
                 verification_id, occasion, lane, status, attempts, earlier_attempts, due_at,
                 claimed_until, created_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 0, 0, $11, 0, $12)",
            uuid,
            webhook.uuid,
            webhook.request.target(),
            occasion.event,
            cause.pact.integration,
            cause.pact.id,
            cause.result,
            Stored(occasion),
            lane,
            DeliveryStatus::NotRun,
            wall_clock(),
            self.now,
        );
        self.run(insert).await?;
        self.has_queued = true;
        Ok(Queued {
            uuid,
            title: webhook.title(),
            event: occasion.event.clone(),
        })
    }
}
