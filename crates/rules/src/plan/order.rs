//! Puts chosen versions into steps, joining only those that need each other.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::choice::Choice;

/// Each version comes after all that it needs, or with those that also need it.
pub(super) fn steps<'a>(chosen: &[&'a Choice<'a>]) -> Vec<Vec<&'a Choice<'a>>> {
    let by_application: HashMap<_, _> = chosen.iter().map(|it| (it.application(), *it)).collect();
    let mut steps: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for &choice in chosen {
        let mut reached = BTreeSet::from([choice.application()]);
        let mut waiting = vec![choice];
        while let Some(next) = waiting.pop() {
            let needed = next.needs.iter().filter_map(|id| by_application.get(id));
            waiting.extend(needed.filter(|it| reached.insert(it.application())));
        }
        // The members of a cycle reach the same applications, and whatever needs them reaches more.
        let step = steps.entry((reached.len(), reached)).or_default();
        step.push(choice);
    }
    steps.into_values().collect()
}
