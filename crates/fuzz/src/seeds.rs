//! Valid inputs that use many features of their formats. All are about `web` and `orders`.

use serde_json::Value;

pub const OPENAPI: &str = include_str!("../seeds/openapi.yaml");
pub const ASYNCAPI: &str = include_str!("../seeds/asyncapi.json");
pub const GRAPHQL: &str = include_str!("../seeds/schema.graphql");

/// Small pacts of each version and kind.
pub fn pacts() -> Vec<Value> {
    serde_json::from_str(include_str!("../seeds/pacts.json")).expect("the seeds are JSON")
}

/// The `testResults` of each kind of verifier.
pub fn test_results() -> Vec<Value> {
    serde_json::from_str(include_str!("../seeds/results.json")).expect("the seeds are JSON")
}
