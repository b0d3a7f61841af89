//! A field as a person names it, such as `items[*].sku`, and where a value has it.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde_json::Value;

use super::pacts::is_key_of;
use crate::path::{field, items};

/// The field that a question is about. Arrays are passed through, so `items.sku` is `items[*].sku`.
/// It is found at any depth, unless it starts with `$.`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FieldPath {
    text: String,
    is_rooted: bool,
    /// `None` is any name.
    names: Vec<Option<String>>,
}

impl FromStr for FieldPath {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "must be a path such as total, $.customer.name or items[*].sku";
        let rooted = text
            .strip_prefix('$')
            .filter(|it| it.is_empty() || it.starts_with(['.', '[']));
        let (mut rest, mut names) = (rooted.unwrap_or(text).trim(), Vec::new());
        while !rest.is_empty() {
            if let Some(inside) = rest.strip_prefix('[') {
                let (name, after) = bracketed(inside).ok_or(EXPECTED)?;
                names.extend(name.map(Some));
                rest = after;
            } else {
                let unread = rest.strip_prefix('.').unwrap_or(rest);
                let (name, after) =
                    unread.split_at(unread.find(['.', '[']).unwrap_or(unread.len()));
                if name.is_empty() {
                    return Err(EXPECTED);
                }
                names.push((name != "*").then(|| name.to_owned()));
                rest = after;
            }
        }
        let path = Self {
            text: text.trim().to_owned(),
            is_rooted: rooted.is_some(),
            names,
        };
        Some(path).filter(|it| !it.names.is_empty()).ok_or(EXPECTED)
    }
}

/// Reads on from a `[`: the name there unless it is an index, and what follows the `]`.
fn bracketed(text: &str) -> Option<(Option<String>, &str)> {
    if text.starts_with('"') {
        let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
        let name = strings.next()?.ok()?;
        return Some((Some(name), text[strings.byte_offset()..].strip_prefix(']')?));
    }
    let (inside, after) = match text.strip_prefix('\'') {
        Some(quoted) => {
            return quoted
                .split_once("']")
                .map(|(it, rest)| (Some(it.to_owned()), rest));
        }
        None => text.split_once(']')?,
    };
    let is_index = inside == "*" || inside.chars().all(|it| it.is_ascii_digit());
    Some(((!is_index).then(|| inside.to_owned()), after))
}

impl FieldPath {
    pub(super) fn names_parameter(&self, key: &str) -> bool {
        is_key_of(&self.text, key)
    }

    pub(super) fn names_header(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name)
    }

    /// Whether each of its names is a word of a text, for bodies whose structure is not read.
    pub(super) fn is_named_in(&self, text: &str) -> bool {
        let words = || text.split(|it: char| !it.is_alphanumeric() && !"_-.".contains(it));
        let mut names = self.names.iter().flatten();
        names.all(|name| words().any(|word| word == name))
    }

    /// The full paths at which a value has this field.
    pub(super) fn find_in(&self, value: &Value) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        self.search(value, "", &mut Vec::new(), &mut found);
        found
    }

    fn search<'v>(
        &self,
        value: &'v Value,
        path: &str,
        trail: &mut Vec<&'v str>,
        found: &mut BTreeSet<String>,
    ) {
        for item in value.as_array().into_iter().flatten() {
            self.search(item, &items(path), trail, found);
        }
        for (name, inner) in value.as_object().into_iter().flatten() {
            let path = field(path, name);
            trail.push(name);
            if self.ends(trail) {
                found.insert(path.clone());
            }
            self.search(inner, &path, trail, found);
            trail.pop();
        }
    }

    fn ends(&self, trail: &[&str]) -> bool {
        let mut pairs = self.names.iter().rev().zip(trail.iter().rev());
        let is_long_enough = match self.is_rooted {
            true => trail.len() == self.names.len(),
            false => trail.len() >= self.names.len(),
        };
        is_long_enough && pairs.all(|(wanted, name)| wanted.as_ref().is_none_or(|it| it == name))
    }
}
