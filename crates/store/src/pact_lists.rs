//! Lists of pacts: one query, with many filters.

use std::collections::HashMap;

use futures_util::TryStreamExt;
use handfast_rules::content::Document;
use handfast_rules::states::{State, States};
use handfast_rules::{ContentId, Publication, VersionId};

use crate::audit::{Deed, listed};
use crate::db::Tx;
use crate::pacts::{COLUMNS, JOINS, join_addressed};
use crate::{Integration, PactAddress, Result, Store};

/// Which of each consumer's pacts to list. A branch of `None` is the consumer's main one.
#[derive(Debug, Clone, Copy)]
pub enum PactList<'a> {
    All,
    Tagged(&'a str),
    OnBranch(Option<&'a str>),
    Head(Option<&'a str>),
    /// Those of the versions that are deployed or released in the environment with this name.
    Live(&'a str),
    One(PactAddress<'a>),
}

impl Store {
    /// By consumer, then by provider, then oldest first.
    pub async fn pacts(
        &self,
        consumer: Option<&str>,
        provider: Option<&str>,
        list: PactList<'_>,
    ) -> Result<Vec<Publication>> {
        self.read().await?.pacts(consumer, provider, list).await
    }

    /// Deletes pacts in all their revisions. Returns whether the two have other pacts left.
    pub async fn delete_pacts(&self, pair: Integration<'_>, list: PactList<'_>) -> Result<bool> {
        let mut tx = self.write().await?;
        let integration = tx.integration(pair).await?;
        let doomed = match list {
            PactList::One(address) => vec![tx.publication(pair, address).await?],
            _ => {
                tx.pacts(Some(pair.consumer), Some(pair.provider), list)
                    .await?
            }
        };
        let versions: Vec<VersionId> = doomed.iter().map(|pact| pact.version.id).collect();
        for table in ["publications", "commit_statuses"] {
            let delete = sql!(
                "DELETE FROM {table} WHERE version_id IN $1 AND integration_id + 0 = $2",
                versions,
                integration,
            );
            tx.run(delete).await?;
        }
        let any = "SELECT EXISTS (SELECT 1 FROM publications WHERE integration_id = $1)";
        let any_left = tx.one(sql!("{any}", integration)).await?;
        let (consumer, provider) = tx.pair(pair).await?;
        let numbers = listed(doomed.iter().map(|pact| &pact.version.number));
        let did = format!(
            "deleted pacts of {} with {}: {numbers}",
            consumer.name, provider.name
        );
        let deed = Deed::to(&consumer.name, did);
        tx.commit(deed, any_left).await
    }

    pub async fn provider_states(&self, provider: &str, list: PactList<'_>) -> Result<Vec<State>> {
        let mut states = States::default();
        let mut tx = self.read().await?;
        let pacts = tx.pacts(None, Some(provider), list).await?;
        tx.read_documents(&pacts, |pact, document| {
            states.add(&pact.consumer.name, &document)
        })
        .await?;
        Ok(states.into_list())
    }
}

impl Tx {
    pub(crate) async fn pacts(
        &mut self,
        consumer: Option<&str>,
        provider: Option<&str>,
        list: PactList<'_>,
    ) -> Result<Vec<Publication>> {
        const CURRENT: &str =
            "JOIN publications p ON p.integration_id = i.id AND p.is_current = TRUE";
        let mut select = sql!("SELECT {COLUMNS} FROM integrations i");
        match list {
            PactList::One(address) => join_addressed(&mut select, address),
            PactList::All => drop(select.push(CURRENT)),
            PactList::Tagged(tag) => {
                select.bind(
                    "JOIN tags x ON x.pacticipant_id = i.consumer_id AND x.name = ?",
                    tag,
                );
                select.push(CURRENT).push("AND p.version_id = x.version_id");
            }
            PactList::OnBranch(branch) | PactList::Head(branch) => {
                select.bind(
                    "JOIN branches b ON b.pacticipant_id = i.consumer_id AND b.name =
                     COALESCE(?, (SELECT main_branch FROM pacticipants WHERE id = i.consumer_id))",
                    branch.map(str::to_owned),
                );
                let (join, version) = match list {
                    PactList::Head(_) => ("", "b.head_id"),
                    _ => (
                        "JOIN branch_versions x ON x.branch_id = b.id",
                        "x.version_id",
                    ),
                };
                select
                    .push(join)
                    .push(CURRENT)
                    .push("AND p.version_id =")
                    .push(version);
            }
            PactList::Live(name) => {
                let environment = self.environment_id(name).await?;
                select.bind(
                    "JOIN deployments x ON x.pacticipant_id = i.consumer_id
                         AND x.ended_at IS NULL AND x.environment_id = ?",
                    environment,
                );
                select.push(CURRENT).push("AND p.version_id = x.version_id");
            }
        }
        select.push(JOINS).push("WHERE TRUE");
        for (side, name) in [("consumer", consumer), ("provider", provider)] {
            if let Some(name) = name {
                select.bind(&format!("AND i.{side}_id = ?"), self.party(name).await?.id);
            }
        }
        select.push("ORDER BY lower(ca.name), ca.name, lower(pa.name), pa.name, p.version_id");
        let mut found: Vec<Publication> = self.all(select).await?;
        found.dedup_by_key(|pact| pact.id);
        Ok(found)
    }

    /// Hands over each distinct content among the pacts, holding one at a time.
    pub(crate) async fn read_documents(
        &mut self,
        pacts: &[Publication],
        mut read: impl FnMut(&Publication, Document),
    ) -> Result<()> {
        let by_content: HashMap<_, _> = pacts.iter().map(|pact| (pact.content, pact)).collect();
        let select = sql!(
            "SELECT content_id, body FROM content_bodies WHERE content_id IN $1",
            Vec::from_iter(by_content.keys().copied()),
        );
        let mut rows = self.stream(select)?;
        while let Some(mut row) = rows.try_next().await? {
            let (content, body): (ContentId, String) = row.take()?;
            read(by_content[&content], Document::parse(body.as_bytes())?);
        }
        Ok(())
    }
}
