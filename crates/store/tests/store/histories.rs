//! Random histories of writes, deletes and clean-ups. After each step, what the store keeps as
//! current must be what a naive recomputation finds.

mod browsing;
mod naive;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use handfast_rules::keep::{KeepBranches, KeepVersions, Named, Retention};
use handfast_rules::{DeploymentKind, ResultNumber};
use handfast_store::{
    Deployment, Error, Integration, NewResult, Origin, PactAddress, PactList, Report, Result,
    VersionChanges,
};

use self::naive::Snapshot;
use crate::team::{Team, name};

const SEEDS: u64 = 4;
const STEPS: usize = 250;

// Few of each, so that the steps run into one another. The first and the last pair are a cycle.
const PAIRS: [(&str, &str); 4] = [
    ("web", "orders"),
    ("web", "orders"),
    ("stock", "orders"),
    ("orders", "web"),
];
const NUMBERS: [&str; 4] = ["1", "2", "3", "4"];
const LINES: [&str; 3] = ["main", "next", "qa"];
const CONTENTS: [&str; 2] = ["a", "b"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Publish,
    Verify,
    Join,
    Tag,
    Retag,
    Deploy,
    Undeploy,
    Leave,
    Untag,
    DeleteResult,
    DeletePact,
    DeleteVersion,
    DeleteBranch,
    DeleteOtherBranches,
    DeleteIntegration,
    DeleteApplication,
    Clean,
}

const WEIGHTS: [(Kind, usize); 17] = [
    (Kind::Publish, 24),
    (Kind::Verify, 40),
    (Kind::Join, 12),
    (Kind::Tag, 10),
    (Kind::Retag, 4),
    (Kind::Deploy, 8),
    (Kind::Undeploy, 4),
    (Kind::Leave, 8),
    (Kind::Untag, 8),
    (Kind::DeleteResult, 8),
    (Kind::DeletePact, 3),
    (Kind::DeleteVersion, 5),
    (Kind::DeleteBranch, 3),
    (Kind::DeleteOtherBranches, 2),
    (Kind::DeleteIntegration, 1),
    (Kind::DeleteApplication, 1),
    (Kind::Clean, 4),
];

/// A kind of step, and more choices than any one kind needs.
#[derive(Debug)]
struct Step {
    kind: Kind,
    pair: Integration<'static>,
    application: &'static str,
    number: &'static str,
    other_number: &'static str,
    line: &'static str,
}

fn pick<T: Copy>(rng: &mut Rng, all: &[T]) -> T {
    all[rng.usize(..all.len())]
}

impl Step {
    fn random(rng: &mut Rng) -> Self {
        let kinds = WEIGHTS.map(|(kind, weight)| vec![kind; weight]).concat();
        let (consumer, provider) = pick(rng, &PAIRS);
        Self {
            kind: pick(rng, &kinds),
            pair: Integration { consumer, provider },
            application: pick(rng, &[consumer, provider, provider]),
            number: pick(rng, &NUMBERS),
            other_number: pick(rng, &NUMBERS),
            line: pick(rng, &LINES),
        }
    }
}

struct History {
    team: Team,
    rng: Rng,
    results: Vec<(Integration<'static>, &'static str, ResultNumber)>,
    /// What should be deployed or released, going by the steps alone.
    live: Vec<Deployment>,
    /// The kinds of row that a clean-up has deleted.
    cleaned: BTreeSet<&'static str>,
}

impl History {
    async fn play(&mut self, step: &Step) -> Result<()> {
        let &Step {
            pair,
            application,
            number,
            line,
            ..
        } = step;
        let store = self.team.store.clone();
        let [owner, version, named] = [application, number, line].map(name);
        match step.kind {
            Kind::Publish => self.publish(step).await,
            Kind::Verify => self.verify(step).await?,
            Kind::Join => _ = store.save_branch_version(&owner, &named, &version).await?,
            Kind::Tag => _ = store.save_tag(&owner, &version, &named).await?,
            Kind::Retag => {
                let tags = LINES.into_iter().filter(|_| self.rng.bool()).map(name);
                let changes = VersionChanges {
                    tags: Some(tags.collect()),
                    build_url: None,
                };
                store.save_version(&owner, &version, changes).await?;
            }
            Kind::Deploy => self.deploy(step).await?,
            Kind::Undeploy => {
                let ended = take(&mut self.rng, &mut self.live)?;
                store.end_deployment(ended.kind, &ended.uuid).await?;
            }
            Kind::Leave => {
                store
                    .delete_branch_version(application, line, number)
                    .await?
            }
            Kind::Untag => store.delete_tag(application, number, line).await?,
            Kind::DeleteResult => {
                let (pair, number, result) = take(&mut self.rng, &mut self.results)?;
                let (pact, origin) = (PactAddress::Version(number), Origin::default());
                store
                    .delete_verification(pair, pact, result, &origin)
                    .await?;
            }
            Kind::DeletePact => {
                let one = PactList::One(PactAddress::Version(number));
                let lists = [one, PactList::Tagged(line), PactList::OnBranch(Some(line))];
                store
                    .delete_pacts(pair, pick(&mut self.rng, &lists))
                    .await?;
            }
            Kind::DeleteVersion => {
                store.delete_version(application, number).await?;
                self.live
                    .retain(|it| it.pacticipant.name != application || it.version.number != number);
            }
            Kind::DeleteBranch => store.delete_branch(application, line).await?,
            Kind::DeleteOtherBranches => {
                _ = store
                    .delete_branches_except(application, &[line.to_owned()])
                    .await?
            }
            Kind::DeleteIntegration => store.delete_integration(pair).await?,
            Kind::DeleteApplication => {
                store.delete_pacticipant(application).await?;
                self.live.retain(|it| it.pacticipant.name != application);
            }
            Kind::Clean => self.clean(step).await?,
        }
        Ok(())
    }

    async fn publish(&mut self, step: &Step) {
        let publishing = self.team.publish(step.pair.consumer, step.number);
        let publishing = match self.rng.u8(..3) {
            0 => publishing.on(step.line),
            1 => publishing.tagged(step.line),
            _ => publishing,
        };
        let content = pick(&mut self.rng, &CONTENTS);
        publishing
            .with_content(content)
            .needing(step.pair.provider)
            .await;
    }

    async fn verify(&mut self, step: &Step) -> Result<()> {
        let result = NewResult {
            provider_version: name(step.other_number),
            success: self.rng.u8(..3) > 0,
            is_wip: self.rng.u8(..3) == 0,
            verified_at: None,
            report: Report::default(),
            origin: Origin::default(),
        };
        let pact = PactAddress::Version(step.number);
        let recorded = self.team.store.record_verification(step.pair, pact, result);
        let number = recorded.await?.verification.number;
        self.results.push((step.pair, step.number, number));
        Ok(())
    }

    async fn deploy(&mut self, step: &Step) -> Result<()> {
        let (kind, instance) = pick(
            &mut self.rng,
            &[
                (DeploymentKind::Deployed, None),
                (DeploymentKind::Deployed, Some("blue")),
                (DeploymentKind::Released, None),
            ],
        );
        let (store, instance) = (&self.team.store, instance.map(name));
        let place = take(&mut self.rng, &mut store.environments().await?)?.uuid;
        let new = store.record_deployment(
            kind,
            &place,
            step.application,
            step.number,
            instance.as_ref(),
        );
        let new = new.await?.value;
        self.live.retain(|old| {
            let is_beside = old.kind == kind
                && old.environment.uuid == place
                && old.pacticipant.id == new.pacticipant.id;
            let is_replaced = match kind {
                DeploymentKind::Deployed => old.instance == new.instance,
                DeploymentKind::Released => old.version.id == new.version.id,
            };
            !(is_beside && is_replaced)
        });
        self.live.push(new);
        Ok(())
    }

    async fn clean(&mut self, step: &Step) -> Result<()> {
        let latest = KeepVersions {
            latest: true,
            tag: Named::Any(self.rng.bool()),
            branch: Named::Any(self.rng.bool()),
            ..KeepVersions::default()
        };
        let retention = Retention {
            versions: vec![latest],
            branches: vec![KeepBranches {
                branch: Some(step.line.to_owned()),
                max_age: None,
            }],
            limit: self.rng.usize(1..5),
            overwritten_max_age: self.rng.u32(..2),
            dry_run: false,
        };
        let cleaned = self.team.store.clean(&retention).await?;
        let counts = [
            ("branches", cleaned.branches.len()),
            ("versions", cleaned.versions.len()),
            ("pacts", cleaned.overwritten_pacts),
            ("results", cleaned.superseded_results),
            ("contents", cleaned.contents),
        ];
        self.cleaned
            .extend(counts.iter().filter(|it| it.1 > 0).map(|it| it.0));
        Ok(())
    }
}

fn take<T>(rng: &mut Rng, from: &mut Vec<T>) -> Result<T> {
    let index = rng.choice(0..from.len());
    Ok(from.remove(index.ok_or(Error::NotFound("choice".to_owned()))?))
}

#[tokio::test]
async fn current_state_follows_from_any_history() {
    let (mut taken, mut cleaned) = (BTreeMap::<Kind, usize>::new(), BTreeSet::new());
    let mut shortened = 0;
    for seed in 0..SEEDS {
        let mut history = History {
            team: Team::new().await,
            rng: Rng::with_seed(seed),
            results: Vec::new(),
            live: Vec::new(),
            cleaned,
        };
        let mut raw = history.team.database.connect().await;
        let mut before = Snapshot::of(&mut raw).await;
        for index in 0..STEPS {
            let step = Step::random(&mut history.rng);
            let context = format!("seed {seed}, step {index}: {step:?}");
            let outcome = history.play(&step).await;
            let after = Snapshot::of(&mut raw).await;
            match outcome {
                Ok(()) => *taken.entry(step.kind).or_default() += 1,
                Err(Error::NotFound(_)) => assert_eq!(after, before, "{context}"),
                Err(other) => panic!("{context}: {other}"),
            }
            after.check(&before, &history.live, &context);
            if index % 10 == 9 {
                shortened += browsing::check(&history.team.store, &context).await;
            }
            before = after;
        }

        let restored = Team::new().await;
        restored
            .restore(history.team.archive().await)
            .await
            .unwrap();
        let after = Snapshot::of(&mut restored.database.connect().await).await;
        after.check(&before, &history.live, &format!("seed {seed}, restored"));
        cleaned = history.cleaned;
    }
    for (kind, _) in WEIGHTS {
        assert!(
            taken.get(&kind) >= Some(&2),
            "too few of {kind:?} in {taken:?}"
        );
    }
    assert!(shortened > 200, "only {shortened} listings were shortened");
    assert_eq!(cleaned.len(), 5, "clean-up deleted only {cleaned:?}");
}
