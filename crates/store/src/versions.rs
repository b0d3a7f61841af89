//! An application's versions.

use std::collections::HashMap;

use handfast_rules::{Criteria, Name, PacticipantId, Party, Timestamp, VersionId, VersionRef};

use crate::audit::{Deed, created_or_changed, listed};
use crate::criteria::matching;
use crate::db::{Tx, Write};
use crate::error::OrMissing;
use crate::{Deployment, Environment, Page, Paged, Result, Saved, Store, deployments};

#[derive(Debug, Clone)]
pub struct Version {
    pub id: VersionId,
    pub number: String,
    pub pacticipant: Party,
    pub build_url: Option<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub places: Places,
    /// Those with which it has a pact.
    pub providers: Vec<String>,
}

/// Where a version is: each list is oldest first.
#[derive(Debug, Clone, Default)]
pub struct Places {
    /// Each branch's name, and whether the version is its head.
    pub branches: Vec<(String, bool)>,
    /// Each tag's name, and whether the version is the latest to have it.
    pub tags: Vec<(String, bool)>,
    pub deployments: Vec<Deployment>,
}

/// What a write sets. `None` leaves a part as it is.
#[derive(Debug, Clone, Default)]
pub struct VersionChanges {
    pub build_url: Option<Option<String>>,
    pub tags: Option<Vec<Name>>,
}

/// Which of an application's versions to list.
#[derive(Debug, Clone, Copy)]
pub enum VersionList<'a> {
    All,
    OnBranch(&'a str),
    WithTag(&'a str),
    /// Those ever deployed or released to the environment with this UUID.
    EverIn(&'a str),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Deployments {
    Live,
    All,
}

record!(Version { id, number, pacticipant, build_url, created_at, updated_at; places, providers });

const COLUMNS: &str = "v.id, v.number, a.id, a.name, v.build_url, v.created_at, v.updated_at";

impl Store {
    /// The newest version that fits, and the environments that it could be recorded in.
    pub async fn version(
        &self,
        pacticipant: &str,
        criteria: &Criteria,
    ) -> Result<(Version, Vec<Environment>)> {
        let mut tx = self.read().await?;
        let party = tx.party(pacticipant).await?;
        let version = tx.version_of(&party, criteria).await?;
        tx.version_and_environments(version.id).await
    }

    /// Newest first.
    pub async fn versions(
        &self,
        pacticipant: &str,
        list: VersionList<'_>,
        page: Option<Page>,
    ) -> Result<Paged<Version>> {
        let mut tx = self.read().await?;
        let party = tx.party(pacticipant).await?;
        let mut criteria = Criteria::default();
        let mut environment = None;
        match list {
            VersionList::All => {}
            VersionList::OnBranch(name) => {
                criteria.branch = Some(tx.branch(&party, name).await?.name)
            }
            VersionList::WithTag(name) => {
                tx.version_of(&party, &Criteria::latest(Some(name))).await?;
                criteria.tag = Some(name.to_owned());
            }
            VersionList::EverIn(uuid) => environment = Some(tx.environment(uuid).await?.id),
        }
        let mut select = matching(COLUMNS, &[party.id], &criteria);
        select.bind_some(
            "AND ? IN (SELECT environment_id FROM deployments WHERE version_id = v.id)",
            environment,
        );
        let mut found = tx.page(select, "v.id DESC", page).await?;
        tx.describe_versions(&mut found.items).await?;
        Ok(found)
    }

    /// Creates the application and the version if they are new.
    pub async fn save_version(
        &self,
        pacticipant: &Name,
        number: &Name,
        changes: VersionChanges,
    ) -> Result<Saved<(Version, Vec<Environment>)>> {
        let mut tx = self.write().await?;
        let party = tx.ensure_party(pacticipant).await?.value;
        let version = tx.ensure_version(&party, number).await?;
        let id = version.value.id;
        let mut did = format!(
            "{} the version {} {number}",
            created_or_changed(version.is_new),
            party.name
        );
        if let Some(build_url) = changes.build_url {
            tx.set_build_url(id, build_url).await?;
        }
        if let Some(tags) = changes.tags {
            tx.replace_tags(party.id, id, &tags).await?;
            did.push_str(&format!(", and set its tags to {}", listed(&tags)));
        }
        let described = tx.version_and_environments(id).await?;
        let deed = Deed::to(&party.name, did);
        tx.commit(deed, version.with(described)).await
    }

    /// Deletes a version with its pacts, results, tags, deployments and releases.
    pub async fn delete_version(&self, pacticipant: &str, number: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let (party, version) = tx.numbered_version(pacticipant, number).await?;
        tx.delete_versions(&[version.id]).await?;
        let deed = versions_deleted(&party.name, [number]);
        tx.commit(deed, ()).await
    }
}

pub(crate) fn versions_deleted<'a>(
    owner: &str,
    numbers: impl IntoIterator<Item = &'a str>,
) -> Deed {
    Deed::to(
        owner,
        format!("deleted versions of {owner}: {}", listed(numbers)),
    )
}

impl Tx {
    /// The newest of the application's versions that fit.
    pub(crate) async fn version_of(
        &mut self,
        party: &Party,
        criteria: &Criteria,
    ) -> Result<VersionRef> {
        let found = self.resolve(&[party.id], criteria).await?;
        found.into_values().flatten().next().or_missing(|| {
            let number = criteria.number.as_ref().map(|number| format!(" {number}"));
            let (number, place) = (number.unwrap_or_default(), criteria.qualifiers());
            format!("version{number} of {}{place}", party.name)
        })
    }

    pub(crate) async fn numbered_version(
        &mut self,
        pacticipant: &str,
        number: &str,
    ) -> Result<(Party, VersionRef)> {
        let party = self.party(pacticipant).await?;
        let version = self.version_of(&party, &Criteria::number(number)).await?;
        Ok((party, version))
    }

    pub(crate) async fn places(
        &mut self,
        versions: &[VersionId],
        deployments: Deployments,
    ) -> Result<HashMap<VersionId, Places>> {
        let mut places: HashMap<VersionId, Places> = HashMap::new();
        if versions.is_empty() {
            return Ok(places);
        }
        let names = sql!(
            "SELECT bv.version_id, TRUE, b.name, b.head_id = bv.version_id, bv.created_at
             FROM branch_versions bv JOIN branches b ON b.id = bv.branch_id
             WHERE bv.version_id IN $1
             UNION ALL
             SELECT t.version_id, FALSE, t.name, h.version_id = t.version_id, t.created_at
             FROM tags t JOIN tag_heads h ON h.pacticipant_id = t.pacticipant_id AND h.name = t.name
             WHERE t.version_id IN $1
             ORDER BY 5, 3",
            versions,
        );
        for (version, is_branch, name) in
            self.all::<(VersionId, bool, (String, bool))>(names).await?
        {
            let places = places.entry(version).or_default();
            let list = if is_branch {
                &mut places.branches
            } else {
                &mut places.tags
            };
            list.push(name);
        }

        let mut select = deployments::select();
        select.bind("WHERE d.version_id IN ?", versions);
        if deployments == Deployments::Live {
            select.push("AND d.ended_at IS NULL");
        }
        select.push("ORDER BY d.created_at");
        for deployment in self.all::<Deployment>(select).await? {
            let places = places.entry(deployment.version.id).or_default();
            places.deployments.push(deployment);
        }
        Ok(places)
    }

    async fn version_and_environments(
        &mut self,
        id: VersionId,
    ) -> Result<(Version, Vec<Environment>)> {
        let select = sql!(
            "SELECT {COLUMNS} FROM versions v JOIN pacticipants a ON a.id = v.pacticipant_id
             WHERE v.id = $1",
            id,
        );
        let mut found = [self.one(select).await?];
        self.describe_versions(&mut found).await?;
        let [version] = found;
        Ok((version, self.environments().await?))
    }

    async fn describe_versions(&mut self, versions: &mut [Version]) -> Result<()> {
        let mut by_id: HashMap<_, _> = versions.iter_mut().map(|v| (v.id, v)).collect();
        let ids: Vec<_> = by_id.keys().copied().collect();
        for (id, places) in self.places(&ids, Deployments::All).await? {
            by_id
                .entry(id)
                .and_modify(|version| version.places = places);
        }
        let providers = sql!(
            "SELECT p.version_id, a.name FROM publications p
             JOIN integrations i ON i.id = p.integration_id
             JOIN pacticipants a ON a.id = i.provider_id
             WHERE p.version_id IN $1 AND p.is_current = TRUE ORDER BY a.name",
            ids,
        );
        for (id, name) in self.all::<(VersionId, String)>(providers).await? {
            by_id
                .entry(id)
                .and_modify(|version| version.providers.push(name));
        }
        Ok(())
    }
}

impl Write {
    pub(crate) async fn ensure_version(
        &mut self,
        party: &Party,
        number: &Name,
    ) -> Result<Saved<VersionRef>> {
        let select = sql!(
            "SELECT id, number FROM versions WHERE pacticipant_id = $1 AND number = $2",
            party.id,
            number,
        );
        if let Some(value) = self.optional(select).await? {
            return Ok(Saved::found(value));
        }
        let insert = sql!(
            "INSERT INTO versions (pacticipant_id, number, created_at, updated_at)
             VALUES ($1, $2, $3, $3) RETURNING id, number",
            party.id,
            number,
            self.now,
        );
        let value = self.one(insert).await?;
        Ok(Saved::created(value))
    }

    /// Records what is published along with a version. The branch goes first, or a tag would name one.
    pub(crate) async fn place_version(
        &mut self,
        owner: PacticipantId,
        version: VersionId,
        branch: Option<&Name>,
        tags: &[Name],
        build_url: Option<&String>,
    ) -> Result<()> {
        if build_url.is_some() {
            self.set_build_url(version, build_url.cloned()).await?;
        }
        if let Some(branch) = branch {
            self.add_to_branch(owner, version, branch).await?;
        }
        for tag in tags {
            self.add_tag(owner, version, tag).await?;
        }
        Ok(())
    }

    async fn set_build_url(&mut self, id: VersionId, url: Option<String>) -> Result<()> {
        let update = sql!(
            "UPDATE versions SET build_url = $2, updated_at = $3 WHERE id = $1",
            id,
            url,
            self.now,
        );
        self.run(update).await.map(drop)
    }

    /// Deletes versions, and repairs what was derived from them.
    pub(crate) async fn delete_versions(&mut self, versions: &[VersionId]) -> Result<()> {
        let passed = self.passes_by(versions).await?;
        let headed = sql!("SELECT id FROM branches WHERE head_id IN $1", versions);
        let headed: Vec<i64> = self.all(headed).await?;
        let tags = sql!("DELETE FROM tags WHERE version_id IN $1", versions);
        self.run(tags).await?;
        self.repair_tag_heads(versions).await?;

        self.run(sql!("DELETE FROM versions WHERE id IN $1", versions))
            .await?;
        self.repair_branch_heads(&headed).await?;
        self.recount_passes(&passed).await
    }
}
