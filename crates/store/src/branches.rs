//! Branches: named sets of an application's versions, each with a head.

use handfast_rules::{Name, PacticipantId, Party, Timestamp, VersionId};

use crate::audit::{Deed, listed};
use crate::db::{Tx, Write, containing};
use crate::error::OrMissing;
use crate::{Page, Paged, Result, Saved, Store};

#[derive(Debug, Clone)]
pub struct Branch {
    pub(crate) id: i64,
    pub name: String,
    pub created_at: Timestamp,
    /// When a version was last added.
    pub updated_at: Timestamp,
}

/// A version's membership of a branch.
#[derive(Debug, Clone, Copy)]
pub struct BranchVersion {
    pub created_at: Timestamp,
}

record!(Branch {
    id,
    name,
    created_at,
    updated_at
});
record!(BranchVersion { created_at });

const SELECT: &str = "SELECT id, name, created_at, updated_at FROM branches";

impl Store {
    pub async fn branch(&self, pacticipant: &str, name: &str) -> Result<Branch> {
        let mut tx = self.read().await?;
        let party = tx.party(pacticipant).await?;
        tx.branch(&party, name).await
    }

    /// Newest first; only those whose name contains `text`, if it is given.
    pub async fn branches(
        &self,
        pacticipant: &str,
        text: Option<&str>,
        page: Option<Page>,
    ) -> Result<Paged<Branch>> {
        let mut tx = self.read().await?;
        let party = tx.party(pacticipant).await?;
        let mut select = sql!("{SELECT} WHERE pacticipant_id = $1", party.id);
        select.bind_some(r"AND lower(name) LIKE ? ESCAPE '\'", text.map(containing));
        tx.page(select, "created_at DESC, name", page).await
    }

    /// Deletes a branch, and keeps its versions.
    pub async fn delete_branch(&self, pacticipant: &str, name: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let party = tx.party(pacticipant).await?;
        let branch = tx.branch(&party, name).await?;
        tx.delete_branches(party.id, &[branch.name]).await?;
        let deed = branches_deleted(&party.name, [name]);
        tx.commit(deed, ()).await
    }

    /// Deletes every branch but the main one and those in `keep`, and returns how many went.
    pub async fn delete_branches_except(
        &self,
        pacticipant: &str,
        keep: &[String],
    ) -> Result<usize> {
        let mut tx = self.write().await?;
        let party = tx.party(pacticipant).await?;
        let others = sql!(
            "SELECT b.name FROM pacticipants a JOIN branches b ON b.pacticipant_id = a.id
             WHERE a.id = $1 AND b.name <> COALESCE(a.main_branch, '') AND NOT (b.name IN $2)",
            party.id,
            keep,
        );
        let names: Vec<String> = tx.all(others).await?;
        tx.delete_branches(party.id, &names).await?;
        let deed = branches_deleted(&party.name, names.iter().map(String::as_str));
        tx.commit(deed, names.len()).await
    }

    pub async fn branch_version(
        &self,
        pacticipant: &str,
        branch: &str,
        number: &str,
    ) -> Result<BranchVersion> {
        let mut tx = self.read().await?;
        let (_, _, membership) = tx.membership(pacticipant, branch, number).await?;
        Ok(membership)
    }

    /// Puts a version on a branch, creating whatever is new.
    pub async fn save_branch_version(
        &self,
        pacticipant: &Name,
        branch: &Name,
        number: &Name,
    ) -> Result<Saved<BranchVersion>> {
        let mut tx = self.write().await?;
        let party = tx.ensure_party(pacticipant).await?.value;
        let version = tx.ensure_version(&party, number).await?.value;
        let saved = tx.add_to_branch(party.id, version.id, branch).await?;
        let did = format!("put {} {number} on the branch {branch}", party.name);
        let deed = Deed::to(&party.name, did);
        tx.commit(deed, saved).await
    }

    /// Takes a version off a branch.
    pub async fn delete_branch_version(
        &self,
        pacticipant: &str,
        branch: &str,
        number: &str,
    ) -> Result<()> {
        let mut tx = self.write().await?;
        let (branch, version, _) = tx.membership(pacticipant, branch, number).await?;
        let delete = "DELETE FROM branch_versions WHERE branch_id = $1 AND version_id = $2";
        tx.run(sql!("{delete}", branch.id, version)).await?;
        let behead = "UPDATE branches SET head_id = NULL WHERE id = $1 AND head_id = $2";
        tx.run(sql!("{behead}", branch.id, version)).await?;
        tx.repair_branch_heads(&[branch.id]).await?;
        let passed = tx.passes_by(&[version]).await?;
        tx.recount_branch_passes(&passed).await?;
        let owner = tx.party(pacticipant).await?.name;
        let deed = Deed::to(
            &owner,
            format!("took {owner} {number} off the branch {}", branch.name),
        );
        tx.commit(deed, ()).await
    }
}

pub(crate) fn branches_deleted<'a>(owner: &str, names: impl IntoIterator<Item = &'a str>) -> Deed {
    Deed::to(
        owner,
        format!("deleted branches of {owner}: {}", listed(names)),
    )
}

impl Tx {
    pub(crate) async fn branch(&mut self, party: &Party, name: &str) -> Result<Branch> {
        let found = self.find_branch(party.id, name).await?;
        found.or_missing(|| format!("branch {name} of {}", party.name))
    }

    async fn find_branch(&mut self, owner: PacticipantId, name: &str) -> Result<Option<Branch>> {
        let select = sql!(
            "{SELECT} WHERE pacticipant_id = $1 AND name = $2",
            owner,
            name
        );
        self.optional(select).await
    }

    async fn find_membership(
        &mut self,
        branch: i64,
        version: VersionId,
    ) -> Result<Option<BranchVersion>> {
        let select = sql!(
            "SELECT created_at FROM branch_versions WHERE branch_id = $1 AND version_id = $2",
            branch,
            version,
        );
        self.optional(select).await
    }

    async fn membership(
        &mut self,
        pacticipant: &str,
        name: &str,
        number: &str,
    ) -> Result<(Branch, VersionId, BranchVersion)> {
        let (party, version) = self.numbered_version(pacticipant, number).await?;
        let branch = self.branch(&party, name).await?;
        let found = self.find_membership(branch.id, version.id).await?;
        let found =
            found.or_missing(|| format!("version {number} of {pacticipant} on branch {name}"))?;
        Ok((branch, version.id, found))
    }
}

impl Write {
    /// A version that is new to the branch becomes its head, even an old version.
    pub(crate) async fn add_to_branch(
        &mut self,
        owner: PacticipantId,
        version: VersionId,
        name: &Name,
    ) -> Result<Saved<BranchVersion>> {
        self.detect_main_branch(owner, name).await?;
        if let Some(branch) = self.find_branch(owner, name).await?
            && let Some(value) = self.find_membership(branch.id, version).await?
        {
            return Ok(Saved::found(value));
        }
        let move_head = sql!(
            "INSERT INTO branches (pacticipant_id, name, head_id, created_at, updated_at)
             VALUES ($1, $2, $3, $4, $4)
             ON CONFLICT (pacticipant_id, name) DO UPDATE SET head_id = $3, updated_at = $4
             RETURNING id",
            owner,
            name,
            version,
            self.now,
        );
        let branch: i64 = self.one(move_head).await?;
        let insert = sql!(
            "INSERT INTO branch_versions (branch_id, version_id, created_at) VALUES ($1, $2, $3)
             RETURNING created_at",
            branch,
            version,
            self.now,
        );
        let value = self.one(insert).await?;
        self.count_passes_by(version).await?;
        Ok(Saved::created(value))
    }

    /// Where one of these branches has lost its head, its newest version takes over.
    pub(crate) async fn repair_branch_heads(&mut self, branches: &[i64]) -> Result<()> {
        let update = sql!(
            "UPDATE branches SET head_id = COALESCE(head_id,
                 (SELECT MAX(version_id) FROM branch_versions WHERE branch_id = branches.id))
             WHERE id IN $1",
            branches,
        );
        self.run(update).await.map(drop)
    }

    pub(crate) async fn delete_branches(
        &mut self,
        owner: PacticipantId,
        names: &[String],
    ) -> Result<()> {
        self.forget_passes_on(owner, names).await?;
        let delete = "DELETE FROM branches WHERE pacticipant_id = $1 AND name IN $2";
        self.run(sql!("{delete}", owner, names)).await.map(drop)
    }
}
