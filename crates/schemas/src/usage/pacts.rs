//! The interactions of many pacts, each with the consumer versions that have it.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::pact::{self, Body, Interaction};
use crate::{Unreadable, media};

/// How many steps of a key such as `a[b][c]` are taken apart.
const MOST_STEPS: usize = 16;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ConsumerVersion {
    pub consumer: String,
    pub version: String,
}

impl fmt::Display for ConsumerVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.consumer, self.version)
    }
}

/// A pact, and the versions that published it.
#[derive(Debug, Clone)]
pub struct ConsumerPact {
    pub versions: Vec<ConsumerVersion>,
    pub pact: Value,
}

impl ConsumerPact {
    /// Says whose pact it is that cannot be read.
    pub(crate) fn blame(&self, flaw: Unreadable) -> Unreadable {
        let owners = Vec::from_iter(self.versions.iter().map(ToString::to_string));
        let place = format!("the pact of {} cannot be read", owners.join(" and "));
        Unreadable::new(place, flaw.to_string())
    }
}

/// One interaction of one consumer version.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Use {
    #[serde(flatten)]
    pub by: ConsumerVersion,
    /// Its description.
    pub interaction: String,
    /// The names of its provider states.
    pub given: Option<String>,
    /// Where in the interaction, if the question was about a field.
    pub places: Vec<String>,
}

pub(crate) struct Example<'p> {
    /// The position of its pact.
    pub(crate) pact: usize,
    pub(crate) versions: &'p [ConsumerVersion],
    pub(crate) interaction: Interaction<'p>,
}

impl Example<'_> {
    pub(crate) fn uses(&self, places: &[String]) -> Vec<Use> {
        let interaction = &self.interaction;
        let one = |by: &ConsumerVersion| Use {
            by: by.clone(),
            interaction: interaction
                .description()
                .unwrap_or(&interaction.location)
                .to_owned(),
            given: Some(interaction.state()).filter(|state| state != "[none]"),
            places: places.to_vec(),
        };
        self.versions.iter().map(one).collect()
    }
}

pub(crate) fn examples(pacts: &[ConsumerPact]) -> Result<Vec<Example<'_>>, Unreadable> {
    let mut examples = Vec::new();
    for (position, one) in pacts.iter().enumerate() {
        let interactions = pact::interactions(&one.pact).map_err(|flaw| one.blame(flaw))?;
        examples.extend(interactions.into_iter().map(|interaction| Example {
            pact: position,
            versions: &one.versions,
            interaction,
        }));
    }
    Ok(examples)
}

/// A body as JSON, in which the fields of a form are those of an object.
pub(crate) fn contents<'b>(body: &'b Body<'_>) -> Cow<'b, Value> {
    let (Some(text), Some(media_type)) = (body.value.as_str(), &body.content_type) else {
        return Cow::Borrowed(&body.value);
    };
    let fields = match media::essence(media_type).as_str() {
        "application/x-www-form-urlencoded" => pact::pairs(text),
        "multipart/form-data" => {
            let headers = text.lines().filter(|line| {
                let name = line.split(':').next().unwrap_or_default();
                name.eq_ignore_ascii_case("content-disposition")
            });
            let names = headers.filter_map(|line| media::parameter(line, "name"));
            names.map(|name| (name.to_owned(), String::new())).collect()
        }
        _ if media::is_json(media_type) => {
            return serde_json::from_str(text).map_or(Cow::Borrowed(&*body.value), Cow::Owned);
        }
        _ => return Cow::Borrowed(&body.value),
    };
    let fields = fields.into_iter().map(|(name, text)| (name, text.into()));
    let mut object = Value::Object(Map::from_iter(fields));
    let keys = Vec::from_iter(object.as_object().into_iter().flat_map(Map::keys).cloned());
    keys.iter().for_each(|key| nest(&mut object, key));
    Cow::Owned(object)
}

/// Adds the fields that a key such as `filter[state]` or `lines[0][sku]` stands for.
pub(crate) fn nest(mut slot: &mut Value, key: &str) {
    for step in key.split('[').take(MOST_STEPS) {
        let step = step.trim_end_matches(']');
        if step.bytes().all(|it| it.is_ascii_digit()) && slot.as_object().is_none() {
            if slot.get(0).is_none() {
                *slot = vec![Value::from("")].into();
            }
            slot = &mut slot[0];
        } else {
            if !slot.is_object() {
                *slot = Map::new().into();
            }
            slot = &mut slot[step];
        }
    }
    if slot.is_null() {
        *slot = "".into();
    }
}

/// Whether a body has fields that [`contents`] does not show.
pub(crate) fn is_xml(body: &Body<'_>) -> bool {
    let is_named = |it: &str| media::essence(it).ends_with("xml");
    let text = body.value.as_str();
    text.is_some_and(|text| (body.content_type.as_deref()).map_or(text.starts_with('<'), is_named))
}

/// Whether a key of a query is a parameter's, as `ids[]` and `filter[state]` are.
pub(crate) fn is_key_of(parameter: &str, key: &str) -> bool {
    let rest = key.strip_prefix(parameter);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
}
