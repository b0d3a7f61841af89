//! A body of any kind, and how a V4 pact file holds it.

use base64::prelude::{BASE64_STANDARD, Engine};
use handfast_pacts::first_long_integer;
use pact_matching::binary_utils::match_content_type;
use pact_models::content_types::ContentType;
use serde_json::{Value, json};
use url::form_urlencoded;

use super::notes::{Notes, field_path};
use super::pattern::{Pattern, Shape};
use super::rule::Rule;
use super::text::{Text, refuse_variants};
use super::variant::Variant;

#[derive(Debug, Clone)]
pub(super) struct Body {
    example: Example,
    /// The type to declare, unless the test gives one.
    pub(super) content_type: Text,
    pub(super) notes: Notes,
    pub(super) variants: Vec<(Variant, Body)>,
}

#[derive(Debug, Clone)]
enum Example {
    Json(Value),
    Bytes(Vec<u8>),
}

impl Body {
    #[track_caller]
    pub(super) fn json(pattern: &Pattern) -> Self {
        let mut body = Self::one_json(pattern);
        for (variant, pattern) in pattern.variants() {
            body.variants.push((variant, Self::one_json(&pattern)));
        }
        body
    }

    #[track_caller]
    fn one_json(pattern: &Pattern) -> Self {
        Self {
            example: Example::Json(pattern.example()),
            ..Self::bytes("application/json", Vec::new(), pattern.notes())
        }
    }

    #[track_caller]
    pub(super) fn text(pattern: Pattern) -> Self {
        let (text, mut notes) = (Text::fixed("a text body", pattern), Notes::default());
        text.note("$", &mut notes);
        Self::bytes("text/plain", text.values.concat().into(), notes)
    }

    #[track_caller]
    pub(super) fn form(pattern: Pattern) -> Self {
        refuse_variants("a form", &pattern);
        let loose = pattern.rules.list == [Rule::Type];
        assert!(
            loose || pattern.rules.is_empty(),
            "a whole form takes no matcher but `like`: give the others to its fields"
        );
        let fields = match pattern.shape {
            Shape::Object(fields) => fields,
            Shape::Plain(Value::Object(fields)) => (fields.into_iter())
                // As serde's form encoders do with `None`.
                .filter(|(_, value)| !value.is_null())
                .map(|(name, value)| (name, value.into()))
                .collect(),
            _ => panic!("a form must be an object, not {}", pattern.example()),
        };
        let mut form = form_urlencoded::Serializer::new(String::new());
        let mut notes = Notes::default();
        for (name, field) in fields {
            let field = if loose { crate::like(field) } else { field };
            let text = Text::many(&format!("the form field {name}"), field);
            form.extend_pairs(text.values.iter().map(|value| (&name, value)));
            if !text.is_plain() {
                text.note(&field_path("$", &name), &mut notes);
            }
        }
        let encoded = form.finish().into();
        Self::bytes("application/x-www-form-urlencoded", encoded, notes)
    }

    #[track_caller]
    pub(super) fn bytes(content_type: &str, bytes: Vec<u8>, notes: Notes) -> Self {
        check_content_type(content_type);
        Self {
            example: Example::Bytes(bytes),
            content_type: Text::one("the content type", content_type.into()),
            notes,
            variants: Vec::new(),
        }
    }

    #[track_caller]
    pub(super) fn bytes_like(content_type: &str, bytes: Vec<u8>) -> Self {
        let mut notes = Notes::default();
        notes.add("$", &content_rule(content_type, &bytes).into(), None);
        Self::bytes(content_type, bytes, notes)
    }

    /// This body in one case, which may be about another body.
    pub(super) fn in_case(&self, variant: Variant) -> &Self {
        let case = self.variants.iter().find(|(it, _)| *it == variant);
        case.map_or(self, |(_, body)| body)
    }

    pub(super) fn to_json(&self, content_type: &str) -> Value {
        let parsed = ContentType::parse(content_type).unwrap_or_default();
        let (content, encoded) = match &self.example {
            Example::Json(value) => encode_json(value.clone(), &parsed),
            Example::Bytes(bytes) => encode_bytes(bytes, &parsed),
        };
        json!({ "content": content, "contentType": content_type, "encoded": encoded })
    }
}

/// Readers take a bare null or "" for no body, and put quotes round bare text under a JSON type.
/// The `json` encoding means "exactly this text".
fn encode_json(value: Value, content_type: &ContentType) -> (Value, Value) {
    if value.is_null() || value == "" || value.is_string() && !content_type.is_json() {
        (value.to_string().into(), json!("json"))
    } else {
        (value, json!(false))
    }
}

fn encode_bytes(bytes: &[u8], content_type: &ContentType) -> (Value, Value) {
    match str::from_utf8(bytes) {
        // Every tool reads a document more easily than a string that holds one.
        Ok(text) if content_type.is_json() => match serde_json::from_str(text) {
            Ok(value @ (Value::Object(_) | Value::Array(_)))
                if first_long_integer(text).is_none() =>
            {
                (value, json!(false))
            }
            _ => (text.into(), json!("json")),
        },
        Ok(text) if is_textual(content_type) => (text.into(), json!(false)),
        _ => (BASE64_STANDARD.encode(bytes).into(), json!("base64")),
    }
}

fn is_textual(content_type: &ContentType) -> bool {
    content_type.is_text() || content_type.sub_type == "x-www-form-urlencoded"
}

#[track_caller]
pub(super) fn check_content_type(content_type: &str) {
    assert!(
        ContentType::parse(content_type).is_ok(),
        "{content_type:?} is not a content type"
    );
}

/// The rule that accepts any content of this type, which the example must be.
#[track_caller]
pub(super) fn content_rule(content_type: &str, example: &[u8]) -> Rule {
    if let Err(error) = match_content_type(example, content_type) {
        panic!("the example breaks its own matcher: {error}");
    }
    Rule::ContentType(content_type.to_owned())
}
