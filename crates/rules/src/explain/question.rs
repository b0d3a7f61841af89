//! Spells a query as the `can-i-deploy` command that asks it.

use crate::Criteria;
use crate::matrix::{Query, Selector};
use crate::shell::flag;

/// `None` if the query has no place to deploy to, or a selector that only the API can express.
pub(super) fn command(query: &Query) -> Option<String> {
    let destination = match (&query.target.environment, &query.target.tag) {
        (Some(place), _) => flag("to-environment", place),
        (_, tag) => flag("to", tag.as_ref()?),
    };
    let asked = query.selectors.iter().map(|it| spell("pacticipant", it));
    let ignored = query.ignore.iter().map(|it| spell("ignore", it));
    let selectors: String = asked.chain(ignored).collect::<Option<_>>()?;
    Some(format!("broker can-i-deploy{selectors}{destination}"))
}

fn spell(role: &str, selector: &Selector) -> Option<String> {
    let Criteria {
        number,
        tag,
        branch,
        main_branch,
        environment,
        latest,
    } = &selector.criteria;
    let is_on_branch = *main_branch || branch.is_some();
    // On the command line, a branch without a number always means its head.
    if environment.is_some() || (is_on_branch && !selector.criteria.picks_one()) {
        return None;
    }
    let mut words = flag(role, &selector.pacticipant);
    words.extend(number.iter().map(|it| flag("version", it)));
    words.extend(branch.iter().map(|it| flag("branch", it)));
    words.extend(main_branch.then_some(" --main-branch"));
    match (tag, *latest && number.is_none()) {
        (Some(tag), true) => words += &flag("latest", tag),
        (Some(tag), false) => words += &flag("all", tag),
        (None, true) if !is_on_branch => words += " --latest",
        (None, _) => {}
    }
    Some(words)
}
