//! Gathers the provider states that some pacts use.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::content::Document;
use crate::json::Json;

#[derive(Debug, Serialize)]
pub struct State {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub params: Option<Json>,
    pub consumers: BTreeSet<String>,
}

/// Distinct states, by name and then by parameters.
#[derive(Debug, Default)]
pub struct States(BTreeMap<(String, Option<String>), State>);

impl States {
    pub fn add(&mut self, consumer: &str, pact: &Document) {
        for (name, params) in pact.interactions().flat_map(states_of) {
            let key = (name.to_owned(), params.map(Json::canonical));
            let state = self.0.entry(key).or_insert_with(|| State {
                name: name.to_owned(),
                params: params.cloned(),
                consumers: BTreeSet::new(),
            });
            state.consumers.insert(consumer.to_owned());
        }
    }

    pub fn into_list(self) -> Vec<State> {
        self.0.into_values().collect()
    }
}

/// An interaction's states, in any of the spellings that pacts have used.
pub fn states_of(interaction: &Json) -> impl Iterator<Item = (&str, Option<&Json>)> {
    let spellings = ["providerStates", "providerState", "provider_state"].iter();
    let given = spellings.filter_map(|key| interaction.get(key));
    let states = given.flat_map(|it| it.as_array().unwrap_or(std::slice::from_ref(it)));
    states.filter_map(|state| {
        let name = state.get("name").unwrap_or(state).as_str()?;
        let params = state.get("params");
        let params = params.filter(|it| matches!(it, Json::Object(fields) if !fields.is_empty()));
        (!name.is_empty()).then_some((name, params))
    })
}
