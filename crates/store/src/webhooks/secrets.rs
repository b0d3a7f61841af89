//! Secrets, which go in and come out only inside a webhook's request.

use std::collections::BTreeMap;

use handfast_rules::Timestamp;
use handfast_rules::webhooks::{Credentials, Request};

use super::definitions::{self, Webhook};
use crate::audit::{Deed, created_or_changed, of_team};
use crate::db::{Tx, Write};
use crate::error::OrMissing;
use crate::vault::{PLAIN, Vault};
use crate::{Error, Result, Saved, Store};

#[derive(Debug, Clone)]
pub struct Secret {
    pub name: String,
    /// Only webhooks of the same team, or likewise of none, can use it.
    pub team: Option<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

record!(Secret {
    name,
    team,
    created_at,
    updated_at
});

/// Whose a secret is to be.
#[derive(Debug, Clone, Copy)]
pub enum Owner<'a> {
    /// Whose it is now. A new one is nobody's.
    Unchanged,
    Nobody,
    Team(&'a str),
}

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

const SELECT: &str = "SELECT name, team, created_at, updated_at FROM secrets";

fn what(name: &str) -> String {
    format!("secret {name}")
}

/// Why a webhook of this team cannot use a secret, if it cannot.
fn mismatch(secret: &Secret, team: Option<&str>) -> Option<String> {
    let whose =
        |team: Option<&str>| team.map_or("no team".to_owned(), |it| format!("the team {it}"));
    (secret.team.as_deref() != team).then(|| {
        let (name, owner) = (&secret.name, whose(secret.team.as_deref()));
        format!(
            "The secret {name} belongs to {owner}, and the webhook to {}.",
            whose(team)
        )
    })
}

impl Store {
    pub async fn secrets(&self) -> Result<Vec<Secret>> {
        self.read().await?.all(sql!("{SELECT} ORDER BY name")).await
    }

    pub async fn secret(&self, name: &str) -> Result<Secret> {
        let found = self.read().await?.find_secret(name).await?;
        found.or_missing(|| what(name))
    }

    pub async fn save_secret(
        &self,
        name: &str,
        value: &str,
        owner: Owner<'_>,
    ) -> Result<Saved<Secret>> {
        let mut tx = self.write().await?;
        let value = tx.put_secret(&self.vault, name, value, owner).await?;
        let is_new = value.created_at == tx.now;
        let (did, team) = (created_or_changed(is_new), of_team(value.team.as_deref()));
        let deed = Deed::new(format!("{did} the secret {name}{team}"));
        tx.commit(deed, Saved { value, is_new }).await
    }

    pub async fn delete_secret(&self, name: &str) -> Result<()> {
        let mut tx = self.write().await?;
        tx.find_secret(name).await?.or_missing(|| what(name))?;
        tx.run(sql!("DELETE FROM secrets WHERE name = $1", name))
            .await?;
        let deed = Deed::new(format!("deleted the secret {name}"));
        tx.commit(deed, ()).await
    }

    pub async fn prepare_webhook(&self, webhook: &Webhook) -> Result<Prepared> {
        let credentials = webhook.open_credentials(&self.vault)?;
        self.prepare(
            webhook.request.clone(),
            credentials,
            webhook.team.as_deref(),
        )
        .await
    }

    /// For a webhook that is not stored.
    pub async fn prepare_request(
        &self,
        mut request: Request,
        team: Option<&str>,
    ) -> Result<Prepared> {
        let credentials = request.conceal();
        self.prepare(request, credentials, team).await
    }

    /// Every secret that is ever sent is opened here.
    async fn prepare(
        &self,
        request: Request,
        credentials: Credentials,
        team: Option<&str>,
    ) -> Result<Prepared> {
        let names = Vec::from_iter(request.secret_names());
        let mut secrets = BTreeMap::new();
        if !names.is_empty() {
            let mut tx = self.read().await?;
            tx.check_secrets(&request, team).await?;
            let select = sql!("SELECT name, sealed FROM secrets WHERE name IN $1", names);
            for (name, sealed) in tx.all::<(String, String)>(select).await? {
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
    /// Refuses a request that names a secret of another team.
    pub(super) async fn check_secrets(
        &mut self,
        request: &Request,
        team: Option<&str>,
    ) -> Result<()> {
        let names = Vec::from_iter(request.secret_names());
        let named: Vec<Secret> = self.all(sql!("{SELECT} WHERE name IN $1", names)).await?;
        let refusal = named.iter().find_map(|secret| mismatch(secret, team));
        refusal.map_or(Ok(()), |reason| Err(Error::Refused(reason)))
    }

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
        owner: Owner<'_>,
    ) -> Result<Secret> {
        let team = match owner {
            Owner::Unchanged => self.find_secret(name).await?.and_then(|it| it.team),
            Owner::Nobody => None,
            Owner::Team(team) => Some(team.to_owned()),
        };
        self.check_team(team.as_deref()).await?;
        let save = sql!(
            "INSERT INTO secrets (name, sealed, created_at, updated_at, team) VALUES ($1, $2, $3, $3, $4)
             ON CONFLICT (name) DO UPDATE SET sealed = $2, updated_at = $3, team = $4
             RETURNING name, team, created_at, updated_at",
            name,
            vault.seal(&what(name), value)?,
            self.now,
            team,
        );
        self.one(save).await
    }
}
