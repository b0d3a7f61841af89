//! JSON that keeps what `serde_json::Value` loses: the order of keys and the digits of numbers.

use std::fmt;

use handfast_input::{Fault, check_depth, check_json};
use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

pub type Object = IndexMap<String, Json>;

/// A JSON value. It displays in compact form, with keys and numbers as they were written.
#[derive(Debug, Clone)]
pub enum Json {
    Null,
    Bool(bool),
    Number(Box<RawValue>),
    String(String),
    Array(Vec<Json>),
    Object(Object),
}

#[derive(Debug, thiserror::Error)]
pub enum InvalidJson {
    #[error(transparent)]
    Text(#[from] Fault),
    #[error("is not valid JSON: {0}")]
    Syntax(#[from] serde_json::Error),
}

impl Json {
    /// Reads what is stored or imported, where the last of a key's values wins.
    pub fn parse(bytes: &[u8]) -> Result<Self, InvalidJson> {
        Self::checked(bytes, check_depth)
    }

    /// Reads what a client sent, and refuses a key with two values.
    pub fn parse_upload(bytes: &[u8]) -> Result<Self, InvalidJson> {
        Self::checked(bytes, check_json)
    }

    /// The check comes first, so that the recursive code here never meets a deep document.
    fn checked(bytes: &[u8], check: fn(&str) -> Result<(), Fault>) -> Result<Self, InvalidJson> {
        let text = handfast_input::text(bytes)?;
        check(&text)?;
        Ok(Self::from_raw(serde_json::from_str(&text)?)?)
    }

    fn from_raw(raw: &RawValue) -> Result<Self, serde_json::Error> {
        let text = raw.get();
        Ok(match text.as_bytes().first() {
            Some(b'{') => {
                let fields: IndexMap<String, &RawValue> = serde_json::from_str(text)?;
                let fields = fields.into_iter().map(|(k, v)| Ok((k, Self::from_raw(v)?)));
                Self::Object(fields.collect::<Result<_, serde_json::Error>>()?)
            }
            Some(b'[') => {
                let items: Vec<&RawValue> = serde_json::from_str(text)?;
                let items = items.into_iter().map(Self::from_raw);
                Self::Array(items.collect::<Result<_, _>>()?)
            }
            Some(b'"') => Self::String(serde_json::from_str(text)?),
            Some(b't') => Self::Bool(true),
            Some(b'f') => Self::Bool(false),
            Some(b'n') => Self::Null,
            _ => Self::Number(raw.to_owned()),
        })
    }

    /// A field of an object.
    pub fn get(&self, key: &str) -> Option<&Self> {
        match self {
            Self::Object(fields) => fields.get(key),
            _ => None,
        }
    }

    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_array(&self) -> Option<&[Self]> {
        match self {
            Self::Array(items) => Some(items),
            _ => None,
        }
    }

    /// Compact text that is the same for equal values: keys sorted, numbers in one spelling.
    pub fn canonical(&self) -> String {
        let mut text = String::new();
        self.write_normal(&mut text, KeyOrder::Sorted);
        text
    }

    /// Compact text with numbers in one spelling, and keys in their own order.
    pub fn normal(&self) -> String {
        let mut text = String::new();
        self.write_normal(&mut text, KeyOrder::Written);
        text
    }

    fn write_normal(&self, out: &mut String, order: KeyOrder) {
        match self {
            Self::Number(number) => out.push_str(&normal_number(number.get())),
            Self::Array(items) => {
                out.push('[');
                for (i, item) in items.iter().enumerate() {
                    out.push_str(if i == 0 { "" } else { "," });
                    item.write_normal(out, order);
                }
                out.push(']');
            }
            Self::Object(fields) => {
                let mut fields: Vec<_> = fields.iter().collect();
                if order == KeyOrder::Sorted {
                    fields.sort_unstable_by_key(|(key, _)| *key);
                }
                out.push('{');
                for (i, (key, value)) in fields.into_iter().enumerate() {
                    out.push_str(if i == 0 { "" } else { "," });
                    out.push_str(&serde_json::Value::from(key.as_str()).to_string());
                    out.push(':');
                    value.write_normal(out, order);
                }
                out.push('}');
            }
            scalar => out.push_str(&scalar.to_string()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum KeyOrder {
    Sorted,
    Written,
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => value.serialize(serializer),
            Self::Number(value) => value.serialize(serializer),
            Self::String(value) => value.serialize(serializer),
            Self::Array(value) => value.serialize(serializer),
            Self::Object(value) => value.serialize(serializer),
        }
    }
}

/// Compact, or indented with `{:#}`.
impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = if f.alternate() {
            serde_json::to_string_pretty(self)
        } else {
            serde_json::to_string(self)
        };
        f.write_str(&text.map_err(|_| fmt::Error)?)
    }
}

/// Spells a number as Ruby does, so that a pact has the same SHA here as in the Ruby broker.
fn normal_number(text: &str) -> String {
    if !text.contains(['.', 'e', 'E']) {
        return if text == "-0" { "0" } else { text }.to_owned();
    }
    let Some(number) = text.parse::<f64>().ok().filter(|n| n.is_finite()) else {
        return text.to_owned();
    };
    let with_point = |digits: &str| match digits.contains('.') {
        true => digits.to_owned(),
        false => format!("{digits}.0"),
    };
    let scientific = format!("{number:e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse::<i32>().unwrap_or(0) {
        -4..16 => with_point(&number.to_string()),
        exponent => format!("{}e{exponent:+03}", with_point(digits)),
    }
}
