//! Deletes what a [`Retention`] does not keep, in batches small enough to run beside live writes.

mod deleting;
mod doomed;

use handfast_rules::Timestamp;
use handfast_rules::keep::Retention;

use self::deleting::Deleter;
use self::doomed::{Doomed, Sweep, Terms};
use crate::db::{Sql, wall_clock};
use crate::{Progress, Result, Store};

/// How many rows of a table one read looks through.
const STRETCH: usize = 10_000;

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
}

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
        let mut terms = Terms {
            retention,
            now: wall_clock(),
            spared_until: None,
        };
        for sweep in Sweep::IN_ORDER {
            self.sweep(sweep, &mut terms, &mut cleaned, progress)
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
        terms: &mut Terms,
        cleaned: &mut Cleaned,
        progress: Progress<'_>,
    ) -> Result<()> {
        let doomed = terms.doomed(sweep);
        let (mut after, mut total) = (i64::MIN, 0);
        while let Some((mut found, end)) = self.search(sweep, &doomed, after).await? {
            after = end;
            let mut is_cut_short = false;
            if sweep == Sweep::Versions {
                let room = terms.retention.limit - cleaned.versions.len();
                is_cut_short = found.len() > room;
                found.truncate(room);
            }
            if !terms.retention.dry_run {
                let deleter = Deleter {
                    store: self,
                    sweep,
                    doomed: &doomed,
                    progress: &mut |done| progress(sweep.table(), total + done),
                    deleted: Vec::new(),
                };
                found = deleter.delete(found).await?;
            } else if let Some((last, _)) = found.last() {
                progress(sweep.table(), total + found.len());
                if sweep == Sweep::Versions {
                    terms.spared_until = Some(*last);
                }
            }
            total += found.len();
            cleaned.add(sweep, found);
            if is_cut_short {
                cleaned.has_more_versions = true;
                break;
            }
        }
        Ok(())
    }

    /// The doomed rows in the next stretch of a table, and that stretch's last id.
    async fn search(
        &self,
        sweep: Sweep,
        doomed: &Sql,
        after: i64,
    ) -> Result<Option<(Vec<Doomed>, i64)>> {
        let mut tx = self.read().await?;
        let table = sweep.table();
        let end = sql!(
            "SELECT MAX(id) FROM (SELECT id FROM {table} WHERE id > $1 ORDER BY id LIMIT {STRETCH}) s",
            after,
        );
        let Some(end) = tx.one::<Option<i64>>(end).await? else {
            return Ok(None);
        };
        let mut search = doomed.clone();
        search
            .bind("AND x.id > ?", after)
            .bind("AND x.id <= ? ORDER BY x.id", end);
        Ok(Some((tx.all(search).await?, end)))
    }
}

impl Cleaned {
    fn add(&mut self, sweep: Sweep, rows: Vec<Doomed>) {
        let count = rows.len();
        let names = rows.into_iter().map(|(_, names)| names);
        match sweep {
            Sweep::Branches => self.branches.extend(names),
            Sweep::Versions => self.versions.extend(names),
            Sweep::Publications => self.overwritten_pacts += count,
            Sweep::Results => self.superseded_results += count,
            Sweep::Deliveries => self.deliveries += count,
            Sweep::Contents | Sweep::Schemas => self.contents += count,
        }
    }
}
