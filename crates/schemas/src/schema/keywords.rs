//! The keywords of JSON Schema that look at one value, by what they do.

/// They spell out the values that are allowed.
pub(crate) const LISTINGS: [&str; 2] = ["enum", "const"];

/// They rule out some strings or numbers.
pub(crate) const SCALAR_LIMITS: [&str; 8] = [
    "pattern",
    "minLength",
    "maxLength",
    "minimum",
    "maximum",
    "exclusiveMinimum",
    "exclusiveMaximum",
    "multipleOf",
];

const LIST_LIMITS: [&str; 3] = ["minItems", "maxItems", "uniqueItems"];

/// Those that can rule out a value of the right type that is listed.
pub(crate) fn limits() -> impl Iterator<Item = &'static str> {
    SCALAR_LIMITS
        .into_iter()
        .chain(LIST_LIMITS)
        .chain(["format"])
}

pub(super) fn all() -> impl Iterator<Item = &'static str> {
    ["type"].into_iter().chain(LISTINGS).chain(limits())
}
