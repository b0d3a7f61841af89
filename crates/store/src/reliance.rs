//! The pacts that a provider's consumers rely on now, with their bodies.

use std::collections::HashMap;

use handfast_rules::{ContentId, Party, Publication};

use crate::db::Tx;
use crate::pacts::{COLUMNS, JOINS};
use crate::{Result, Store};

/// Which consumer versions count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reliers<'a> {
    /// The newest with a pact on each consumer's main branch.
    MainBranches,
    /// Those deployed or released in the environment with this name.
    LiveIn(&'a str),
    /// Those of the main branches, and those live in any environment.
    Current,
}

#[derive(Debug)]
pub struct Reliance {
    pub provider: Party,
    /// By consumer, then oldest first.
    pub reliers: Vec<Relier>,
    pub bodies: HashMap<ContentId, String>,
    /// The provider's consumers that have no version among these.
    pub other_consumers: Vec<String>,
}

/// A consumer version's pact, and why it counts.
#[derive(Debug)]
pub struct Relier {
    pub pact: Publication,
    pub is_on_main_branch: bool,
    pub environments: Vec<String>,
}

impl Store {
    /// Fails if the provider or the environment does not exist.
    pub async fn reliance(&self, provider: &str, which: Reliers<'_>) -> Result<Reliance> {
        let mut tx = self.read().await?;
        let provider = tx.party(provider).await?;
        let mut found = match which {
            Reliers::MainBranches => Vec::new(),
            Reliers::LiveIn(name) => tx.live_pacts(&provider, Some(name)).await?,
            Reliers::Current => tx.live_pacts(&provider, None).await?,
        };
        if matches!(which, Reliers::MainBranches | Reliers::Current) {
            found.extend(tx.main_branch_pacts(&provider).await?);
        }
        let reliers = gather(found);

        let contents = Vec::from_iter(reliers.iter().map(|it| it.pact.content));
        let bodies = "SELECT content_id, body FROM content_bodies WHERE content_id IN $1";
        let bodies: Vec<(ContentId, String)> = tx.all(sql!("{bodies}", contents)).await?;
        let consumers = sql!(
            "SELECT ca.name FROM integrations i JOIN pacticipants ca ON ca.id = i.consumer_id
             WHERE i.provider_id = $1",
            provider.id,
        );
        let mut other_consumers: Vec<String> = tx.all(consumers).await?;
        other_consumers.retain(|name| reliers.iter().all(|it| it.pact.consumer.name != *name));
        other_consumers.sort();
        Ok(Reliance {
            provider,
            reliers,
            bodies: bodies.into_iter().collect(),
            other_consumers,
        })
    }
}

/// A pact, and the environment that it was found in. With none, it is that of a main branch.
type Sighting = (Option<String>, Publication);

impl Tx {
    async fn live_pacts(&mut self, provider: &Party, only: Option<&str>) -> Result<Vec<Sighting>> {
        let mut select = sql!(
            "SELECT e.name, {COLUMNS} FROM integrations i
             JOIN deployments x ON x.pacticipant_id = i.consumer_id AND x.ended_at IS NULL
             JOIN environments e ON e.id = x.environment_id
             JOIN publications p
                 ON p.integration_id = i.id AND p.is_current = TRUE AND p.version_id = x.version_id
             {JOINS} WHERE i.provider_id = $1",
            provider.id,
        );
        if let Some(name) = only {
            let environment = self.environment_id(name).await?;
            select.bind("AND e.id = ?", environment);
        }
        self.all(select).await
    }

    /// A head whose build has yet to publish its pact must not make its consumer seem gone.
    async fn main_branch_pacts(&mut self, provider: &Party) -> Result<Vec<Sighting>> {
        let select = sql!(
            "SELECT CAST(NULL AS TEXT), {COLUMNS} FROM integrations i
             JOIN pacticipants a ON a.id = i.consumer_id
             JOIN branches b ON b.pacticipant_id = a.id AND b.name = a.main_branch
             JOIN publications p ON p.id = (
                 SELECT q.id FROM branch_versions x JOIN publications q
                     ON q.integration_id = i.id AND q.is_current = TRUE AND q.version_id = x.version_id
                 WHERE x.branch_id = b.id ORDER BY x.version_id DESC LIMIT 1)
             {JOINS} WHERE i.provider_id = $1",
            provider.id,
        );
        self.all(select).await
    }
}

fn gather(mut found: Vec<Sighting>) -> Vec<Relier> {
    found
        .sort_by_cached_key(|(place, it)| (it.consumer.name.clone(), it.version.id, place.clone()));
    found.dedup();
    let of_one_pact = found.chunk_by(|one, other| one.1.id == other.1.id);
    let reliers = of_one_pact.map(|sightings| Relier {
        pact: sightings[0].1.clone(),
        is_on_main_branch: sightings.iter().any(|(place, _)| place.is_none()),
        environments: sightings
            .iter()
            .filter_map(|(place, _)| place.clone())
            .collect(),
    });
    reliers.collect()
}
