//! The keywords that look at one value, each compiled by the JSON Schema crate when first needed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jsonschema::Draft;
use serde_json::{Value, json};

use super::keywords;
use crate::document::one_or_many;

const FORMATS: [&str; 22] = [
    "date",
    "time",
    "date-time",
    "iso-time",
    "iso-date-time",
    "duration",
    "uri",
    "uri-reference",
    "uri-template",
    "url",
    "email",
    "hostname",
    "ipv4",
    "ipv6",
    "regex",
    "uuid",
    "json-pointer",
    "json-pointer-uri-fragment",
    "relative-json-pointer",
    "byte",
    "int32",
    "int64",
];

pub(crate) fn is_enforced_format(name: &str) -> bool {
    FORMATS.contains(&name)
}

/// `None` for a keyword whose argument makes no sense.
type Compiled = Option<Arc<jsonschema::Validator>>;

/// By keyword and argument, so that every `type: string` of a document shares one.
#[derive(Debug, Default)]
pub(super) struct Leaves(Mutex<HashMap<&'static str, HashMap<Value, Compiled>>>);

pub(super) enum Verdict {
    Holds,
    Broken(String),
    Unusable,
}

impl Leaves {
    /// Applies one member of a schema. Members that are not leaves hold.
    pub(super) fn check(
        &self,
        schema: &Value,
        name: &str,
        argument: &Value,
        value: &Value,
    ) -> Verdict {
        let keyword = match (name, argument) {
            ("minimum", _) if schema["exclusiveMinimum"] == true => "exclusiveMinimum",
            ("maximum", _) if schema["exclusiveMaximum"] == true => "exclusiveMaximum",
            ("exclusiveMinimum" | "exclusiveMaximum", Value::Bool(_)) => return Verdict::Holds,
            ("type", Value::String(name)) if name == "file" => return Verdict::Holds,
            ("format", _) if !argument.as_str().is_some_and(is_enforced_format) => {
                return Verdict::Holds;
            }
            _ => name,
        };
        let Some(keyword) = keywords::all().find(|known| *known == keyword) else {
            return Verdict::Holds;
        };
        let Some(validator) = self.compiled(keyword, argument) else {
            return Verdict::Unusable;
        };
        match validator.validate(value) {
            Ok(()) => Verdict::Holds,
            Err(error)
                if matches!(
                    error.kind(),
                    jsonschema::error::ValidationErrorKind::BacktrackLimitExceeded { .. }
                ) =>
            {
                Verdict::Unusable
            }
            Err(error) => Verdict::Broken(error.masked_with(brief(value)).to_string()),
        }
    }

    /// Whether a name fits a key of `patternProperties`; `None` if the pattern is unusable.
    pub(super) fn matches(&self, pattern: &str, name: &str) -> Option<bool> {
        Some(
            self.compiled("pattern", &pattern.into())?
                .is_valid(&name.into()),
        )
    }

    fn compiled(&self, keyword: &'static str, argument: &Value) -> Compiled {
        let mut cache = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache.entry(keyword).or_default();
        if let Some(compiled) = known.get(argument) {
            return compiled.clone();
        }
        let compiled = compile(keyword, argument).map(Arc::new);
        known.insert(argument.clone(), compiled.clone());
        compiled
    }
}

/// A value as a message names it.
pub(super) fn brief(value: &Value) -> String {
    match value {
        Value::Object(_) => "the object".to_owned(),
        Value::Array(_) => "the list".to_owned(),
        Value::String(text) if text.len() > 80 => "the text".to_owned(),
        scalar => scalar.to_string(),
    }
}

fn compile(keyword: &str, argument: &Value) -> Option<jsonschema::Validator> {
    match (keyword, argument.as_str()) {
        ("format", Some("int32")) => {
            build(&json!({ "minimum": i32::MIN, "maximum": i32::MAX, "multipleOf": 1 }))
        }
        ("format", Some("int64")) => {
            build(&json!({ "minimum": i64::MIN, "maximum": i64::MAX, "multipleOf": 1 }))
        }
        ("format", Some(name)) => format(name),
        ("pattern", Some(pattern)) => build(&json!({ "pattern": pattern }))
            .or_else(|| build(&json!({ "pattern": strict(pattern) }))),
        // Unquoted in YAML, the name of the null type is itself a null.
        ("type", None) => {
            let names = one_or_many(argument);
            let names = names.iter().map(|name| {
                if name.is_null() {
                    json!("null")
                } else {
                    name.clone()
                }
            });
            build(&json!({ "type": names.collect::<Value>() }))
        }
        _ => build(&json!({ keyword: argument })),
    }
}

fn options() -> jsonschema::ValidationOptions<'static> {
    jsonschema::options()
        .with_draft(Draft::Draft202012)
        .should_validate_formats(true)
}

fn build(schema: &Value) -> Option<jsonschema::Validator> {
    options().build(schema).ok()
}

/// Adds the formats that OpenAPI tools know and JSON Schema does not.
fn format(name: &str) -> Option<jsonschema::Validator> {
    let options = match name {
        "byte" => options().with_format(name, |text: &str| STANDARD.decode(text).is_ok()),
        "url" => options().with_format(name, |text: &str| {
            url::Url::parse(text).is_ok_and(|url| url.has_host())
        }),
        "iso-time" | "iso-date-time" => {
            let zoned = format(name.trim_start_matches("iso-"))?;
            options().with_format(name, move |text: &str| {
                ["", "Z"]
                    .iter()
                    .any(|zone| zoned.is_valid(&(text.replacen(' ', "T", 1) + zone).into()))
            })
        }
        "json-pointer-uri-fragment" => {
            let pointer = format("json-pointer")?;
            options().with_format(name, move |text: &str| {
                text.strip_prefix('#')
                    .is_some_and(|rest| pointer.is_valid(&rest.into()))
            })
        }
        _ => options(),
    };
    options.build(&json!({ "format": name })).ok()
}

/// Respells what only ECMAScript's older, lenient syntax allows: `\_` and `[\w-.]`.
fn strict(pattern: &str) -> String {
    let mut respelled = String::new();
    let mut in_class = false;
    let mut characters = pattern.chars().peekable();
    while let Some(character) = characters.next() {
        if character != '\\' {
            if in_class && character == '[' {
                respelled.push('\\');
            }
            in_class = character == '[' || (in_class && character != ']');
            respelled.push(character);
            continue;
        }
        let escaped = characters.next().unwrap_or('\\');
        if escaped.is_ascii_alphanumeric()
            || "^$\\.*+?()[]{}|/".contains(escaped)
            || (in_class && escaped == '-')
        {
            respelled.push('\\');
        }
        respelled.push(escaped);
        if in_class && "wdsWDS".contains(escaped) && characters.peek() == Some(&'-') {
            respelled.push('\\');
        }
    }
    respelled
}
