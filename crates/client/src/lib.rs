//! The Pact Broker HTTP client (internal to Handfast).
