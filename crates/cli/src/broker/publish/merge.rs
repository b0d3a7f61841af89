//! Joins several files of one consumer and provider into one pact.
//!
//! Values stay as the text they were written in. Parsing them would round large numbers and turn
//! `19.50` into `19.5`, and the broker knows a pact by its content.

use std::collections::BTreeSet;
use std::collections::btree_map::{BTreeMap, Entry};

use anyhow::{Result, bail, ensure};
use handfast_pacts::PactFile;
use serde_json::value::{RawValue, to_raw_value};

type Object<'a> = BTreeMap<String, &'a RawValue>;

const LISTS: [&str; 2] = ["interactions", "messages"];

/// The fields that together name an interaction.
const IDENTITY: [&str; 5] = [
    "description",
    "type",
    "providerStates",
    "providerState",
    "provider_state",
];

/// The JSON to publish. A single file is left exactly as it is.
pub(super) fn merge(pacts: &[PactFile]) -> Result<String> {
    if let [only] = pacts {
        return Ok(only.json.clone());
    }
    for (one, next) in pacts.iter().zip(pacts.iter().skip(1)) {
        ensure!(
            one.specification == next.specification,
            "{} and {} follow different versions of the Pact specification",
            one.origin,
            next.origin
        );
    }

    let mut document = Object::new();
    let mut metadata = Object::new();
    let mut lists: BTreeMap<_, List> = BTreeMap::new();
    for pact in pacts {
        let fields: Object = serde_json::from_str(&pact.json)?;
        for (name, value) in fields {
            if value.get() == "null" {
                document.entry(name).or_insert(value);
            } else if LISTS.contains(&name.as_str()) {
                lists.entry(name).or_default().add(value, &pact.origin)?;
            } else if name == "metadata" {
                for (name, value) in serde_json::from_str::<Object>(value.get())? {
                    metadata.entry(name).or_insert(value);
                }
            } else {
                document.entry(name).or_insert(value);
            }
        }
    }

    let mut joined = Vec::new();
    for (name, list) in lists {
        joined.push((name, to_raw_value(&list.interactions)?));
    }
    if !metadata.is_empty() {
        joined.push(("metadata".to_owned(), to_raw_value(&metadata)?));
    }
    document.extend(joined.iter().map(|(name, value)| (name.clone(), &**value)));
    Ok(serde_json::to_string(&document)?)
}

/// The interactions so far, with the contents and the first file of each identity.
#[derive(Default)]
struct List<'a> {
    interactions: Vec<&'a RawValue>,
    seen: BTreeMap<String, (BTreeSet<String>, &'a str)>,
}

impl<'a> List<'a> {
    fn add(&mut self, list: &'a RawValue, file: &'a str) -> Result<()> {
        for interaction in serde_json::from_str::<Vec<&RawValue>>(list.get())? {
            let mut heading: Object = serde_json::from_str(interaction.get())?;
            heading.retain(|name, _| IDENTITY.contains(&name.as_str()));
            let content = meaning(interaction)?;
            match self.seen.entry(canonical(&to_raw_value(&heading)?)?) {
                Entry::Vacant(entry) => _ = entry.insert(([content].into(), file)),
                Entry::Occupied(entry) => {
                    let (contents, first_file) = entry.into_mut();
                    if contents.contains(&content) {
                        continue;
                    }
                    // What one file holds together could be published alone, so it is no clash.
                    if *first_file != file {
                        let description = heading.get("description").map_or("", |text| text.get());
                        bail!(
                            "the interaction {description} differs between {first_file} and {file}; \
                             give one another description or provider state"
                        );
                    }
                    contents.insert(content);
                }
            }
            self.interactions.push(interaction);
        }
        Ok(())
    }
}

/// Text that is equal for equal interactions, even if one has `get` for `GET`, or `"200"` for 200.
fn meaning(interaction: &RawValue) -> Result<String> {
    let mut parts = Vec::new();
    for (name, part) in serde_json::from_str::<Object>(interaction.get())? {
        let loose = match name.as_str() {
            "request" => Some("method"),
            "response" => Some("status"),
            _ => None,
        };
        let text = match (loose, serde_json::from_str::<Object>(part.get())) {
            (Some(key), Ok(mut fields)) => {
                let word = fields
                    .remove(key)
                    .map_or("", |it| it.get().trim_matches('"'));
                word.to_ascii_uppercase() + &canonical(&to_raw_value(&fields)?)?
            }
            _ => canonical(part)?,
        };
        parts.push(format!("{name:?}:{text}"));
    }
    Ok(parts.join(","))
}

/// Text that is equal for equal JSON, whatever its spacing, escapes and order of keys.
fn canonical(value: &RawValue) -> Result<String> {
    let text = value.get();
    Ok(match text.as_bytes().first() {
        Some(b'{') => {
            let fields = serde_json::from_str::<Object>(text)?
                .into_iter()
                .map(|(name, value)| Ok(format!("{name:?}:{}", canonical(value)?)));
            format!("{{{}}}", fields.collect::<Result<Vec<_>>>()?.join(","))
        }
        Some(b'[') => {
            let items = serde_json::from_str::<Vec<_>>(text)?
                .into_iter()
                .map(canonical);
            format!("[{}]", items.collect::<Result<Vec<_>>>()?.join(","))
        }
        Some(b'"') => format!("{:?}", serde_json::from_str::<String>(text)?),
        _ => text.to_owned(),
    })
}
