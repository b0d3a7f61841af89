//! Environments.

use reqwest::Method;
use serde_json::{Value, json};
use url::Url;

use crate::hal::Linked;
use crate::{Client, Error, Links, Listing};

/// The fields to set in an environment. The others keep their values.
#[derive(Debug, Clone, Default)]
pub struct EnvironmentFields {
    pub name: Option<String>,
    pub display_name: Option<String>,
    pub production: Option<bool>,
    pub contact_name: Option<String>,
    pub contact_email_address: Option<String>,
}

impl EnvironmentFields {
    fn applied_to(&self, mut body: Value) -> Value {
        if let Some(name) = &self.name {
            body["name"] = json!(name);
        }
        if let Some(display_name) = &self.display_name {
            body["displayName"] = json!(display_name);
        }
        if let Some(production) = self.production {
            body["production"] = json!(production);
        }
        if self.contact_name.is_some() || self.contact_email_address.is_some() {
            let stored = body["contacts"].as_array().map_or(&[][..], Vec::as_slice);
            let first = self.contact(stored.first().unwrap_or(&Value::Null));
            let others = stored.iter().skip(1).cloned();
            body["contacts"] = [first].into_iter().chain(others).collect();
        }
        body
    }

    fn contact(&self, stored: &Value) -> Value {
        let address = self.contact_email_address.as_deref();
        // A contact must have a name, and the address is the best there is.
        let name = self.contact_name.as_deref().or(stored["name"].as_str());
        let mut contact = json!({ "name": name.or(address) });
        if stored["details"].is_object() {
            contact["details"] = stored["details"].clone();
        }
        if let Some(address) = address {
            contact["details"]["emailAddress"] = json!(address);
        }
        contact
    }
}

impl Client {
    /// Every environment.
    pub async fn environments(&self) -> Result<Listing, Error> {
        let url = self.relation("pb:environments", &[]).await?;
        self.list(url, "/_embedded/environments").await
    }

    /// One environment, which must exist.
    pub async fn environment(&self, uuid: &str) -> Result<Value, Error> {
        let found = self.find(self.environment_url(uuid).await?).await?;
        found.ok_or_else(|| {
            Error::Missing(format!("the broker has no environment with UUID {uuid}"))
        })
    }

    /// Creates an environment. A name that is taken is an error.
    pub async fn create_environment(&self, fields: &EnvironmentFields) -> Result<Value, Error> {
        let url = self.relation("pb:environments", &[]).await?;
        let body = fields.applied_to(json!({ "production": false }));
        self.send_json(Method::POST, url, &body).await?.resource()
    }

    /// Changes an environment. A broker replaces the whole, so the stored fields are sent back.
    pub async fn update_environment(
        &self,
        uuid: &str,
        fields: &EnvironmentFields,
    ) -> Result<Value, Error> {
        let read_only = ["uuid", "createdAt", "updatedAt", "_links", "_embedded"];
        let stored = self.environment(uuid).await?;
        let mut kept = stored.as_object().cloned().unwrap_or_default();
        kept.retain(|key, _| !read_only.contains(&key.as_str()));
        let url = self.environment_url(uuid).await?;
        let body = fields.applied_to(kept.into());
        self.send_json(Method::PUT, url, &body).await?.resource()
    }

    /// Deletes an environment with its deployments and releases, and gives what it was.
    pub async fn delete_environment(&self, uuid: &str) -> Result<Value, Error> {
        let stored = self.environment(uuid).await?;
        self.delete(self.environment_url(uuid).await?).await?;
        Ok(stored)
    }

    pub(crate) async fn environment_links(&self, name: &str) -> Result<Links, Error> {
        let all = self.environments().await?.value;
        let named = all.iter().find(|environment| environment["name"] == name);
        let Some(uuid) = named.and_then(|environment| environment["uuid"].as_str()) else {
            let names = all.iter().filter_map(|known| known["name"].as_str());
            return Err(no_such_environment(name, names));
        };
        let url = self.environment_url(uuid).await?;
        Ok(self.get::<Linked>(url).await?.value.links)
    }

    async fn environment_url(&self, uuid: &str) -> Result<Url, Error> {
        self.relation("pb:environment", &[("uuid", uuid)]).await
    }
}

pub(crate) fn no_such_environment<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known = known.collect::<Vec<_>>().join(", ");
    let known = if known.is_empty() { "none" } else { &known };
    Error::Missing(format!(
        "the broker has no environment named {name} (it has {known}); \
         add one with `broker create-environment`"
    ))
}
