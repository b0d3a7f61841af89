//! Applications, which the Pact Broker's API calls pacticipants.

use std::collections::HashMap;

use handfast_rules::name::{display_name, likeness};
use handfast_rules::{DeploymentKind, Name, PacticipantId, Party, Timestamp};

use crate::audit::{Deed, created_or_changed};
use crate::db::{Tx, Write, containing};
use crate::error::OrMissing;
use crate::{Deployment, Page, Paged, Result, Saved, Store, deployments};

#[derive(Debug, Clone)]
pub struct Pacticipant {
    pub id: PacticipantId,
    pub name: String,
    pub fields: PacticipantFields,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub latest_version: Option<String>,
    pub labels: Vec<String>,
    /// Where it is deployed now.
    pub deployments: Vec<Deployment>,
}

/// What a user can set.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PacticipantFields {
    pub display_name: Option<String>,
    pub main_branch: Option<String>,
    pub repository_url: Option<String>,
    pub repository_name: Option<String>,
    pub repository_namespace: Option<String>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct PacticipantFilter<'a> {
    /// Part of the name or display name.
    pub text: Option<&'a str>,
    pub label: Option<&'a str>,
}

record!(Pacticipant { id, name, fields, created_at, updated_at, latest_version; labels, deployments });
record!(PacticipantFields {
    display_name,
    main_branch,
    repository_url,
    repository_name,
    repository_namespace
});

const SELECT: &str = "SELECT a.id, a.name, a.display_name, a.main_branch, a.repository_url,
    a.repository_name, a.repository_namespace, a.created_at, a.updated_at,
    (SELECT number FROM versions WHERE pacticipant_id = a.id ORDER BY id DESC LIMIT 1)
    FROM pacticipants a";

impl Pacticipant {
    pub fn display_name(&self) -> String {
        let chosen = self.fields.display_name.clone();
        chosen.unwrap_or_else(|| display_name(&self.name))
    }

    /// Of the fields it names only the main branch, which verdicts depend on. A URL may hold a password.
    fn saved(&self, is_new: bool) -> Deed {
        let (did, name) = (created_or_changed(is_new), &self.name);
        let branch = self.fields.main_branch.as_ref();
        let branch = branch.map(|branch| format!(", with the main branch {branch}"));
        Deed::to(
            name,
            format!("{did} the application {name}{}", branch.unwrap_or_default()),
        )
    }
}

impl Store {
    pub async fn pacticipant(&self, name: &str) -> Result<Pacticipant> {
        let mut tx = self.read().await?;
        let id = tx.party(name).await?.id;
        tx.pacticipant(id).await
    }

    pub async fn pacticipants(
        &self,
        filter: PacticipantFilter<'_>,
        page: Option<Page>,
    ) -> Result<Paged<Pacticipant>> {
        let mut tx = self.read().await?;
        let mut select = sql!("{SELECT} WHERE TRUE");
        select.bind_some(
            r"AND (lower(a.name) LIKE ? ESCAPE '\' OR lower(a.display_name) LIKE ? ESCAPE '\')",
            filter.text.map(containing),
        );
        select.bind_some(
            "AND EXISTS (SELECT 1 FROM labels WHERE pacticipant_id = a.id AND name = ?)",
            filter.label,
        );
        let mut found = tx.page(select, "lower(a.name), a.name", page).await?;
        tx.describe_pacticipants(&mut found.items).await?;
        Ok(found)
    }

    /// Changes an application's fields, creating it first if it is new.
    pub async fn save_pacticipant(
        &self,
        name: &Name,
        change: impl FnOnce(&mut PacticipantFields),
    ) -> Result<Saved<Pacticipant>> {
        let mut tx = self.write().await?;
        let party = tx.ensure_party(name).await?;
        let changed = tx.change_pacticipant(party.value.id, change).await?;
        let deed = changed.saved(party.is_new);
        tx.commit(deed, party.with(changed)).await
    }

    /// Replaces the fields of an application that exists.
    pub async fn replace_pacticipant(
        &self,
        name: &str,
        fields: PacticipantFields,
    ) -> Result<Pacticipant> {
        let mut tx = self.write().await?;
        let id = tx.party(name).await?.id;
        let changed = tx.change_pacticipant(id, |old| *old = fields).await?;
        let deed = changed.saved(false);
        tx.commit(deed, changed).await
    }

    /// Deletes an application, and everything that refers to it.
    pub async fn delete_pacticipant(&self, name: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let Party { id, name } = tx.party(name).await?;
        tx.run(sql!("DELETE FROM pacticipants WHERE id = $1", id))
            .await?;
        let deed = Deed::to(&name, format!("deleted the application {name}"));
        tx.commit(deed, ()).await
    }
}

impl Tx {
    /// The applications with these names, keyed by the name asked for. All look-ups by name come here.
    pub(crate) async fn parties(&mut self, names: &[String]) -> Result<HashMap<String, Party>> {
        let select = sql!(
            "SELECT name, id, name FROM pacticipants WHERE name IN $1",
            names
        );
        let mut found = HashMap::from_iter(self.all::<(String, Party)>(select).await?);
        if self.policy.ignore_name_case && names.iter().any(|name| !found.contains_key(name)) {
            let everyone: Vec<Party> = self.all(sql!("SELECT id, name FROM pacticipants")).await?;
            for name in names {
                let folded = name.to_lowercase();
                let mut alike = everyone
                    .iter()
                    .filter(|it| it.name.to_lowercase() == folded);
                if let (Some(party), None) = (alike.next(), alike.next()) {
                    found.insert(name.clone(), party.clone());
                }
            }
        }
        Ok(found)
    }

    pub(crate) async fn find_party(&mut self, name: &str) -> Result<Option<Party>> {
        Ok(self.parties(&[name.to_owned()]).await?.remove(name))
    }

    pub(crate) async fn party(&mut self, name: &str) -> Result<Party> {
        let found = self.find_party(name).await?;
        found.or_missing(|| format!("application named {name}"))
    }

    async fn pacticipant(&mut self, id: PacticipantId) -> Result<Pacticipant> {
        let mut found = [self.one(sql!("{SELECT} WHERE a.id = $1", id)).await?];
        self.describe_pacticipants(&mut found).await?;
        let [found] = found;
        Ok(found)
    }

    async fn describe_pacticipants(&mut self, pacticipants: &mut [Pacticipant]) -> Result<()> {
        let mut by_id: HashMap<_, _> = pacticipants.iter_mut().map(|a| (a.id, a)).collect();
        let ids: Vec<_> = by_id.keys().copied().collect();

        let labels = sql!(
            "SELECT pacticipant_id, name FROM labels WHERE pacticipant_id IN $1 ORDER BY name",
            ids,
        );
        for (id, label) in self.all::<(PacticipantId, String)>(labels).await? {
            by_id.entry(id).and_modify(|a| a.labels.push(label));
        }

        let mut live = deployments::select();
        live.bind("WHERE d.pacticipant_id IN ? AND d.ended_at IS NULL", ids);
        live.bind(
            "AND d.kind = ? ORDER BY d.id DESC",
            DeploymentKind::Deployed,
        );
        for deployment in self.all::<Deployment>(live).await? {
            let owner = by_id.entry(deployment.pacticipant.id);
            owner.and_modify(|a| a.deployments.push(deployment));
        }
        Ok(())
    }
}

impl Write {
    pub(crate) async fn ensure_party(&mut self, name: &Name) -> Result<Saved<Party>> {
        if let Some(value) = self.find_party(name).await? {
            return Ok(Saved::found(value));
        }
        let insert = sql!(
            "INSERT INTO pacticipants (name, likeness, created_at, updated_at)
             VALUES ($1, $2, $3, $3) RETURNING id, name",
            name,
            likeness(name),
            self.now,
        );
        let value = self.one(insert).await?;
        Ok(Saved::created(value))
    }

    /// Adopts a branch or tag name as the main branch, if it is a usual one and none is set.
    pub(crate) async fn detect_main_branch(&mut self, id: PacticipantId, name: &str) -> Result<()> {
        if self.policy.could_be_main_branch(name) {
            let update = sql!(
                "UPDATE pacticipants SET main_branch = $2, updated_at = $3
                 WHERE id = $1 AND main_branch IS NULL",
                id,
                name,
                self.now,
            );
            self.run(update).await?;
        }
        Ok(())
    }

    async fn change_pacticipant(
        &mut self,
        id: PacticipantId,
        change: impl FnOnce(&mut PacticipantFields),
    ) -> Result<Pacticipant> {
        let mut pacticipant = self.pacticipant(id).await?;
        change(&mut pacticipant.fields);
        pacticipant.updated_at = self.now;
        let fields = &pacticipant.fields;
        let update = sql!(
            "UPDATE pacticipants SET display_name = $2, main_branch = $3, repository_url = $4,
                 repository_name = $5, repository_namespace = $6, updated_at = $7
             WHERE id = $1",
            id,
            fields.display_name,
            fields.main_branch,
            fields.repository_url,
            fields.repository_name,
            fields.repository_namespace,
            self.now,
        );
        self.run(update).await?;
        Ok(pacticipant)
    }
}
