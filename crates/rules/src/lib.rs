//! The broker's decisions, as pure functions (internal to Handfast).
