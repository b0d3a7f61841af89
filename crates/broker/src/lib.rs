//! The broker's HTTP server (internal to Handfast).
