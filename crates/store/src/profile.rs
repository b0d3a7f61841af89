//! The current facts about one application, and a stretch of its versions.

use std::collections::HashMap;

use handfast_rules::{Timestamp, VersionId, VersionRef};

use crate::versions::Deployments;
use crate::{Page, Paged, Places, Resident, Result, Store};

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
        let branches = sql!(
            "SELECT b.name, b.updated_at, b.head_id, v.number FROM pacticipants a
             JOIN branches b ON b.pacticipant_id = a.id LEFT JOIN versions v ON v.id = b.head_id
             WHERE a.id = $1",
            id,
        );
        let order =
            "b.name = COALESCE(a.main_branch, '') DESC, COALESCE(b.head_id, 0) DESC, b.name";
        let branches = tx
            .page(branches, order, Some(Page { number: 1, size }))
            .await?;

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
