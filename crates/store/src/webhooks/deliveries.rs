//! The record of each delivery and its attempts.

use handfast_rules::webhooks::Occasion;
use handfast_rules::{ResultNumber, Timestamp};

use crate::db::{Arg, Record, Row, Sql, Stored, ToArg, Tx};
use crate::error::OrMissing;
use crate::{Integration, PactAddress, Page, Paged, Result, Store};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DeliveryStatus {
    NotRun,
    Retrying,
    Success,
    Failure,
    /// A newer status for the same commit made it needless.
    Superseded,
}

impl DeliveryStatus {
    pub const ALL: [Self; 5] = [
        Self::NotRun,
        Self::Retrying,
        Self::Success,
        Self::Failure,
        Self::Superseded,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::NotRun => "not_run",
            Self::Retrying => "retrying",
            Self::Success => "success",
            Self::Failure => "failure",
            Self::Superseded => "superseded",
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|status| status.as_str() == text)
    }

    pub fn is_finished(self) -> bool {
        !matches!(self, Self::NotRun | Self::Retrying)
    }
}

impl Record for DeliveryStatus {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        Ok(Self::parse(&row.take::<String>()?).unwrap_or(Self::Failure))
    }
}

impl ToArg for DeliveryStatus {
    fn to_arg(&self) -> Arg {
        self.as_str().to_arg()
    }
}

impl Record for Occasion {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        row.take().map(|Stored(occasion)| occasion)
    }
}

#[derive(Debug, Clone)]
pub struct Delivery {
    pub id: i64,
    pub uuid: String,
    pub webhook_uuid: String,
    /// The method and the host.
    pub target: String,
    pub occasion: Occasion,
    pub status: DeliveryStatus,
    pub attempts: usize,
    /// Those since it was queued, or last sent again by hand.
    pub recent_attempts: usize,
    pub due_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

#[derive(Debug, Clone)]
pub struct Attempt {
    pub success: bool,
    pub log: String,
    pub created_at: Timestamp,
}

#[derive(Debug, Clone, Copy)]
pub enum DeliveryFilter<'a> {
    Any {
        status: Option<DeliveryStatus>,
        webhook: Option<&'a str>,
    },
    /// Those that publishing a pact caused.
    OfPact(Integration<'a>, PactAddress<'a>),
    OfResult(Integration<'a>, PactAddress<'a>, ResultNumber),
    /// The last for each webhook and event.
    LastOf(Integration<'a>),
}

record!(Delivery {
    id,
    uuid,
    webhook_uuid,
    target,
    occasion,
    status,
    attempts,
    recent_attempts,
    due_at,
    created_at
});
record!(Attempt {
    success,
    log,
    created_at
});

/// Selects [`Delivery`]s from `d`.
pub(super) fn select() -> Sql {
    sql!(
        "SELECT d.id, d.uuid, d.webhook_uuid, d.target, d.occasion, d.status, d.attempts,
             d.attempts - d.earlier_attempts, d.due_at, d.created_at
         FROM deliveries d"
    )
}

impl Store {
    /// Newest first.
    pub async fn deliveries(
        &self,
        filter: DeliveryFilter<'_>,
        page: Option<Page>,
    ) -> Result<Paged<Delivery>> {
        let mut tx = self.read().await?;
        let mut select = select();
        match filter {
            DeliveryFilter::Any { status, webhook } => {
                select
                    .push("WHERE TRUE")
                    .bind_some("AND d.status = ?", status);
                select.bind_some("AND d.webhook_uuid = ?", webhook)
            }
            DeliveryFilter::OfPact(pair, address) => select.bind(
                "WHERE d.publication_id = ? AND d.event LIKE 'contract%'",
                tx.publication(pair, address).await?.id,
            ),
            DeliveryFilter::OfResult(pair, address, number) => {
                let pact = tx.publication(pair, address).await?;
                let result = tx.verification(pact, Some(number)).await?.verification;
                select.bind("WHERE d.verification_id = ?", result.id)
            }
            DeliveryFilter::LastOf(pair) => {
                let (consumer, provider) = tx.pair(pair).await?;
                select.bind(
                    "WHERE d.id IN (SELECT (SELECT MAX(id) FROM deliveries WHERE webhook_uuid = w.uuid
                                            AND integration_id = i.id AND event = e.event)
                     FROM integrations i JOIN webhooks w ON TRUE JOIN webhook_events e ON e.webhook_id = w.id
                     WHERE i.consumer_id = ?",
                    consumer.id,
                );
                select.bind("AND i.provider_id = ?)", provider.id)
            }
        };
        tx.page(select, "d.id DESC", page).await
    }

    /// The newest deliveries with an id below `before`. Unlike [`Self::deliveries`] it counts
    /// nothing, so its cost does not grow with history.
    pub async fn deliveries_before(
        &self,
        before: i64,
        status: Option<DeliveryStatus>,
        webhook: Option<&str>,
        limit: usize,
    ) -> Result<Vec<Delivery>> {
        let mut select = select();
        select.bind("WHERE d.id < ?", before);
        select.bind_some("AND d.status = ?", status);
        select.bind_some("AND d.webhook_uuid = ?", webhook);
        select.bind("ORDER BY d.id DESC LIMIT ?", limit);
        self.read().await?.all(select).await
    }

    /// The newest delivery of each of these webhooks that has one.
    pub async fn last_deliveries(&self, webhooks: &[String]) -> Result<Vec<Delivery>> {
        let mut select = select();
        select.bind(
            "WHERE d.id IN (SELECT (SELECT MAX(id) FROM deliveries WHERE webhook_uuid = w.uuid)
                            FROM webhooks w WHERE w.uuid IN ?)",
            webhooks,
        );
        self.read().await?.all(select).await
    }

    /// With its attempts, oldest first.
    pub async fn delivery(&self, uuid: &str) -> Result<(Delivery, Vec<Attempt>)> {
        let mut tx = self.read().await?;
        let delivery = tx.delivery(uuid).await?;
        let attempts = sql!(
            "SELECT success, log, created_at FROM delivery_attempts WHERE delivery_id = $1 ORDER BY number",
            delivery.id,
        );
        Ok((delivery, tx.all(attempts).await?))
    }
}

impl Tx {
    pub(super) async fn delivery(&mut self, uuid: &str) -> Result<Delivery> {
        let mut select = select();
        select.bind("WHERE d.uuid = ?", uuid);
        let found = self.optional(select).await?;
        found.or_missing(|| format!("triggered webhook with the UUID {uuid}"))
    }
}
