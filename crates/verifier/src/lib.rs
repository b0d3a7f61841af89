//! Replays pacts against a provider.
