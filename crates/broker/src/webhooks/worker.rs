//! Empties the outbox. Each delivery has a task of its own, so a slow target delays no other.

use std::collections::HashMap;
use std::pin::pin;
use std::time::Duration;

use handfast_store::{Claim, Store};
use tokio::task::{Id, JoinError, JoinSet};
use tokio::time::{Instant, sleep, timeout};

use super::{Job, Report};
use crate::Broker;
use crate::operations::Attempt;

/// How often to look for retries that are due, and for what other brokers have left.
const POLL: Duration = Duration::from_secs(1);
const RENEWAL: Duration = Duration::from_secs(Store::LEASE.as_secs() / 3);
/// How long attempts in flight may hold up a shutdown. Those cut off are made again.
const GRACE: Duration = Duration::from_secs(5);
/// An attempt that cannot be recorded is made again, so it is worth insisting.
const RECORDING_TRIES: usize = 5;

pub(crate) async fn deliver(broker: Broker, stop: impl Future<Output = ()>) {
    let mut worker = Worker {
        broker,
        name: uuid::Uuid::new_v4().to_string(),
        tasks: JoinSet::new(),
        sending: HashMap::new(),
        renewed_at: Instant::now(),
    };
    let (mut stop, mut pause) = (pin!(stop), Duration::ZERO);
    loop {
        tokio::select! {
            biased;
            () = &mut stop => break,
            Some(ended) = worker.tasks.join_next_with_id() => {
                pause = pause.min(worker.note_end(ended));
            }
            () = worker.broker.store.delivery_queued() => {}
            () = sleep(pause) => pause = POLL,
        }
        // A claim costs a write, so one claim should fill every place that is free.
        while let Some(ended) = worker.tasks.try_join_next_with_id() {
            pause = pause.min(worker.note_end(ended));
        }
        worker.renew().await;
        match worker.claim().await {
            // Claims come in batches, so there may be more.
            Ok(1..) => pause = Duration::ZERO,
            Ok(0) => {}
            Err(cause) => tracing::error!("could not look for webhooks to send: {cause}"),
        }
    }
    if timeout(GRACE, worker.tasks.join_all()).await.is_err() {
        tracing::warn!("some webhooks had not been answered yet, and will be sent again");
    }
}

struct Worker {
    broker: Broker,
    /// What its claims are made under.
    name: String,
    /// Each gives the wait before its delivery's next attempt.
    tasks: JoinSet<Option<Duration>>,
    /// The delivery that each task is sending, and its webhook's UUID.
    sending: HashMap<Id, (i64, String)>,
    renewed_at: Instant,
}

impl Worker {
    /// Gives the time until there may be more to do for that delivery.
    fn note_end(&mut self, ended: Result<(Id, Option<Duration>), JoinError>) -> Duration {
        let (task, wait) = ended.unwrap_or_else(|panic| (panic.id(), None));
        self.sending.remove(&task);
        wait.unwrap_or(POLL)
    }

    async fn claim(&mut self) -> handfast_store::Result<usize> {
        let busy = Vec::from_iter(self.sending.values().cloned());
        let claims = self
            .broker
            .store
            .claim_deliveries(&self.name, &busy)
            .await?;
        let count = claims.len();
        for claim in claims {
            let key = (claim.delivery.id, claim.delivery.webhook_uuid.clone());
            let task = self
                .tasks
                .spawn(send(self.broker.clone(), self.name.clone(), claim));
            self.sending.insert(task.id(), key);
        }
        Ok(count)
    }

    async fn renew(&mut self) {
        if self.sending.is_empty() {
            self.renewed_at = Instant::now();
        } else if self.renewed_at.elapsed() >= RENEWAL {
            let deliveries = Vec::from_iter(self.sending.values().map(|(delivery, _)| *delivery));
            match self
                .broker
                .store
                .renew_claims(&self.name, &deliveries)
                .await
            {
                Ok(()) => self.renewed_at = Instant::now(),
                Err(cause) => tracing::error!("could not renew the claims on webhooks: {cause}"),
            }
        }
    }
}

/// Makes and records one attempt. Gives the wait before the next, if there is to be one.
async fn send(broker: Broker, claimant: String, claim: Claim) -> Option<Duration> {
    let delivery = &claim.delivery;
    let mut report = attempt(&broker, &claim).await;
    let schedule = &broker.settings.webhooks.schedule;
    let wait = schedule.wait_after(delivery.recent_attempts + 1, report.asked_wait);
    let wait = wait.filter(|_| !report.success && !report.is_final);
    broker.operations.metrics.count_attempt(match wait {
        _ if report.success => Attempt::Delivered,
        Some(_) => Attempt::Retrying,
        None => Attempt::Abandoned,
    });
    match wait {
        _ if report.success => {}
        Some(wait) => report.log.info(format!(
            "Trying again in {:.0} s.",
            wait.as_secs_f64().ceil()
        )),
        None => {
            report.log.error(format!(
                "Giving up. To try again: broker redeliver --uuid {}",
                delivery.uuid
            ));
            tracing::warn!(
                delivery = delivery.uuid,
                "gave up on the webhook {}",
                delivery.target
            );
        }
    }
    let outcome = (report.success, report.log.as_str());
    for _ in 0..RECORDING_TRIES {
        match broker
            .store
            .finish_attempt(&claimant, delivery.id, outcome, wait)
            .await
        {
            Ok(()) => break,
            Err(cause) => tracing::error!(
                delivery = delivery.uuid,
                "could not record an attempt: {cause}"
            ),
        }
        sleep(POLL).await;
    }
    wait
}

async fn attempt(broker: &Broker, Claim { delivery, webhook }: &Claim) -> Report {
    let webhook = match webhook {
        None => return Report::refused("the webhook has been deleted"),
        Some(webhook) if !webhook.enabled => {
            return Report::refused("the webhook has been disabled");
        }
        Some(webhook) => webhook,
    };
    let job = Job {
        broker,
        id: &delivery.uuid,
        occasion: &delivery.occasion,
        preset: webhook.preset.as_ref(),
    };
    job.run(broker.store.prepare_webhook(webhook).await).await
}
