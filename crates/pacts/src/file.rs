//! A whole pact: its parties, its version of the specification and its interactions.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use pact_models::bodies::OptionalBody;
use serde_json::Value;

use crate::integers::StandIns;
use crate::{Flaw, Interaction, ReadError, decode};

/// A version of the Pact specification.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Specification {
    /// 1.0 or 1.1.
    V1,
    /// Adds matching rules.
    V2,
    /// Adds messages, generators and state parameters.
    V3,
    /// Holds HTTP interactions and messages in one list.
    V4,
}

/// A pact that has been checked, whichever version of the specification it was written in.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PactFile {
    /// The path or URL that it came from.
    pub origin: String,
    /// The consumer's name.
    pub consumer: String,
    /// The provider's name.
    pub provider: String,
    /// The version that its metadata names, if it names one.
    pub specification: Option<Specification>,
    /// Every interaction and message, in the order of the file.
    pub interactions: Vec<Interaction>,
    /// What the file leaves out and was read by assumption, a line for each. Show them to the user.
    pub warnings: Vec<String>,
    /// The text as it was written, less any byte-order mark. Publish this: the models are lossy.
    pub json: String,
}

impl PactFile {
    /// Reads the pact at `path`.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let path = path.as_ref();
        let bytes =
            handfast_input::read_file(path).map_err(|error| Flaw::new(error).of(path.display()))?;
        Self::from_bytes(path.display(), &bytes)
    }

    /// Reads a pact from memory. `origin` is the path or URL that errors will name.
    pub fn from_bytes(origin: impl Display, bytes: &[u8]) -> Result<Self, ReadError> {
        Self::parse(origin.to_string(), bytes).map_err(|flaw| flaw.of(origin))
    }

    fn parse(origin: String, bytes: &[u8]) -> Result<Self, Flaw> {
        let json = decode::text(bytes)?;
        let mut pact = decode::json(&json)?;
        if !pact.is_object() {
            return Err(Flaw::must_be("a JSON object", &pact));
        }
        let specification = specification(&pact["metadata"])?;
        let mut file = Self {
            origin,
            consumer: party(&pact["consumer"]).map_err(|flaw| flaw.within("consumer"))?,
            provider: party(&pact["provider"]).map_err(|flaw| flaw.within("provider"))?,
            specification,
            warnings: assumptions(&pact),
            interactions: interactions(&mut pact, specification)?,
            json,
        };
        file.keep_long_integers()?;
        Ok(file)
    }

    /// Parsing has rounded integers of more than 64 bits, so bodies that hold any are read again.
    fn keep_long_integers(&mut self) -> Result<(), Flaw> {
        let integers = StandIns::new(&[&self.json]);
        if integers.is_empty() {
            return Ok(());
        }
        let mut pact = decode::json(&integers.substitute(&self.json))?;
        let mut again = interactions(&mut pact, self.specification)?;
        let rounded = self.interactions.iter_mut().flat_map(Interaction::bodies);
        for (body, again) in rounded.zip(again.iter_mut().flat_map(Interaction::bodies)) {
            if let (OptionalBody::Present(bytes, ..), Some(again)) = (body, again.value())
                && let Ok(text) = str::from_utf8(&again)
                && again != *bytes
            {
                *bytes = integers.restore(text).into_owned().into();
            }
        }
        Ok(())
    }
}

/// The `.json` files directly inside `folder`, sorted, leaving out hidden ones.
pub fn pact_files(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, ReadError> {
    let folder = folder.as_ref();
    let unreadable = |error| Flaw::new(error).of(folder.display());
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
        // A dangling link is listed, so that reading it fails rather than a pact going unnoticed.
        if name.ends_with(".json") && !name.starts_with('.') && !entry.path().is_dir() {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}

fn assumptions(pact: &Value) -> Vec<String> {
    const DEFAULTS: [(&str, &str, &str); 3] = [
        ("request", "method", "GET"),
        ("request", "path", "/"),
        ("response", "status", "200"),
    ];
    let mut warnings = Vec::new();
    for (index, it) in pact["interactions"]
        .as_array()
        .into_iter()
        .flatten()
        .enumerate()
    {
        // The response of a synchronous message is a list.
        if !it["response"].is_object() {
            continue;
        }
        for (part, field, default) in DEFAULTS {
            if it[part][field].is_null() {
                let name = match &it["description"] {
                    Value::Null => format!("interactions[{index}]"),
                    description => description.to_string(),
                };
                warnings.push(format!(
                    "the {part} of {name} has no {field}, so {default} is assumed"
                ));
            }
        }
    }
    warnings
}

fn party(party: &Value) -> Result<String, Flaw> {
    match party.get("name").unwrap_or(party) {
        Value::String(name) if !name.trim().is_empty() => Ok(name.clone()),
        _ if party.is_null() => Err(Flaw::new("is missing, so this is not a pact")),
        _ => Err(Flaw::must_be(r#"like {"name": "orders"}"#, party)),
    }
}

fn specification(metadata: &Value) -> Result<Option<Specification>, Flaw> {
    let spellings = [
        (
            "pactSpecification",
            &metadata["pactSpecification"]["version"],
        ),
        (
            "pact-specification",
            &metadata["pact-specification"]["version"],
        ),
        (
            "pactSpecificationVersion",
            &metadata["pactSpecificationVersion"],
        ),
    ];
    let Some((key, version)) = spellings.into_iter().find(|(_, value)| !value.is_null()) else {
        return Ok(None);
    };
    let text = version.as_str().map_or(version.to_string(), str::to_owned);
    match text.trim_start_matches(['v', 'V']).split('.').next() {
        Some("1") => Ok(Some(Specification::V1)),
        Some("2") => Ok(Some(Specification::V2)),
        Some("3") => Ok(Some(Specification::V3)),
        Some("4") => Ok(Some(Specification::V4)),
        _ => Err(Flaw::must_be("a version from 1 to 4", version)
            .within(key)
            .within("metadata")),
    }
}

fn interactions(
    pact: &mut Value,
    specification: Option<Specification>,
) -> Result<Vec<Interaction>, Flaw> {
    if pact["interactions"].is_null() && pact["messages"].is_null() {
        return Err(Flaw::new("it has neither `interactions` nor `messages`"));
    }
    // `pact_models` reads one list and ignores the other.
    let mut interactions = Vec::new();
    for list in ["interactions", "messages"] {
        let items = match pact[list].take() {
            Value::Null => continue,
            Value::Array(items) => items,
            other => return Err(Flaw::must_be("an array", &other).within(list)),
        };
        for (index, item) in items.into_iter().enumerate() {
            let interaction = match list {
                "messages" => Interaction::from_v3_message(item, index),
                _ => Interaction::from_json(item, index, specification),
            };
            interactions.push(interaction.map_err(|flaw| flaw.within(format!("{list}[{index}]")))?);
        }
    }
    Ok(interactions)
}
