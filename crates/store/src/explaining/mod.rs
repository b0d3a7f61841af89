//! Loads what is needed to explain blocking rows, in a fixed number of statements that each read a
//! bounded number of rows.

mod alternatives;
mod failures;
mod outstanding;

use std::collections::{HashMap, HashSet};

use handfast_rules::explain::{Blocker, Evidence};
use handfast_rules::{Timestamp, VersionId};

pub use outstanding::{Outstanding, OutstandingFilter};

use crate::Result;
use crate::db::{Tx, distinct, wall_clock};

impl Tx {
    pub(crate) async fn evidence_about(&mut self, blockers: &[&Blocker]) -> Result<Evidence> {
        let mut evidence = Evidence {
            now: wall_clock(),
            live: HashMap::new(),
            main_branches: self.main_branches(blockers).await?,
            main_pacts: HashMap::new(),
            passed: HashMap::new(),
            outcomes: HashMap::new(),
            declared: HashSet::new(),
            silent: HashSet::new(),
            hooked: HashSet::new(),
            firings: HashMap::new(),
        };
        let verifiers = blockers.iter().flat_map(|it| &it.verifiers);
        let verifiers = distinct(verifiers.map(|version| version.id));
        let heads = evidence.main_branches.values();
        let heads = heads.filter_map(|main| Some(main.recent.first()?.id));
        let declaring = distinct(heads.chain(verifiers.iter().copied()));
        let declarations = self.declarations(&declaring).await?;
        evidence.declared = declarations.iter().map(|it| it.version.id).collect();

        self.add_alternatives(blockers, &declarations, &mut evidence)
            .await?;
        self.add_whereabouts(blockers, &mut evidence).await?;
        evidence.outcomes = self.failures(blockers, &declarations).await?;

        let unverified = blockers.iter().filter(|it| it.result.is_none());
        let unverified = unverified.filter(|it| it.absent_from.is_none());
        let pacts = Vec::from_iter(unverified.map(|it| &it.pact));
        if !pacts.is_empty() {
            let silent = sql!(
                "SELECT id FROM versions v WHERE id IN $1
                     AND NOT EXISTS (SELECT 1 FROM verifications WHERE version_id = v.id)",
                verifiers,
            );
            evidence.silent.extend(self.all::<VersionId>(silent).await?);
            let hooks = self.verifying_webhooks(&pacts).await?;
            evidence.firings = self.firings(&pacts, &hooks).await?;
            evidence.hooked = hooks.into_keys().collect();
        }
        Ok(evidence)
    }

    async fn add_whereabouts(
        &mut self,
        blockers: &[&Blocker],
        evidence: &mut Evidence,
    ) -> Result<()> {
        let sides = blockers.iter();
        let sides = sides.flat_map(|it| it.verifiers.iter().chain([&it.pact.version]));
        let recent = evidence.main_branches.values().flat_map(|it| &it.recent);
        let select = sql!(
            "SELECT d.version_id, e.name, d.created_at FROM deployments d
             JOIN environments e ON e.id = d.environment_id
             WHERE d.version_id IN $1 AND d.ended_at IS NULL ORDER BY e.production DESC, d.id",
            distinct(sides.chain(recent).map(|version| version.id)),
        );
        for (version, place) in self.all::<(VersionId, (String, Timestamp))>(select).await? {
            evidence.live.entry(version).or_default().push(place);
        }
        Ok(())
    }
}
