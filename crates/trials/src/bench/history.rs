//! Makes up a company's delivery history. Every size ends in the same present, and has the same
//! recent past: a larger one only goes further back.
//!
//! Services come in teams of twenty. Each uses its team's first service and the two before itself.
//! The first team makes three builds in five, so the calls are timed where history is longest.
//! Beside the teams, `mobile` and `monolith` have the extremes that users of other brokers report.

use std::collections::HashMap;

pub(super) const HUB: usize = 0;
pub(super) const EDGE: usize = 19;
/// The builds of the other teams for each twenty of the first.
const OTHER_BUILDS: usize = 13;
const BUILDS_PER_SHAPE: usize = 10;
/// How many of each consumer's latest contents a provider's build verifies.
const CONTENTS_VERIFIED: usize = 3;
const RESULTS_PER_VERSION: usize = 10;

/// What decides a pact's content. Those of the past come after these.
pub(super) type Shape = usize;
pub(super) const CHANGED: Shape = 0;
pub(super) const USUAL: Shape = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    /// At least a team and two more.
    pub applications: usize,
    /// The services in a team: at least 20.
    pub team: usize,
    /// How many times the usual builds are made by the first team's hub and edge, and the extremes.
    pub busiest: usize,
    /// Thousands of versions. Each thousand has 10,000 results.
    pub scale: usize,
}

impl Size {
    /// The benchmark's smallest.
    pub const BASE: Self = Self {
        applications: 200,
        team: 20,
        busiest: 1,
        scale: 1,
    };
}

/// What happened, in order. Everything is referred to by its place in its list.
#[derive(Debug, Default)]
pub(super) struct History {
    pub(super) applications: Vec<String>,
    /// A consumer and a provider.
    pub(super) integrations: Vec<(usize, usize)>,
    /// An integration, and the shape of its pact.
    pub(super) contents: Vec<(usize, Shape)>,
    pub(super) builds: Vec<Build>,
    known: HashMap<(usize, Shape), usize>,
    /// Each integration's contents, oldest first.
    published: Vec<Vec<usize>>,
}

#[derive(Debug)]
pub(super) struct Build {
    pub(super) application: usize,
    pub(super) number: String,
    pub(super) branch: String,
    pub(super) pacts: Vec<usize>,
    pub(super) results: Vec<Outcome>,
    pub(super) is_deployed: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Outcome {
    pub(super) content: usize,
    pub(super) success: bool,
    /// How often it was published. The last one is current.
    pub(super) runs: usize,
    pub(super) has_large_output: bool,
}

pub(super) fn service(index: usize) -> String {
    format!("svc-{index:02}")
}

pub(super) fn providers_of(service: usize, team: usize) -> Vec<usize> {
    let hub = service - service % team;
    let mut providers = Vec::from_iter((hub..service).filter(|&it| it == hub || it + 2 >= service));
    // Nothing uses the edge, even in a team that goes on past it.
    providers.retain(|&it| it != hub + EDGE);
    if service == hub + EDGE {
        providers.push(hub + 10);
    }
    providers
}

impl History {
    pub(super) fn of(size: Size) -> Self {
        let services = size.applications - 2;
        let mut history = Self::default();
        history.applications.extend((0..services).map(service));
        history
            .applications
            .extend(["mobile", "monolith"].map(String::from));
        for consumer in 0..services {
            let pairs = providers_of(consumer, size.team)
                .into_iter()
                .map(|it| (consumer, it));
            history.integrations.extend(pairs);
        }
        history.integrations.push((services, services + 1));
        history.published = vec![Vec::new(); history.integrations.len()];

        let versions = 1000 * size.scale;
        history.add_extremes(services, size);
        let extremes = history.builds.len();
        let past = versions - extremes - 2 * services - size.team;
        history.add_past(services, size, past);
        history.add_present(services, size.team);
        history.add_reruns(extremes..extremes + past, versions * RESULTS_PER_VERSION);
        history
    }

    /// At a scale of 100: 2,000 branches on each side, and 15,000 results for one pact from 4,000
    /// versions, 500 of them with a megabyte of output.
    fn add_extremes(&mut self, mobile: usize, size: Size) {
        let scale = size.scale * size.busiest;
        let (monolith, integration) = (mobile + 1, self.integrations.len() - 1);
        let steady = self.content(integration, USUAL);
        for age in (0..20 * scale).rev() {
            let shape = if age % 10 == 9 { USUAL + age } else { USUAL };
            self.build(mobile, format!("b{age}"), &format!("feat/{age}"), |_| shape);
        }
        self.build(mobile, "live".to_owned(), "main", |_| USUAL)
            .is_deployed = true;

        let mut unverified = self.published[integration].split_off(1);
        for age in (0..40 * scale).rev() {
            let number = if age == 0 {
                "live".to_owned()
            } else {
                format!("b{age}")
            };
            let branch = if age % 2 == 0 {
                "main".to_owned()
            } else {
                format!("feat/{age}")
            };
            let build = self.build(monolith, number, &branch, |_| USUAL);
            build.is_deployed = age == 0;
            if age % 20 == 0 {
                build.results.extend(unverified.pop().map(passed));
            }
            build.results.push(Outcome {
                runs: if age % 4 == 0 { 3 } else { 4 },
                has_large_output: age < 5 * size.scale,
                ..passed(steady)
            });
        }
    }

    fn add_past(&mut self, services: usize, size: Size, count: usize) {
        let team = size.team;
        let mut others = (team..services).cycle();
        let round = || {
            let first = (0..team).chain([HUB, EDGE].repeat(size.busiest - 1));
            Vec::from_iter(first.chain(others.by_ref().take(OTHER_BUILDS)))
        };
        let mut ages = vec![0; services];
        let backwards = std::iter::repeat_with(round)
            .flatten()
            .take(count)
            .map(|service| {
                ages[service] += 1;
                (service, ages[service])
            });
        for (service, age) in Vec::from_iter(backwards).into_iter().rev() {
            let is_feature = service < team && matches!(age % 5, 2 | 4);
            let branch = if is_feature { "next" } else { "main" };
            let results = self.verify(service, CONTENTS_VERIFIED);
            let shape = USUAL + 1 + age / BUILDS_PER_SHAPE;
            let build = self.build(service, format!("b{age}"), branch, |_| shape);
            (build.results, build.is_deployed) = (results, age % 5 == 0);
        }
    }

    /// Each service has the version `live` in production and `head` on its main branch, and those
    /// of the first team have `draft` on another. All agree, but for three changed pacts:
    ///
    /// - The edge's draft needs the hub's head, and fails with what is live.
    /// - The draft of service 5 is work in progress for the hub.
    /// - Service 2 has yet to verify the head of service 3.
    fn add_present(&mut self, services: usize, team: usize) {
        let changes = [("draft", EDGE, HUB), ("draft", 5, HUB), ("head", 3, 2)];
        let edge_and_hub = self.integrations.iter().position(|it| *it == (EDGE, HUB));
        let stages = [
            ("live", "main", services),
            ("head", "main", services),
            ("draft", "next", team),
        ];
        for (number, branch, count) in stages {
            for service in (0..count).rev() {
                let consumers = self.integrations_where(|it| it.1 == service);
                let usual = consumers.into_iter().map(|it| self.content(it, USUAL));
                let mut results = Vec::from_iter(usual.map(passed));
                if let Some(integration) = edge_and_hub.filter(|_| service == HUB) {
                    results.push(Outcome {
                        success: number != "live",
                        ..passed(self.content(integration, CHANGED))
                    });
                }
                let shape = |provider| match changes.contains(&(number, service, provider)) {
                    true => CHANGED,
                    false => USUAL,
                };
                let build = self.build(service, number.to_owned(), branch, shape);
                (build.results, build.is_deployed) = (results, number == "live");
            }
        }
    }

    /// Repeats results of these builds, evenly, until there are `total` in all.
    fn add_reruns(&mut self, builds: std::ops::Range<usize>, total: usize) {
        let results = self.builds.iter().flat_map(|it| &it.results);
        let missing = total.saturating_sub(results.map(|it| it.runs).sum());
        let results = Vec::from_iter(
            self.builds[builds]
                .iter_mut()
                .flat_map(|it| &mut it.results),
        );
        let count = results.len();
        for (index, result) in results.into_iter().enumerate() {
            result.runs += (index + 1) * missing / count - index * missing / count;
        }
    }

    /// Adds a version, with a pact of the shape that is given for each of its providers.
    fn build(
        &mut self,
        application: usize,
        number: String,
        branch: &str,
        shape: impl Fn(usize) -> Shape,
    ) -> &mut Build {
        let integrations = self
            .integrations_where(|it| it.0 == application)
            .into_iter();
        let pacts = integrations.map(|it| self.content(it, shape(self.integrations[it].1)));
        let build = Build {
            application,
            number,
            branch: branch.to_owned(),
            pacts: pacts.collect(),
            results: Vec::new(),
            is_deployed: false,
        };
        self.builds.push_mut(build)
    }

    /// Passes for the latest few contents of each of a provider's consumers.
    fn verify(&self, provider: usize, latest: usize) -> Vec<Outcome> {
        let integrations = self.integrations_where(|it| it.1 == provider).into_iter();
        let contents =
            integrations.flat_map(|it| self.published[it].iter().rev().take(latest).rev());
        contents.copied().map(passed).collect()
    }

    fn integrations_where(&self, fits: impl Fn((usize, usize)) -> bool) -> Vec<usize> {
        Vec::from_iter((0..self.integrations.len()).filter(|&it| fits(self.integrations[it])))
    }

    fn content(&mut self, integration: usize, shape: Shape) -> usize {
        *self.known.entry((integration, shape)).or_insert_with(|| {
            self.published[integration].push(self.contents.len());
            self.contents.push((integration, shape));
            self.contents.len() - 1
        })
    }
}

fn passed(content: usize) -> Outcome {
    Outcome {
        content,
        success: true,
        runs: 1,
        has_large_output: false,
    }
}
