//! The broker's database migrations, embedded so that the binary needs no files beside it.
//!
//! This crate is internal to Handfast. A released migration is never edited, not even its comments,
//! because databases hold its checksum: add another, to both folders. The SQLite files carry the
//! comments; the PostgreSQL ones differ only in their types. There, all text is `COLLATE "C"`, so
//! that both engines sort alike.

use sqlx::migrate::Migrator;

pub static SQLITE: Migrator = sqlx::migrate!("./sqlite");
pub static POSTGRES: Migrator = sqlx::migrate!("./postgres");
