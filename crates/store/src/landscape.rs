//! What is in each environment now, and what can-i-deploy says of each version that is there.

use std::collections::{BTreeMap, HashMap};

use handfast_rules::matrix::{Answer, Facts, Query, Resolved, Scope, Selector, answer};
use handfast_rules::{
    ContentId, Criteria, EnvironmentId, PacticipantId, Party, Publication, Verification, VersionId,
    VersionRef,
};

use crate::db::Tx;
use crate::{Deployment, Environment, Result, Store, deployments};

/// A version in an environment.
#[derive(Debug)]
pub struct Resident {
    pub deployment: Deployment,
    /// Whether it could be deployed to where it is.
    pub answer: Answer,
}

impl Store {
    /// The environments, and everything that is deployed or released to any of them.
    pub async fn landscape(&self) -> Result<(Vec<Environment>, Vec<Resident>)> {
        let mut tx = self.read().await?;
        let found = (tx.environments().await?, tx.residents(None).await?);
        self.remember(tx);
        Ok(found)
    }
}

impl Tx {
    /// Those of one application, or of all. The facts for all of their questions are loaded at once.
    pub(crate) async fn residents(&mut self, only: Option<PacticipantId>) -> Result<Vec<Resident>> {
        let mut select = sql!(
            "SELECT c.id AS consumer_id, c.name AS consumer, p.id, p.name FROM integrations i
             JOIN pacticipants c ON c.id = i.consumer_id JOIN pacticipants p ON p.id = i.provider_id"
        );
        select.bind_some("WHERE i.consumer_id = ? OR i.provider_id = ?", only);
        let pairs: Vec<(Party, Party)> = self.all(select).await?;
        let sides = pairs
            .iter()
            .flat_map(|(consumer, provider)| [consumer, provider]);
        let mut parties = BTreeMap::from_iter(sides.map(|it| (it.id, (it, Vec::new()))));

        let mut select = deployments::select();
        match only {
            Some(id) => select.bind(
                "WHERE d.pacticipant_id IN ?",
                Vec::from_iter(parties.keys().copied().chain([id])),
            ),
            None => select.push("WHERE d.environment_id IN (SELECT id FROM environments)"),
        };
        select.push("AND d.ended_at IS NULL ORDER BY d.created_at DESC");
        let live: Vec<Deployment> = self.all(select).await?;
        for it in &live {
            let entry = parties.entry(it.pacticipant.id);
            let (_, versions) = entry.or_insert((&it.pacticipant, Vec::new()));
            versions.push(it.version.clone());
        }

        let anywhere = Criteria::environment("");
        let query = Query {
            target: anywhere.clone(),
            ..Query::default()
        };
        let everyone = parties
            .into_values()
            .map(|(party, versions)| resolved(party, &anywhere, versions));
        let scope = Scope::new(&query, everyone.collect(), Vec::new());
        let mut facts = self.facts(&query, scope).await?;
        self.add_comparisons(&mut facts).await?;

        let known = Known::new(&pairs, &live, &facts);
        let wanted = live
            .iter()
            .filter(|it| only.is_none_or(|id| id == it.pacticipant.id));
        wanted.map(|it| known.judge(it)).collect()
    }
}

fn resolved(party: &Party, criteria: &Criteria, mut versions: Vec<VersionRef>) -> Resolved {
    // One version can be in an environment several times over.
    versions.sort_unstable_by_key(|it| std::cmp::Reverse(it.id));
    versions.dedup();
    Resolved {
        selector: Selector {
            pacticipant: party.name.clone(),
            criteria: criteria.clone(),
        },
        pacticipant: Some(party.id),
        versions,
    }
}

/// The facts about every live version, arranged so that one version's are quick to pick out.
struct Known<'a> {
    facts: &'a Facts,
    consumers: HashMap<PacticipantId, Vec<&'a Party>>,
    live: HashMap<(EnvironmentId, PacticipantId), Vec<VersionRef>>,
    pacts: HashMap<VersionId, Vec<&'a Publication>>,
    results: HashMap<ContentId, Vec<&'a Verification>>,
}

fn grouped<K: Eq + std::hash::Hash, V>(pairs: impl Iterator<Item = (K, V)>) -> HashMap<K, Vec<V>> {
    let mut groups: HashMap<K, Vec<V>> = HashMap::new();
    for (key, value) in pairs {
        groups.entry(key).or_default().push(value);
    }
    groups
}

impl<'a> Known<'a> {
    fn new(pairs: &'a [(Party, Party)], live: &[Deployment], facts: &'a Facts) -> Self {
        let place = |it: &Deployment| (it.environment.id, it.pacticipant.id);
        Self {
            facts,
            consumers: grouped(
                pairs
                    .iter()
                    .map(|(consumer, provider)| (provider.id, consumer)),
            ),
            live: grouped(live.iter().map(|it| (place(it), it.version.clone()))),
            pacts: grouped(facts.publications.iter().map(|it| (it.version.id, it))),
            results: grouped(facts.verifications.iter().map(|it| (it.content, it))),
        }
    }

    fn pacts_of(&self, version: &VersionRef) -> impl Iterator<Item = &'a Publication> {
        self.pacts.get(&version.id).into_iter().flatten().copied()
    }

    fn judge(&self, deployment: &Deployment) -> Result<Resident> {
        let (party, version) = (&deployment.pacticipant, &deployment.version);
        let subject = resolved(
            party,
            &Criteria::number(&version.number),
            vec![version.clone()],
        );
        let target = Criteria::environment(&deployment.environment.fields.name);
        let query = Query::can_i_deploy(subject.selector.clone(), target);

        let providers = self.pacts_of(version).map(|pact| &pact.provider);
        let consumers = self.consumers.get(&party.id).into_iter().flatten().copied();
        let mut others = BTreeMap::from_iter(providers.chain(consumers).map(|it| (it.id, it)));
        others.remove(&party.id);
        let others = Vec::from_iter(others.into_values().map(|other| {
            let versions = self.live.get(&(deployment.environment.id, other.id));
            resolved(other, &query.target, versions.cloned().unwrap_or_default())
        }));

        let theirs = others.iter().flat_map(|other| &other.versions);
        let theirs = theirs
            .flat_map(|it| self.pacts_of(it))
            .filter(|it| it.provider.id == party.id);
        let publications = Vec::from_iter(self.pacts_of(version).chain(theirs).cloned());
        let results = publications
            .iter()
            .filter_map(|it| self.results.get_key_value(&it.content));
        let results = BTreeMap::from_iter(results).into_values().flatten();
        let declarations = self
            .facts
            .declarations
            .iter()
            .filter(|it| it.version == *version);

        let mut scope = Scope::new(&query, vec![subject], Vec::new());
        scope.infer(others);
        let facts = Facts {
            scope,
            verifications: results.map(|&it| it.clone()).collect(),
            publications,
            required: Vec::new(),
            declarations: declarations.cloned().collect(),
        };
        Ok(Resident {
            deployment: deployment.clone(),
            answer: answer(&query, &facts)?,
        })
    }
}
