//! Query strings, with the bracketed lists that Ruby clients send.

use std::collections::HashMap;

#[derive(Debug, Default, Clone)]
pub(crate) struct Query {
    pub(crate) text: String,
    pairs: Vec<(String, String)>,
}

/// One element of a list of objects. An element that is plain text has the key `""`.
pub(crate) type Group<'a> = HashMap<&'a str, &'a str>;

impl Query {
    pub(crate) fn parse(query: &str) -> Self {
        let pairs = url::form_urlencoded::parse(query.as_bytes()).into_owned();
        Self {
            text: query.to_owned(),
            pairs: pairs.collect(),
        }
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.pairs
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The last value for a key, even an empty one.
    pub(crate) fn raw(&self, key: &str) -> Option<&str> {
        self.pairs()
            .filter(|(name, _)| *name == key)
            .last()
            .map(|(_, value)| value)
    }

    /// The last value for a key, unless it is empty.
    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.raw(key).filter(|value| !value.is_empty())
    }

    /// Every value of `key`, `key[]` or `key[0]`.
    pub(crate) fn list(&self, key: &str) -> impl Iterator<Item = &str> {
        let is_key = move |name: &str| {
            let rest = name
                .strip_prefix(key)
                .map(|rest| rest.replace(|c: char| c.is_ascii_digit(), ""));
            matches!(rest.as_deref(), Some("" | "[]"))
        };
        self.pairs()
            .filter(move |(name, _)| is_key(name))
            .map(|(_, value)| value)
    }

    /// The objects of `key[][a]=1&key[][b]=2&key[][a]=3`: a field that repeats starts the next one.
    pub(crate) fn groups(&self, key: &str) -> Vec<Group<'_>> {
        let mut groups: Vec<Group<'_>> = Vec::new();
        for (name, value) in self.pairs() {
            let Some(field) = Self::field_of(key, name) else {
                continue;
            };
            let takes = |group: &&mut Group<'_>| {
                !field.is_empty() && !group.contains_key("") && !group.contains_key(field)
            };
            match groups.last_mut().filter(takes) {
                Some(group) => group.extend([(field, value)]),
                None => groups.push(Group::from([(field, value)])),
            }
        }
        for group in &mut groups {
            group.retain(|_, value| !value.is_empty());
        }
        groups
    }

    /// The field that `name` sets in one of the groups under `key`, with or without its brackets.
    pub(crate) fn field_of<'a>(key: &str, name: &'a str) -> Option<&'a str> {
        let field = name.strip_prefix(key)?.strip_prefix("[]")?;
        Some(field.trim_matches(['[', ']']))
    }
}
