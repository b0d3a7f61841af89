//! The store's tests. They run on SQLite, or on PostgreSQL if `HANDFAST_TEST_POSTGRES_URL` is set.

mod archives;
mod cleaning;
mod contracts;
mod database;
mod deleting;
mod departures;
mod opening;
mod plans;
mod raw;
mod ruby;
mod selecting;
mod team;
mod worked_cases;
