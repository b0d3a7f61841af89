//! Reads back everything that the API shows about an application.

use std::collections::BTreeSet;

use serde_json::Value;

use super::api::{Api, Failure};
use super::model::{BRANCHES, PROVIDERS, TAGS};
use super::{Application, Fact};

pub(super) struct Observer<'a> {
    pub(super) api: &'a Api,
    /// Only its names are used.
    pub(super) application: &'a Application,
    /// The UUID of the one environment that is deployed to.
    pub(super) environment: &'a str,
}

impl Observer<'_> {
    pub(super) async fn facts(&self) -> Result<BTreeSet<Fact>, Failure> {
        let mut facts = self.current().await?;
        for listed in embedded(&self.versions(&self.application.name).await?, "versions") {
            let version = number(&listed["number"])?;
            facts.push(Fact::Version(version));
            for branch in embedded(listed, "branchVersions") {
                facts.push(Fact::OnBranch(version, text(&branch["name"])));
            }
            for tag in embedded(listed, "tags") {
                facts.push(Fact::Tagged(version, text(&tag["name"])));
            }
            facts.extend(self.of_version(version).await?);
        }
        for provider in PROVIDERS {
            let versions = self.versions(&self.application.provider(provider)).await?;
            for listed in embedded(&versions, "versions") {
                let by = number(&listed["number"])?;
                facts.push(Fact::ProviderVersion { provider, by });
            }
        }
        Ok(BTreeSet::from_iter(facts))
    }

    async fn versions(&self, name: &str) -> Result<Value, Failure> {
        let path = format!("/pacticipants/{name}/versions?size=1000");
        self.api.find(&path).await
    }

    /// The heads of branches and tags, and what is deployed.
    async fn current(&self) -> Result<Vec<Fact>, Failure> {
        let (name, environment) = (&self.application.name, self.environment);
        let mut facts = Vec::new();
        for branch in BRANCHES {
            let path = format!("/pacticipants/{name}/branches/{branch}/latest-version");
            if let Some(head) = self.api.find(&path).await?.get("number") {
                facts.push(Fact::HeadOfBranch(number(head)?, branch.to_owned()));
            }
        }
        for tag in TAGS {
            let path = format!("/pacticipants/{name}/latest-version/{tag}");
            if let Some(latest) = self.api.find(&path).await?.get("number") {
                facts.push(Fact::LatestWithTag(number(latest)?, tag.to_owned()));
            }
        }
        let path = format!(
            "/environments/{environment}/deployed-versions/currently-deployed?pacticipant={name}"
        );
        for live in embedded(&self.api.get(&path).await?, "deployedVersions") {
            facts.push(Fact::Live(number(&live["_embedded"]["version"]["number"])?));
        }
        Ok(facts)
    }

    /// A version's pacts, their results, and its deployments.
    async fn of_version(&self, version: u32) -> Result<Vec<Fact>, Failure> {
        let application = self.application;
        let name = &application.name;
        let path = format!("/verification-results/consumer/{name}/version/{version}/latest");
        let results = self.api.find(&path).await?;
        let mut facts = Vec::new();
        for provider in PROVIDERS {
            let pact = self.api.find(&self.pact_path(version, provider)).await?;
            if !pact.is_null() {
                facts.push(Fact::Pact {
                    version,
                    provider,
                    description: text(&pact["interactions"][0]["description"]),
                });
            }
            let results = embedded(&results, "verificationResults").iter();
            for result in results.filter(|it| it["providerName"] == application.provider(provider))
            {
                facts.push(Fact::LatestResult {
                    version,
                    provider,
                    by: number(&result["providerApplicationVersion"])?,
                    success: result["success"] == true,
                });
            }
        }
        let deployments = self.api.get(&self.deployments_path(version)).await?;
        match embedded(&deployments, "deployedVersions").len() {
            0 => {}
            times => facts.push(Fact::TimesDeployed(version, times)),
        }
        Ok(facts)
    }

    pub(super) fn pact_path(&self, version: u32, provider: &str) -> String {
        let (consumer, provider) = (&self.application.name, self.application.provider(provider));
        format!("/pacts/provider/{provider}/consumer/{consumer}/version/{version}")
    }

    pub(super) fn deployments_path(&self, version: u32) -> String {
        let (name, environment) = (&self.application.name, self.environment);
        format!(
            "/pacticipants/{name}/versions/{version}/deployed-versions/environment/{environment}"
        )
    }
}

pub(super) fn embedded<'a>(resource: &'a Value, relation: &str) -> &'a [Value] {
    let items = resource["_embedded"][relation].as_array();
    items.map_or(&[], Vec::as_slice)
}

pub(super) fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

fn number(value: &Value) -> Result<u32, Failure> {
    let unknown = |_| Failure::Wrong(format!("the broker has the version {value}"));
    text(value).parse().map_err(unknown)
}
