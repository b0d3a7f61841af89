//! Secrets, which go in and come out only inside a webhook's request.

use std::collections::BTreeMap;

use handfast_rules::Timestamp;
use handfast_rules::webhooks::{Credentials, Request};

use super::definitions::{self, Webhook};
use crate::db::{Tx, Write};
use crate::error::OrMissing;
use crate::vault::{PLAIN, Vault};
use crate::{Error, Result, Saved, Store};

#[derive(Debug, Clone)]
pub struct Secret {
    pub name: String,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

record!(Secret {
    name,
    created_at,
    updated_at
});

/// A concealed request, and the values that sending it takes.
pub struct Prepared {
    pub request: Request,
    pub credentials: Credentials,
    pub secrets: BTreeMap<String, String>,
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.request.fmt(f)
    }
}

const SELECT: &str = "SELECT name, created_at, updated_at FROM secrets";

fn what(name: &str) -> String {
    format!("secret {name}")
}

impl Store {
    pub async fn secrets(&self) -> Result<Vec<Secret>> {
        self.read().await?.all(sql!("{SELECT} ORDER BY name")).await
    }

    pub async fn save_secret(&self, name: &str, value: &str) -> Result<Saved<Secret>> {
        let mut tx = self.write().await?;
        let value = tx.put_secret(&self.vault, name, value).await?;
        let is_new = value.created_at == tx.now;
        tx.commit(Saved { value, is_new }).await
    }

    pub async fn delete_secret(&self, name: &str) -> Result<()> {
        let mut tx = self.write().await?;
        tx.find_secret(name).await?.or_missing(|| what(name))?;
        tx.run(sql!("DELETE FROM secrets WHERE name = $1", name))
            .await?;
        tx.commit(()).await
    }

    pub async fn prepare_webhook(&self, webhook: &Webhook) -> Result<Prepared> {
        let credentials = webhook.open_credentials(&self.vault)?;
        self.prepare(webhook.request.clone(), credentials).await
    }

    /// For a webhook that is not stored.
    pub async fn prepare_request(&self, mut request: Request) -> Result<Prepared> {
        let credentials = request.conceal();
        self.prepare(request, credentials).await
    }

    async fn prepare(&self, request: Request, credentials: Credentials) -> Result<Prepared> {
        let names = Vec::from_iter(request.secret_names());
        let mut secrets = BTreeMap::new();
        if !names.is_empty() {
            let select = sql!("SELECT name, sealed FROM secrets WHERE name IN $1", names);
            for (name, sealed) in self.read().await?.all::<(String, String)>(select).await? {
                let value = self.vault.open(&what(&name), &sealed)?;
                secrets.insert(name, value);
            }
        }
        match names.into_iter().find(|name| !secrets.contains_key(name)) {
            Some(name) => Err(Error::NotFound(what(&name))),
            None => Ok(Prepared {
                request,
                credentials,
                secrets,
            }),
        }
    }

    /// What an operator should know about how the stored secrets are protected.
    pub async fn secrecy_warnings(&self) -> Result<Vec<String>> {
        let mut tx = self.read().await?;
        let secrets: Vec<(String, String)> =
            tx.all(sql!("SELECT name, sealed FROM secrets")).await?;
        let webhooks = tx.webhooks(definitions::select()).await?;
        let secrets = secrets
            .iter()
            .map(|(name, sealed)| self.vault.open(&what(name), sealed).err());
        let unreadable = webhooks
            .iter()
            .map(|it| it.open_credentials(&self.vault).err());
        let unreadable = secrets
            .flatten()
            .map(Error::from)
            .chain(unreadable.flatten());
        let mut warnings: Vec<String> = unreadable.map(|error| error.to_string()).collect();
        let is_plain = |it: &Webhook| {
            it.credentials
                .as_ref()
                .is_some_and(|it| it.starts_with(PLAIN))
        };
        if webhooks.iter().any(is_plain) {
            warnings.push(
                "the passwords and tokens of webhooks are stored unencrypted until \
                 HANDFAST_SECRET_KEY is set"
                    .to_owned(),
            );
        }
        Ok(warnings)
    }
}

impl Tx {
    pub(super) async fn find_secret(&mut self, name: &str) -> Result<Option<Secret>> {
        self.optional(sql!("{SELECT} WHERE name = $1", name)).await
    }
}

impl Write {
    pub(super) async fn put_secret(
        &mut self,
        vault: &Vault,
        name: &str,
        value: &str,
    ) -> Result<Secret> {
        let save = sql!(
            "INSERT INTO secrets (name, sealed, created_at, updated_at) VALUES ($1, $2, $3, $3)
             ON CONFLICT (name) DO UPDATE SET sealed = $2, updated_at = $3
             RETURNING name, created_at, updated_at",
            name,
            vault.seal(&what(name), value)?,
            self.now,
        );
        self.one(save).await
    }
}
