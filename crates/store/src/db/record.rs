//! Reads typed values from the rows of either engine, column by column.

use std::any::type_name;
use std::mem;

use handfast_rules::{
    ContentId, DeploymentKind, EnvironmentId, IntegrationId, PacticipantId, Party, Publication,
    PublicationId, ResultNumber, Timestamp, Verification, VerificationId, VersionId, VersionRef,
};
use serde::de::DeserializeOwned;
use sqlx::postgres::PgRow;
use sqlx::{Decode, Postgres, Row as _, Type, ValueRef};

use super::sqlite::Cell;

/// Reads a struct from consecutive columns, in the order of the fields listed. Those after a `;`
/// start out as their defaults.
macro_rules! record {
    ($type:ident { $($field:ident),* $(; $($later:ident),*)? }) => {
        impl $crate::db::Record for $type {
            fn read(row: &mut $crate::db::Row) -> sqlx::Result<Self> {
                Ok(Self { $($field: row.take()?,)* $($($later: Default::default(),)*)? })
            }
        }
    };
}

pub(crate) trait Record: Sized {
    fn read(row: &mut Row) -> sqlx::Result<Self>;
}

pub(crate) struct Row {
    columns: Columns,
    next: usize,
}

enum Columns {
    Sqlite(Vec<Cell>),
    Postgres(PgRow),
}

impl Row {
    pub(super) fn sqlite(row: Vec<Cell>) -> Self {
        let columns = Columns::Sqlite(row);
        Self { columns, next: 0 }
    }

    pub(super) fn postgres(row: PgRow) -> Self {
        let columns = Columns::Postgres(row);
        Self { columns, next: 0 }
    }

    pub(crate) fn take<T: Record>(&mut self) -> sqlx::Result<T> {
        T::read(self)
    }

    fn column<T>(&mut self, from_cell: fn(Cell) -> Option<T>) -> sqlx::Result<T>
    where
        T: for<'r> Decode<'r, Postgres> + Type<Postgres>,
    {
        let index = self.next;
        self.next += 1;
        match &mut self.columns {
            Columns::Sqlite(cells) => {
                let cell = cells.get_mut(index).map(|it| mem::replace(it, Cell::Null));
                cell.and_then(from_cell).ok_or_else(|| {
                    let kind = type_name::<T>();
                    sqlx::Error::Decode(format!("column {index} holds no {kind}").into())
                })
            }
            Columns::Postgres(row) => row.try_get(index),
        }
    }

    fn next_is_null(&self) -> sqlx::Result<bool> {
        Ok(match &self.columns {
            Columns::Sqlite(cells) => matches!(cells.get(self.next), Some(Cell::Null)),
            Columns::Postgres(row) => row.try_get_raw(self.next)?.is_null(),
        })
    }
}

/// `None` if the first column is null. Only that one is skipped, so an optional record of several
/// columns must come last.
impl<T: Record> Record for Option<T> {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        if row.next_is_null()? {
            row.next += 1;
            return Ok(None);
        }
        row.take().map(Some)
    }
}

impl Record for DeploymentKind {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        let is_release = row.take::<String>()? == Self::Released.as_str();
        Ok(if is_release {
            Self::Released
        } else {
            Self::Deployed
        })
    }
}

/// A value that is kept as JSON in one column.
pub(crate) struct Stored<T>(pub(crate) T);

impl<T: DeserializeOwned> Record for Stored<T> {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        let value = serde_json::from_str(&row.take::<String>()?);
        value
            .map(Self)
            .map_err(|cause| sqlx::Error::Decode(cause.into()))
    }
}

impl Record for usize {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        Ok(row.take::<i64>()?.try_into().unwrap_or(0))
    }
}

macro_rules! columns {
    ($($type:ty: $cell:pat => $value:expr,)*) => {$(
        impl Record for $type {
            fn read(row: &mut Row) -> sqlx::Result<Self> {
                row.column(|cell| match cell {
                    $cell => Some($value),
                    _ => None,
                })
            }
        }
    )*};
}

macro_rules! newtypes {
    ($($type:ident),*) => {$(
        impl Record for $type {
            fn read(row: &mut Row) -> sqlx::Result<Self> {
                row.take().map(Self)
            }
        }
    )*};
}

macro_rules! tuples {
    ($(($($type:ident),*)),*) => {$(
        impl<$($type: Record),*> Record for ($($type,)*) {
            fn read(row: &mut Row) -> sqlx::Result<Self> {
                Ok(($(row.take::<$type>()?,)*))
            }
        }
    )*};
}

columns! {
    bool: Cell::Int(number) => number != 0,
    i64: Cell::Int(number) => number,
    String: Cell::Text(text) => text,
}
newtypes!(
    ContentId,
    EnvironmentId,
    IntegrationId,
    PacticipantId,
    PublicationId,
    ResultNumber,
    Timestamp,
    VerificationId,
    VersionId
);
tuples!((A, B), (A, B, C), (A, B, C, D));

record!(Party { id, name });
record!(VersionRef { id, number });
record!(Publication {
    id,
    integration,
    consumer,
    provider,
    version,
    version_created_at,
    revision,
    content,
    sha,
    created_at
});
record!(Verification {
    id,
    number,
    content,
    provider_version,
    success,
    created_at,
    verified_at;
    basis
});
