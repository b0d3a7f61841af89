//! Fills in `${pactbroker.NAME}` and `${user.NAME}`, escaping each value for where it lands.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use regex::{Captures, Regex};
use url::form_urlencoded;

use super::{HIDDEN, Request};

static PARAMETER: LazyLock<Regex> = pattern!(r"\$\{(pactbroker|user)\.([A-Za-z0-9_-]+)\}");

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parameter<'a> {
    Broker(&'a str),
    Secret(&'a str),
}

#[derive(Debug, Clone, Copy)]
enum Place {
    Path,
    Form,
    Header,
    Json,
    Xml,
    Plain,
}

impl Place {
    fn escape(self, value: &str) -> String {
        match self {
            _ if value == HIDDEN => value.to_owned(),
            Self::Path => utf8_percent_encode(value, RESERVED).to_string(),
            Self::Form => form_urlencoded::byte_serialize(value.as_bytes()).collect(),
            Self::Header => value.replace(char::is_control, " "),
            Self::Json => {
                let quoted = serde_json::Value::from(value).to_string();
                quoted[1..quoted.len() - 1].to_owned()
            }
            Self::Xml => crate::markup::escape(value),
            Self::Plain => value.to_owned(),
        }
    }
}

impl Request {
    /// A parameter that has no value is left as it is. Values are never expanded in their turn.
    pub fn render(&self, value: impl Fn(Parameter<'_>) -> Option<String>) -> Self {
        let fill = |text: &str, place: Place| {
            let filled = PARAMETER.replace_all(text, |found: &Captures<'_>| {
                value(parameter(found)).map_or(found[0].to_owned(), |value| place.escape(&value))
            });
            filled.into_owned()
        };
        let (path, query) = self
            .url
            .split_at(self.url.find('?').unwrap_or(self.url.len()));
        let headers = self.headers.iter();
        Self {
            method: self.method.clone(),
            url: fill(path, Place::Path) + &fill(query, Place::Form),
            headers: Vec::from_iter(headers.map(|(k, v)| (k.clone(), fill(v, Place::Header)))),
            body: (self.body.as_ref()).map(|body| fill(body, self.place_of(body))),
            is_json: self.is_json,
            username: (self.username.as_ref()).map(|text| fill(text, Place::Plain)),
            password: (self.password.as_ref()).map(|text| fill(text, Place::Plain)),
        }
    }

    /// The names of the secrets that the request uses.
    pub fn secret_names(&self) -> BTreeSet<String> {
        let optional = [&self.body, &self.username, &self.password];
        let headers = self.headers.iter().map(|(_, value)| value);
        let texts = headers
            .chain([&self.url])
            .chain(optional.into_iter().flatten());
        let found = texts.flat_map(|text| PARAMETER.captures_iter(text));
        let secrets = found.filter(|found| &found[1] == "user");
        secrets.map(|found| found[2].to_owned()).collect()
    }

    fn place_of(&self, body: &str) -> Place {
        let media = self
            .header("content-type")
            .unwrap_or_default()
            .to_lowercase();
        match body.trim_start().chars().next() {
            _ if self.is_json || media.contains("json") => Place::Json,
            _ if media.contains("x-www-form-urlencoded") => Place::Form,
            _ if media.contains("xml") || media.contains("html") => Place::Xml,
            Some('{' | '[') if is_json_once_filled(body) => Place::Json,
            Some('<') if media.is_empty() => Place::Xml,
            _ => Place::Plain,
        }
    }
}

fn is_json_once_filled(body: &str) -> bool {
    serde_json::from_str::<serde::de::IgnoredAny>(&filled(body, "1")).is_ok()
}

fn parameter<'a>(found: &'a Captures<'_>) -> Parameter<'a> {
    match &found[1] {
        "user" => Parameter::Secret(&found[2]),
        _ => Parameter::Broker(&found[2]),
    }
}

/// The text with one value in place of every parameter.
pub(super) fn filled(text: &str, value: &str) -> String {
    PARAMETER.replace_all(text, value).into_owned()
}

pub(super) fn has_parameter(text: &str) -> bool {
    PARAMETER.is_match(text)
}

pub fn is_secret_name(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    (1..=crate::name::MAX_LENGTH).contains(&name.len()) && name.chars().all(is_allowed)
}

/// Each way in which a value can appear in a rendered request.
pub(super) fn spellings(value: &str) -> [String; 6] {
    use Place::{Form, Header, Json, Path, Plain, Xml};
    [Plain, Path, Form, Header, Json, Xml].map(|place| place.escape(value))
}
