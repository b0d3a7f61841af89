//! The headers and body, which requests and responses share.

use http::HeaderName;
use pact_models::content_types::ContentType;
use pact_models::headers::parse_header;
use serde_json::{Map, Value, json};

use super::pattern::Pattern;
use super::rule::Rule;
use super::text::{Fields, Text};

const CONTENT_TYPE: &str = "Content-Type";

#[derive(Debug, Clone, Default)]
pub(super) struct Content {
    headers: Fields,
    body: Option<Body>,
}

#[derive(Debug, Clone)]
struct Body {
    example: Example,
    rules: Map<String, Value>,
}

#[derive(Debug, Clone)]
enum Example {
    Json(Value),
    Text(String),
}

impl Content {
    #[track_caller]
    pub(super) fn header(&mut self, name: &str, value: Pattern) {
        assert!(
            name.parse::<HeaderName>().is_ok(),
            "{name:?} is not a valid header name"
        );
        let place = format!("the header {name}");
        let mut text = Text::many(&place, value);
        for value in &text.values {
            assert!(
                value.chars().all(|it| matches!(it, ' '..='~' | '\t')),
                "{place} must be printable ASCII, not {value:?}"
            );
        }
        // Pact splits the list headers that arrive, such as Accept, and compares item by item.
        text.values = text
            .values
            .iter()
            .flat_map(|it| parse_header(name, it))
            .collect();
        self.headers.add(&place, self.spelling(name), text);
    }

    #[track_caller]
    pub(super) fn json(&mut self, pattern: Pattern) {
        let mut rules = Map::new();
        pattern.collect_rules("$", &mut rules);
        self.set_body(Example::Json(pattern.example()), rules);
    }

    #[track_caller]
    pub(super) fn text(&mut self, pattern: Pattern) {
        let text = Text::one("a text body", pattern);
        let mut rules = Map::new();
        if !text.rules.is_empty() {
            rules.insert("$".to_owned(), Rule::list(&text.rules));
        }
        self.set_body(Example::Text(text.values.concat()), rules);
    }

    #[track_caller]
    fn set_body(&mut self, example: Example, rules: Map<String, Value>) {
        assert!(self.body.is_none(), "the body is given twice");
        self.body = Some(Body { example, rules });
    }

    /// The name as it was first spelt, since case does not tell headers apart.
    fn spelling(&self, name: &str) -> String {
        let earlier = self
            .headers
            .0
            .keys()
            .find(|it| it.eq_ignore_ascii_case(name));
        earlier.map_or(name, String::as_str).to_owned()
    }

    pub(super) fn into_json(mut self) -> Value {
        let mut part = json!({});
        if let Some(Body { example, rules }) = self.body.take() {
            let header = self
                .headers
                .0
                .entry(self.spelling(CONTENT_TYPE))
                .or_insert_with(|| Text {
                    values: vec![example.default_type().to_owned()],
                    rules: Vec::new(),
                });
            part["body"] = example.into_json(&header.values[0]);
            if !rules.is_empty() {
                part["matchingRules"]["body"] = rules.into();
            }
        }
        self.headers.write(&mut part, "headers", "header");
        part
    }
}

impl Example {
    fn default_type(&self) -> &'static str {
        match self {
            Self::Json(_) => "application/json",
            Self::Text(_) => "text/plain",
        }
    }

    fn into_json(self, content_type: &str) -> Value {
        let is_json = ContentType::parse(content_type).is_ok_and(|it| it.is_json());
        // Readers take a bare null or "" for no body, and put quotes round bare text under a JSON
        // type. The `json` encoding means "exactly this text".
        let (content, encoded) = match self {
            Self::Json(value)
                if value.is_null() || value == "" || value.is_string() && !is_json =>
            {
                (value.to_string().into(), json!("json"))
            }
            Self::Json(value) => (value, json!(false)),
            Self::Text(text) if is_json => (text.into(), json!("json")),
            Self::Text(text) => (text.into(), json!(false)),
        };
        json!({ "content": content, "contentType": content_type, "encoded": encoded })
    }
}
