//! The parts that every broker response shares: links and notices.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::Url;

use crate::Error;

/// Everything but the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// What we understood of a response, with the whole of it for `--output json`.
#[derive(Debug, Clone)]
pub struct Reply<T> {
    pub value: T,
    pub json: Value,
}

/// The members of a collection, each as the broker describes it.
pub type Listing = Reply<Vec<Value>>;

/// A resource after a write that creates or updates it.
#[derive(Debug, Clone)]
pub struct Saved {
    pub created: bool,
    pub json: Value,
}

/// A message from the broker to the user.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Notice {
    /// `success`, `warning`, `prompt`, `error`, `danger`, `info` or `debug`.
    #[serde(rename = "type", default)]
    pub kind: String,
    pub text: String,
}

/// One HAL link.
#[derive(Debug, Clone, Deserialize)]
pub struct Link {
    pub href: String,
    pub name: Option<String>,
}

/// The `_links` of a resource. A relation is read only when asked for, so an odd one does no harm.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Links(BTreeMap<String, Value>);

impl Links {
    /// The first link of a relation.
    pub fn get(&self, relation: &str) -> Option<Link> {
        self.all(relation).into_iter().next()
    }

    /// Every link of a relation, whether it is one object or an array.
    pub fn all(&self, relation: &str) -> Vec<Link> {
        let links = match self.0.get(relation) {
            Some(Value::Array(links)) => links.as_slice(),
            Some(link) => std::slice::from_ref(link),
            None => &[],
        };
        links
            .iter()
            .filter_map(|link| Link::deserialize(link).ok())
            .collect()
    }
}

/// A resource of which only the links matter.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct Linked {
    #[serde(rename = "_links", default)]
    pub(crate) links: Links,
}

/// The members of a collection, from the array at a JSON pointer.
pub(crate) fn members(json: Value, pointer: &str, url: &Url) -> Result<Listing, Error> {
    match json.pointer(pointer) {
        Some(Value::Array(members)) => Ok(Reply {
            value: members.clone(),
            json,
        }),
        _ => Err(Error::Unreadable {
            url: url.to_string(),
            cause: format!("it has no list at {pointer}"),
        }),
    }
}

/// Fills in a template's `{name}` variables, each as one path segment.
pub(crate) fn expand(template: &str, variables: &[(&str, &str)]) -> Result<String, Error> {
    let mut href = template.to_owned();
    for (name, value) in variables {
        // URL parsers resolve dots away even when encoded, which would address something else.
        if matches!(value.trim(), "" | "." | "..") {
            return Err(Error::Invalid(format!("{value:?} cannot be a {name}")));
        }
        let encoded = utf8_percent_encode(value, RESERVED).to_string();
        href = href.replace(&format!("{{{name}}}"), &encoded);
    }
    if href.contains('{') {
        return Err(Error::Unreadable {
            url: template.to_owned(),
            cause: "the link has a variable that is not known".to_owned(),
        });
    }
    Ok(href)
}
