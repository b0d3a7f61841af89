//! The content of one pact file: rendered interactions, in an order that no test run can change.

use std::collections::BTreeMap;
use std::thread;

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::Cause;
use crate::Pact;
use crate::dsl::interaction::Declared;

#[derive(Default)]
pub(super) struct Document {
    /// What the other fields were parsed from, or last rendered to. Empty for no file.
    text: String,
    /// The consumer and the provider.
    parties: Option<(String, String)>,
    entries: BTreeMap<Identity, Entry>,
}

/// What tells the interactions of a pact apart, and orders them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    description: String,
    states: String,
}

struct Entry {
    text: String,
    /// The test that recorded it, if that was in this process.
    author: Option<String>,
}

impl Document {
    /// Takes in what is on disk, which another process may have written or a person deleted.
    pub(super) fn catch_up(&mut self, on_disk: &[u8]) -> Result<(), Cause> {
        if on_disk == self.text.as_bytes() {
            return Ok(());
        }
        let mut fresh = Self::parse(on_disk)?;
        for (identity, known) in std::mem::take(&mut self.entries) {
            if let Some(entry) = fresh.entries.get_mut(&identity)
                && entry.text == known.text
            {
                entry.author = known.author;
            }
        }
        *self = fresh;
        Ok(())
    }

    fn parse(bytes: &[u8]) -> Result<Self, Cause> {
        #[derive(Deserialize)]
        struct Party {
            name: String,
        }
        #[derive(Deserialize)]
        struct File<'a> {
            consumer: Party,
            provider: Party,
            #[serde(borrow)]
            interactions: Vec<&'a RawValue>,
            metadata: Value,
        }

        if bytes.is_empty() {
            return Ok(Self::default());
        }
        let text = str::from_utf8(bytes).map_err(not_v4)?;
        let file: File = serde_json::from_str(text).map_err(not_v4)?;
        let version = &file.metadata["pactSpecification"]["version"];
        if !version.as_str().is_some_and(|it| it.starts_with('4')) {
            return Err(not_v4(format!("its version is {version}")));
        }
        let mut entries = BTreeMap::new();
        for raw in file.interactions {
            // A checkout on Windows may have changed the line endings.
            let text = raw.get().replace('\r', "");
            entries.insert(Identity::of(&text)?, Entry { text, author: None });
        }
        Ok(Self {
            text: text.to_owned(),
            parties: Some((file.consumer.name, file.provider.name)),
            entries,
        })
    }

    /// Adds all of a test's interactions or none, and returns the file's text if that changed it.
    pub(super) fn add(&mut self, pact: &Pact) -> Result<Option<&str>, Cause> {
        let parties = (pact.consumer.clone(), pact.provider.clone());
        if let Some((consumer, provider)) = self.parties.clone().filter(|it| *it != parties) {
            return Err(Cause::OtherParties(consumer, provider));
        }
        let mut added = BTreeMap::new();
        let mut changed = false;
        for declared in &pact.interactions {
            let entry = Entry::new(declared);
            let identity = Identity::of(&entry.text)?;
            // An entry with no author is from an earlier run, and today's replaces it.
            if let Some(Entry {
                text,
                author: Some(first),
            }) = added.get(&identity).or(self.entries.get(&identity))
                && *text != entry.text
            {
                return Err(Cause::Conflict {
                    description: identity.description,
                    first: first.clone(),
                    second: entry.author.unwrap_or_default(),
                });
            }
            changed |= self
                .entries
                .get(&identity)
                .is_none_or(|it| it.text != entry.text);
            added.insert(identity, entry);
        }
        self.entries.extend(added);
        self.parties = Some(parties);
        if changed {
            self.render(pact);
        }
        Ok(changed.then_some(&self.text))
    }

    fn render(&mut self, pact: &Pact) {
        let field = |key: &str, value: Value| format!("  \"{key}\": {}", indented(&value, "\n  "));
        let consumer = field("consumer", json!({ "name": pact.consumer }));
        let provider = field("provider", json!({ "name": pact.provider }));
        let metadata = field(
            "metadata",
            json!({ "pactSpecification": { "version": "4.0" } }),
        );

        self.text.clear();
        self.text
            .extend(["{\n", &consumer, ",\n  \"interactions\": ["]);
        for (index, entry) in self.entries.values().enumerate() {
            self.text
                .push_str(if index == 0 { "\n    " } else { ",\n    " });
            self.text.push_str(&entry.text);
        }
        self.text
            .extend(["\n  ],\n", &metadata, ",\n", &provider, "\n}\n"]);
    }
}

impl Identity {
    fn of(interaction: &str) -> Result<Self, Cause> {
        #[derive(Deserialize)]
        struct Heading {
            description: String,
            #[serde(default, rename = "providerStates")]
            states: Vec<Value>,
        }

        let Heading {
            description,
            states,
        } = serde_json::from_str(interaction).map_err(not_v4)?;
        let mut states = Value::Array(states);
        states.sort_all_objects();
        Ok(Self {
            description,
            states: states.to_string(),
        })
    }
}

impl Entry {
    fn new(declared: &Declared) -> Self {
        // The test harness names each thread after its test.
        let author = match thread::current().name() {
            Some(test) if test != "main" => format!("{test} at {}", declared.place),
            _ => declared.place.to_string(),
        };
        Self {
            text: indented(&declared.json, "\n    "),
            author: Some(author),
        }
    }
}

fn indented(value: &Value, line_break: &str) -> String {
    format!("{value:#}").replace('\n', line_break)
}

fn not_v4(reason: impl ToString) -> Cause {
    Cause::NotV4(reason.to_string())
}
