//! The trials' own tests.

mod checker;
#[path = "../../../store/tests/store/database.rs"]
mod database;
mod growth;
