//! Checks a value against a schema, as a request or as a response.
//!
//! The JSON Schema crate checks each keyword that looks at one value. The keywords that join
//! schemas are applied here, because a response in a pact is only a part of the real one.

mod check;
mod choices;
mod containers;
pub(crate) mod keywords;
mod leaves;
mod parts;
mod sketch;
mod undeclared;

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use self::check::{Check, Reading};
use self::leaves::Leaves;
pub(crate) use self::leaves::is_enforced_format;
pub(crate) use self::parts::{is_null_marker, item, says_nullable};
pub(crate) use self::sketch::Sketch;
use crate::document::{Node, address};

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
    /// The schema is at fault, with a dangling reference or a broken pattern.
    pub(crate) unchecked: bool,
}

impl Violation {
    /// Whether the value lies under a reference that leads nowhere, so that nothing describes it.
    pub(crate) fn dangles(&self) -> bool {
        self.unchecked && self.location.ends_with(".$ref")
    }
}

/// Validates against the schemas of one document, and compiles each at most once.
#[derive(Debug, Default)]
pub(crate) struct Validator {
    leaves: Leaves,
}

impl Validator {
    pub(crate) fn validate(&self, schema: &Node<'_>, value: &Value, form: Form) -> Vec<Violation> {
        let roots = std::slice::from_ref(schema);
        let reading = match form {
            Form::Request => Reading::Whole,
            Form::Response => Reading::Possible,
        };
        let mut check = Check::new(&self.leaves);
        let mut faults = check.faults(roots, value, reading).to_vec();
        if form == Form::Response {
            faults.extend_from_slice(&check.undeclared(roots, value));
        }
        if faults.is_empty() {
            return Vec::new();
        }
        let wanted = faults.iter().map(|fault| address(fault.value)).collect();
        let mut places = HashMap::new();
        find_places(value, &mut String::new(), &wanted, &mut places);
        let mut seen = HashSet::new();
        faults.retain(|fault| seen.insert((address(fault.value), fault.message.clone())));
        let violations = faults.into_iter().map(|fault| Violation {
            place: places
                .get(&address(fault.value))
                .cloned()
                .unwrap_or_default(),
            value: fault.value.clone(),
            location: fault.keyword.location(),
            keyword_value: fault.keyword.value.clone(),
            message: fault.message,
            unchecked: fault.unchecked,
        });
        violations.collect()
    }

    /// Whether a value that the consumer sends breaks nothing.
    pub(crate) fn accepts(&self, schema: &Node<'_>, value: &Value) -> bool {
        let roots = std::slice::from_ref(schema);
        check::passes(&Check::new(&self.leaves).faults(roots, value, Reading::Whole))
    }
}

fn find_places(
    value: &Value,
    place: &mut String,
    wanted: &HashSet<usize>,
    places: &mut HashMap<usize, String>,
) {
    if wanted.contains(&address(value)) {
        places.insert(address(value), place.clone());
    }
    let length = place.len();
    for (key, member) in value.as_object().into_iter().flatten() {
        place.extend([".", key]);
        find_places(member, place, wanted, places);
        place.truncate(length);
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        place.extend(["[", &index.to_string(), "]"]);
        find_places(item, place, wanted, places);
        place.truncate(length);
    }
}
