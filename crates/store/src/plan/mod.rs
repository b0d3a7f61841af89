//! Finds a release plan in one snapshot of the database.
//!
//! Most plans move few applications, so it reads in passes, and stops at the first that settles the
//! question: the subject's likeliest versions, all of its recent ones, then also those of the
//! applications in its way, then those of every application that is connected to it.

mod candidates;
mod facts;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use handfast_rules::plan::{Attempt, Blocked, EFFORT, Goal, Others, Plan, plan};
use handfast_rules::{EnvironmentId, PacticipantId, Party};

use self::candidates::Candidates;
use crate::blocking::blocking;
use crate::db::Tx;
use crate::{Error, Result, Store};

/// How many candidates are tried before the rest are loaded.
const LIKELIEST: usize = 3;

impl Store {
    /// How an application can reach its goal in the environment with this name.
    pub async fn plan(&self, pacticipant: &str, goal: Goal<'_>, environment: &str) -> Result<Plan> {
        let mut tx = self.read().await?;
        let plan = tx.plan(pacticipant, goal, environment).await?;
        self.remember(tx);
        Ok(plan)
    }
}

impl Tx {
    async fn plan(&mut self, name: &str, goal: Goal<'_>, environment: &str) -> Result<Plan> {
        let party = self.find_party(name).await?;
        let place = self.environment_named(environment).await?;
        let (Some(party), Some(place)) = (&party, &place) else {
            return Err(Error::UnknownNames {
                pacticipants: Vec::from_iter(party.is_none().then(|| name.to_owned())),
                environments: Vec::from_iter(place.is_none().then(|| environment.to_owned())),
            });
        };
        let (subject, own) = (party.id, self.own_candidates(party, goal, place.id).await?);
        let others = match goal {
            Goal::Version(_) => Others::MayMove,
            Goal::Newest | Goal::Rollback => Others::Stay,
        };
        let network = self.network().await?;

        if others == Others::Stay
            && let Some(plan) = self.quick_plan(&network, subject, &own, place.id).await?
        {
            return Ok(plan);
        }

        let mut movable = BTreeSet::new();
        let mut unsettled = Plan::Blocked(Blocked {
            gave_up: true,
            ..Blocked::default()
        });
        for pass in 0..3 {
            let mut candidates = self.main_candidates(&movable).await?;
            candidates.insert(subject, own.clone());
            let Some(facts) = self.plan_facts(&network, candidates, place.id).await? else {
                break;
            };
            match blocking(move || plan(&facts, subject, others, EFFORT)).await? {
                Attempt::Settled(plan @ Plan::Steps(_)) => return Ok(plan),
                Attempt::Settled(plan) if pass > 0 || others == Others::Stay => return Ok(plan),
                // No deployment can help, but the neighbours' versions tell which results to name.
                Attempt::Settled(plan) => (movable, unsettled) = (network.around(subject), plan),
                Attempt::NeedsMore { needed, otherwise } => {
                    unsettled = otherwise;
                    movable = match pass {
                        0 => needed,
                        _ => network.connected_to(subject),
                    };
                }
            }
        }
        Ok(unsettled)
    }

    /// Where nothing else may move, the first candidate that can go is the answer, whatever follows
    /// it. It is usually one of the first few.
    async fn quick_plan(
        &mut self,
        network: &Network,
        subject: PacticipantId,
        own: &Candidates,
        environment: EnvironmentId,
    ) -> Result<Option<Plan>> {
        if own.builds.len() <= LIKELIEST {
            return Ok(None);
        }
        let few = Candidates {
            builds: own.builds[..LIKELIEST].to_vec(),
            has_older: true,
        };
        let candidates = BTreeMap::from([(subject, few)]);
        let Some(facts) = self.plan_facts(network, candidates, environment).await? else {
            return Ok(None);
        };
        Ok(
            match blocking(move || plan(&facts, subject, Others::Stay, EFFORT)).await? {
                Attempt::Settled(plan @ Plan::Steps(_)) => Some(plan),
                _ => None,
            },
        )
    }

    async fn network(&mut self) -> Result<Network> {
        let select = sql!(
            "SELECT c.id, c.name, p.id, p.name FROM integrations i
             JOIN pacticipants c ON c.id = i.consumer_id
             JOIN pacticipants p ON p.id = i.provider_id"
        );
        let mut network = Network::default();
        for (consumer, provider) in self.all::<(Party, Party)>(select).await? {
            for (one, other) in [(consumer.id, provider.id), (provider.id, consumer.id)] {
                network.neighbours.entry(one).or_default().insert(other);
            }
            network.providers.insert(provider.id, provider);
        }
        Ok(network)
    }
}

/// Which applications have had pacts with which.
#[derive(Debug, Default)]
struct Network {
    providers: HashMap<PacticipantId, Party>,
    neighbours: HashMap<PacticipantId, BTreeSet<PacticipantId>>,
}

impl Network {
    fn around(&self, id: PacticipantId) -> BTreeSet<PacticipantId> {
        self.neighbours.get(&id).cloned().unwrap_or_default()
    }

    fn connected_to(&self, id: PacticipantId) -> BTreeSet<PacticipantId> {
        let (mut found, mut waiting) = (BTreeSet::new(), vec![id]);
        while let Some(next) = waiting.pop() {
            waiting.extend(self.around(next).into_iter().filter(|it| found.insert(*it)));
        }
        found
    }
}
