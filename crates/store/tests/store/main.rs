//! The store's tests. They run on SQLite, or on PostgreSQL if `HANDFAST_TEST_POSTGRES_URL` is set.

mod archives;
mod audit;
mod cleaning;
mod contracts;
mod database;
mod deleting;
mod departures;
mod fuzzing;
mod histories;
mod maintenance;
mod opening;
mod plans;
mod raw;
mod ruby;
mod selecting;
mod team;
mod upgrading;
mod worked_cases;
