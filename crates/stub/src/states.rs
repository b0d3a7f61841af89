//! Narrows a stub to the interactions of some provider states.

use std::fmt::{self, Display};

use pact_models::provider_states::ProviderState;
use regex::{Regex, RegexBuilder};

/// A pattern may come in a request's header, so it must be cheap to compile.
const MAX_COMPILED_BYTES: usize = 1 << 20;

/// The provider states whose interactions may answer. The default is all of them.
#[derive(Debug, Clone, Default)]
pub struct States {
    wanted: Option<(String, Option<Regex>)>,
    includes_empty: bool,
}

/// How well an interaction's states suit, the best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    Named,
    Pattern,
    Stateless,
}

impl States {
    /// Those with this very name, or in which it finds a match as a regex. A name such as
    /// `a user (admin` need not be a valid regex.
    pub fn matching(text: &str) -> Self {
        let regex = RegexBuilder::new(text)
            .size_limit(MAX_COMPILED_BYTES)
            .build();
        Self {
            wanted: Some((text.to_owned(), regex.ok())),
            includes_empty: false,
        }
    }

    /// Whether interactions without a state may answer as well.
    pub fn including_empty(self, includes_empty: bool) -> Self {
        Self {
            includes_empty,
            ..self
        }
    }

    pub(crate) fn fit(&self, states: &[ProviderState]) -> Option<Fit> {
        let Some((text, regex)) = &self.wanted else {
            return Some(Fit::Named);
        };
        let names = || states.iter().map(|state| state.name.as_str());
        if names().any(|name| name == text) {
            Some(Fit::Named)
        } else if names().any(|name| regex.as_ref().is_some_and(|it| it.is_match(name))) {
            Some(Fit::Pattern)
        } else {
            (self.includes_empty && names().all(str::is_empty)).then_some(Fit::Stateless)
        }
    }
}

impl Display for States {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.wanted.as_ref().map_or("any", |(text, _)| text))
    }
}
