//! Reads and checks a matrix query.

use std::time::Duration;

use handfast_rules::Criteria;
use handfast_rules::matrix::{LatestBy, MAX_SELECTORS, Outcome, Query, Selector};

use crate::http::{self, ApiError, Problem};

const DEFAULT_LIMIT: usize = 100;
const SELECTOR_KEYS: [&str; 7] = [
    "pacticipant",
    "version",
    "tag",
    "branch",
    "mainBranch",
    "environment",
    "latest",
];

/// For `/matrix`. A route that has its selectors in its path passes them as `fixed`.
pub(super) fn of_matrix(
    params: &http::Query,
    fixed: Option<Vec<Selector>>,
) -> Result<Query, ApiError> {
    let mut faults = Vec::new();
    let selectors = fixed.unwrap_or_else(|| selectors(params, "q", &mut faults));
    if selectors.is_empty() && faults.is_empty() {
        faults.push("Name at least one application, as in q[][pacticipant]=NAME.".to_owned());
    }
    let query = Query {
        selectors,
        ignore: ignored(params, &mut faults),
        target: target(params, &mut faults),
        latest_by: latest_by(params, &mut faults),
        limit: Some(limit(params, &mut faults)),
        outcomes: params.list("success").map(outcome).collect(),
    };
    // While browsing, a blank version means any. At a gate it is an unset variable.
    let is_blank = |(key, value): (&str, &str)| {
        http::Query::field_of("q", key) == Some("version") && value.is_empty()
    };
    if !query.target.is_empty()
        && query.selectors.iter().any(|it| it.criteria.is_empty())
        && params.pairs().any(is_blank)
    {
        faults.push("q[][version] cannot be blank in a question with a target.".to_owned());
    }
    match faults.is_empty() {
        true => Ok(query),
        false => Err(ApiError::InvalidQuery(faults)),
    }
}

/// For `/can-i-deploy`.
pub(super) fn of_can_i_deploy(params: &http::Query) -> Result<Query, ApiError> {
    let required = ["pacticipant", "version"].into_iter();
    let missing = required.filter(|key| params.get(key).is_none());
    let mut problems: Vec<_> = missing.map(Problem::missing).collect();
    let target = match (params.get("environment"), params.get("to")) {
        (Some(environment), None) => Criteria::environment(environment),
        (None, tag @ Some(_)) => Criteria::latest(tag),
        _ => {
            problems.push(Problem::invalid(
                "",
                "Give either environment or to, and not both.",
            ));
            Criteria::default()
        }
    };
    let mut faults = Vec::new();
    let ignore = ignored(params, &mut faults);
    problems.extend(faults.iter().map(|fault| Problem::invalid("ignore", fault)));

    match (params.get("pacticipant"), params.get("version")) {
        (Some(name), Some(number)) if problems.is_empty() => {
            let (pacticipant, criteria) = (name.to_owned(), Criteria::number(number));
            Ok(Query {
                ignore,
                ..Query::can_i_deploy(
                    Selector {
                        pacticipant,
                        criteria,
                    },
                    target,
                )
            })
        }
        _ => Err(ApiError::Invalid(problems)),
    }
}

/// How long the client will wait for a missing result.
pub(super) fn hold(params: &http::Query) -> Result<Duration, ApiError> {
    let seconds = params.get("wait").unwrap_or("0").parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| ApiError::invalid("wait", "must be a number of seconds"))
}

fn selectors(params: &http::Query, key: &str, faults: &mut Vec<String>) -> Vec<Selector> {
    let groups = params.groups(key);
    if groups.len() > MAX_SELECTORS {
        faults.push(format!(
            "{key}[] has more than the fixed limit of {MAX_SELECTORS} selectors."
        ));
        return Vec::new();
    }
    let mut selectors = Vec::new();
    for (index, group) in groups.iter().enumerate() {
        let text = |field: &str| group.get(field).map(|value| (*value).to_owned());
        let is_true = |field: &str| group.get(field) == Some(&"true");
        let criteria = Criteria {
            number: text("version"),
            tag: text("tag"),
            branch: text("branch"),
            main_branch: is_true("mainBranch"),
            environment: text("environment"),
            latest: is_true("latest"),
        };
        if criteria.number.is_some() && criteria.latest {
            faults.push(format!(
                "{key}[{index}] cannot have both a version and latest."
            ));
        }
        match text("pacticipant").or_else(|| text("")) {
            Some(pacticipant) => selectors.push(Selector {
                pacticipant,
                criteria,
            }),
            None => faults.push(format!("{key}[{index}] needs a pacticipant.")),
        }
    }
    selectors
}

/// A blank value is usually an unset variable, and an unknown key a slip. To pass over either would
/// ignore every version.
fn ignored(params: &http::Query, faults: &mut Vec<String>) -> Vec<Selector> {
    for (key, value) in params.pairs() {
        if !key.starts_with("ignore[") {
            continue;
        }
        let field = http::Query::field_of("ignore", key).unwrap_or(key);
        if !field.is_empty() && !SELECTOR_KEYS.contains(&field) {
            let known = SELECTOR_KEYS.join(", ");
            faults.push(format!(
                "{key} is unknown. Write ignore[][KEY], with one of {known}."
            ));
        } else if value.is_empty() {
            faults.push(format!("{key} cannot be blank."));
        } else if matches!(field, "latest" | "mainBranch") && !matches!(value, "true" | "false") {
            faults.push(format!("{key} must be true or false."));
        }
    }
    selectors(params, "ignore", faults)
}

fn target(params: &http::Query, faults: &mut Vec<String>) -> Criteria {
    let target = Criteria {
        tag: params.get("tag").map(str::to_owned),
        environment: params.get("environment").map(str::to_owned),
        main_branch: params.get("mainBranch") == Some("true"),
        latest: params.get("latest") == Some("true"),
        ..Criteria::default()
    };
    let places = ["tag", "environment", "mainBranch"].into_iter();
    if places.filter(|key| params.get(key).is_some()).count() > 1 {
        faults.push("Give only one of tag, environment and mainBranch.".to_owned());
    }
    // Taken as absent, it would ask about the latest versions, and not about those that are there.
    let has_place = target.tag.is_some() || target.environment.is_some() || target.main_branch;
    for key in ["tag", "environment"] {
        if !has_place && params.raw(key) == Some("") {
            faults.push(format!("{key} cannot be blank."));
        }
    }
    if target.latest && target.environment.is_some() {
        faults.push("latest cannot be used with environment.".to_owned());
    }
    target
}

fn latest_by(params: &http::Query, faults: &mut Vec<String>) -> Option<LatestBy> {
    match params.get("latestby")? {
        "cvpv" => Some(LatestBy::BothVersions),
        "cvp" => Some(LatestBy::ConsumerVersion),
        "cp" => Some(LatestBy::Integration),
        other => {
            faults.push(format!("latestby must be cvpv, cvp or cp, not {other}."));
            None
        }
    }
}

fn limit(params: &http::Query, faults: &mut Vec<String>) -> usize {
    let Some(text) = params.get("limit") else {
        return DEFAULT_LIMIT;
    };
    let digits = text
        .split(|c: char| !c.is_ascii_digit())
        .next()
        .unwrap_or_default();
    if digits.trim_start_matches('0').is_empty() {
        faults.push("limit must be a number, at least 1.".to_owned());
    }
    digits.parse().unwrap_or(usize::MAX)
}

fn outcome(text: &str) -> Outcome {
    match text {
        "true" => Outcome::Passed,
        "" => Outcome::Unverified,
        _ => Outcome::Failed,
    }
}
