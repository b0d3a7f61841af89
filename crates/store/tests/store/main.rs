//! The store's tests. They run on SQLite, or on PostgreSQL if `HANDFAST_TEST_POSTGRES_URL` is set.

mod database;
mod deleting;
mod departures;
mod opening;
mod selecting;
mod team;
mod worked_cases;
