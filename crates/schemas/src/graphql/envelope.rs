//! What surrounds the data of a GraphQL response.

use serde_json::{Map, Value};

use super::fault::{Fault, Kind};

/// The response that a consumer expects to one operation.
pub(super) struct Expected<'a> {
    pub(super) status: u16,
    pub(super) body: Option<&'a Value>,
    pub(super) at: String,
}

impl Expected<'_> {
    pub(super) fn data(&self) -> Option<&Map<String, Value>> {
        self.body?.get("data")?.as_object()
    }

    /// Whether nothing is expected to come of the operation, so that it may be invalid on purpose.
    pub(super) fn is_refusal(&self) -> bool {
        self.data().is_none() && (self.status >= 400 || self.has_errors())
    }

    fn has_errors(&self) -> bool {
        let errors = self.body.and_then(|body| body["errors"].as_array());
        errors.is_some_and(|errors| !errors.is_empty())
    }

    /// Checks all but the data.
    pub(super) fn faults(&self) -> Vec<Fault> {
        // A gateway or a login may answer in place of the GraphQL server, in any shape.
        if self.status >= 400 && self.data().is_none() {
            return Vec::new();
        }
        let fields = match self.body {
            Some(Value::Object(fields)) => fields,
            Some(other) if other != "" => {
                let message = "must be an object with `data` or `errors`";
                return vec![Fault::new(Kind::BodyIncompatible, &self.at, message)];
            }
            _ => return Vec::new(),
        };
        let faults = fields.iter().filter_map(|(key, value)| {
            let (kind, message) = match (key.as_str(), value) {
                ("data" | "extensions", Value::Object(_)) => return None,
                // Some servers write these as null when they have none.
                ("data" | "errors" | "extensions", Value::Null) => return None,
                ("errors", Value::Array(errors)) if errors.iter().all(is_error) => return None,
                ("errors", _) => (
                    Kind::BodyIncompatible,
                    "must be a list of objects, each with a text as its `message`",
                ),
                ("data" | "extensions", _) => (Kind::BodyIncompatible, "must be an object"),
                _ => (
                    Kind::BodyUnknown,
                    "a response has only `data`, `errors` and `extensions`",
                ),
            };
            Some(Fault::new(kind, format!("{}.{key}", self.at), message))
        });
        faults.collect()
    }
}

/// A consumer need not read the message.
fn is_error(error: &Value) -> bool {
    error.is_object() && error.get("message").is_none_or(Value::is_string)
}
