//! Environments, and the deployments and releases in them.

use reqwest::Method;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::hal::Linked;
use crate::{Client, Error, Link, Reply};

/// An environment to create.
#[derive(Debug, Clone, Default)]
pub struct NewEnvironment {
    pub name: String,
    pub display_name: Option<String>,
    pub production: bool,
    pub contact_name: Option<String>,
    pub contact_email_address: Option<String>,
}

/// An environment that the broker has.
#[derive(Debug, Clone, Deserialize)]
pub struct Environment {
    pub uuid: String,
    pub name: String,
}

impl NewEnvironment {
    fn body(&self) -> Value {
        let mut body = json!({ "name": self.name, "production": self.production });
        if let Some(display_name) = &self.display_name {
            body["displayName"] = json!(display_name);
        }
        // A contact must have a name, and the address is the best there is.
        let address = self.contact_email_address.as_ref();
        if let Some(name) = self.contact_name.as_ref().or(address) {
            let mut contact = json!({ "name": name });
            if let Some(address) = address {
                contact["details"] = json!({ "emailAddress": address });
            }
            body["contacts"] = json!([contact]);
        }
        body
    }
}

impl Client {
    /// Creates an environment. A name that is taken is an error.
    pub async fn create_environment(
        &self,
        environment: &NewEnvironment,
    ) -> Result<Reply<Environment>, Error> {
        let url = self.relation("pb:environments", &[]).await?;
        let body = environment.body();
        self.send_json(Method::POST, url, &body).await?.read()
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
            let names: Vec<_> = links
                .iter()
                .filter_map(|link| link.name.as_deref())
                .collect();
            let known = if names.is_empty() {
                "none".to_owned()
            } else {
                names.join(", ")
            };
            return Err(Error::Missing(format!(
                "the broker has no environment named {environment} (it has {known}); \
                 add one with `broker create-environment`"
            )));
        };
        let url = self.follow(&link.href)?;
        let record = self.send_json(Method::POST, url, body).await?;
        Ok(record.read::<Linked>()?.json)
    }
}
