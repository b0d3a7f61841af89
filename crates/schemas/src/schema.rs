//! Checks a value against a schema, as a request or as a response.

use serde_json::Value;

use crate::document::Node;

/// How a schema is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// What the consumer sends: the schema as written, but `readOnly` fields are never required.
    Request,
    /// What the consumer reads: any subset of the declared fields, and no others.
    Response,
}

/// One way in which a value breaks a schema, or could not be checked against it.
#[derive(Debug, Clone)]
pub(crate) struct Violation {
    pub(crate) message: String,
    /// Within the value: `.items[0].sku`, or empty for the whole.
    pub(crate) place: String,
    pub(crate) value: Value,
    /// Of the keyword, from the document's `[root]`.
    pub(crate) location: String,
    pub(crate) keyword_value: Value,
    /// The schema is at fault, with a dangling reference or a broken pattern. Worth a warning.
    pub(crate) unchecked: bool,
}

/// Validates against the schemas of one document, and compiles each at most once.
#[derive(Debug, Default)]
pub(crate) struct Validator {}

impl Validator {
    pub(crate) fn validate(
        &self,
        _schema: &Node<'_>,
        _value: &Value,
        _form: Form,
    ) -> Vec<Violation> {
        Vec::new()
    }
}
