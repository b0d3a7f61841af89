//! What a plan rests on: what is live, what could be, and which versions work together.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::{ContentId, DeploymentKind, PacticipantId, Party, VersionId, VersionRef};

/// A version of an application.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Build {
    pub party: Party,
    pub version: VersionRef,
}

/// A live deployment or release.
#[derive(Debug, Clone)]
pub struct Presence {
    pub build: Build,
    pub kind: DeploymentKind,
    pub instance: Option<String>,
    /// Whether it is in the environment that the plan is for.
    pub is_here: bool,
}

/// How a new version of an application enters the environment.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Rollout {
    /// It replaces the deployment that has no instance.
    Deployment,
    /// It replaces the deployment on each of these instances.
    Instances(Vec<String>),
    /// It joins the releases that are there.
    Release,
}

#[derive(Debug, Clone)]
pub struct Application {
    pub(super) rollout: Rollout,
    /// The live versions that a new one would replace.
    pub(super) replaced: Vec<Build>,
    /// The live versions that would stay beside it.
    pub(super) staying: Vec<Build>,
    /// The versions that it could move to, best first. `None` if they were not loaded.
    pub candidates: Option<Vec<Build>>,
    /// Whether older candidates were left out.
    pub has_older: bool,
}

static ABSENT: Application = Application {
    rollout: Rollout::Deployment,
    replaced: Vec::new(),
    staying: Vec::new(),
    candidates: None,
    has_older: false,
};

impl Application {
    /// From where it is live, in every environment.
    pub fn new(mut presences: Vec<Presence>) -> Self {
        let is_release = |it: &Presence| it.kind == DeploymentKind::Released;
        let is_only_released = !presences.is_empty() && presences.iter().all(is_release);
        presences.retain(|it| it.is_here);

        let deployments = || presences.iter().filter(|it| !is_release(it));
        let instances: Option<BTreeSet<_>> = deployments().map(|it| it.instance.clone()).collect();
        let rollout = match instances {
            Some(names) if !names.is_empty() => Rollout::Instances(Vec::from_iter(names)),
            Some(_) if is_only_released || !presences.is_empty() => Rollout::Release,
            _ => Rollout::Deployment,
        };
        let (replaced, staying): (Vec<_>, Vec<_>) = presences.into_iter().partition(|it| {
            !is_release(it) && (it.instance.is_none() || rollout != Rollout::Deployment)
        });
        let builds = |list: Vec<Presence>| Vec::from_iter(list.into_iter().map(|it| it.build));
        Self {
            rollout,
            replaced: builds(replaced),
            staying: builds(staying),
            ..ABSENT.clone()
        }
    }

    pub fn live(&self) -> impl Iterator<Item = &Build> {
        self.replaced.iter().chain(&self.staying)
    }

    /// The live versions that one deployment or release need not replace.
    pub(crate) fn may_stay(&self) -> impl Iterator<Item = &Build> {
        let has_several = matches!(&self.rollout, Rollout::Instances(names) if names.len() > 1);
        let instances = self.replaced.iter().filter(move |_| has_several);
        self.staying.iter().chain(instances)
    }

    /// The live versions and the candidates.
    pub fn builds(&self) -> impl Iterator<Item = &Build> {
        self.live().chain(self.candidates.iter().flatten())
    }
}

/// Must hold the live versions of every neighbour of an application that has candidates, and the
/// pacts and results between all of those.
#[derive(Debug, Default)]
pub struct Facts {
    pub applications: BTreeMap<PacticipantId, Application>,
    /// The versions that failed their own check against their provider contracts.
    pub untrue: HashSet<VersionId>,
    pacts: HashMap<VersionId, BTreeMap<PacticipantId, ContentId>>,
    results: HashMap<(ContentId, VersionId), bool>,
    neighbours: HashMap<PacticipantId, BTreeMap<PacticipantId, Party>>,
}

impl Facts {
    pub fn add_pact(&mut self, consumer: &Build, provider: &Party, content: ContentId) {
        let pacts = self.pacts.entry(consumer.version.id).or_default();
        pacts.insert(provider.id, content);
        for (one, other) in [(&consumer.party, provider), (provider, &consumer.party)] {
            if one.id != other.id {
                let neighbours = self.neighbours.entry(one.id).or_default();
                neighbours.entry(other.id).or_insert_with(|| other.clone());
            }
        }
    }

    /// Where a version has both a replay and a comparison, both must pass.
    pub fn add_result(&mut self, content: ContentId, provider: VersionId, success: bool) {
        *self.results.entry((content, provider)).or_insert(true) &= success;
    }

    pub(super) fn application(&self, id: PacticipantId) -> &Application {
        self.applications.get(&id).unwrap_or(&ABSENT)
    }

    /// The other applications that it has a pact with, on either side.
    pub(super) fn neighbours(&self, id: PacticipantId) -> impl Iterator<Item = &Party> {
        let neighbours = self.neighbours.get(&id);
        neighbours.into_iter().flat_map(BTreeMap::values)
    }

    fn pact(&self, consumer: &Build, provider: PacticipantId) -> Option<ContentId> {
        self.pacts
            .get(&consumer.version.id)?
            .get(&provider)
            .copied()
    }

    /// Whether the consumer needs the provider, and no version of that is live.
    pub(super) fn lacks(&self, consumer: &Build, provider: PacticipantId) -> bool {
        self.pact(consumer, provider).is_some()
            && self.application(provider).live().next().is_none()
    }

    /// Whether the provider gives the consumer all that it needs, or `None` if nobody has checked.
    pub(super) fn serves(&self, provider: &Build, consumer: &Build) -> Option<bool> {
        match self.pact(consumer, provider.party.id) {
            Some(content) => self.results.get(&(content, provider.version.id)).copied(),
            None => Some(true),
        }
    }

    pub(super) fn work_together(&self, one: &Build, other: &Build) -> bool {
        self.serves(one, other) == Some(true) && self.serves(other, one) == Some(true)
    }
}
