//! The broker's database migrations (internal to Handfast).
