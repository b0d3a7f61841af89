//! The one place that knows which engine is in use.

#[macro_use]
mod record;
#[macro_use]
mod sql;
mod open;
mod transaction;

pub use open::{Options, Store};
pub(crate) use record::{Record, Row};
pub(crate) use sql::{Arg, Sql, ToArg};
pub(crate) use transaction::{Tx, Write};
