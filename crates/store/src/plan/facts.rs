//! Loads what is live around some candidates, and the pacts and results between them all.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use handfast_rules::plan::{Application, Facts, Presence};
use handfast_rules::{ContentId, EnvironmentId, PacticipantId, VersionId};

use super::Network;
use super::candidates::Candidates;
use crate::Result;
use crate::db::Tx;

/// The most distinct pairs of a pact and a provider contract that one plan may need compared.
const MOST_COMPARISONS: usize = 10_000;

/// The contents that each provider may be asked to satisfy.
type Demands = HashMap<PacticipantId, BTreeSet<ContentId>>;

record!(Presence {
    build,
    kind,
    instance,
    is_here
});

impl Tx {
    /// `None` if that would take too many comparisons.
    pub(super) async fn plan_facts(
        &mut self,
        network: &Network,
        candidates: BTreeMap<PacticipantId, Candidates>,
        environment: EnvironmentId,
    ) -> Result<Option<Facts>> {
        let movable = Vec::from_iter(candidates.keys().copied());
        let mut around = BTreeSet::from_iter(movable.iter().flat_map(|id| network.around(*id)));
        around.extend(&movable);

        let mut facts = Facts::default();
        facts.applications = self.applications(around, environment).await?;
        for (id, candidates) in candidates {
            facts.applications.entry(id).and_modify(|application| {
                application.candidates = Some(candidates.builds);
                application.has_older = candidates.has_older;
            });
        }
        let demands = self.add_pacts(&mut facts, network, &movable).await?;
        self.add_replays(&mut facts, &demands).await?;
        let is_complete = self.add_contracts(&mut facts, &demands).await?;
        Ok(is_complete.then_some(facts))
    }

    /// What each of the applications has in the environment.
    pub(crate) async fn applications(
        &mut self,
        ids: BTreeSet<PacticipantId>,
        environment: EnvironmentId,
    ) -> Result<BTreeMap<PacticipantId, Application>> {
        let select = sql!(
            "SELECT a.id, a.name, v.id, v.number, d.kind, NULLIF(d.instance, ''), d.environment_id = $2
             FROM pacticipants a
             JOIN deployments d ON d.pacticipant_id = a.id AND d.ended_at IS NULL
             JOIN versions v ON v.id = d.version_id WHERE a.id IN $1 ORDER BY v.id DESC",
            Vec::from_iter(ids.iter().copied()),
            environment,
        );
        let mut live = BTreeMap::from_iter(ids.into_iter().map(|id| (id, Vec::new())));
        for presence in self.all::<Presence>(select).await? {
            let presences = live.entry(presence.build.party.id).or_default();
            presences.push(presence);
        }
        let applications = live.into_iter().map(|(id, it)| (id, Application::new(it)));
        Ok(applications.collect())
    }

    async fn add_pacts(
        &mut self,
        facts: &mut Facts,
        network: &Network,
        movable: &[PacticipantId],
    ) -> Result<Demands> {
        let builds = facts.applications.values().flat_map(Application::builds);
        let builds: HashMap<_, _> = builds.map(|it| (it.version.id, it.clone())).collect();
        // Adding 0 keeps the list from being probed, one by one, for every row.
        let select = sql!(
            "SELECT p.version_id, i.provider_id, p.content_id FROM publications p
             JOIN integrations i ON i.id = p.integration_id
             WHERE p.version_id IN $1 AND p.is_current = TRUE
                 AND (i.consumer_id + 0 IN $2 OR i.provider_id + 0 IN $2)",
            Vec::from_iter(builds.keys().copied()),
            movable,
        );
        let pacts: Vec<(VersionId, PacticipantId, ContentId)> = self.all(select).await?;
        let mut demands = Demands::new();
        for (version, provider, content) in pacts {
            facts.add_pact(&builds[&version], &network.providers[&provider], content);
            demands.entry(provider).or_default().insert(content);
        }
        Ok(demands)
    }

    async fn add_replays(&mut self, facts: &mut Facts, demands: &Demands) -> Result<()> {
        let providers = demands.keys().filter_map(|id| facts.applications.get(id));
        let versions = providers.flat_map(Application::builds);
        let select = sql!(
            "SELECT content_id, version_id, success FROM verifications
             WHERE version_id IN $1 AND is_current = TRUE AND content_id + 0 IN $2",
            Vec::from_iter(versions.map(|it| it.version.id)),
            Vec::from_iter(demands.values().flatten().copied()),
        );
        let results: Vec<(ContentId, VersionId, bool)> = self.all(select).await?;
        for (content, version, success) in results {
            facts.add_result(content, version, success);
        }
        Ok(())
    }

    /// Returns whether there were few enough comparisons to make.
    async fn add_contracts(&mut self, facts: &mut Facts, demands: &Demands) -> Result<bool> {
        let builds = facts.applications.values().flat_map(Application::builds);
        let versions = Vec::from_iter(builds.map(|it| it.version.id));
        let declarations = self.declarations(&versions).await?;
        let untrue = declarations.iter().filter(|it| it.has_failed);
        facts.untrue = untrue.map(|it| it.version.id).collect();

        let mut pairs = Vec::new();
        for declaration in &declarations {
            let contents = demands.get(&declaration.provider.id).into_iter().flatten();
            pairs.extend(contents.map(|content| (*content, declaration)));
        }
        let distinct = pairs.iter().map(|(content, it)| (content, &it.schemas));
        if HashSet::<_>::from_iter(distinct).len() > MOST_COMPARISONS {
            return Ok(false);
        }
        for result in self.compare(&pairs).await? {
            facts.add_result(result.content, result.provider_version.id, result.success);
        }
        Ok(true)
    }
}
