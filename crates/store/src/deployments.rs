//! Deployments and releases: which versions are, and were, in each environment.

use handfast_rules::{
    DeploymentKind, EnvironmentId, Name, PacticipantId, Party, Timestamp, VersionId, VersionRef,
};
use uuid::Uuid;

use crate::audit::Deed;
use crate::db::{Sql, Tx, Write};
use crate::environments::COLUMNS as ENVIRONMENT;
use crate::error::OrMissing;
use crate::{Environment, Result, Saved, Store};

/// A deployment or a release.
#[derive(Debug, Clone)]
pub struct Deployment {
    pub uuid: String,
    pub kind: DeploymentKind,
    pub pacticipant: Party,
    pub version: VersionRef,
    pub instance: Option<String>,
    pub created_at: Timestamp,
    /// When it was undeployed, or its support ended.
    pub ended_at: Option<Timestamp>,
    pub environment: Environment,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct DeploymentFilter<'a> {
    pub pacticipant: Option<&'a str>,
    pub version: Option<&'a str>,
    /// Empty for "no instance".
    pub instance: Option<&'a str>,
}

record!(Deployment {
    uuid,
    kind,
    pacticipant,
    version,
    instance,
    created_at,
    ended_at,
    environment
});

/// Selects [`Deployment`]s from `d`.
pub(crate) fn select() -> Sql {
    sql!(
        "SELECT d.uuid, d.kind, a.id, a.name, v.id, v.number, NULLIF(d.instance, ''),
             d.created_at, d.ended_at, {ENVIRONMENT}
         FROM deployments d
         JOIN versions v ON v.id = d.version_id
         JOIN pacticipants a ON a.id = v.pacticipant_id
         JOIN environments e ON e.id = d.environment_id"
    )
}

impl Deployment {
    fn deed(&self, state: &str) -> Deed {
        let (name, number) = (&self.pacticipant.name, &self.version.number);
        let place = &self.environment.fields.name;
        let instance = self.instance.as_ref().map(|it| format!(" (instance {it})"));
        let instance = instance.unwrap_or_default();
        Deed::to(
            name,
            format!("recorded {name} {number} as {state} {place}{instance}"),
        )
    }
}

impl Store {
    pub async fn deployment(&self, kind: DeploymentKind, uuid: &str) -> Result<Deployment> {
        self.read().await?.deployment(kind, uuid).await
    }

    /// What is in the environment with this UUID now: deployments newest first, and releases oldest
    /// first.
    pub async fn live_deployments(
        &self,
        kind: DeploymentKind,
        environment: &str,
        filter: DeploymentFilter<'_>,
    ) -> Result<Vec<Deployment>> {
        let mut tx = self.read().await?;
        let environment = tx.environment(environment).await?;
        let mut select = select();
        select.bind(
            "WHERE d.environment_id = ? AND d.ended_at IS NULL",
            environment.id,
        );
        select.bind("AND d.kind = ?", kind);
        if let Some(name) = filter.pacticipant {
            let party = tx.find_party(name).await?;
            select.bind("AND d.pacticipant_id = ?", party.map(|party| party.id));
        }
        select.bind_some("AND v.number = ?", filter.version);
        select.bind_some("AND d.instance = ?", filter.instance);
        select.push(match kind {
            DeploymentKind::Deployed => "ORDER BY d.created_at DESC",
            DeploymentKind::Released => "ORDER BY d.created_at",
        });
        tx.all(select).await
    }

    /// Each time that a version went to the environment with this UUID, newest first.
    pub async fn deployments_of_version(
        &self,
        kind: DeploymentKind,
        environment: &str,
        pacticipant: &str,
        number: &str,
    ) -> Result<Vec<Deployment>> {
        let mut tx = self.read().await?;
        let (_, version) = tx.numbered_version(pacticipant, number).await?;
        let environment = tx.environment(environment).await?;
        let mut select = select();
        select.bind(
            "WHERE d.version_id = ? ORDER BY d.created_at DESC",
            version.id,
        );
        let mut found: Vec<Deployment> = tx.all(select).await?;
        found.retain(|d| d.kind == kind && d.environment.id == environment.id);
        Ok(found)
    }

    /// Records a version in the environment with this UUID. Only a deployment has an instance.
    pub async fn record_deployment(
        &self,
        kind: DeploymentKind,
        environment: &str,
        pacticipant: &str,
        number: &str,
        instance: Option<&Name>,
    ) -> Result<Saved<Deployment>> {
        let mut tx = self.write().await?;
        let (party, version) = tx.numbered_version(pacticipant, number).await?;
        let environment = tx.environment(environment).await?;
        let instance = instance.map_or("", Name::as_str);
        let uuid = tx
            .ensure_deployment(kind, environment.id, party.id, version.id, instance)
            .await?;
        let recorded = tx.deployment(kind, &uuid.value).await?;
        let deed = recorded.deed(match kind {
            DeploymentKind::Deployed => "deployed to",
            DeploymentKind::Released => "released to",
        });
        tx.commit(deed, uuid.with(recorded)).await
    }

    /// Marks a deployment as undeployed, or a release as no longer supported.
    pub async fn end_deployment(&self, kind: DeploymentKind, uuid: &str) -> Result<Deployment> {
        let mut tx = self.write().await?;
        let end = "UPDATE deployments SET ended_at = COALESCE(ended_at, $2) WHERE uuid = $1";
        tx.run(sql!("{end}", uuid, tx.now)).await?;
        let ended = tx.deployment(kind, uuid).await?;
        let deed = ended.deed(match kind {
            DeploymentKind::Deployed => "undeployed from",
            DeploymentKind::Released => "no longer supported in",
        });
        tx.commit(deed, ended).await
    }
}

impl Tx {
    async fn deployment(&mut self, kind: DeploymentKind, uuid: &str) -> Result<Deployment> {
        let mut select = select();
        select
            .bind("WHERE d.uuid = ?", uuid)
            .bind("AND d.kind = ?", kind);
        let found = self.optional(select).await?;
        found.or_missing(|| format!("{} version with the UUID {uuid}", kind.as_str()))
    }
}

impl Write {
    /// Returns the record's UUID. Repeating what is live already makes no new record.
    pub(crate) async fn ensure_deployment(
        &mut self,
        kind: DeploymentKind,
        environment: EnvironmentId,
        owner: PacticipantId,
        version: VersionId,
        instance: &str,
    ) -> Result<Saved<String>> {
        let existing = match kind {
            DeploymentKind::Deployed => {
                self.clear_instance(environment, owner, version, instance)
                    .await?
            }
            DeploymentKind::Released => self.support_again(environment, version).await?,
        };
        if let Some(value) = existing {
            return Ok(Saved::found(value));
        }
        let uuid = Uuid::new_v4().to_string();
        let insert = sql!(
            "INSERT INTO deployments
                 (uuid, kind, environment_id, pacticipant_id, version_id, instance, created_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7)",
            uuid,
            kind,
            environment,
            owner,
            version,
            instance,
            self.now,
        );
        self.run(insert).await?;
        Ok(Saved::created(uuid))
    }

    /// Ends the instance's deployment, unless it is of this version: then returns its UUID.
    async fn clear_instance(
        &mut self,
        environment: EnvironmentId,
        owner: PacticipantId,
        version: VersionId,
        instance: &str,
    ) -> Result<Option<String>> {
        let select = sql!(
            "SELECT uuid, version_id FROM deployments
             WHERE pacticipant_id = $1 AND ended_at IS NULL AND environment_id = $2
                 AND kind = 'deployed' AND instance = $3",
            owner,
            environment,
            instance,
        );
        match self.optional::<(String, VersionId)>(select).await? {
            Some((uuid, live)) if live == version => Ok(Some(uuid)),
            Some((uuid, _)) => {
                let end = "UPDATE deployments SET ended_at = $2 WHERE uuid = $1";
                self.run(sql!("{end}", uuid, self.now)).await?;
                Ok(None)
            }
            None => Ok(None),
        }
    }

    /// Returns the UUID of the version's release there, if it ever had one.
    async fn support_again(
        &mut self,
        environment: EnvironmentId,
        version: VersionId,
    ) -> Result<Option<String>> {
        let update = sql!(
            "UPDATE deployments SET ended_at = NULL
             WHERE version_id = $1 AND environment_id + 0 = $2 AND kind = 'released'
             RETURNING uuid",
            version,
            environment,
        );
        self.optional(update).await
    }
}
