//! The deployments and releases in an environment.

use reqwest::Method;
use serde_json::{Value, json};

use crate::environments::no_such_environment;
use crate::hal::Linked;
use crate::{Client, Error, Link};

/// The two ways for a version to be in an environment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Deployed,
    Released,
}

/// A deployment or release that has not ended.
#[derive(Debug, Clone)]
pub struct LiveVersion {
    pub presence: Presence,
    pub number: String,
    pub instance: Option<String>,
    pub json: Value,
    href: String,
}

impl LiveVersion {
    fn read(presence: Presence, json: Value) -> Option<Self> {
        let text = |pointer: &str| Some(json.pointer(pointer)?.as_str()?.to_owned());
        let instance = text("/applicationInstance").or_else(|| text("/target"));
        Some(Self {
            presence,
            number: text("/_embedded/version/number")?,
            instance: instance.filter(|name| !name.is_empty()),
            href: text("/_links/self/href")?,
            json,
        })
    }
}

impl Client {
    /// The versions of an application that are now deployed, or released, in an environment.
    pub async fn live_versions(
        &self,
        presence: Presence,
        pacticipant: &str,
        environment: &str,
    ) -> Result<Vec<LiveVersion>, Error> {
        let (relation, pointer) = match presence {
            Presence::Deployed => (
                "pb:currently-deployed-deployed-versions",
                "/_embedded/deployedVersions",
            ),
            Presence::Released => (
                "pb:currently-supported-released-versions",
                "/_embedded/releasedVersions",
            ),
        };
        let links = self.environment_links(environment).await?;
        let link = links.get(relation).ok_or_else(|| {
            Error::Missing(format!(
                "the environment {environment} has no {relation} link"
            ))
        })?;
        let mut url = self.follow(&link.href)?;
        url.query_pairs_mut()
            .append_pair("pacticipant", pacticipant);

        let records = self.list(url.clone(), pointer).await?.value.into_iter();
        let records = records.map(|record| LiveVersion::read(presence, record));
        records
            .collect::<Option<_>>()
            .ok_or_else(|| Error::Unreadable {
                url: url.into(),
                cause: "a record is listed without its version or its link".to_owned(),
            })
    }

    /// Records that a deployment or the support of a release has ended, and gives the record.
    pub async fn end(&self, version: &LiveVersion) -> Result<Value, Error> {
        let patch = match version.presence {
            Presence::Deployed => json!({ "currentlyDeployed": false }),
            Presence::Released => json!({ "currentlySupported": false }),
        };
        let url = self.follow(&version.href)?;
        self.merge_patch(url, &patch).await?.resource()
    }

    /// Records that a version replaced the one on the same instance, and gives the record.
    pub async fn record_deployment(
        &self,
        pacticipant: &str,
        version: &str,
        environment: &str,
        instance: Option<&str>,
    ) -> Result<Value, Error> {
        // Older brokers know the instance only as `target`.
        let body = match instance {
            Some(instance) => json!({ "applicationInstance": instance, "target": instance }),
            None => json!({}),
        };
        self.record(
            "pb:record-deployment",
            pacticipant,
            version,
            environment,
            &body,
        )
        .await
    }

    /// Records that a version is available beside earlier releases, and gives the record.
    pub async fn record_release(
        &self,
        pacticipant: &str,
        version: &str,
        environment: &str,
    ) -> Result<Value, Error> {
        self.record(
            "pb:record-release",
            pacticipant,
            version,
            environment,
            &json!({}),
        )
        .await
    }

    async fn record(
        &self,
        relation: &str,
        pacticipant: &str,
        version: &str,
        environment: &str,
        body: &Value,
    ) -> Result<Value, Error> {
        let variables = [("pacticipant", pacticipant), ("version", version)];
        let url = self.relation("pb:pacticipant-version", &variables).await?;
        let links = match self.get::<Linked>(url).await {
            Ok(found) => found.value.links.all(relation),
            Err(error) if error.is_not_found() => {
                return Err(Error::Missing(format!(
                    "the broker has no version {version} of {pacticipant}; \
                     publish its pacts or its verification results first"
                )));
            }
            Err(error) => return Err(error),
        };

        let named = |link: &&Link| link.name.as_deref() == Some(environment);
        let Some(link) = links.iter().find(named) else {
            let names = links.iter().filter_map(|link| link.name.as_deref());
            return Err(no_such_environment(environment, names));
        };
        let url = self.follow(&link.href)?;
        self.send_json(Method::POST, url, body).await?.resource()
    }
}
