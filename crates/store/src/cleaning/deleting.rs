//! Deletes doomed rows in writes so light that no other write waits long for one.

use std::time::{Duration, Instant};

use handfast_rules::{PacticipantId, VersionId};

use super::doomed::{Doomed, Sweep};
use crate::audit::{Deed, MOST_LISTED};
use crate::branches::branches_deleted;
use crate::db::{Sql, Write};
use crate::versions::versions_deleted;
use crate::{Result, Store};

/// The most that one write deletes. A row weighs 1, and 1 more for each [`HEAVY_TEXT`] in it.
const LOAD: usize = 150;
/// So many bytes take about as long to delete as a result does.
const HEAVY_TEXT: usize = 32 << 10;
/// Long enough for another process to notice that the lock is free.
const SHORTEST_PAUSE: Duration = Duration::from_millis(3);

/// Whether the result `r` can go ahead of its version, and leave every verdict against an
/// environment as it was. A current failure never does, so none can turn into a yes.
const CAN_GO_FIRST: &str = "(NOT r.is_current OR (r.success AND NOT EXISTS (
    SELECT 1 FROM integrations i
    JOIN deployments d ON d.pacticipant_id = i.consumer_id AND d.ended_at IS NULL
    JOIN publications p ON p.version_id = d.version_id AND p.integration_id = i.id
    WHERE i.id = r.integration_id AND p.content_id + 0 = r.content_id)))";

/// A row's id, and the weight of all that goes with it.
type Weighed = (i64, usize);

pub(super) struct Deleter<'a> {
    pub(super) store: &'a Store,
    pub(super) sweep: Sweep,
    /// Each write asks this again, because a version may have been deployed since the search.
    pub(super) doomed: &'a Sql,
    /// Is told after each write how many rows are deleted so far.
    pub(super) progress: &'a mut (dyn FnMut(usize) + Send),
    pub(super) deleted: Vec<Doomed>,
}

impl Deleter<'_> {
    /// Each write is about one application, under which the audit log then finds and names its rows.
    pub(super) async fn delete(mut self, mut found: Vec<Doomed>) -> Result<Vec<Doomed>> {
        found.sort_by(|(_, (one, _)), (_, (other, _))| one.cmp(other));
        let most = match self.sweep {
            Sweep::Branches | Sweep::Versions => MOST_LISTED,
            _ => LOAD,
        };
        for owned in found.chunk_by(|(_, (one, _)), (_, (other, _))| one == other) {
            for batch in owned.chunks(most) {
                let weigh = self.sweep.weigh(&ids(batch));
                let weighed: Vec<Weighed> = self.store.read().await?.all(weigh).await?;
                for load in loads(&weighed) {
                    if let [(id, weight)] = *load
                        && weight > LOAD
                    {
                        self.lighten(id).await?;
                    }
                    self.delete_whole(ids(load)).await?;
                }
            }
        }
        self.deleted.sort_unstable();
        Ok(self.deleted)
    }

    async fn delete_whole(&mut self, rows: Vec<i64>) -> Result<()> {
        let mut tx = self.store.write().await?;
        let started = Instant::now();
        let still: Vec<Doomed> = tx.all(self.among(rows)).await?;
        let Some((_, (owner, _))) = still.first() else {
            return Ok(());
        };
        tx.delete_rows(self.sweep, owner, &still).await?;
        tx.commit(self.sweep.deed(owner, &still), ()).await?;
        self.deleted.extend(still);
        self.give_way(started).await;
        Ok(())
    }

    /// Takes what it can from a version or a branch that is too heavy for one write.
    async fn lighten(&mut self, id: i64) -> Result<()> {
        let Some(parts) = self.sweep.parts(id) else {
            return Ok(());
        };
        let parts: Vec<Weighed> = self.store.read().await?.all(parts).await?;
        for load in loads(&parts) {
            let mut tx = self.store.write().await?;
            let started = Instant::now();
            let Some((_, (owner, name))) = tx.optional::<Doomed>(self.among(vec![id])).await?
            else {
                break;
            };
            let did = if self.sweep == Sweep::Branches {
                let count = tx.shorten_branch(id, &ids(load)).await?;
                format!("took versions off the branch {name} of {owner}, to delete it: {count}")
            } else {
                let results = sql!("r.id IN $1 AND {CAN_GO_FIRST}", ids(load));
                let count = tx.delete_results(&results).await?;
                format!("cleaned up results of {owner} {name}, to delete it: {count}")
            };
            tx.commit(Deed::to(&owner, did), ()).await?;
            self.give_way(started).await;
        }
        Ok(())
    }

    fn among(&self, rows: Vec<i64>) -> Sql {
        let mut select = self.doomed.clone();
        select.bind("AND x.id IN ? ORDER BY x.id", rows);
        select
    }

    /// Leaves other writers at least half of the time.
    async fn give_way(&mut self, started: Instant) {
        (self.progress)(self.deleted.len());
        tokio::time::sleep(started.elapsed().max(SHORTEST_PAUSE)).await;
    }
}

fn ids<T>(rows: &[(i64, T)]) -> Vec<i64> {
    Vec::from_iter(rows.iter().map(|(id, _)| *id))
}

/// Cuts rows into runs that weigh at most [`LOAD`]. A row that weighs more is alone in its run.
fn loads(rows: &[Weighed]) -> Vec<&[Weighed]> {
    let (mut loads, mut start, mut weight) = (Vec::new(), 0, 0);
    for (index, (_, more)) in rows.iter().enumerate() {
        if weight + more > LOAD && index > start {
            loads.push(&rows[start..index]);
            (start, weight) = (index, 0);
        }
        weight += more;
    }
    loads.extend((start < rows.len()).then(|| &rows[start..]));
    loads
}

/// The weight of the text in a column of some rows. Neither engine reads a text to measure it.
fn text_weight(column: &str, rows: &str) -> String {
    format!("(SELECT COALESCE(SUM(octet_length({column}) / {HEAVY_TEXT}), 0) FROM {rows})")
}

fn output_weight(result: &str) -> String {
    let report = format!("verification_reports WHERE verification_id = {result}");
    text_weight("test_results", &report)
}

fn result_weight(result: &str) -> String {
    format!("1 + {}", output_weight(result))
}

/// The weight of the membership `m` of a branch. Its version's passes are filed under the branch,
/// and to refile one is less work than to delete it.
const MEMBER_WEIGHT: &str =
    "1 + (SELECT (COUNT(*) + 1) / 2 FROM verifications WHERE version_id = m.version_id)";

impl Sweep {
    /// Selects these rows as [`Weighed`].
    fn weigh(self, rows: &[i64]) -> Sql {
        let sum = |weight: &str, rows| format!("(SELECT COALESCE(SUM({weight}), 0) FROM {rows})");
        let weight = match self {
            Self::Branches => sum(MEMBER_WEIGHT, "branch_versions m WHERE m.branch_id = x.id"),
            Self::Versions => format!(
                "{} + (SELECT COUNT(*) FROM publications WHERE version_id = x.id)",
                sum(
                    &result_weight("r.id"),
                    "verifications r WHERE r.version_id = x.id"
                ),
            ),
            Self::Results => output_weight("x.id"),
            Self::Publications => sum("1", "deliveries WHERE publication_id = x.id"),
            Self::Deliveries => sum("1", "delivery_attempts WHERE delivery_id = x.id"),
            Self::Contents => text_weight("body", "content_bodies WHERE content_id = x.id"),
            Self::Schemas => text_weight("body", "schema_bodies WHERE schema_id = x.id"),
        };
        let table = self.table();
        sql!(
            "SELECT x.id, CAST(1 + {weight} AS BIGINT) FROM {table} x WHERE x.id IN $1 ORDER BY x.id",
            rows,
        )
    }

    /// Selects, as [`Weighed`], the parts of a row that can go before it.
    fn parts(self, id: i64) -> Option<Sql> {
        match self {
            // Oldest first, so that a superseded result never outlasts the one that replaced it.
            Self::Versions => {
                let weight = result_weight("r.id");
                Some(sql!(
                    "SELECT r.id, {weight} FROM verifications r
                     WHERE r.version_id = $1 AND {CAN_GO_FIRST} ORDER BY r.id + 0",
                    id,
                ))
            }
            Self::Branches => Some(sql!(
                "SELECT m.version_id, {MEMBER_WEIGHT} FROM branch_versions m
                 WHERE m.branch_id = $1 ORDER BY m.version_id",
                id,
            )),
            _ => None,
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
}

impl Write {
    async fn delete_rows(&mut self, sweep: Sweep, owner: &str, rows: &[Doomed]) -> Result<()> {
        match sweep {
            Sweep::Branches => {
                let select = sql!("SELECT id FROM pacticipants WHERE name = $1", owner);
                let owner: PacticipantId = self.one(select).await?;
                let names = Vec::from_iter(rows.iter().map(|(_, (_, name))| name.clone()));
                self.delete_branches(owner, &names).await
            }
            Sweep::Versions => {
                let versions = Vec::from_iter(rows.iter().map(|(id, _)| VersionId(*id)));
                self.delete_versions(&versions).await
            }
            Sweep::Results => {
                let results = sql!("r.id IN $1", ids(rows));
                self.delete_results(&results).await.map(drop)
            }
            Sweep::Publications | Sweep::Deliveries | Sweep::Contents | Sweep::Schemas => {
                let table = sweep.table();
                let delete = sql!("DELETE FROM {table} WHERE id IN $1", ids(rows));
                self.run(delete).await.map(drop)
            }
        }
    }

    /// Deletes the results `r` that meet a condition, and counts them.
    async fn delete_results(&mut self, condition: &Sql) -> Result<u64> {
        let passes = self.passes_among(condition).await?;
        let delete = condition.within("DELETE FROM verifications AS r WHERE {}");
        let count = self.run(delete).await?;
        self.recount_passes(&passes).await?;
        Ok(count)
    }

    /// Takes these versions off a branch, apart from its head, and counts them.
    async fn shorten_branch(&mut self, branch: i64, versions: &[i64]) -> Result<u64> {
        let delete = sql!(
            "DELETE FROM branch_versions WHERE branch_id = $1 AND version_id IN $2
                 AND version_id <> (SELECT head_id FROM branches WHERE id = $1)
             RETURNING version_id",
            branch,
            versions,
        );
        let taken: Vec<VersionId> = self.all(delete).await?;
        let passes = self.passes_by(&taken).await?;
        self.recount_branch_passes(&passes).await?;
        Ok(taken.len() as u64)
    }
}
