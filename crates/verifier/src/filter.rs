//! Narrows a run to some of its interactions.

use std::env;

use handfast_pacts::Interaction;
use regex::Regex;

use crate::Verifier;

pub(crate) const INTERACTION_VARIABLE: &str = "HANDFAST_INTERACTION";

/// Filters. An interaction must pass each kind that is given. A filtered run publishes nothing,
/// and fails if no interaction is left.
impl Verifier {
    /// Replays only the interactions whose description matches a regular expression.
    pub fn filter_description(mut self, pattern: impl AsRef<str>) -> Self {
        self.filter.description = self.filter.compile("description", pattern.as_ref());
        self
    }

    /// Replays only the interactions with a state whose name matches a regular expression.
    pub fn filter_state(mut self, pattern: impl AsRef<str>) -> Self {
        self.filter.state = self.filter.compile("state", pattern.as_ref());
        self
    }

    /// Replays only the interactions that have no state.
    pub fn filter_no_state(mut self) -> Self {
        self.filter.no_state = true;
        self
    }

    /// Replays only this consumer's pacts. Call it once for each consumer.
    pub fn filter_consumer(mut self, name: impl Into<String>) -> Self {
        self.filter.consumers.push(name.into());
        self
    }

    /// Replays only the interaction that has this key in a report. Call it once for each. The
    /// variable `HANDFAST_INTERACTION` does the same.
    pub fn filter_interaction(mut self, key: impl Into<String>) -> Self {
        self.filter.keys.push(key.into());
        self
    }
}

#[derive(Debug, Default)]
pub(crate) struct Filter {
    description: Option<Regex>,
    state: Option<Regex>,
    no_state: bool,
    consumers: Vec<String>,
    keys: Vec<String>,
    /// An error waits here for the report, so that the builder needs no `?`.
    pub(crate) flaw: Option<String>,
}

impl Filter {
    pub(crate) fn from_env() -> Self {
        let keys = env::var(INTERACTION_VARIABLE).unwrap_or_default();
        let keys = keys.split(',').map(str::trim).filter(|it| !it.is_empty());
        Self {
            keys: keys.map(str::to_owned).collect(),
            ..Self::default()
        }
    }

    fn compile(&mut self, what: &str, pattern: &str) -> Option<Regex> {
        let flaw = |cause| format!("the {what} filter is not a regular expression: {cause}");
        let compiled = Regex::new(pattern);
        compiled.map_err(|cause| self.flaw = Some(flaw(cause))).ok()
    }

    pub(crate) fn is_set(&self) -> bool {
        self.description.is_some()
            || self.state.is_some()
            || self.no_state
            || !self.consumers.is_empty()
            || !self.keys.is_empty()
    }

    pub(crate) fn admits(&self, consumer: &str, interaction: &Interaction, key: &str) -> bool {
        let names = interaction.states().iter().map(|state| &state.name);
        let states: Vec<_> = names.filter(|name| !name.is_empty()).collect();
        let lists = |list: &[String], item| list.is_empty() || list.iter().any(|it| it == item);
        let is_described = |pattern: &Regex| pattern.is_match(interaction.description());
        let is_given = |pattern: &Regex| states.iter().any(|name| pattern.is_match(name));
        self.description.as_ref().is_none_or(is_described)
            && self.state.as_ref().is_none_or(is_given)
            && (!self.no_state || states.is_empty())
            && lists(&self.consumers, consumer)
            && lists(&self.keys, key)
    }
}
