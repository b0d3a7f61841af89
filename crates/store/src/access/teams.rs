//! Teams, which own applications, webhooks and secrets.

use handfast_rules::access::owns;
use handfast_rules::webhooks::Fault;
use handfast_rules::{Name, Timestamp};
use serde::Serialize;

use super::TokenStatus;
use crate::audit::{Deed, created_or_changed, listed};
use crate::db::{Record, Row, Stored, Tx};
use crate::error::OrMissing;
use crate::{Error, Result, Saved, Store};

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Team {
    pub name: String,
    /// Names, and patterns in which `*` stands for any text.
    pub applications: Vec<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl Record for Team {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        let (name, Stored(applications), created_at, updated_at) = row.take()?;
        Ok(Self {
            name,
            applications,
            created_at,
            updated_at,
        })
    }
}

const COLUMNS: &str = "name, applications, created_at, updated_at";

impl Store {
    pub async fn teams(&self) -> Result<Vec<Team>> {
        self.read().await?.teams().await
    }

    pub async fn team(&self, name: &str) -> Result<Team> {
        self.read().await?.team(name).await
    }

    /// The names of the teams that own an application, which need not exist yet.
    pub async fn owners(&self, application: &str) -> Result<Vec<String>> {
        let mut tx = self.read().await?;
        let teams = tx.teams().await?.into_iter();
        let owners = teams.filter(|team| owns(&team.applications, application, &tx.policy));
        Ok(owners.map(|team| team.name).collect())
    }

    /// Creates a team, or replaces what it owns.
    pub async fn save_team(&self, name: &Name, applications: &[Name]) -> Result<Saved<Team>> {
        let mut tx = self.write().await?;
        let save = sql!(
            "INSERT INTO teams ({COLUMNS}) VALUES ($1, $2, $3, $3)
             ON CONFLICT (name) DO UPDATE SET applications = $2, updated_at = $3 RETURNING {COLUMNS}",
            name,
            Stored(Vec::from_iter(applications.iter().map(Name::as_str))),
            tx.now,
        );
        let value: Team = tx.one(save).await?;
        let is_new = value.created_at == tx.now;
        let (did, owned) = (created_or_changed(is_new), listed(applications));
        let deed = Deed::new(format!("{did} the team {name}, which owns {owned}"));
        tx.commit(deed, Saved { value, is_new }).await
    }

    /// Refuses while the team has anything that a later team of that name would inherit.
    pub async fn delete_team(&self, name: &str) -> Result<()> {
        let mut tx = self.write().await?;
        tx.team(name).await?;
        let tokens = tx.tokens().await?.into_iter();
        let mut held: Vec<_> = tokens
            .filter(|it| it.status == TokenStatus::Active && it.team.as_deref() == Some(name))
            .map(|it| format!("the token {}", it.name))
            .collect();
        let select = sql!(
            "SELECT 'the secret ' || name FROM secrets WHERE team = $1
             UNION ALL SELECT 'the webhook ' || uuid FROM webhooks WHERE team = $1",
            name,
        );
        held.extend(tx.all::<String>(select).await?);
        if !held.is_empty() {
            let held = held.join(", ");
            let message = format!("The team {name} still has {held}. Remove those first.");
            return Err(Error::Refused(message));
        }
        tx.run(sql!("DELETE FROM teams WHERE name = $1", name))
            .await?;
        let deed = Deed::new(format!("deleted the team {name}"));
        tx.commit(deed, ()).await
    }
}

impl Tx {
    async fn teams(&mut self) -> Result<Vec<Team>> {
        self.all(sql!("SELECT {COLUMNS} FROM teams ORDER BY name"))
            .await
    }

    async fn team(&mut self, name: &str) -> Result<Team> {
        let select = sql!("SELECT {COLUMNS} FROM teams WHERE name = $1", name);
        let found = self.optional(select).await?;
        found.or_missing(|| format!("team named {name}"))
    }

    /// For a request's field `team`, which must name one that exists.
    pub(crate) async fn check_team(&mut self, name: Option<&str>) -> Result<()> {
        let Some(name) = name else { return Ok(()) };
        match self.team(name).await {
            Err(Error::NotFound(_)) => {
                Err(Fault::new("team", format!("is {name}, and there is no such team")).into())
            }
            found => found.map(drop),
        }
    }
}
