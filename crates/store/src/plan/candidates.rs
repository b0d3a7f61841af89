//! Loads the recent versions that a plan may use.

use std::collections::{BTreeMap, BTreeSet};

use handfast_rules::plan::{Build, Goal, RECENT_VERSIONS, Stay, rollback_candidates};
use handfast_rules::{EnvironmentId, PacticipantId, Party, VersionRef};

use crate::Result;
use crate::db::Tx;

/// One application's, best first.
#[derive(Debug, Clone, Default)]
pub(super) struct Candidates {
    pub(super) builds: Vec<Build>,
    pub(super) has_older: bool,
}

record!(Build { party, version });
record!(Stay {
    version,
    began_at,
    ended_at
});

impl Tx {
    /// The versions that would meet the goal.
    pub(super) async fn own_candidates(
        &mut self,
        party: &Party,
        goal: Goal<'_>,
        environment: EnvironmentId,
    ) -> Result<Candidates> {
        let (versions, has_older) = match goal {
            Goal::Version(number) => {
                let (_, version) = self.numbered_version(&party.name, number).await?;
                (vec![version], false)
            }
            Goal::Newest => {
                let mut found = self.main_candidates(&BTreeSet::from([party.id])).await?;
                return Ok(found.remove(&party.id).unwrap_or_default());
            }
            Goal::Rollback => self.earlier_versions(party.id, environment).await?,
        };
        let builds = versions.into_iter().map(|version| Build {
            party: party.clone(),
            version,
        });
        let builds = builds.collect();
        Ok(Candidates { builds, has_older })
    }

    /// The newest versions on each application's main branch.
    pub(super) async fn main_candidates(
        &mut self,
        applications: &BTreeSet<PacticipantId>,
    ) -> Result<BTreeMap<PacticipantId, Candidates>> {
        let select = sql!(
            "WITH bounds AS MATERIALIZED (
                 SELECT a.id, a.name, b.id AS branch_id, COALESCE((
                     SELECT version_id FROM branch_versions WHERE branch_id = b.id
                     ORDER BY version_id DESC LIMIT 1 OFFSET $2), 0) AS lowest
                 FROM pacticipants a
                 JOIN branches b ON b.pacticipant_id = a.id AND b.name = a.main_branch
                 WHERE a.id IN $1)
             SELECT o.id, o.name, v.id, v.number FROM bounds o
             JOIN branch_versions bv ON bv.branch_id = o.branch_id AND bv.version_id >= o.lowest
             JOIN versions v ON v.id = bv.version_id ORDER BY v.id DESC",
            Vec::from_iter(applications.iter().copied()),
            RECENT_VERSIONS,
        );
        let empty = applications.iter().map(|id| (*id, Candidates::default()));
        let mut found = BTreeMap::from_iter(empty);
        for build in self.all::<Build>(select).await? {
            let candidates = found.entry(build.party.id).or_default();
            if candidates.builds.len() < RECENT_VERSIONS {
                candidates.builds.push(build);
            } else {
                candidates.has_older = true;
            }
        }
        Ok(found)
    }

    /// With whether there were more deployments than it looked at.
    async fn earlier_versions(
        &mut self,
        application: PacticipantId,
        environment: EnvironmentId,
    ) -> Result<(Vec<VersionRef>, bool)> {
        let select = "SELECT v.id, v.number, d.created_at, d.ended_at
             FROM deployments d JOIN versions v ON v.id = d.version_id
             WHERE d.pacticipant_id = $1 AND d.kind = 'deployed'";
        let ended = sql!(
            "{select} AND d.environment_id = $2 AND d.ended_at IS NOT NULL
             ORDER BY d.ended_at DESC LIMIT $3 + 1",
            application,
            environment,
            RECENT_VERSIONS,
        );
        let mut stays: Vec<Stay> = self.all(ended).await?;
        let has_older = stays.len() > RECENT_VERSIONS;
        stays.truncate(RECENT_VERSIONS);
        let live = sql!(
            "{select} AND d.environment_id + 0 = $2 AND d.ended_at IS NULL",
            application,
            environment
        );
        stays.extend(self.all(live).await?);
        Ok((rollback_candidates(stays), has_older))
    }
}
