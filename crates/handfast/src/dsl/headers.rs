//! The headers of a request or response, with the content type that its body implies.

use http::HeaderName;
use pact_models::headers::parse_header;
use serde_json::{Value, json};

use super::body::Body;
use super::pattern::Pattern;
use super::text::{Fields, Text};

#[derive(Debug, Clone, Default)]
pub(super) struct Headers(Fields);

impl Headers {
    #[track_caller]
    pub(super) fn add(&mut self, name: &str, value: Pattern) {
        assert!(
            name.parse::<HeaderName>().is_ok(),
            "{name:?} is not a valid header name"
        );
        let place = format!("the header {name}");
        let mut text = Text::many(&place, value);
        for value in std::mem::take(&mut text.values) {
            assert!(
                value.chars().all(|it| matches!(it, ' '..='~' | '\t')),
                "{place} must be printable ASCII, not {value:?}"
            );
            // Pact splits the list headers that arrive, such as Accept, and compares item by item.
            for item in parse_header(name, &value) {
                text.rules.check_text(&place, &item);
                text.values.push(item);
            }
        }
        self.0.add(&place, self.spelling(name), text);
    }

    /// The name as it was first spelt, since case does not tell headers apart.
    fn spelling(&self, name: &str) -> String {
        let earlier = self.0.0.keys().find(|it| it.eq_ignore_ascii_case(name));
        earlier.map_or(name, String::as_str).to_owned()
    }

    /// A request or response with these headers and this body.
    pub(super) fn to_json(&self, body: Option<&Body>) -> Value {
        let (mut part, mut fields) = (json!({}), self.0.clone());
        if let Some(body) = body {
            let header = fields.0.entry(self.spelling("Content-Type"));
            let header = header.or_insert_with(|| body.content_type.clone());
            part["body"] = body.to_json(&header.values[0]);
            body.notes.clone().write(&mut part, "body");
        }
        fields.write(&mut part, "headers", "header");
        part
    }
}
