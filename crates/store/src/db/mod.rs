//! The one place that knows which engine is in use.

#[macro_use]
mod record;
#[macro_use]
mod sql;
mod inspect;
mod open;
mod postgres;
mod probe;
mod schema;
mod sqlite;
mod transaction;
mod work;

pub(crate) use open::Pools;
pub use open::{Options, Store};
pub(crate) use record::{Record, Row, Stored};
pub(crate) use schema::{Column, Kind};
pub(crate) use sql::{Arg, Sql, ToArg, containing, distinct};
pub(crate) use sqlite::Failure as SqliteFailure;
pub(crate) use transaction::{Tx, Write, wall_clock};
pub use work::Work;
