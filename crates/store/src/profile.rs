//! The current facts about one application, and a stretch of its versions.

use std::collections::HashMap;

use handfast_rules::{PacticipantId, Timestamp, VersionId, VersionRef};

use crate::db::Tx;
use crate::versions::Deployments;
use crate::{Paged, Places, Resident, Result, Store};

#[derive(Debug)]
pub struct Profile {
    pub residents: Vec<Resident>,
    /// The main branch first, and then those with the newest heads.
    pub branches: Paged<BranchHead>,
    /// Newest first.
    pub versions: Vec<Build>,
    pub has_older: bool,
    pub places: HashMap<VersionId, Places>,
}

#[derive(Debug)]
pub struct BranchHead {
    pub name: String,
    pub updated_at: Timestamp,
    pub head: Option<VersionRef>,
}

/// A version, and where it came from.
#[derive(Debug)]
pub struct Build {
    pub version: VersionRef,
    pub url: Option<String>,
    pub created_at: Timestamp,
}

record!(BranchHead {
    name,
    updated_at,
    head
});
record!(Build {
    version,
    url,
    created_at
});

impl Store {
    /// With up to `size` branches, and as many versions that are older than `before`. Versions are
    /// never counted, since that would read them all.
    pub async fn profile(
        &self,
        name: &str,
        before: Option<VersionId>,
        size: usize,
    ) -> Result<Profile> {
        let mut tx = self.read().await?;
        let id = tx.party(name).await?.id;
        let branches = tx.branch_heads(id, size).await?;

        let mut select = sql!(
            "SELECT id, number, build_url, created_at FROM versions WHERE pacticipant_id = $1",
            id
        );
        select.bind_some("AND id < ?", before);
        select.bind("ORDER BY id DESC LIMIT ?", size + 1);
        let mut versions: Vec<Build> = tx.all(select).await?;
        let has_older = versions.len() > size;
        versions.truncate(size);
        let ids = Vec::from_iter(versions.iter().map(|it| it.version.id));

        let profile = Profile {
            residents: tx.residents(Some(id)).await?,
            places: tx.places(&ids, Deployments::Live).await?,
            branches,
            versions,
            has_older,
        };
        self.remember(tx);
        Ok(profile)
    }

    /// The branches, tags and live deployments of those versions that have any.
    pub async fn places(&self, versions: &[VersionId]) -> Result<HashMap<VersionId, Places>> {
        self.read().await?.places(versions, Deployments::Live).await
    }
}

impl Tx {
    /// There may be thousands, so only the few that are shown are joined to their heads.
    async fn branch_heads(
        &mut self,
        owner: PacticipantId,
        size: usize,
    ) -> Result<Paged<BranchHead>> {
        let order = "is_main DESC, COALESCE(head_id, 0) DESC, name";
        let select = sql!(
            "SELECT b.name, b.updated_at, b.head_id, v.number FROM (
                 SELECT * FROM (
                     SELECT name, updated_at, head_id,
                         name = (SELECT COALESCE(main_branch, '') FROM pacticipants WHERE id = $1) AS is_main
                     FROM branches WHERE pacticipant_id = $1) own
                 ORDER BY {order} LIMIT $2) b
             LEFT JOIN versions v ON v.id = b.head_id ORDER BY {order}",
            owner,
            size,
        );
        let count = sql!(
            "SELECT COUNT(*) FROM branches WHERE pacticipant_id = $1",
            owner
        );
        Ok(Paged {
            items: self.all(select).await?,
            total: self.one(count).await?,
        })
    }
}
