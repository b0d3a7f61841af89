//! One SQLite transaction, on a connection that goes back to its pool afterwards.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{ErrorCode, StatementStatus};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::task::coop::consume_budget;

use super::failure::failed;
use super::pool::Line;
use super::{Pool, blocking};

/// How long a read may keep its thread's other tasks waiting. Most need a tenth of it.
const QUICK: Duration = Duration::from_millis(5);
/// About how much of a stream is handed over at a time.
const BATCH_BYTES: usize = 64 << 10;

pub(crate) struct Statement {
    pub(crate) text: String,
    pub(crate) args: Vec<Value>,
}

pub(crate) enum Cell {
    Null,
    Int(i64),
    Text(String),
}

#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) rows: Vec<Vec<Cell>>,
    pub(crate) changes: u64,
    /// The instructions of SQLite's virtual machine that it took.
    pub(crate) steps: u64,
}

/// Dropping it rolls it back.
pub(crate) struct Lease {
    pool: Pool,
    line: Line,
    /// What is left of [`QUICK`]. A write has none: interrupting it would roll it back.
    allowance: Duration,
    _turn: OwnedSemaphorePermit,
}

impl Lease {
    pub(super) fn new(pool: Pool, line: Line, turn: OwnedSemaphorePermit) -> Self {
        Self {
            allowance: match pool.is_for_writing() {
                true => Duration::ZERO,
                false => QUICK,
            },
            pool,
            line,
            _turn: turn,
        }
    }

    /// A read that turns out not to be quick starts again, on a thread that nothing else needs.
    pub(crate) async fn run(&mut self, statement: &Statement) -> sqlx::Result<Outcome> {
        // Nothing else here ever waits, and a long series of statements could not be cancelled.
        consume_budget().await;
        if !self.allowance.is_zero() {
            let started = Instant::now();
            let tried = self.run_within(statement, Some(self.allowance));
            self.allowance = self.allowance.saturating_sub(started.elapsed());
            match tried {
                Err(error)
                    if error.sqlite_error_code() == Some(ErrorCode::OperationInterrupted) => {}
                done => return done.map_err(failed),
            }
        }
        blocking(|| self.run_within(statement, self.pool.read_limit())).map_err(failed)
    }

    fn run_within(
        &self,
        statement: &Statement,
        limit: Option<Duration>,
    ) -> rusqlite::Result<Outcome> {
        let mut rows = Vec::new();
        self.line.interrupt_after(limit);
        let outcome = each_row(&self.line, statement, |row| {
            rows.push(row);
            ControlFlow::Continue(())
        })?;
        Ok(Outcome { rows, ..outcome })
    }

    /// The rows come from another thread, which waits while they are not taken.
    pub(crate) fn stream(
        &mut self,
        statement: Statement,
    ) -> BoxStream<'_, sqlx::Result<Vec<Cell>>> {
        let (line, limit) = (self.line.clone(), self.pool.read_limit());
        let (sender, mut batches) = mpsc::channel(1);
        tokio::task::spawn_blocking(move || {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            line.interrupt_after(limit);
            let done = each_row(&line, &statement, |row| {
                bytes += row.iter().map(Cell::size).sum::<usize>();
                batch.push(row);
                if bytes >= BATCH_BYTES {
                    bytes = 0;
                    if sender.blocking_send(Ok(Some(batch.split_off(0)))).is_err() {
                        return ControlFlow::Break(());
                    }
                    line.interrupt_after(limit);
                }
                ControlFlow::Continue(())
            });
            // Nobody may be listening any more.
            let _ = sender.blocking_send(done.map(|_| Some(batch)).map_err(failed));
            let _ = sender.blocking_send(Ok(None));
        });
        // The end is sent too, so that a thread that died is not taken for the last row.
        let batches = stream::poll_fn(move |context| {
            let next = batches.poll_recv(context);
            next.map(|it| it.unwrap_or(Err(sqlx::Error::WorkerCrashed)).transpose())
        });
        let rows = batches.map_ok(|batch| stream::iter(batch).map(Ok));
        rows.try_flatten().boxed()
    }

    pub(crate) fn commit(self) -> sqlx::Result<()> {
        blocking(|| self.line.execute("COMMIT")).map_err(failed)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.pool.take_back(&self.line);
    }
}

fn each_row(
    line: &Line,
    statement: &Statement,
    mut take: impl FnMut(Vec<Cell>) -> ControlFlow<()>,
) -> rusqlite::Result<Outcome> {
    let connection = line.connection();
    // Some errors end the transaction. What came after would then be committed bit by bit.
    if connection.is_autocommit() {
        let aborted = rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_ABORT_ROLLBACK);
        return Err(rusqlite::Error::SqliteFailure(aborted, None));
    }
    let mut prepared = connection.prepare_cached(&statement.text)?;
    for (arg, number) in statement.args.iter().zip(1..=prepared.parameter_count()) {
        prepared.raw_bind_parameter(number, arg)?;
    }
    prepared.reset_status(StatementStatus::VmStep);
    let columns = prepared.column_count();
    let mut rows = prepared.raw_query();
    while let Some(row) = rows.next()? {
        let mut cells = Vec::with_capacity(columns);
        for column in 0..columns {
            cells.push(Cell::of(row.get_ref(column)?, column)?);
        }
        if take(cells).is_break() {
            break;
        }
    }
    drop(rows);
    let steps = prepared.get_status(StatementStatus::VmStep);
    Ok(Outcome {
        rows: Vec::new(),
        changes: connection.changes(),
        steps: steps.cast_unsigned().into(),
    })
}

impl Cell {
    fn of(value: ValueRef<'_>, column: usize) -> rusqlite::Result<Self> {
        Ok(match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(number) => Self::Int(number),
            ValueRef::Real(number) => Self::Text(number.to_string()),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
                let text = str::from_utf8(bytes).map_err(|cause| {
                    let kind = value.data_type();
                    rusqlite::Error::FromSqlConversionFailure(column, kind, cause.into())
                });
                Self::Text(text?.to_owned())
            }
        })
    }

    fn size(&self) -> usize {
        match self {
            Self::Text(text) => size_of::<Self>() + text.len(),
            Self::Null | Self::Int(_) => size_of::<Self>(),
        }
    }
}
