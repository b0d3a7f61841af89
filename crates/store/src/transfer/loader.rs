//! Fills an empty database from rows of text, in one transaction and bounded memory.

use handfast_rules::Timestamp;

use super::{Cells, Progress, Result, TABLES, TransferError, Transferred, boolean};
use crate::audit::Deed;
use crate::db::{Arg, Column, Kind, Sql, Write};
use crate::vault::Vault;
use crate::{Environment, Store};

/// Kept small, because SQLite takes quadratic time to number a statement's parameters.
const BATCH_VALUES: usize = 500;
const BATCH_BYTES: usize = 4 << 20;
/// Ids and the clock go on from the highest value imported, so it must leave them room.
const HIGHEST_NUMBER: i64 = 1 << 60;

pub(super) struct Loader<'a> {
    tx: Write,
    progress: Progress<'a>,
    /// Those that the database had, which stay unless the source has its own of that name.
    environments: Vec<Environment>,
    columns: Vec<Column>,
    batch: Vec<Arg>,
    batch_bytes: usize,
    newest: i64,
    pub(super) done: Transferred,
}

impl<'a> Loader<'a> {
    pub(super) async fn start(store: &Store, progress: Progress<'a>) -> Result<Self> {
        let mut tx = store.write().await?;
        let in_use = sql!(
            "SELECT EXISTS (SELECT 1 FROM pacticipants) OR EXISTS (SELECT 1 FROM webhooks)
                 OR EXISTS (SELECT 1 FROM secrets)"
        );
        if tx.one(in_use).await? {
            return Err(TransferError::NotEmpty);
        }
        tx.enlarge_cache().await?;
        let environments = tx.environments().await?;
        tx.run(sql!("DELETE FROM environments")).await?;
        Ok(Self {
            tx,
            progress,
            environments,
            columns: Vec::new(),
            batch: Vec::new(),
            batch_bytes: 0,
            newest: 0,
            done: Transferred::default(),
        })
    }

    /// Starts a table, whose rows will have these columns.
    pub(super) async fn table(&mut self, name: &str, columns: &[impl AsRef<str>]) -> Result<()> {
        self.flush().await?;
        let unknown = |what: &str| {
            TransferError::Invalid(format!("this Handfast has no {what}; use a newer one"))
        };
        let table = TABLES.into_iter().find(|table| *table == name);
        let table = table.ok_or_else(|| unknown(&format!("table {name:?}")))?;
        let known = self.tx.columns(table).await?;
        let columns = columns.iter().map(AsRef::as_ref).map(|name| {
            let column = known.iter().find(|column| column.name == name).cloned();
            column.ok_or_else(|| unknown(&format!("column {name:?} in {table}")))
        });
        self.columns = columns.collect::<Result<_>>()?;
        if self.done.rows.last().is_none_or(|(last, _)| *last != table) {
            self.done.rows.push((table, 0));
        }
        Ok(())
    }

    pub(super) async fn row(&mut self, cells: Cells) -> Result<()> {
        let Some((table, count)) = self.done.rows.last_mut() else {
            return Err(TransferError::Invalid(
                "a row comes before any table".to_owned(),
            ));
        };
        *count += 1;
        let invalid =
            |problem: String| TransferError::Invalid(format!("row {count} of {table} {problem}"));
        if cells.len() != self.columns.len() || cells.is_empty() {
            return Err(invalid(format!("has {} values", cells.len())));
        }
        for (column, cell) in self.columns.iter().zip(cells) {
            self.batch_bytes += cell.as_ref().map_or(0, String::len);
            let value = value(column, cell).map_err(invalid)?;
            if let ("created_at", Arg::Int(Some(time))) = (column.name.as_str(), &value) {
                self.newest = self.newest.max(*time);
            }
            self.batch.push(value);
        }
        if self.batch.len() >= BATCH_VALUES || self.batch_bytes >= BATCH_BYTES {
            self.flush().await?;
        }
        Ok(())
    }

    async fn flush(&mut self) -> Result<()> {
        let Some(&(table, count)) = self.done.rows.last().filter(|_| !self.batch.is_empty()) else {
            return Ok(());
        };
        let names =
            Vec::from_iter(self.columns.iter().map(|column| column.name.as_str())).join(", ");
        let places = Vec::from_iter((1..=self.batch.len()).map(|number| format!("${number}")));
        let rows = Vec::from_iter(places.chunks(self.columns.len()).map(|row| row.join(", ")));
        // A database keeps its own audit log, which an archive of its earlier self repeats.
        let repeats = match table {
            "audit_entries" => "ON CONFLICT DO NOTHING",
            _ => "",
        };
        let insert = format!(
            "INSERT INTO {table} ({names}) VALUES ({}) {repeats}",
            rows.join("), (")
        );
        self.batch_bytes = 0;
        let inserted = self
            .tx
            .run(Sql::new(insert, std::mem::take(&mut self.batch)))
            .await;
        inserted.map_err(|cause| {
            TransferError::Invalid(format!("cannot store the {table}: {cause}"))
        })?;
        (self.progress)(table, count);
        Ok(())
    }

    /// Works out what is derived, and commits.
    pub(super) async fn finish(mut self, vault: &Vault, deed: Deed) -> Result<Transferred> {
        self.flush().await?;
        let mut tx = self.tx;
        for statement in [
            "UPDATE branches SET head_id = (SELECT MAX(version_id) FROM branch_versions WHERE branch_id = branches.id)
             WHERE head_id IS NULL",
            "INSERT INTO tag_heads (pacticipant_id, name, version_id)
             SELECT pacticipant_id, name, MAX(version_id) FROM tags GROUP BY pacticipant_id, name",
        ] {
            tx.run(sql!("{statement}")).await?;
        }
        tx.count_all_passes().await?;
        tx.seal_plain_credentials(vault).await?;
        tx.now = tx.now.max(Timestamp(self.newest.saturating_add(1)));
        let started = "UPDATE broker SET has_started = TRUE, clock = $1";
        tx.run(sql!("{started}", tx.now)).await?;

        for table in TABLES {
            if tx
                .columns(table)
                .await?
                .iter()
                .any(|column| column.name == "id")
            {
                // New results take their ids as numbers, which must be new too.
                let numbers = if table == "verifications" {
                    "imported_number"
                } else {
                    "id"
                };
                let highest = sql!("SELECT MAX(id), MAX({numbers}) FROM {table}");
                let (id, number): (Option<i64>, Option<i64>) = tx.one(highest).await?;
                if let Some(highest) = id.max(number) {
                    tx.continue_ids_after(table, highest).await?;
                }
            }
            tx.gather_statistics(table).await?;
        }
        let imported = tx.environments().await?;
        for own in self.environments {
            let is_same =
                |it: &Environment| it.uuid == own.uuid || it.fields.name == own.fields.name;
            if !imported.iter().any(is_same) {
                tx.save_environment(&own.uuid, own.fields).await?;
            }
        }
        Ok(tx.commit(deed, self.done).await?)
    }
}

/// The error reads on from the row's name.
fn value(column: &Column, cell: Option<String>) -> std::result::Result<Arg, String> {
    let value = match (column.kind, cell.as_deref()) {
        (Kind::Text, Some(text)) if text.contains('\0') => {
            return Err(format!("has a NUL character in {}", column.name));
        }
        (Kind::Text, _) => return Ok(Arg::Text(cell)),
        (Kind::Int, None) => Some(Arg::Int(None)),
        (Kind::Int, Some(text)) => {
            let number = text
                .parse()
                .ok()
                .or_else(|| Timestamp::parse(text).map(|time| time.0));
            let goes_on = matches!(&*column.name, "id" | "imported_number" | "created_at");
            if goes_on && number > Some(HIGHEST_NUMBER) {
                return Err(format!("has {text} for {}, which is too high", column.name));
            }
            number.map(|number| Arg::Int(Some(number)))
        }
        (Kind::Bool, text) => text.and_then(boolean).map(Arg::Bool),
    };
    value.ok_or_else(|| format!("has {:?} for {}", cell.unwrap_or_default(), column.name))
}
