//! Deletes what a [`Retention`] does not keep, in batches small enough to run beside live writes.

use std::collections::BTreeMap;
use std::time::Instant;

use handfast_rules::keep::{KeepVersions, Retention};
use handfast_rules::{ContentId, PacticipantId, Timestamp, VersionId};

use crate::audit::{Deed, MOST_LISTED};
use crate::branches::branches_deleted;
use crate::db::{Sql, Write, wall_clock};
use crate::versions::versions_deleted;
use crate::{Progress, Result, Store};

/// How many rows one write deletes. Its entry in the audit log names them all.
const BATCH: usize = MOST_LISTED;
/// A search holds up nothing, and so can take more at once.
const SEARCH: usize = 10_000;

/// What was deleted or, in a dry run, would be.
#[derive(Debug, Default)]
pub struct Cleaned {
    /// Each with its application's name.
    pub branches: Vec<(String, String)>,
    pub versions: Vec<(String, String)>,
    /// Whether the limit left versions for the next run.
    pub has_more_versions: bool,
    pub overwritten_pacts: usize,
    pub superseded_results: usize,
    pub deliveries: usize,
    /// The pacts' contents, and the providers' documents, that nothing refers to.
    pub contents: usize,
    /// One for each name in a selector that nothing has, and that may be a slip.
    pub warnings: Vec<String>,
    /// The ids of the versions that a dry run has left in place.
    as_if_deleted: Vec<i64>,
}

#[derive(Debug, Clone, Copy)]
enum Sweep {
    Branches,
    Versions,
    Publications,
    Results,
    Deliveries,
    Contents,
    Schemas,
}

/// A row's id, and its owner's name and its own, if it has them.
type Doomed = (i64, (String, String));

impl Store {
    pub async fn clean(&self, retention: &Retention) -> Result<Cleaned> {
        self.clean_with_progress(retention, &mut |_, _| {}).await
    }

    pub async fn clean_with_progress(
        &self,
        retention: &Retention,
        progress: Progress<'_>,
    ) -> Result<Cleaned> {
        let names: Vec<String> = (retention.versions.iter())
            .filter_map(|keep| keep.pacticipant.clone())
            .collect();
        let known = self.read().await?.parties(&names).await?;
        let mut retention = retention.clone();
        for name in retention
            .versions
            .iter_mut()
            .filter_map(|keep| keep.pacticipant.as_mut())
        {
            *name = known
                .get(name)
                .map_or(name.clone(), |party| party.name.clone());
        }

        let mut cleaned = Cleaned {
            warnings: self.unknown_names(&retention).await?,
            ..Cleaned::default()
        };
        let now = wall_clock();
        // A row goes before those that would take it along uncounted, so a dry run counts the same.
        for sweep in [
            Sweep::Branches,
            Sweep::Deliveries,
            Sweep::Publications,
            Sweep::Results,
            Sweep::Versions,
            Sweep::Contents,
            Sweep::Schemas,
        ] {
            let select = sweep.doomed(&retention, now, &cleaned.as_if_deleted);
            self.sweep(sweep, &select, &retention, &mut cleaned, progress)
                .await?;
        }
        Ok(cleaned)
    }

    async fn unknown_names(&self, retention: &Retention) -> Result<Vec<String>> {
        let mut tx = self.read().await?;
        let mut warnings = Vec::new();
        let of_versions = retention.versions.iter().flat_map(|keep| {
            [
                ("application", "pacticipants", keep.pacticipant.as_ref()),
                ("tag", "tag_heads", keep.tag.name()),
                ("branch", "branches", keep.branch.name()),
            ]
        });
        let of_branches = retention
            .branches
            .iter()
            .map(|keep| ("branch", "branches", keep.branch.as_ref()));
        for (what, table, name) in Vec::from_iter(of_versions.chain(of_branches)) {
            let Some(name) = name else { continue };
            if !tx
                .one::<bool>(sql!(
                    "SELECT EXISTS (SELECT 1 FROM {table} WHERE name = $1)",
                    name
                ))
                .await?
            {
                warnings.push(format!(
                    "a selector names the {what} {name:?}, which does not exist"
                ));
            }
        }
        Ok(warnings)
    }

    /// Whether this broker is the first to take on the clean-up that is scheduled for a time.
    pub async fn take_on_cleaning(&self, scheduled: Timestamp) -> Result<bool> {
        let mut tx = self.write().await?;
        let take = sql!(
            "UPDATE broker SET cleaned_at = $1 WHERE cleaned_at < $1",
            scheduled
        );
        let is_first = tx.run(take).await? > 0;
        tx.commit_housekeeping(is_first).await
    }

    async fn sweep(
        &self,
        sweep: Sweep,
        select: &Sql,
        retention: &Retention,
        cleaned: &mut Cleaned,
        progress: Progress<'_>,
    ) -> Result<()> {
        let (mut after, mut total) = (i64::MIN, 0);
        loop {
            // The search may be long, so it is made in a read, which holds up no write.
            let mut search = select.clone();
            search
                .bind("AND x.id > ? ORDER BY x.id", after)
                .bind("LIMIT ?", SEARCH);
            let mut batch: Vec<Doomed> = self.read().await?.all(search).await?;
            if let Sweep::Versions = sweep {
                let room = retention.limit - cleaned.versions.len();
                cleaned.has_more_versions |= batch.len() > room;
                batch.truncate(room);
            }
            let Some((last, _)) = batch.last() else {
                return Ok(());
            };
            after = *last;
            if !retention.dry_run {
                let mut tell = |done| progress(sweep.table(), total + done);
                batch = self.delete_found(sweep, select, batch, &mut tell).await?;
            } else if let Sweep::Versions = sweep {
                cleaned.as_if_deleted.extend(batch.iter().map(|(id, _)| id));
            }
            let count = batch.len();
            total += count;
            progress(sweep.table(), total);
            let names = batch.into_iter().map(|(_, names)| names);
            match sweep {
                Sweep::Branches => cleaned.branches.extend(names),
                Sweep::Versions => cleaned.versions.extend(names),
                Sweep::Publications => cleaned.overwritten_pacts += count,
                Sweep::Results => cleaned.superseded_results += count,
                Sweep::Deliveries => cleaned.deliveries += count,
                Sweep::Contents | Sweep::Schemas => cleaned.contents += count,
            }
        }
    }

    /// Each write is about one application, under which the audit log then finds it.
    async fn delete_found(
        &self,
        sweep: Sweep,
        select: &Sql,
        mut found: Vec<Doomed>,
        progress: &mut impl FnMut(usize),
    ) -> Result<Vec<Doomed>> {
        found.sort_by_cached_key(|(_, (owner, _))| owner.clone());
        let mut deleted = Vec::new();
        for owned in found.chunk_by(|(_, (one, _)), (_, (other, _))| one == other) {
            for batch in owned.chunks(BATCH) {
                deleted.extend(self.delete_batch(sweep, select.clone(), batch).await?);
                progress(deleted.len());
            }
        }
        deleted.sort_unstable();
        Ok(deleted)
    }

    async fn delete_batch(
        &self,
        sweep: Sweep,
        mut select: Sql,
        batch: &[Doomed],
    ) -> Result<Vec<Doomed>> {
        let ids = |batch: &[Doomed]| Vec::from_iter(batch.iter().map(|(id, _)| *id));
        let mut tx = self.write().await?;
        let started = Instant::now();
        // Asked again, because a version may have been deployed since the search.
        select.bind("AND x.id IN ? ORDER BY x.id", ids(batch));
        let still: Vec<Doomed> = tx.all(select).await?;
        let Some((_, (owner, _))) = still.first() else {
            return Ok(still);
        };
        tx.delete_rows(sweep, ids(&still)).await?;
        tx.commit(sweep.deed(owner, &still), ()).await?;
        // Leaves other writers at least half of the time.
        tokio::time::sleep(started.elapsed()).await;
        Ok(still)
    }
}

impl Write {
    async fn delete_rows(&mut self, sweep: Sweep, ids: Vec<i64>) -> Result<()> {
        let table = sweep.table();
        let delete = sql!("DELETE FROM {table} WHERE id IN $1", ids);
        match sweep {
            Sweep::Branches => {
                let select = sql!(
                    "SELECT pacticipant_id, name FROM branches WHERE id IN $1",
                    ids
                );
                let mut owned: BTreeMap<PacticipantId, Vec<String>> = BTreeMap::new();
                for (owner, name) in self.all::<(PacticipantId, String)>(select).await? {
                    owned.entry(owner).or_default().push(name);
                }
                for (owner, names) in owned {
                    self.delete_branches(owner, &names).await?;
                }
                Ok(())
            }
            Sweep::Versions => {
                let versions = Vec::from_iter(ids.iter().copied().map(VersionId));
                self.delete_versions(&versions).await
            }
            Sweep::Results => {
                let passed =
                    "SELECT DISTINCT content_id FROM verifications WHERE id IN $1 AND success";
                let passed: Vec<ContentId> = self.all(sql!("{passed}", ids)).await?;
                self.run(delete).await?;
                self.recount_passes(&passed).await
            }
            Sweep::Publications | Sweep::Deliveries | Sweep::Contents | Sweep::Schemas => {
                self.run(delete).await.map(drop)
            }
        }
    }
}

impl Sweep {
    fn table(self) -> &'static str {
        match self {
            Self::Branches => "branches",
            Self::Versions => "versions",
            Self::Publications => "publications",
            Self::Results => "verifications",
            Self::Deliveries => "deliveries",
            Self::Contents => "contents",
            Self::Schemas => "schemas",
        }
    }

    fn deed(self, owner: &str, deleted: &[Doomed]) -> Deed {
        let names = deleted.iter().map(|(_, (_, name))| name.as_str());
        let what = match self {
            Self::Branches => return branches_deleted(owner, names),
            Self::Versions => return versions_deleted(owner, names),
            Self::Publications => "overwritten pacts",
            Self::Results => "superseded results",
            Self::Deliveries => "finished deliveries",
            Self::Contents => "pact contents that nothing refers to",
            Self::Schemas => "provider documents that nothing refers to",
        };
        Deed::new(format!("cleaned up {what}: {}", deleted.len()))
    }

    /// Selects the [`Doomed`] rows, as `x`. More conditions can be appended.
    fn doomed(self, retention: &Retention, now: Timestamp, as_if_deleted: &[i64]) -> Sql {
        let old = now.days_earlier(retention.overwritten_max_age);
        let unnamed =
            |rows: &str| sql!("SELECT x.id, '', '' FROM {rows} AND x.created_at < $1", old);
        let owned = |table: &str, name: &str| {
            sql!(
                "SELECT x.id, a.name, x.{name} FROM {table} x
                 JOIN pacticipants a ON a.id = x.pacticipant_id WHERE"
            )
        };
        match self {
            Self::Branches => {
                let mut select = owned("branches", "name");
                keeps_branch(select.push("NOT"), "x", retention, now);
                select
            }
            Self::Versions => {
                let mut select = owned("versions", "number");
                select.push(
                    "NOT EXISTS (SELECT 1 FROM deployments WHERE version_id = x.id AND ended_at IS NULL)",
                );
                for keep in retention.version_selectors() {
                    keeps_version(select.push("AND NOT"), keep, retention, now);
                }
                select
            }
            Self::Publications => unnamed("publications x WHERE NOT x.is_current"),
            Self::Results => unnamed("verifications x WHERE NOT x.is_current"),
            Self::Deliveries => unnamed(
                "deliveries x WHERE x.due_at IS NULL AND EXISTS (SELECT 1 FROM deliveries
                     WHERE webhook_uuid = x.webhook_uuid AND integration_id = x.integration_id
                         AND event = x.event AND id > x.id)",
            ),
            Self::Schemas => sql!(
                "SELECT x.id, '', '' FROM schemas x WHERE NOT EXISTS (SELECT 1 FROM provider_contracts
                     WHERE schema_id = x.id AND NOT (version_id IN $1))",
                as_if_deleted,
            ),
            Self::Contents => {
                let stays = "content_id = x.id AND (is_current OR created_at >= $1)
                    AND NOT (version_id + 0 IN $2)";
                sql!(
                    "SELECT x.id, '', '' FROM contents x
                     WHERE NOT EXISTS (SELECT 1 FROM publications WHERE {stays})
                         AND NOT EXISTS (SELECT 1 FROM verifications WHERE {stays})",
                    old,
                    as_if_deleted,
                )
            }
        }
    }
}

/// Appends whether the branch `b` of the application `a` stays.
fn keeps_branch(sql: &mut Sql, b: &str, retention: &Retention, now: Timestamp) {
    sql.push(&format!("({b}.name = COALESCE(a.main_branch, '')"));
    for keep in retention.branch_selectors() {
        let since = keep.max_age.map(|days| now.days_earlier(days));
        sql.push("OR (TRUE")
            .bind_some(&format!("AND {b}.name = ?"), keep.branch);
        sql.bind_some(&format!("AND {b}.updated_at >= ?"), since)
            .push(")");
    }
    sql.push(")");
}

/// Appends whether the selector picks the version `x`. Branches that do not stay are left out of
/// account, so that a dry run finds what a real one would.
fn keeps_version(sql: &mut Sql, keep: &KeepVersions, retention: &Retention, now: Timestamp) {
    let since = keep.max_age.map(|days| now.days_earlier(days));
    sql.push("(TRUE")
        .bind_some("AND a.name = ?", keep.pacticipant.as_ref());
    sql.bind_some("AND x.created_at >= ?", since);
    let has_branch = keep.branch.is_set() || keep.main_branch;
    if keep.tag.is_set() {
        let tags = if keep.latest && !has_branch {
            "tag_heads"
        } else {
            "tags"
        };
        sql.push(&format!(
            "AND EXISTS (SELECT 1 FROM {tags} WHERE version_id = x.id"
        ));
        sql.bind_some("AND name = ?", keep.tag.name()).push(")");
    }
    if has_branch {
        sql.push(
            "AND EXISTS (SELECT 1 FROM branch_versions bv JOIN branches b ON b.id = bv.branch_id
             WHERE bv.version_id = x.id AND",
        );
        keeps_branch(sql, "b", retention, now);
        sql.bind_some("AND b.name = ?", keep.branch.name());
        sql.push(if keep.main_branch {
            "AND b.name = a.main_branch"
        } else {
            ""
        });
        sql.push(if keep.latest {
            "AND b.head_id = x.id)"
        } else {
            ")"
        });
    } else if keep.latest && !keep.tag.is_set() {
        sql.push("AND x.id = (SELECT MAX(id) FROM versions WHERE pacticipant_id = a.id)");
    }
    sql.push(")");
}
