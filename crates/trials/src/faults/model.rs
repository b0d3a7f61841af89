//! What a broker must hold about one consumer and its providers, after a series of writes.

use std::collections::{BTreeMap, BTreeSet};

pub(super) const PROVIDERS: [&str; 3] = ["orders", "stock", "billing"];
pub(super) const BRANCHES: [&str; 2] = ["main", "feature"];
pub(super) const TAGS: [&str; 3] = ["nightly", "candidate", "stable"];

/// One request. Each changes some fact, so that it shows whether it was applied.
#[derive(Debug, Clone)]
pub enum Write {
    /// A version that is newer than all the others.
    Publish {
        version: u32,
        branch: &'static str,
        tags: Vec<&'static str>,
        providers: Vec<&'static str>,
    },
    /// A result from a new version of the provider, numbered `by`.
    Verify {
        version: u32,
        provider: &'static str,
        by: u32,
        success: bool,
    },
    /// Of a version that is not deployed now, in place of the one that is.
    Deploy {
        version: u32,
    },
    Delete {
        version: u32,
    },
}

/// Something that the API shows. A number is a version of the consumer, unless it is named `by`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    Version(u32),
    OnBranch(u32, String),
    HeadOfBranch(u32, String),
    Tagged(u32, String),
    LatestWithTag(u32, String),
    Pact {
        version: u32,
        provider: &'static str,
        description: String,
    },
    ProviderVersion {
        provider: &'static str,
        by: u32,
    },
    LatestResult {
        version: u32,
        provider: &'static str,
        by: u32,
        success: bool,
    },
    TimesDeployed(u32, usize),
    Live(u32),
}

#[derive(Debug, Clone)]
pub struct Application {
    pub(super) name: String,
    pub(super) versions: BTreeMap<u32, Version>,
    pub(super) live: Option<u32>,
    provider_versions: Vec<(&'static str, u32)>,
    /// Each webhook that a write has raised, with the version that it is about.
    webhooks: Vec<(u32, String)>,
}

#[derive(Debug, Clone)]
pub(super) struct Version {
    branch: &'static str,
    tags: Vec<&'static str>,
    pub(super) providers: Vec<&'static str>,
    results: BTreeMap<&'static str, (u32, bool)>,
    deployments: usize,
}

impl Application {
    pub fn new(name: String) -> Self {
        Self {
            name,
            versions: BTreeMap::new(),
            live: None,
            provider_versions: Vec::new(),
            webhooks: Vec::new(),
        }
    }

    /// The broker's name for one of this application's providers.
    pub(super) fn provider(&self, provider: &str) -> String {
        format!("{}-{provider}", self.name)
    }

    /// That of the interaction in a version's pacts. As it differs, no two versions share a result.
    pub(super) fn description(version: u32) -> String {
        format!("a request from version {version}")
    }

    pub fn apply(&mut self, write: &Write) {
        match *write {
            Write::Publish {
                version,
                branch,
                ref tags,
                ref providers,
            } => {
                for provider in providers {
                    let event = format!("pact {} {version}", self.provider(provider));
                    self.webhooks.push((version, event));
                }
                let published = Version {
                    branch,
                    tags: tags.clone(),
                    providers: providers.clone(),
                    results: BTreeMap::new(),
                    deployments: 0,
                };
                self.versions.insert(version, published);
            }
            Write::Verify {
                version,
                provider,
                by,
                success,
            } => {
                let event = format!("result {} {by}", self.provider(provider));
                self.webhooks.push((version, event));
                self.provider_versions.push((provider, by));
                self.versions.entry(version).and_modify(|it| {
                    it.results.insert(provider, (by, success));
                });
            }
            Write::Deploy { version } => {
                self.live = Some(version);
                let deployed = self.versions.entry(version);
                deployed.and_modify(|it| it.deployments += 1);
            }
            Write::Delete { version } => {
                self.versions.remove(&version);
                self.live.take_if(|live| *live == version);
            }
        }
    }

    pub fn facts(&self) -> BTreeSet<Fact> {
        let mut facts = BTreeSet::from_iter(self.live.map(Fact::Live));
        for &(provider, by) in &self.provider_versions {
            facts.insert(Fact::ProviderVersion { provider, by });
        }
        let (mut branches, mut tags) = (BTreeSet::new(), BTreeSet::new());
        for (&version, it) in self.versions.iter().rev() {
            facts.insert(Fact::Version(version));
            facts.insert(Fact::OnBranch(version, it.branch.to_owned()));
            if branches.insert(it.branch) {
                facts.insert(Fact::HeadOfBranch(version, it.branch.to_owned()));
            }
            for &tag in &it.tags {
                facts.insert(Fact::Tagged(version, tag.to_owned()));
                if tags.insert(tag) {
                    facts.insert(Fact::LatestWithTag(version, tag.to_owned()));
                }
            }
            facts.extend(it.providers.iter().map(|&provider| Fact::Pact {
                version,
                provider,
                description: Self::description(version),
            }));
            for (&provider, &(by, success)) in &it.results {
                facts.insert(Fact::LatestResult {
                    version,
                    provider,
                    by,
                    success,
                });
            }
            if it.deployments > 0 {
                facts.insert(Fact::TimesDeployed(version, it.deployments));
            }
        }
        facts
    }

    /// The body of each webhook that the writes have raised, with the version that it is about.
    pub fn webhooks(&self) -> &[(u32, String)] {
        &self.webhooks
    }
}
