//! Integrations: the pairs of a consumer and a provider, and how each stands.

use std::collections::HashMap;

use handfast_rules::{IntegrationId, PacticipantId, Party, Publication, Verification, VersionId};

use crate::audit::Deed;
use crate::contracts::Fallback;
use crate::db::{Tx, containing};
use crate::{Integration, PactAddress, Page, Paged, Result, Store, pacts, verifications};

#[derive(Debug, Clone)]
pub struct Overview {
    pub(crate) id: IntegrationId,
    pub consumer: Party,
    pub provider: Party,
    /// Whether any of the consumer's pacts has a result.
    pub was_ever_verified: bool,
    pub pact: Option<Publication>,
    /// The latest for that pact's content.
    pub result: Option<Verification>,
}

#[derive(Debug, Clone, Copy)]
pub enum OverviewFilter<'a> {
    /// Those with this text in either name, or all of them. Each has its latest pact.
    Containing(Option<&'a str>),
    /// One, with the pact at this address, which must not be a content's.
    Only(Integration<'a>, PactAddress<'a>),
}

record!(Overview { id, consumer, provider; was_ever_verified, pact, result });

impl Store {
    /// The most recently active first.
    pub async fn integrations(
        &self,
        filter: OverviewFilter<'_>,
        page: Option<Page>,
    ) -> Result<Paged<Overview>> {
        let mut tx = self.read().await?;
        let mut select = sql!(
            "SELECT i.id, c.id AS consumer_id, c.name AS consumer, p.id AS provider_id, p.name
             FROM integrations i
             JOIN pacticipants c ON c.id = i.consumer_id
             JOIN pacticipants p ON p.id = i.provider_id"
        );
        let address = match filter {
            OverviewFilter::Containing(text) => {
                select.bind_some(
                    r"WHERE lower(c.name) LIKE ? ESCAPE '\' OR lower(p.name) LIKE ? ESCAPE '\'",
                    text.map(containing),
                );
                PactAddress::Latest
            }
            OverviewFilter::Only(pair, address) => {
                select.bind("WHERE i.id = ?", tx.integration(pair).await?);
                address
            }
        };
        let mut found = tx.page(select, "i.active_at DESC, i.id DESC", page).await?;
        tx.describe_integrations(&mut found.items, address).await?;
        self.remember(tx);
        Ok(found)
    }

    /// Deletes the pair's pacts, results and webhooks; then the versions of either side that have
    /// no pact, result, contract or deployment; then either application, if it has nothing left.
    pub async fn delete_integration(&self, pair: Integration<'_>) -> Result<()> {
        let mut tx = self.write().await?;
        let id = tx.integration(pair).await?;
        let (consumer, provider) = tx.pair(pair).await?;
        let sides: Vec<PacticipantId> = vec![consumer.id, provider.id];
        tx.run(sql!("DELETE FROM integrations WHERE id = $1", id))
            .await?;
        let webhooks = "DELETE FROM webhooks WHERE consumer_id = $1 AND provider_id = $2";
        tx.run(sql!("{webhooks}", consumer.id, provider.id)).await?;

        let unused = sql!(
            "SELECT id FROM versions v WHERE pacticipant_id IN $1
                 AND NOT EXISTS (SELECT 1 FROM publications WHERE version_id = v.id)
                 AND NOT EXISTS (SELECT 1 FROM verifications WHERE version_id = v.id)
                 AND NOT EXISTS (SELECT 1 FROM provider_contracts WHERE version_id = v.id)
                 AND NOT EXISTS (SELECT 1 FROM deployments WHERE version_id = v.id)",
            sides,
        );
        let unused: Vec<VersionId> = tx.all(unused).await?;
        tx.delete_versions(&unused).await?;
        let is_side = "WHERE consumer_id = pacticipants.id OR provider_id = pacticipants.id";
        let orphans = sql!(
            "DELETE FROM pacticipants WHERE id IN $1
                 AND NOT EXISTS (SELECT 1 FROM versions WHERE pacticipant_id = pacticipants.id)
                 AND NOT EXISTS (SELECT 1 FROM integrations {is_side})
                 AND NOT EXISTS (SELECT 1 FROM webhooks {is_side})",
            sides,
        );
        tx.run(orphans).await?;
        let did = format!(
            "deleted the integration of {} with {}",
            consumer.name, provider.name
        );
        let deed = Deed::to(&consumer.name, did);
        tx.commit(deed, ()).await
    }

    /// Deletes every application and webhook. Environments and secrets stay.
    pub async fn delete_all_integrations(&self) -> Result<()> {
        let mut tx = self.write().await?;
        for table in ["webhooks", "integrations", "pacticipants", "schemas"] {
            tx.run(sql!("DELETE FROM {table}")).await?;
        }
        let deed = Deed::new("deleted every application, integration and webhook");
        tx.commit(deed, ()).await
    }
}

impl Tx {
    async fn describe_integrations(
        &mut self,
        integrations: &mut [Overview],
        address: PactAddress<'_>,
    ) -> Result<()> {
        let mut by_id: HashMap<_, _> = integrations.iter_mut().map(|it| (it.id, it)).collect();
        let (pact, result) = (pacts::COLUMNS, verifications::COLUMNS);
        let ids = Vec::from_iter(by_id.keys().copied());
        let mut select = sql!("SELECT {pact}, {result} FROM integrations i", ids);
        pacts::join_addressed(&mut select, address);
        select.push(pacts::JOINS).push(
            "LEFT JOIN verifications r ON r.id =
                 (SELECT MAX(id) FROM verifications WHERE content_id = p.content_id AND is_current = TRUE)
             LEFT JOIN versions rv ON rv.id = r.version_id
             WHERE i.id IN $1",
        );
        for (pact, result) in self
            .all::<(Publication, Option<Verification>)>(select)
            .await?
        {
            if let Some(overview) = by_id.get_mut(&pact.integration) {
                overview.was_ever_verified = result.is_some();
                (overview.pact, overview.result) = (Some(pact), result);
            }
        }
        // In a long history each look costs a page of the index, so only those in doubt get one.
        let in_doubt = by_id.values().filter(|it| !it.was_ever_verified);
        let verified = sql!(
            "SELECT id FROM integrations i
             WHERE id IN $1 AND EXISTS (SELECT 1 FROM verifications WHERE integration_id = i.id)",
            Vec::from_iter(in_doubt.map(|it| it.id)),
        );
        for id in self.all::<IntegrationId>(verified).await? {
            by_id.entry(id).and_modify(|it| it.was_ever_verified = true);
        }
        let standings = by_id
            .into_values()
            .filter_map(|it| Some((it.pact.as_ref()?.content, it.provider.id, &mut it.result)));
        self.weigh_comparisons(Vec::from_iter(standings), Fallback::AnyVersion)
            .await
    }
}
