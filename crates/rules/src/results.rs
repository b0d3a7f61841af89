//! Reads the `testResults` that verifiers publish, which follow no standard.
//!
//! Handfast, the JVM and the verifiers built on the Rust core send a list with an entry for each
//! interaction. Ruby sends `{"tests": [...]}`, with an entry for each part of each response.

use std::collections::HashMap;
use std::sync::LazyLock;

use indexmap::IndexMap;
use regex::Regex;
use serde::Serialize;

use crate::content::Document;
use crate::json::Json;

const MOST_ENTRIES: usize = 10_000;
const MOST_MISMATCHES: usize = 50;
const MOST_CHARACTERS: usize = 500;

/// How one interaction fared. Every text in it is one line of bounded length.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct InteractionOutcome {
    /// The interaction's `_id` in the pact.
    pub interaction_id: Option<String>,
    pub description: Option<String>,
    /// Given only where the verifier names interactions by description and state, and not by id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub provider_state: Option<String>,
    pub success: bool,
    pub mismatches: Vec<Mismatch>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Mismatch {
    /// Such as `$.total`, `status` or `header ETag`. Empty for an error that has no place.
    pub location: String,
    pub message: String,
}

/// One outcome for each interaction that the results mention. An unknown shape gives none.
pub fn outcomes(test_results: &Json) -> Vec<InteractionOutcome> {
    let entries = test_results.get("tests").unwrap_or(test_results);
    let entries = entries.as_array().unwrap_or_default().iter();
    let mut found = IndexMap::new();
    for mut next in entries.take(MOST_ENTRIES).filter_map(outcome) {
        let key = match &next.interaction_id {
            Some(id) => (Some(id.clone()), None, None),
            None => (None, next.description.clone(), next.provider_state.clone()),
        };
        let (mismatches, success) = (std::mem::take(&mut next.mismatches), next.success);
        let known = found.entry(key).or_insert(next);
        known.success &= success;
        known.mismatches.extend(mismatches);
        known.mismatches.truncate(MOST_MISMATCHES);
    }
    found.into_values().collect()
}

/// Fills in, from the pact, the description or the id that a verifier left out.
pub fn resolve(outcomes: &mut [InteractionOutcome], pact: &Document) {
    let mut descriptions = HashMap::new();
    let mut ids: HashMap<String, Vec<_>> = HashMap::new();
    for interaction in pact.interactions() {
        if let (Some(id), Some(description)) =
            (text(interaction, "_id"), text(interaction, "description"))
        {
            descriptions.insert(id.clone(), description.clone());
            let first_state = items(interaction, "providerStates").next();
            let state = text(interaction, "providerState")
                .or_else(|| text(interaction, "provider_state"))
                .or_else(|| text(first_state?, "name"));
            ids.entry(description).or_default().push((id, state));
        }
    }
    for outcome in outcomes {
        match (&outcome.interaction_id, &outcome.description) {
            (Some(id), None) => outcome.description = descriptions.get(id).cloned(),
            (None, Some(description)) => {
                let alike = ids.get(description).map_or(&[][..], Vec::as_slice);
                let mut fitting = alike.iter();
                let found = fitting.find(|it| alike.len() == 1 || it.1 == outcome.provider_state);
                outcome.interaction_id = found.map(|(id, _)| id.clone());
            }
            _ => {}
        }
    }
}

/// The errors among the findings of a comparison with a provider contract, by interaction.
pub fn of_findings(findings: &Json) -> Vec<InteractionOutcome> {
    let mut found: IndexMap<_, Vec<Mismatch>> = IndexMap::new();
    let findings = findings.as_array().unwrap_or_default().iter();
    let errors = findings.filter(|it| text(it, "type").as_deref() == Some("error"));
    for error in errors.take(MOST_ENTRIES) {
        let detail = |key| text(error.get("mockDetails")?, key);
        let place = detail("location").unwrap_or_default();
        // It starts with the interaction's own place, as in `[root].interactions[1].`.
        let place = place.trim_start_matches("[root].");
        let location = place.split_once("].").map_or("", |(_, rest)| rest);
        let key = (detail("interactionDescription"), detail("interactionState"));
        let mismatches = found.entry(key).or_default();
        mismatches.extend(text(error, "message").map(|message| Mismatch {
            location: location.to_owned(),
            message,
        }));
        mismatches.truncate(MOST_MISMATCHES);
    }
    let failed =
        |((description, state), mismatches): ((_, Option<String>), _)| InteractionOutcome {
            interaction_id: None,
            description,
            provider_state: state.filter(|state| state != "[none]"),
            success: false,
            mismatches,
        };
    found.into_iter().map(failed).collect()
}

fn outcome(entry: &Json) -> Option<InteractionOutcome> {
    let success = match (entry.get("success"), entry.get("status")) {
        (Some(Json::Bool(success)), _) => *success,
        (_, Some(Json::String(status))) => status == "passed",
        _ => return None,
    };
    let outcome = InteractionOutcome {
        interaction_id: text(entry, "interactionId"),
        description: text(entry, "interactionDescription"),
        provider_state: text(entry, "interactionProviderState"),
        success,
        mismatches: mismatches(entry),
    };
    let is_named = outcome.interaction_id.is_some() || outcome.description.is_some();
    (is_named || !outcome.mismatches.is_empty()).then_some(outcome)
}

fn mismatches(entry: &Json) -> Vec<Mismatch> {
    let listed = items(entry, "mismatches").filter_map(mismatch);
    let differences = items(entry, "differences").filter_map(difference);
    let mut found = Vec::from_iter(listed.chain(differences).take(MOST_MISMATCHES));
    // Ruby's exception repeats its differences at length.
    let exception = entry.get("exception").filter(|_| found.is_empty());
    let errors = items(entry, "exceptions").chain(exception);
    found.extend(errors.take(MOST_MISMATCHES).filter_map(|error| {
        let message = text(error, "message").or_else(|| text(error, "exceptionClass"))?;
        let test = text(entry, "testDescription").unwrap_or_default();
        let location = if test.starts_with("has status code") {
            "status".to_owned()
        } else {
            String::new()
        };
        Some(Mismatch { location, message })
    }));
    found
}

fn mismatch(item: &Json) -> Option<Mismatch> {
    let location = match (text(item, "attribute"), text(item, "identifier")) {
        (Some(part), Some(name)) if part != "body" => format!("{part} {name}"),
        (part, path) => path.or(part).unwrap_or_default(),
    };
    let message = text(item, "description").or_else(|| text(item, "message"))?;
    Some(Mismatch { location, message })
}

/// Ruby ends a sentence with the place that it is about.
fn difference(item: &Json) -> Option<Mismatch> {
    let sentence = text(item, "description")?;
    Some(match sentence.rsplit_once(" at $") {
        Some((message, path)) => Mismatch {
            location: format!("${path}"),
            message: message.to_owned(),
        },
        None => Mismatch {
            location: String::new(),
            message: sentence,
        },
    })
}

fn items<'a>(object: &'a Json, key: &str) -> impl Iterator<Item = &'a Json> + use<'a> {
    let list = object.get(key).and_then(Json::as_array);
    list.unwrap_or_default().iter()
}

fn text(object: &Json, key: &str) -> Option<String> {
    Some(one_line(object.get(key)?.as_str()?)).filter(|line| !line.is_empty())
}

/// Shortened, and with no colours or other power over a terminal.
pub(crate) fn one_line(text: &str) -> String {
    static COLOUR: LazyLock<Regex> = pattern!(r"\x1b\[[0-9;]*m");
    let start: String = text.chars().take(4 * MOST_CHARACTERS).collect();
    let plain = COLOUR.replace_all(&start, "");
    let parts = plain.split(char::is_control).map(str::trim);
    let mut line = Vec::from_iter(parts.filter(|part| !part.is_empty())).join(" ");
    if let Some((end, _)) = line.char_indices().nth(MOST_CHARACTERS) {
        line.replace_range(end.., "...");
    }
    line
}
