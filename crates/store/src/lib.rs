//! The broker's storage, on SQLite and PostgreSQL (internal to Handfast).
