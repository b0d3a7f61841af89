//! Finds how the recent main-branch versions of either side would fare in a blocker's place.

use std::collections::{BTreeSet, HashMap};

use handfast_rules::contracts::Declaration;
use handfast_rules::explain::{Blocker, Evidence, MainBranch};
use handfast_rules::{ContentId, IntegrationId, PacticipantId, VersionId, VersionRef};

use crate::Result;
use crate::db::{Tx, distinct};

/// How far back along a main branch to look.
const RECENT: usize = 20;

impl Tx {
    pub(super) async fn main_branches(
        &mut self,
        blockers: &[&Blocker],
    ) -> Result<HashMap<PacticipantId, MainBranch>> {
        let parties = blockers.iter();
        let parties = parties.flat_map(|it| [it.pact.consumer.id, it.pact.provider.id]);
        let select = sql!(
            "WITH main AS MATERIALIZED (
                 SELECT b.pacticipant_id, b.id, b.name, COALESCE((SELECT version_id FROM branch_versions
                     WHERE branch_id = b.id ORDER BY version_id DESC LIMIT 1 OFFSET $2), 0) AS lowest
                 FROM pacticipants a
                 JOIN branches b ON b.pacticipant_id = a.id AND b.name = a.main_branch WHERE a.id IN $1)
             SELECT m.pacticipant_id, m.name, v.id, v.number FROM main m
             JOIN branch_versions bv ON bv.branch_id = m.id AND bv.version_id > m.lowest
             JOIN versions v ON v.id = bv.version_id ORDER BY v.id DESC",
            distinct(parties),
            RECENT,
        );
        let rows: Vec<(PacticipantId, String, VersionRef)> = self.all(select).await?;
        let mut found = HashMap::new();
        for (party, name, version) in rows {
            let recent = Vec::new();
            let main = found.entry(party).or_insert(MainBranch { name, recent });
            main.recent.push(version);
        }
        Ok(found)
    }

    /// Only the `declarations` given are compared with, as a comparison is dear.
    pub(super) async fn add_alternatives(
        &mut self,
        blockers: &[&Blocker],
        declarations: &[Declaration],
        evidence: &mut Evidence,
    ) -> Result<()> {
        let recent = |party: PacticipantId| {
            let main = evidence.main_branches.get(&party);
            let versions = main.into_iter().flat_map(|main| &main.recent);
            Vec::from_iter(versions.map(|version| version.id))
        };
        let of_providers = || blockers.iter().filter(|it| it.is_provider_asked_about);
        let consumers = distinct(of_providers().flat_map(|it| recent(it.pact.consumer.id)));
        if !consumers.is_empty() {
            let select = sql!(
                "SELECT integration_id, version_id, content_id FROM publications
                 WHERE version_id IN $1 AND integration_id + 0 IN $2 AND is_current = TRUE",
                consumers,
                distinct(of_providers().map(|it| it.pact.integration)),
            );
            let pacts: Vec<((IntegrationId, VersionId), ContentId)> = self.all(select).await?;
            evidence.main_pacts.extend(pacts);
        }

        let mut pairs = BTreeSet::new();
        for Blocker { pact, .. } in blockers {
            let providers = recent(pact.provider.id).into_iter();
            pairs.extend(providers.map(|version| (pact.content, version)));
        }
        for blocker in of_providers() {
            for consumer in recent(blocker.pact.consumer.id) {
                let key = (blocker.pact.integration, consumer);
                if let Some(content) = evidence.main_pacts.get(&key) {
                    pairs.extend(blocker.verifiers.iter().map(|it| (*content, it.id)));
                }
            }
        }
        let pairs = Vec::from_iter(pairs);
        for result in self.results_of_pairs(&pairs, declarations).await? {
            let pair = (result.content, result.provider_version.id);
            *evidence.passed.entry(pair).or_insert(true) &= result.success;
        }
        Ok(())
    }

    /// The current replays of the pairs, and their comparisons with any of the `declarations`.
    pub(super) async fn results_of_pairs(
        &mut self,
        pairs: &[(ContentId, VersionId)],
        declarations: &[Declaration],
    ) -> Result<Vec<handfast_rules::Verification>> {
        use crate::verifications::{COLUMNS, JOINS};
        let select = sql!(
            "SELECT {COLUMNS} FROM PAIRS($1) k JOIN verifications r
                 ON r.version_id = k.b AND r.content_id = k.a AND r.is_current = TRUE {JOINS}",
            pairs,
        );
        let mut results = self.all(select).await?;
        let declared: HashMap<_, _> = declarations.iter().map(|it| (it.version.id, it)).collect();
        let comparable = pairs.iter();
        let comparable =
            comparable.filter_map(|(content, it)| Some((*content, *declared.get(it)?)));
        results.extend(self.compare(&Vec::from_iter(comparable)).await?);
        Ok(results)
    }
}
