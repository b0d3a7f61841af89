//! The content of one pact file: rendered interactions, in an order that no test run can change.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::layout::Layout;
use super::{Cause, place};
use crate::Pact;

/// A hash of an interaction's text.
pub(super) type Fingerprint = u64;

/// A file may lack one in so many of its interactions while a run goes on. The writes then add up to
/// about so many times its final size.
const LAG: usize = 10;

#[derive(Default)]
pub(super) struct Document {
    consumer: String,
    provider: String,
    layout: Layout,
    entries: BTreeMap<Identity, Content>,
    /// Tells the interactions that the file has from any others.
    saved: Fingerprint,
    /// How many have been added, replaced or removed since.
    changes: usize,
    /// Kept so that each rendering reuses the memory of the last.
    text: String,
}

/// One interaction, as the file spells it.
pub(super) struct Entry(Identity, Content);

/// What tells the interactions of a pact apart, and orders them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    description: String,
    states: String,
}

struct Content {
    text: String,
    fingerprint: Fingerprint,
}

impl Document {
    /// An empty document for the parties of `pact`.
    pub(super) fn new(pact: &Pact) -> Self {
        Self {
            consumer: pact.consumer.clone(),
            provider: pact.provider.clone(),
            ..Self::default()
        }
    }

    /// Fills an empty document. No bytes leave it as it is.
    pub(super) fn parse(mut self, bytes: &[u8]) -> Result<Self, Cause> {
        #[derive(Deserialize)]
        struct Party {
            name: String,
        }
        #[derive(Deserialize)]
        struct File<'a> {
            consumer: Party,
            provider: Party,
            #[serde(borrow, default)]
            interactions: Vec<&'a RawValue>,
            #[serde(borrow, default)]
            messages: Vec<&'a RawValue>,
            metadata: Value,
        }

        if bytes.is_empty() {
            return Ok(self);
        }
        let file: File = serde_json::from_slice(bytes).map_err(not_a_pact)?;
        let version = &file.metadata["pactSpecification"]["version"];
        let major = version.as_str().and_then(|it| it.split('.').next());
        self.layout = match (major, file.messages.is_empty()) {
            (Some("2"), true) => Layout::V2,
            (Some("3"), true) => Layout::V3,
            (Some("4"), true) => Layout::V4,
            (Some("3"), false) if file.interactions.is_empty() => Layout::V3Messages,
            (_, false) => return Err(not_a_pact("only V3 has `messages`, and has them alone")),
            _ => return Err(not_a_pact(format!("its version is {version}"))),
        };
        (self.consumer, self.provider) = (file.consumer.name, file.provider.name);
        for raw in file.interactions.into_iter().chain(file.messages) {
            // A checkout on Windows may have changed the line endings.
            let entry = Entry::parse(raw.get().replace('\r', ""))?;
            // Another tool may have written both, and keeping one would lose the other.
            if self.rival_of(&entry).is_some() {
                return Err(Cause::HeldTwice(entry.description().to_owned()));
            }
            let Entry(identity, content) = entry;
            self.entries.insert(identity, content);
        }
        self.saved = self.sum();
        Ok(self)
    }

    /// Two pairs of names can share a file name, as `a-b` and `c` do with `a` and `b-c`.
    pub(super) fn check_parties(&self, pact: &Pact) -> Result<(), Cause> {
        if self.consumer == pact.consumer && self.provider == pact.provider {
            return Ok(());
        }
        Err(Cause::OtherParties(
            self.consumer.clone(),
            self.provider.clone(),
        ))
    }

    /// An empty document can take any.
    pub(super) fn layout(&self) -> Option<Layout> {
        (!self.entries.is_empty()).then_some(self.layout)
    }

    pub(super) fn fingerprints(&self) -> impl Iterator<Item = Fingerprint> {
        self.entries.values().map(|it| it.fingerprint)
    }

    /// The entry with the same description and states, if its content differs.
    pub(super) fn rival_of(&self, Entry(identity, content): &Entry) -> Option<Fingerprint> {
        let held = self.entries.get(identity)?;
        (held.text != content.text).then_some(held.fingerprint)
    }

    pub(super) fn insert(&mut self, layout: Layout, Entry(identity, content): Entry) {
        let held = self.entries.get(&identity);
        self.changes += usize::from(held.is_none_or(|it| it.text != content.text));
        self.layout = layout;
        self.entries.insert(identity, content);
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(Fingerprint) -> bool) {
        let before = self.entries.len();
        self.entries.retain(|_, it| keep(it.fingerprint));
        self.changes += before - self.entries.len();
    }

    pub(super) fn saved(&self) -> Fingerprint {
        self.saved
    }

    fn sum(&self) -> Fingerprint {
        self.fingerprints().fold(0, Fingerprint::wrapping_add)
    }

    /// Whether it differs from the file, but by too little to be worth writing it all.
    pub(super) fn is_a_little_ahead(&self) -> bool {
        self.changes > 0 && self.changes * LAG < self.entries.len()
    }

    /// The file's text, if it has changed since it was read or last taken.
    pub(super) fn take_changes(&mut self) -> Option<&str> {
        if std::mem::take(&mut self.changes) == 0 {
            return None;
        }
        self.saved = self.sum();
        let field = |key: &str, value: Value| format!("  \"{key}\": {}", indented(&value, "\n  "));
        let consumer = field("consumer", json!({ "name": self.consumer }));
        let provider = field("provider", json!({ "name": self.provider }));
        let version = json!({ "version": self.layout.version() });
        let metadata = field("metadata", json!({ "pactSpecification": version }));

        self.text.clear();
        self.text
            .extend(["{\n", &consumer, ",\n  \"", self.layout.list(), "\": ["]);
        for (index, entry) in self.entries.values().enumerate() {
            self.text
                .push_str(if index == 0 { "\n    " } else { ",\n    " });
            self.text.push_str(&entry.text);
        }
        self.text
            .extend(["\n  ],\n", &metadata, ",\n", &provider, "\n}\n"]);
        Some(&self.text)
    }
}

impl Entry {
    /// Undoes what `preserve_order` and `arbitrary_precision` do, if a user's crate enables them.
    pub(super) fn render(mut interaction: Value) -> Result<Self, Cause> {
        interaction.sort_all_objects();
        respell_decimals(&mut interaction);
        Self::parse(indented(&interaction, "\n    "))
    }

    pub(super) fn parse(text: String) -> Result<Self, Cause> {
        #[derive(Deserialize)]
        struct Heading {
            description: String,
            #[serde(default, rename = "providerStates", alias = "providerState")]
            states: Value,
        }

        let Heading {
            description,
            mut states,
        } = serde_json::from_str(&text).map_err(not_a_pact)?;
        states.sort_all_objects();
        let states = if states.is_null() {
            "[]".to_owned()
        } else {
            states.to_string()
        };
        let fingerprint = place::fnv1a(&text);
        Ok(Self(
            Identity {
                description,
                states,
            },
            Content { text, fingerprint },
        ))
    }

    pub(super) fn description(&self) -> &str {
        &self.0.description
    }

    pub(super) fn text(&self) -> &str {
        &self.1.text
    }

    pub(super) fn fingerprint(&self) -> Fingerprint {
        self.1.fingerprint
    }
}

fn respell_decimals(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(respell_decimals),
        Value::Object(fields) => fields.values_mut().for_each(respell_decimals),
        Value::Number(number) if number.is_f64() => *value = number.as_f64().into(),
        _ => {}
    }
}

fn indented(value: &Value, line_break: &str) -> String {
    format!("{value:#}").replace('\n', line_break)
}

fn not_a_pact(reason: impl ToString) -> Cause {
    Cause::NotAPact(reason.to_string())
}
