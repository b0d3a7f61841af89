//! The environments that versions are deployed or released to.

use handfast_rules::name::display_name;
use handfast_rules::{EnvironmentId, Timestamp};
use uuid::Uuid;

use crate::audit::{Deed, listed};
use crate::db::{Tx, Write};
use crate::error::OrMissing;
use crate::{Error, Result, Store};

#[derive(Debug, Clone)]
pub struct Environment {
    pub id: EnvironmentId,
    pub uuid: String,
    pub fields: EnvironmentFields,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

/// What a user can set.
#[derive(Debug, Clone)]
pub struct EnvironmentFields {
    pub name: String,
    pub display_name: String,
    pub production: bool,
    /// A JSON array.
    pub contacts: Option<String>,
}

record!(Environment {
    id,
    uuid,
    fields,
    created_at,
    updated_at
});
record!(EnvironmentFields {
    name,
    display_name,
    production,
    contacts
});

pub(crate) const COLUMNS: &str =
    "e.id, e.uuid, e.name, e.display_name, e.production, e.contacts, e.created_at, e.updated_at";

impl Store {
    /// In the order of their display names.
    pub async fn environments(&self) -> Result<Vec<Environment>> {
        self.read().await?.environments().await
    }

    pub async fn environment(&self, uuid: &str) -> Result<Environment> {
        self.read().await?.environment(uuid).await
    }

    pub async fn create_environment(&self, fields: EnvironmentFields) -> Result<Environment> {
        let mut tx = self.write().await?;
        let created = tx
            .save_environment(&Uuid::new_v4().to_string(), fields)
            .await?;
        let deed = Deed::new(format!("created the environment {}", created.fields.name));
        tx.commit(deed, created).await
    }

    pub async fn replace_environment(
        &self,
        uuid: &str,
        fields: EnvironmentFields,
    ) -> Result<Environment> {
        let mut tx = self.write().await?;
        let before = tx.environment(uuid).await?.fields.name;
        let replaced = tx.save_environment(uuid, fields).await?;
        let deed = Deed::new(match &replaced.fields.name {
            name if *name == before => format!("changed the environment {name}"),
            name => format!("renamed the environment {before} to {name}"),
        });
        tx.commit(deed, replaced).await
    }

    /// Deletes an environment, with its deployments and releases.
    pub async fn delete_environment(&self, uuid: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let Environment { id, fields, .. } = tx.environment(uuid).await?;
        tx.run(sql!("DELETE FROM environments WHERE id = $1", id))
            .await?;
        let deed = Deed::new(format!("deleted the environment {}", fields.name));
        tx.commit(deed, ()).await
    }

    /// Notes that a broker has started on this database. The first time, and if it is empty, this
    /// creates the given environments: each is a name, and whether it is for production.
    pub async fn note_start(&self, first_environments: &[(&str, bool)]) -> Result<()> {
        let mut tx = self.write().await?;
        tx.seal_plain_credentials(&self.vault).await?;
        let first = sql!("UPDATE broker SET has_started = TRUE WHERE NOT has_started");
        let in_use = sql!(
            "SELECT EXISTS (SELECT 1 FROM environments) OR EXISTS (SELECT 1 FROM pacticipants)"
        );
        let is_new = tx.run(first).await? > 0 && !tx.one::<bool>(in_use).await?;
        if is_new && !first_environments.is_empty() {
            for &(name, production) in first_environments {
                let fields = EnvironmentFields {
                    name: name.to_owned(),
                    display_name: display_name(name),
                    production,
                    contacts: None,
                };
                tx.save_environment(&Uuid::new_v4().to_string(), fields)
                    .await?;
            }
            let names = listed(first_environments.iter().map(|(name, _)| name));
            let deed = Deed::new(format!("created the environments {names}"));
            return tx.commit(deed, ()).await;
        }
        tx.commit_housekeeping(()).await
    }
}

impl Tx {
    pub(crate) async fn environments(&mut self) -> Result<Vec<Environment>> {
        let order = "ORDER BY lower(e.display_name), e.name";
        self.all(sql!("SELECT {COLUMNS} FROM environments e {order}"))
            .await
    }

    pub(crate) async fn environment(&mut self, uuid: &str) -> Result<Environment> {
        let select = sql!(
            "SELECT {COLUMNS} FROM environments e WHERE e.uuid = $1",
            uuid
        );
        let found = self.optional(select).await?;
        found.or_missing(|| format!("environment with the UUID {uuid}"))
    }

    pub(crate) async fn environment_named(&mut self, name: &str) -> Result<Option<Environment>> {
        let select = sql!(
            "SELECT {COLUMNS} FROM environments e WHERE e.name = $1",
            name
        );
        self.optional(select).await
    }

    pub(crate) async fn environment_id(&mut self, name: &str) -> Result<EnvironmentId> {
        let found = self.environment_named(name).await?.map(|it| it.id);
        found.or_missing(|| format!("environment named {name}"))
    }

    /// Those of the names that no environment has.
    pub(crate) async fn unknown_environments(
        &mut self,
        mut names: Vec<String>,
    ) -> Result<Vec<String>> {
        if !names.is_empty() {
            let select = sql!("SELECT name FROM environments WHERE name IN $1", names);
            let known: Vec<String> = self.all(select).await?;
            names.retain(|name| !known.contains(name));
        }
        Ok(names)
    }
}

impl Write {
    pub(crate) async fn save_environment(
        &mut self,
        uuid: &str,
        fields: EnvironmentFields,
    ) -> Result<Environment> {
        let namesake = self.environment_named(&fields.name).await?;
        if namesake.is_some_and(|other| other.uuid != uuid) {
            return Err(Error::NameTaken(fields.name));
        }
        let save = sql!(
            "INSERT INTO environments
                 (uuid, name, display_name, production, contacts, created_at, updated_at)
             VALUES ($1, $2, $3, $4, $5, $6, $6)
             ON CONFLICT (uuid) DO UPDATE
             SET name = $2, display_name = $3, production = $4, contacts = $5, updated_at = $6",
            uuid,
            fields.name,
            fields.display_name,
            fields.production,
            fields.contacts,
            self.now,
        );
        self.run(save).await?;
        self.environment(uuid).await
    }
}
