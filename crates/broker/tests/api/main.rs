//! The API's tests, over real sockets. They run on SQLite, or on PostgreSQL if
//! `HANDFAST_TEST_POSTGRES_URL` is set.

#[path = "../../../store/tests/store/database.rs"]
mod database;
mod errors;
mod links;
mod publishing;
mod team;
mod verifying;
