//! Pact-compatible contract testing: a fluent DSL, a mock server and a verifier.
