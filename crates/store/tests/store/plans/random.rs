//! Plans for small random histories, against brute force and the real can-i-deploy.

use handfast_rules::Criteria;
use handfast_rules::matrix::{Answer, Outcome, Query, Selector, Verdict};
use handfast_rules::plan::{Goal, Move, Plan, Rollout};

use super::brute_force::{Build, Evidence, Moves, Slot, World, slots};
use crate::team::{Team, together, version};

const APPLICATIONS: usize = 4;
const VERSIONS: [&str; 3] = ["0", "1", "2"];
const SEEDS: u64 = 16;

fn builds_of(application: usize) -> impl Iterator<Item = Build> {
    (0..VERSIONS.len()).map(move |number| (application, number))
}

fn builds() -> impl Iterator<Item = Build> {
    (0..APPLICATIONS).flat_map(builds_of)
}

/// Some applications of their own, in a store that other histories share.
struct History<'a> {
    team: &'a Team,
    dice: fastrand::Rng,
    names: Vec<String>,
    world: World,
    evidence: Evidence,
}

impl<'a> History<'a> {
    async fn new(team: &'a Team, seed: u64) -> Self {
        let mut history = Self {
            team,
            dice: fastrand::Rng::with_seed(seed),
            names: Vec::from_iter((0..APPLICATIONS).map(|n| format!("seed{seed}-app{n}"))),
            world: World::new(),
            evidence: Evidence::default(),
        };
        for application in 0..APPLICATIONS {
            history.add_application(application).await;
        }
        for consumer in 0..APPLICATIONS {
            for provider in (0..APPLICATIONS).filter(|it| *it != consumer) {
                if history.chance(if consumer < provider { 60 } else { 15 }) {
                    history.integrate(consumer, provider).await;
                }
            }
        }
        history.ask_about_each_pair().await;
        history
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.dice.u8(..100) < percent
    }

    async fn add_application(&mut self, application: usize) {
        let mut main = Vec::new();
        for build in builds_of(application) {
            let branch = if self.chance(90) { "main" } else { "feature" };
            let name = &self.names[application];
            self.team.build_on(name, VERSIONS[build.1], branch).await;
            main.extend((branch == "main").then_some(build.1));
            if self.chance(4) {
                self.declare(build).await;
            }
        }
        self.evidence.main.push(main);
        let slots: &[Slot] = match self.dice.u8(..14) {
            0 | 1 => &[],
            2 => &[Slot::Released],
            3 => &[Slot::Instance("blue"), Slot::Instance("green")],
            4 => &[Slot::Deployed, Slot::Instance("blue")],
            5 => &[Slot::Deployed, Slot::Released],
            _ => &[Slot::Deployed],
        };
        for &slot in slots {
            let build = (application, usize::from(self.chance(20)));
            self.record(build, slot).await;
            self.world.insert((build, slot));
        }
    }

    /// Publishes a provider contract that covers nothing.
    async fn declare(&mut self, build: Build) {
        let has_failed = self.chance(50);
        self.evidence.untrue.extend(has_failed.then_some(build));
        let check = if has_failed {
            Outcome::Failed
        } else {
            Outcome::Passed
        };
        let (name, number) = (&self.names[build.0], VERSIONS[build.1]);
        self.team.declare(name, number, &[], check).await;
    }

    /// Versions of about the same age are the likeliest to work together.
    async fn integrate(&mut self, consumer: usize, provider: usize) {
        let (ours, theirs) = (self.names[consumer].clone(), self.names[provider].clone());
        for (age, number) in VERSIONS.into_iter().enumerate() {
            if self.chance(10) {
                continue;
            }
            let content = if self.chance(15) { "shared" } else { number };
            let publishing = self.team.publish(&ours, number).with_content(content);
            publishing.needing(&theirs).await;
            for (its_age, verifier) in VERSIONS.into_iter().enumerate() {
                let verifying = self.team.verify(&theirs, verifier);
                if self.chance([90, 55, 25][age.abs_diff(its_age)]) {
                    verifying.passing(&ours, number).await;
                } else if self.chance(30) {
                    verifying.failing(&ours, number).await;
                }
            }
        }
    }

    async fn ask_about_each_pair(&mut self) {
        for one in builds() {
            for other in builds().filter(|other| other.0 > one.0) {
                let query = together([self.selector(one), self.selector(other)]);
                let answer = self.ask(query).await;
                if answer.counts.failed + answer.counts.unknown > 0 {
                    self.evidence.clashes.extend([(one, other), (other, one)]);
                }
                for row in answer.rows {
                    let is_ours = row.pact.consumer.name == self.names[one.0];
                    let need = if is_ours {
                        (one, other.0)
                    } else {
                        (other, one.0)
                    };
                    self.evidence.needs.push(need);
                }
            }
        }
        self.evidence.needs.sort_unstable();
        self.evidence.needs.dedup();
    }

    /// Without the explanations, which take most of the time of a no.
    async fn ask(&self, query: Query) -> Answer {
        let answer = self.team.store.verdict(&query).await;
        answer.expect("the matrix answers")
    }

    fn selector(&self, build: Build) -> Selector {
        version(&self.names[build.0], VERSIONS[build.1])
    }

    async fn record(&self, build: Build, slot: Slot) {
        let (name, number) = (&self.names[build.0], VERSIONS[build.1]);
        let recording = match slot {
            Slot::Deployed => self.team.deploy(name, number),
            Slot::Instance(instance) => self.team.deploy(name, number).on_instance(instance),
            Slot::Released => self.team.release(name, number),
        };
        recording.to("production").await;
    }

    async fn can_deploy(&self, step: &[Build]) -> bool {
        let query = Query {
            selectors: step.iter().map(|it| self.selector(*it)).collect(),
            target: Criteria::environment("production"),
            ..Query::default()
        };
        self.ask(query).await.verdict == Verdict::Yes
    }

    async fn plan(&self, application: usize, goal: Goal<'_>) -> Option<Vec<Vec<Build>>> {
        let name = &self.names[application];
        let plan = self.team.store.plan(name, goal, "production").await;
        match plan.expect("the store answers") {
            Plan::Steps(steps) => {
                let read = |step: &Vec<Move>| step.iter().map(|it| self.read(it)).collect();
                Some(steps.iter().map(read).collect())
            }
            Plan::Blocked(blocked) => {
                let has_none = goal == Goal::Newest && self.evidence.main[application].is_empty();
                assert_eq!(blocked.obstacles.is_empty(), has_none, "{name} {goal:?}");
                assert!(!blocked.gave_up, "{name} {goal:?}");
                None
            }
        }
    }

    fn read(&self, Move { build, rollout, .. }: &Move) -> Build {
        let application = self.names.iter().position(|it| *it == build.party.name);
        let application = application.expect("one of this history's applications");
        let expected = match slots(&self.world, application)[..] {
            [Slot::Deployed] => Rollout::Deployment,
            [Slot::Released] => Rollout::Release,
            _ => Rollout::Instances(vec!["blue".to_owned(), "green".to_owned()]),
        };
        assert_eq!(*rollout, expected);
        (application, build.version.number.parse().expect("a digit"))
    }

    /// Returns the plan, once brute force has found none that is better.
    async fn best_plan(&self, goal: Build) -> Option<Vec<Vec<Build>>> {
        let steps = self.plan(goal.0, Goal::Version(VERSIONS[goal.1])).await;
        let cheapest = self.evidence.cheapest(&self.world, goal);
        let case = format!("{:?}: {steps:?}, against {cheapest:?}", self.selector(goal));
        assert_eq!(steps.is_some(), cheapest.is_some(), "{case}");
        let (steps, (cost, rivals)) = steps.zip(cheapest)?;
        let all = steps.concat();
        assert_eq!((all.len() - 1, all.len() - steps.len()), cost, "{case}");
        assert!(steps[steps.len() - 1].contains(&goal), "{case}");
        let ours = Moves::from_iter(all);
        let is_newer = |rival: &Moves| {
            rival.keys().eq(ours.keys())
                && *rival != ours
                && rival.values().zip(ours.values()).all(|(a, b)| a >= b)
        };
        assert!(!rivals.iter().any(is_newer), "{case}");
        Some(steps)
    }

    async fn check_newest(&self, application: usize) {
        let mut newest = None;
        for &number in &self.evidence.main[application] {
            if self.can_deploy(&[(application, number)]).await {
                newest = Some(vec![vec![(application, number)]]);
            }
        }
        let planned = self.plan(application, Goal::Newest).await;
        assert_eq!(planned, newest, "{}", self.names[application]);
    }

    async fn follow(&self, steps: &[Vec<Build>]) {
        for step in steps {
            assert!(self.can_deploy(step).await, "{:?}: {steps:?}", self.names);
            for &build in step {
                for slot in slots(&self.world, build.0) {
                    self.record(build, slot).await;
                }
            }
        }
    }
}

#[tokio::test]
async fn plans_are_true_and_as_short_as_brute_force_finds() {
    let team = Team::new().await;
    let (mut blocked, mut long, mut joint) = (0, 0, 0);
    for seed in 0..SEEDS {
        let history = History::new(&team, seed).await;
        let mut longest: Vec<Vec<Build>> = Vec::new();
        for application in 0..APPLICATIONS {
            history.check_newest(application).await;
            let Some(steps) = history.best_plan((application, 2)).await else {
                blocked += 1;
                continue;
            };
            long += usize::from(steps.len() > 1);
            joint += usize::from(steps.iter().any(|step| step.len() > 1));
            if steps.concat().len() > longest.concat().len() {
                longest = steps;
            }
        }
        history.follow(&longest).await;
    }
    let kinds = [blocked, long, joint];
    assert!(
        kinds.iter().all(|count| *count >= SEEDS as usize / 4),
        "too few of a kind: {kinds:?}"
    );
}
