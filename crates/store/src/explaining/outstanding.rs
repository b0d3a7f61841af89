//! The results that are missing or failed between current versions: the heads of main branches,
//! and whatever is deployed or released.

use std::collections::{HashMap, HashSet};

use handfast_rules::explain::{Blocker, Explanation};
use handfast_rules::matrix::Query;
use handfast_rules::{ContentId, PacticipantId, Publication, VersionRef};

use crate::audit::Deed;
use crate::db::{Tx, distinct};
use crate::{Origin, Queued, Result, Store, pacts};

#[derive(Debug, Clone, Copy)]
pub struct OutstandingFilter<'a> {
    /// Only where this application is the consumer or the provider.
    pub pacticipant: Option<&'a str>,
    pub limit: usize,
}

#[derive(Debug)]
pub struct Outstanding {
    /// One for each content and provider version: the missing first, then the failed.
    pub explanations: Vec<Explanation>,
    /// How many there are without the limit.
    pub total: usize,
}

impl Store {
    pub async fn outstanding(&self, filter: OutstandingFilter<'_>) -> Result<Outstanding> {
        let mut tx = self.read().await?;
        let mut blockers = tx.outstanding(filter.pacticipant).await?;
        let total = blockers.len();
        blockers.truncate(filter.limit);
        let evidence = tx.evidence_about(&Vec::from_iter(&blockers)).await?;
        self.remember(tx);
        let explain = |blocker| evidence.explain(blocker, &Query::default());
        Ok(Outstanding {
            explanations: blockers.iter().map(explain).collect(),
            total,
        })
    }

    /// Fires the webhooks that ask for the missing results among those that the filter lists.
    pub async fn trigger_outstanding(
        &self,
        filter: OutstandingFilter<'_>,
        origin: &Origin,
    ) -> Result<Vec<Queued>> {
        let mut tx = self.write().await?;
        let mut blockers = tx.outstanding(filter.pacticipant).await?;
        blockers.truncate(filter.limit);
        blockers.retain(|blocker| blocker.result.is_none());
        let queued = tx.request_verifications(&blockers, origin).await?;
        let did = format!(
            "asked for the missing verifications (deliveries queued: {})",
            queued.len()
        );
        let deed = Deed::about(filter.pacticipant, did);
        tx.commit(deed, queued).await
    }
}

impl Tx {
    async fn outstanding(&mut self, pacticipant: Option<&str>) -> Result<Vec<Blocker>> {
        let current = self.current_versions().await?;
        let pacts = self.current_pacts(&current, pacticipant).await?;
        let verifiers = |pact: &Publication| current.get(&pact.provider.id).into_iter().flatten();
        let pairs = pacts.iter();
        let pairs = pairs.flat_map(|pact| verifiers(pact).map(|it| (pact.content, it.id)));
        let pairs = Vec::from_iter(pairs);
        let declaring = distinct(pairs.iter().map(|pair| pair.1));
        let declarations = self.declarations(&declaring).await?;
        let mut failures = HashMap::new();
        for result in self.results_of_pairs(&pairs, &declarations).await? {
            let pair = (result.content, result.provider_version.id);
            let failure = failures.entry(pair).or_insert(None);
            if !result.success {
                *failure = Some(result);
            }
        }
        let lonely = pacts.iter().filter(|pact| verifiers(pact).next().is_none());
        let lonely = Vec::from_iter(lonely.map(|pact| pact.content));
        let untouched = self.untouched(lonely).await?;

        let mut blockers = Vec::new();
        for pact in &pacts {
            let blocker = |verifiers, result| Blocker {
                pact: pact.clone(),
                verifiers,
                result,
                absent_from: None,
                is_provider_asked_about: false,
            };
            if untouched.contains(&pact.content) {
                blockers.push(blocker(Vec::new(), None));
            }
            for version in verifiers(pact) {
                match failures.remove(&(pact.content, version.id)) {
                    Some(None) => {}
                    result => blockers.push(blocker(vec![version.clone()], result.flatten())),
                }
            }
        }
        blockers.sort_by_key(|blocker| blocker.result.is_some());
        Ok(blockers)
    }

    async fn current_versions(&mut self) -> Result<HashMap<PacticipantId, Vec<VersionRef>>> {
        let select = sql!(
            "SELECT pacticipant_id, id, number FROM versions WHERE id IN (
                 SELECT b.head_id FROM pacticipants a
                 JOIN branches b ON b.pacticipant_id = a.id AND b.name = a.main_branch
                 UNION ALL
                 SELECT d.version_id FROM environments e
                 JOIN deployments d ON d.environment_id = e.id AND d.ended_at IS NULL)
             ORDER BY id DESC"
        );
        let mut found: HashMap<_, Vec<_>> = HashMap::new();
        for (party, version) in self.all::<(PacticipantId, VersionRef)>(select).await? {
            found.entry(party).or_default().push(version);
        }
        Ok(found)
    }

    /// Of the versions that share a content, the newest stands for all.
    async fn current_pacts(
        &mut self,
        current: &HashMap<PacticipantId, Vec<VersionRef>>,
        pacticipant: Option<&str>,
    ) -> Result<Vec<Publication>> {
        let mut select = pacts::select();
        select.bind(
            "WHERE p.version_id IN ? AND p.is_current = TRUE",
            Vec::from_iter(current.values().flatten().map(|version| version.id)),
        );
        if let Some(name) = pacticipant {
            let either = "AND (pi.consumer_id + 0 = ? OR pi.provider_id + 0 = ?)";
            select.bind(either, self.party(name).await?.id);
        }
        select.push("ORDER BY pa.name, ca.name, p.version_id DESC");
        let mut found: Vec<Publication> = self.all(select).await?;
        let mut seen = HashSet::new();
        found.retain(|pact| seen.insert(pact.content));
        Ok(found)
    }

    /// Those of the contents about which their provider has said nothing at all.
    async fn untouched(&mut self, contents: Vec<ContentId>) -> Result<HashSet<ContentId>> {
        let select = sql!(
            "SELECT c.id FROM contents c JOIN integrations i ON i.id = c.integration_id
             WHERE c.id IN $1 AND NOT EXISTS (SELECT 1 FROM verifications WHERE content_id = c.id)
                 AND NOT EXISTS (SELECT 1 FROM provider_contracts WHERE pacticipant_id = i.provider_id)",
            contents,
        );
        Ok(self.all(select).await?.into_iter().collect())
    }
}
