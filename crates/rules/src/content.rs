//! A pact's content: its identity, the form in which it is stored, and merging two of them.

use std::collections::HashMap;

use handfast_input::SizeLimit;
use sha1::{Digest, Sha1};

use crate::json::{InvalidJson, Json, Object};

/// The arrays that hold a pact's expectations.
const LISTS: [&str; 2] = ["interactions", "messages"];

/// Which parts of two pacts must be equal for them to share verification results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Identity {
    /// The interactions, in any order, and the specification version.
    Interactions,
    WholeDocument,
}

/// A pact as it was submitted. Its structure is not checked: any JSON object will do.
#[derive(Debug, Clone)]
pub struct Document(Json);

#[derive(Debug, thiserror::Error)]
pub enum InvalidDocument {
    #[error(transparent)]
    Json(#[from] InvalidJson),
    #[error("is not a JSON object")]
    NotAnObject,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum MergeConflict {
    #[error("both pacts must have interactions or messages")]
    NothingToMerge,
    #[error(
        "the interaction {0} is already there with the same provider state, but another request"
    )]
    Clash(String),
    #[error("the merged pact would be over {0}")]
    TooLarge(SizeLimit),
}

impl Document {
    pub fn parse(bytes: &[u8]) -> Result<Self, InvalidDocument> {
        Self::of(Json::parse(bytes)?)
    }

    /// Reads what a client sent, and refuses a key with two values.
    pub fn parse_upload(bytes: &[u8]) -> Result<Self, InvalidDocument> {
        Self::of(Json::parse_upload(bytes)?)
    }

    fn of(json: Json) -> Result<Self, InvalidDocument> {
        match json {
            object @ Json::Object(_) => Ok(Self(object)),
            _ => Err(InvalidDocument::NotAnObject),
        }
    }

    /// The document that [`Self::stored_form`] was made from.
    pub fn from_stored(text: &str) -> Result<Self, InvalidDocument> {
        let mut document = Self::parse(text.as_bytes())?;
        document.for_each_interaction(|interaction| {
            // An id that is not the interaction's own hash came from the user, so it stays.
            if let Some((at, key, id)) = interaction.shift_remove_full("_id")
                && id.as_str() != Some(&interaction_id(interaction))
            {
                interaction.shift_insert(at, key, id);
            }
        });
        Ok(document)
    }

    pub fn json(&self) -> &Json {
        &self.0
    }

    /// The name given inside the pact for `consumer` or `provider`.
    pub fn name_of(&self, side: &str) -> Option<&str> {
        let side = self.0.get(side)?;
        side.get("name").unwrap_or(side).as_str()
    }

    /// The SHA-1 that identifies this content within its integration.
    pub fn sha(&self, identity: Identity) -> String {
        let text = match identity {
            Identity::Interactions => self.significant_text(),
            Identity::WholeDocument => None,
        };
        sha1(&text.unwrap_or_else(|| self.0.normal()))
    }

    fn significant_text(&self) -> Option<String> {
        let mut fields = Vec::new();
        for name in LISTS {
            if let Some(items) = self.list(name) {
                let mut texts: Vec<String> = items.iter().map(Json::canonical).collect();
                // Only the first list is sorted, as in the Ruby broker, whose SHAs ours must equal.
                if fields.is_empty() {
                    texts.sort_unstable();
                }
                fields.push(format!("\"{name}\":[{}]", texts.join(",")));
            }
        }
        if fields.is_empty() {
            return None;
        }
        if let Some(version) = self.specification_version() {
            let version = version.canonical();
            fields.push(format!("\"pact_specification_version\":{version}"));
        }
        Some(format!("{{{}}}", fields.join(",")))
    }

    fn specification_version(&self) -> Option<&Json> {
        let metadata = self.0.get("metadata")?;
        let nested = |key: &str| metadata.get(key)?.get("version");
        let spellings = [
            nested("pactSpecification"),
            nested("pact-specification"),
            metadata.get("pactSpecificationVersion"),
        ];
        let mut found = spellings.into_iter().flatten();
        found.find(|version| !matches!(version, Json::Null))
    }

    /// The text that is stored and served: each interaction has an `_id`, and the two keys that
    /// the broker appends to a response are absent.
    pub fn stored_form(mut self) -> String {
        self.for_each_interaction(|interaction| {
            if !interaction.contains_key("_id") {
                let id = Json::String(interaction_id(interaction));
                interaction.shift_insert(0, "_id".to_owned(), id);
            }
        });
        if let Json::Object(fields) = &mut self.0 {
            fields.retain(|key, _| key != "_links" && key != "createdAt");
        }
        self.0.to_string()
    }

    /// Adds the interactions and messages of `incoming`. One with the same description and
    /// provider states as an existing one replaces it, unless their requests differ.
    pub fn merge(mut self, incoming: &Self) -> Result<Self, MergeConflict> {
        let has_lists = |document: &Self| LISTS.iter().any(|name| document.list(name).is_some());
        if !has_lists(&self) || !has_lists(incoming) {
            return Err(MergeConflict::NothingToMerge);
        }
        for name in LISTS {
            let Some(additions) = incoming.list(name) else {
                continue;
            };
            let merged = merge_list(self.list(name).unwrap_or_default(), additions)?;
            if let Json::Object(fields) = &mut self.0 {
                fields.insert(name.to_owned(), Json::Array(merged));
            }
        }
        Ok(self)
    }

    /// The interactions, then the messages.
    pub fn interactions(&self) -> impl Iterator<Item = &Json> {
        LISTS.iter().filter_map(|name| self.list(name)).flatten()
    }

    /// How many interactions, and how many messages.
    pub fn sizes(&self) -> [usize; 2] {
        let is_message = |item: &&Json| {
            item.get("type")
                .and_then(Json::as_str)
                .is_some_and(|kind| kind.ends_with("/Messages"))
        };
        let messages = self
            .list("interactions")
            .unwrap_or_default()
            .iter()
            .filter(is_message)
            .count()
            + self.list("messages").map_or(0, <[Json]>::len);
        [self.interactions().count() - messages, messages]
    }

    fn list(&self, name: &str) -> Option<&[Json]> {
        self.0.get(name)?.as_array()
    }

    fn for_each_interaction(&mut self, mut change: impl FnMut(&mut Object)) {
        let Json::Object(fields) = &mut self.0 else {
            return;
        };
        for name in LISTS {
            if let Some(Json::Array(items)) = fields.get_mut(name) {
                for item in items {
                    if let Json::Object(interaction) = item {
                        change(interaction);
                    }
                }
            }
        }
    }
}

fn merge_list(existing: &[Json], additions: &[Json]) -> Result<Vec<Json>, MergeConflict> {
    let mut merged = existing.to_vec();
    let mut places: HashMap<_, Vec<usize>> = HashMap::new();
    for (at, interaction) in existing.iter().enumerate().rev() {
        places.entry(merge_key(interaction)).or_default().push(at);
    }
    for addition in additions {
        // Each place is filled once, so that two additions with one key are both kept.
        match places.get_mut(&merge_key(addition)).and_then(Vec::pop) {
            Some(at) if request_of(&merged[at]) == request_of(addition) => {
                merged[at] = addition.clone();
            }
            Some(_) => {
                let description = addition.get("description").unwrap_or(&Json::Null);
                return Err(MergeConflict::Clash(description.to_string()));
            }
            None => merged.push(addition.clone()),
        }
    }
    Ok(merged)
}

fn merge_key(interaction: &Json) -> [Option<String>; 3] {
    let states = ["provider_state", "providerState", "providerStates"]
        .iter()
        .find_map(|key| interaction.get(key));
    let (description, kind) = (interaction.get("description"), interaction.get("type"));
    [description, states, kind].map(|part| part.map(Json::canonical))
}

fn request_of(interaction: &Json) -> [Option<String>; 5] {
    ["method", "path", "query", "body", "headers"].map(|part| {
        let text = interaction.get("request")?.get(part)?.canonical();
        Some(match part {
            "method" => text.to_ascii_uppercase(),
            _ => text,
        })
    })
}

fn interaction_id(interaction: &Object) -> String {
    sha1(&Json::Object(interaction.clone()).canonical())
}

fn sha1(text: &str) -> String {
    format!("{:x}", Sha1::digest(text))
}
