//! Tags: the way to mark versions that came before branches and environments.

use handfast_rules::{DeploymentKind, Name, PacticipantId, Timestamp, VersionId};

use crate::audit::Deed;
use crate::db::{Tx, Write};
use crate::error::OrMissing;
use crate::{Result, Saved, Store};

#[derive(Debug, Clone, Copy)]
pub struct Tag {
    pub created_at: Timestamp,
}

record!(Tag { created_at });

impl Store {
    pub async fn tag(&self, pacticipant: &str, number: &str, name: &str) -> Result<Tag> {
        let mut tx = self.read().await?;
        Ok(tx.tag(pacticipant, number, name).await?.2)
    }

    /// Tags a version, creating whatever is new. A tag that names an environment may also record a
    /// deployment there.
    pub async fn save_tag(
        &self,
        pacticipant: &Name,
        number: &Name,
        name: &Name,
    ) -> Result<Saved<Tag>> {
        let mut tx = self.write().await?;
        let party = tx.ensure_party(pacticipant).await?.value;
        let version = tx.ensure_version(&party, number).await?.value;
        let tag = tx.add_tag(party.id, version.id, name).await?;
        let mut did = format!("tagged {} {number} with {name}", party.name);
        if tx.policy.tags_deploy
            && let Some(environment) = tx.environment_named(name).await?
        {
            let kind = DeploymentKind::Deployed;
            tx.ensure_deployment(kind, environment.id, party.id, version.id, "")
                .await?;
            did.push_str(", and so recorded it as deployed there");
        }
        tx.commit(Deed::to(&party.name, did), tag).await
    }

    pub async fn delete_tag(&self, pacticipant: &str, number: &str, name: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let (owner, version, _) = tx.tag(pacticipant, number, name).await?;
        let delete = sql!(
            "DELETE FROM tags WHERE version_id = $1 AND name = $2",
            version,
            name
        );
        tx.run(delete).await?;
        tx.after_untagging(version).await?;
        let deed = Deed::to(
            &owner,
            format!("removed the tag {name} from {owner} {number}"),
        );
        tx.commit(deed, ()).await
    }
}

impl Tx {
    async fn find_tag(&mut self, version: VersionId, name: &str) -> Result<Option<Tag>> {
        let select = "SELECT created_at FROM tags WHERE version_id = $1 AND name = $2";
        self.optional(sql!("{select}", version, name)).await
    }

    async fn tag(
        &mut self,
        pacticipant: &str,
        number: &str,
        name: &str,
    ) -> Result<(String, VersionId, Tag)> {
        let (party, version) = self.numbered_version(pacticipant, number).await?;
        let tag = self.find_tag(version.id, name).await?;
        let tag = tag.or_missing(|| format!("tag {name} on version {number} of {pacticipant}"))?;
        Ok((party.name, version.id, tag))
    }
}

impl Write {
    pub(crate) async fn add_tag(
        &mut self,
        owner: PacticipantId,
        version: VersionId,
        name: &Name,
    ) -> Result<Saved<Tag>> {
        self.detect_main_branch(owner, name).await?;
        if let Some(value) = self.find_tag(version, name).await? {
            return Ok(Saved::found(value));
        }

        let unmarked = sql!(
            "SELECT created_at FROM versions WHERE id = $1
                 AND NOT EXISTS (SELECT 1 FROM tags WHERE version_id = $1)
                 AND NOT EXISTS (SELECT 1 FROM branch_versions WHERE version_id = $1)",
            version,
        );
        if let Some(created_at) = self.optional::<Timestamp>(unmarked).await?
            && self.policy.first_tag_names_branch(created_at.age(self.now))
        {
            self.add_to_branch(owner, version, name).await?;
        }

        let insert = sql!(
            "INSERT INTO tags (pacticipant_id, name, version_id, created_at)
             VALUES ($1, $2, $3, $4) RETURNING created_at",
            owner,
            name,
            version,
            self.now,
        );
        let value = self.one(insert).await?;
        let move_head = sql!(
            "INSERT INTO tag_heads (pacticipant_id, name, version_id) VALUES ($1, $2, $3)
             ON CONFLICT (pacticipant_id, name) DO UPDATE SET version_id = $3
             WHERE tag_heads.version_id < $3",
            owner,
            name,
            version,
        );
        self.run(move_head).await?;
        self.count_passes_by(version).await?;
        Ok(Saved::created(value))
    }

    pub(crate) async fn replace_tags(
        &mut self,
        owner: PacticipantId,
        version: VersionId,
        names: &[Name],
    ) -> Result<()> {
        for name in names {
            self.add_tag(owner, version, name).await?;
        }
        let others = "DELETE FROM tags WHERE version_id = $1 AND NOT (name IN $2)";
        if self.run(sql!("{others}", version, names)).await? > 0 {
            self.after_untagging(version).await?;
        }
        Ok(())
    }

    /// Finds the latest version again for each tag whose latest was one of these.
    pub(crate) async fn repair_tag_heads(&mut self, versions: &[VersionId]) -> Result<()> {
        let same_tag = "FROM tags t
            WHERE t.pacticipant_id = tag_heads.pacticipant_id AND t.name = tag_heads.name";
        let drop_unused = sql!(
            "DELETE FROM tag_heads WHERE version_id IN $1 AND NOT EXISTS (SELECT 1 {same_tag})",
            versions,
        );
        self.run(drop_unused).await?;
        let move_back = sql!(
            "UPDATE tag_heads SET version_id = (SELECT MAX(t.version_id) {same_tag})
             WHERE version_id IN $1",
            versions,
        );
        self.run(move_back).await.map(drop)
    }

    async fn after_untagging(&mut self, version: VersionId) -> Result<()> {
        self.repair_tag_heads(&[version]).await?;
        let passed = self.passes_by(&[version]).await?;
        self.recount_passes(&passed).await
    }
}
