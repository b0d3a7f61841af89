//! The API's tests, over real sockets. They run on SQLite, or on PostgreSQL if
//! `HANDFAST_TEST_POSTGRES_URL` is set.

mod access;
mod audit;
mod browsing;
#[path = "../../../store/tests/store/database.rs"]
mod database;
mod errors;
mod explaining;
mod fuzzing;
mod identity;
mod links;
mod official_client;
mod operations;
mod own_client;
mod pages;
mod plans;
mod provider_contracts;
mod publishing;
mod result_pages;
mod settings;
mod stubs;
mod team;
mod verifying;
mod webhooks;
