//! The audit log.

mod reading;
mod writes;

use serde_json::Value;

use crate::team::Reply;

const PACT: &str = "/pacts/provider/orders/consumer/web/version/w1";

/// As "who (via) [application] description", newest first.
fn lines(log: &Reply) -> Vec<String> {
    let entries = log.json["_embedded"]["entries"].as_array().expect("a list");
    let line = |entry: &Value| {
        let [who, via, application, description] = ["who", "via", "application", "description"]
            .map(|key| entry[key].as_str().unwrap_or_default());
        format!("{who} ({via}) [{application}] {description}")
    };
    entries.iter().map(line).collect()
}
