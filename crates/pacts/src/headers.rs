//! Headers that came over HTTP, in the form that a pact gives them.

use std::collections::HashMap;

use http::HeaderMap;
use pact_models::headers::parse_header;

/// The values of each header, by its name in lower case. A list such as `Accept: a, b` is split, as
/// it is when a pact is read.
pub fn header_values(headers: &HeaderMap) -> HashMap<String, Vec<String>> {
    let mut by_name = HashMap::<String, Vec<String>>::new();
    for (name, value) in headers {
        let values = parse_header(name.as_str(), &String::from_utf8_lossy(value.as_bytes()));
        by_name.entry(name.to_string()).or_default().extend(values);
    }
    by_name
}
