//! The dependency graph: all of it while it is small, and otherwise what surrounds one application.

mod drawing;
mod layers;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use handfast_store::{Overview, OverviewFilter};
use serde_json::{Value, json};

use super::inline::State;
use super::{Screen, Section, home};
use crate::http::{Access, Answer, ApiError, Call, Routes};

/// Past either of these, a drawing of everything is a tangle.
const MOST_APPLICATIONS: usize = 30;
const MOST_INTEGRATIONS: usize = 40;
/// How many arrows are drawn at each step from the focus, on each side of it.
const MOST_ARROWS: usize = 20;

pub(super) fn routes(routes: &mut Routes) {
    for path in ["/graph", "/groups/{pacticipant}"] {
        routes.page(path, graph).access(Access::Read);
    }
}

/// The states of an application's integrations.
type States = Vec<State>;

async fn graph(call: Call) -> Answer {
    let depth = match call.query.get("depth") {
        None | Some("1") => 1,
        Some("2") => 2,
        Some(_) => return Err(ApiError::invalid("depth", "must be 1 or 2")),
    };
    let asked = match call.optional("pacticipant").or(call.query.get("focus")) {
        Some(name) => Some(call.store.pacticipant(name).await?.name),
        None => None,
    };
    let filter = OverviewFilter::Containing(None);
    let mut all = call.store.integrations(filter, None).await?.items;
    all.sort_by(|a, b| (home::state(a), sides(a)).cmp(&(home::state(b), sides(b))));

    let applications = applications(&all);
    let is_small = applications.len() <= MOST_APPLICATIONS && all.len() <= MOST_INTEGRATIONS;
    let most_troubled = applications.iter().min_by_key(|(_, states)| {
        let worst = states.iter().take_while(|it| Some(*it) == states.first());
        (states.first(), Reverse(worst.count()))
    });
    let focus = asked
        .as_deref()
        .or(most_troubled.filter(|_| !is_small).map(|(name, _)| *name));
    let (shown, omitted) = match focus {
        Some(name) => around(name, depth, &all),
        None => (all.iter().collect(), 0),
    };

    let mut listed = Vec::from_iter(&applications);
    listed.sort_by_key(|(_, states)| states.first());
    let listed = listed.into_iter().map(|(name, states)| {
        let state = states.first().copied().unwrap_or(State::Neutral);
        json!({"name": name, "state": state, "icon": state.look().1, "word": drawing::word(state), "isFocus": Some(*name) == focus})
    });
    let data = json!({
        "focus": focus,
        "omitted": omitted,
        "isSmall": is_small,
        "isDeep": depth == 2,
        "applications": Value::from_iter(listed),
        "integrations": all.len(),
        "drawing": (!shown.is_empty()).then(|| drawing::draw(&call.links, &shown, focus)),
    });
    Screen::new("graph", "Graph")
        .under(Section::Graph)
        .show(&call, data)
}

fn sides(overview: &Overview) -> [&str; 2] {
    [&overview.consumer.name, &overview.provider.name]
}

/// Each application's states are in the order of the integrations.
fn applications<'a>(
    integrations: impl IntoIterator<Item = &'a Overview>,
) -> BTreeMap<&'a str, States> {
    let mut applications: BTreeMap<_, States> = BTreeMap::new();
    for overview in integrations {
        for name in sides(overview) {
            applications
                .entry(name)
                .or_default()
                .push(home::state(overview));
        }
    }
    applications
}

/// The integrations by which the application's consumers and providers, and theirs, are reached,
/// and how many were left out. Those that come first in `all` are kept.
fn around<'a>(name: &str, depth: usize, all: &'a [Overview]) -> (Vec<&'a Overview>, usize) {
    let mut seen = BTreeSet::from([name]);
    let mut frontiers = [seen.clone(), seen.clone()];
    let (mut chosen, mut reached) = (BTreeSet::new(), BTreeSet::new());
    for step in 0..depth {
        for (near, far) in [(0, 1), (1, 0)] {
            let leads_on = |index: &usize| {
                let names = sides(&all[*index]);
                frontiers[near].contains(names[near]) && (step == 0 || !seen.contains(names[far]))
            };
            let mut onward = Vec::from_iter((0..all.len()).filter(leads_on));
            reached.extend(onward.iter().copied());
            onward.truncate(MOST_ARROWS);
            frontiers[near] = onward.iter().map(|it| sides(&all[*it])[far]).collect();
            chosen.extend(onward);
        }
        seen.extend(frontiers.iter().flatten());
    }
    let shown = chosen.iter().map(|index| &all[*index]);
    (shown.collect(), reached.len() - chosen.len())
}
