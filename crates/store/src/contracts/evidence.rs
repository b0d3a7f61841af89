//! Finds the comparisons that bear on a question, as results beside those from replays.

use std::collections::{BTreeSet, HashMap};

use handfast_rules::contracts::{Declaration, weightiest};
use handfast_rules::matrix::Facts;
use handfast_rules::{
    ContentId, PacticipantId, Party, Timestamp, Verification, VersionId, VersionRef,
};

use crate::Result;
use crate::db::{Tx, distinct};

/// Whose word counts where the provider's main branch has said nothing.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Fallback {
    AnyVersion,
    /// What may never be merged must not turn a required check green.
    NoFeatureBranch,
}

impl Tx {
    /// Adds what provider contracts say to the facts of a matrix query.
    pub(crate) async fn add_comparisons(&mut self, facts: &mut Facts) -> Result<()> {
        let providers = facts.publications.iter().map(|pact| pact.provider.id);
        let providers =
            BTreeSet::from_iter(providers.chain(facts.scope.subjects().iter().copied()));
        let select = sql!(
            "SELECT id FROM pacticipants a WHERE id IN $1
                 AND EXISTS (SELECT 1 FROM provider_contracts WHERE pacticipant_id = a.id)",
            Vec::from_iter(providers),
        );
        let providers: Vec<PacticipantId> = self.all(select).await?;
        if providers.is_empty() {
            return Ok(());
        }
        let live =
            "SELECT version_id FROM deployments WHERE pacticipant_id IN $1 AND ended_at IS NULL";
        let mut current =
            BTreeSet::from_iter(self.all::<VersionId>(sql!("{live}", providers)).await?);
        current.extend(
            self.leading_versions(&providers, Fallback::AnyVersion)
                .await?
                .into_values(),
        );

        let mut versions = current.clone();
        versions.extend(facts.scope.versions());
        versions.extend(
            facts
                .verifications
                .iter()
                .map(|result| result.provider_version.id),
        );
        let declarations = self.declarations(&Vec::from_iter(versions)).await?;
        let results = self
            .compare(&facts.wanted_comparisons(&declarations, &current))
            .await?;
        facts.verifications.extend(results);
        facts.declarations = declarations;
        Ok(())
    }

    /// Sets beside each content's replayed result the comparison with its provider's leading
    /// version, and keeps whichever of the two speaks for the provider.
    pub(crate) async fn weigh_comparisons(
        &mut self,
        standings: Vec<(ContentId, PacticipantId, &mut Option<Verification>)>,
        fallback: Fallback,
    ) -> Result<()> {
        let providers = distinct(standings.iter().map(|it| it.1));
        let leading = self.leading_versions(&providers, fallback).await?;
        let declarations = self
            .declarations(&Vec::from_iter(leading.into_values()))
            .await?;
        let declared: HashMap<_, _> = declarations.iter().map(|it| (it.provider.id, it)).collect();
        let pairs = standings
            .iter()
            .filter_map(|(content, provider, _)| Some((*content, *declared.get(provider)?)));
        let compared = self.compare(&Vec::from_iter(pairs)).await?;
        let mut compared: HashMap<_, _> = compared.into_iter().map(|it| (it.content, it)).collect();
        for (content, _, result) in standings {
            *result = weightiest(result.take(), compared.remove(&content));
        }
        Ok(())
    }

    /// Each provider's newest version that has a contract and is on its main branch, or else the
    /// newest that the fallback allows.
    pub(super) async fn leading_versions(
        &mut self,
        providers: &[PacticipantId],
        fallback: Fallback,
    ) -> Result<HashMap<PacticipantId, VersionId>> {
        let newest = |condition: &str| {
            format!(
                "(SELECT version_id FROM provider_contracts x WHERE pacticipant_id = a.id {condition}
                  ORDER BY version_id DESC LIMIT 1)"
            )
        };
        let on_a_branch = "EXISTS (SELECT 1 FROM branch_versions WHERE version_id = x.version_id";
        let on_main = newest(&format!(
            "AND b.id IS NOT NULL AND {on_a_branch} AND branch_id = b.id)"
        ));
        let otherwise = match fallback {
            Fallback::AnyVersion => newest(""),
            Fallback::NoFeatureBranch => {
                newest(&format!("AND (b.id IS NULL OR NOT {on_a_branch}))"))
            }
        };
        let select = sql!(
            "SELECT a.id, COALESCE({on_main}, {otherwise}) FROM pacticipants a
             LEFT JOIN branches b ON b.pacticipant_id = a.id AND b.name = a.main_branch WHERE a.id IN $1",
            providers,
        );
        let found: Vec<(PacticipantId, Option<VersionId>)> = self.all(select).await?;
        Ok(found
            .into_iter()
            .filter_map(|(id, version)| Some((id, version?)))
            .collect())
    }

    /// One for each of the versions that has a contract.
    pub(crate) async fn declarations(
        &mut self,
        versions: &[VersionId],
    ) -> Result<Vec<Declaration>> {
        let mut found: Vec<Declaration> = Vec::new();
        if versions.is_empty() {
            return Ok(found);
        }
        let select = sql!(
            "SELECT a.id, a.name, v.id, v.number, c.schema_id, c.has_failed, c.created_at
             FROM provider_contracts c JOIN versions v ON v.id = c.version_id
             JOIN pacticipants a ON a.id = v.pacticipant_id
             WHERE c.version_id IN $1 ORDER BY c.version_id, c.kind",
            versions,
        );
        let rows: Vec<((Party, VersionRef), i64, bool, Timestamp)> = self.all(select).await?;
        for ((provider, version), schema, has_failed, created_at) in rows {
            match found.last_mut().filter(|last| last.version == version) {
                Some(last) => {
                    last.schemas.push(schema);
                    last.has_failed |= has_failed;
                    last.created_at = last.created_at.max(created_at);
                }
                None => found.push(Declaration {
                    provider,
                    version,
                    schemas: vec![schema],
                    has_failed,
                    created_at,
                }),
            }
        }
        Ok(found)
    }
}
