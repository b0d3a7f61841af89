//! Writes a value as XML, with the names that its schema's `xml` objects give.

use serde_json::Value;

use super::demands::{self, Demands};
use crate::document::Node;

pub(crate) fn xml(schema: Option<&Node<'_>>, value: &Value) -> String {
    let target = schema.and_then(Node::resolve);
    let name = target.as_ref().and_then(demands::name).unwrap_or("root");
    let demands = Demands::of(schema.map(std::slice::from_ref).unwrap_or_default(), 0);
    let body = element(&demands, name, value, true);
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{body}\n")
}

fn setting<'d>(demands: &Demands<'d>, key: &str) -> Option<&'d Value> {
    demands.all("xml").find_map(|xml| xml.get(key))
}

fn name(demands: &Demands<'_>, otherwise: &str) -> String {
    let text = |key| setting(demands, key).and_then(Value::as_str);
    let name = text("name").unwrap_or(otherwise);
    let name = name.replace(
        |it: char| !it.is_alphanumeric() && !"-._:".contains(it),
        "_",
    );
    match text("prefix").filter(|_| text("namespace").is_some()) {
        Some(prefix) => format!("{prefix}:{name}"),
        None => name,
    }
}

fn namespace(demands: &Demands<'_>) -> String {
    let prefix = setting(demands, "prefix").and_then(Value::as_str);
    match (setting(demands, "namespace"), prefix) {
        (Some(uri), Some(prefix)) => format!(" xmlns:{prefix}=\"{}\"", text(uri)),
        (Some(uri), None) => format!(" xmlns=\"{}\"", text(uri)),
        (None, _) => String::new(),
    }
}

fn element(demands: &Demands<'_>, key: &str, value: &Value, is_root: bool) -> String {
    let (mut attributes, mut inner) = (namespace(demands), String::new());
    match value {
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                let demands = Demands::of(&demands.item(index), 0);
                inner += &element(&demands, if is_root { "item" } else { key }, item, false);
            }
            if !is_root && setting(demands, "wrapped").is_none_or(|it| it != true) {
                return inner;
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                let demands = Demands::of(&demands.property(key), 0);
                if setting(&demands, "attribute").is_some_and(|it| it == true) {
                    attributes += &format!(" {}=\"{}\"", name(&demands, key), text(field));
                } else {
                    inner += &element(&demands, key, field, false);
                }
            }
        }
        scalar => inner = text(scalar),
    }
    let name = name(demands, key);
    format!("<{name}{attributes}>{inner}</{name}>")
}

fn text(value: &Value) -> String {
    let text = match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let text = text.replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}
