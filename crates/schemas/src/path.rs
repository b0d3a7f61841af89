//! Writes the path to a field, such as `items[*].sku`.

use serde_json::Value;

pub(crate) fn field(parent: &str, name: &str) -> String {
    let is_plain = |it: char| !it.is_whitespace() && !".[]*$\"'".contains(it);
    match parent {
        _ if name.is_empty() || !name.chars().all(is_plain) => {
            format!("{parent}[{}]", Value::from(name))
        }
        "" => name.to_owned(),
        _ => format!("{parent}.{name}"),
    }
}

pub(crate) fn items(parent: &str) -> String {
    format!("{parent}[*]")
}

pub(crate) fn other_fields(parent: &str) -> String {
    match parent {
        "" => "*".to_owned(),
        _ => format!("{parent}.*"),
    }
}
