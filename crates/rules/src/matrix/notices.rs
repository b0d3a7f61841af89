//! Says in words why the matrix gave its verdict.

use std::collections::HashSet;

use super::blockers::{MOST_BLOCKERS, blocker};
use super::rows::Row;
use super::{Outcome, Query, Resolved, Scope, Verdict};
use crate::contracts::Declaration;
use crate::explain::Blocker;
use crate::{Basis, Notice, Party, Severity, VersionRef};

/// The most rows of one kind that get a notice of their own.
pub(super) const MOST_ROW_NOTICES: usize = 100;

pub(super) struct Findings<'a> {
    /// The query's own selectors that found no version.
    pub(super) missing: Vec<&'a Resolved>,
    /// Consumers and providers that have a pact, but no row.
    pub(super) rowless: Vec<&'a (Party, Party)>,
    /// The versions asked about that failed their own check against their contracts.
    pub(super) untrue: Vec<&'a Declaration>,
    /// The rows that are not ignored.
    pub(super) considered: Vec<Row<'a>>,
    pub(super) is_partial: bool,
}

impl<'a> Findings<'a> {
    pub(super) fn with(&self, outcome: Outcome) -> impl Iterator<Item = &Row<'a>> {
        let rows = self.considered.iter();
        rows.filter(move |row| row.outcome() == outcome)
    }
}

/// The notices, and the rows to explain, each with the place of its notice.
pub(super) fn notices(
    query: &Query,
    scope: &Scope,
    findings: &Findings<'_>,
    verdict: Verdict,
) -> (Vec<Notice>, Vec<(usize, Blocker)>) {
    let mut warnings = advice(query, scope);
    if findings.is_partial {
        warnings.push(
            "Only the newest rows were looked at. Name a version to get a verdict on it.".into(),
        );
    }
    let is_bare_yes = verdict == Verdict::Yes && findings.considered.is_empty();
    if is_bare_yes {
        warnings.push(
            "This yes rests on no verification results. If you expected some, check that the \
             pacts were published and that deployments are recorded."
                .into(),
        );
    }
    if verdict == Verdict::Yes && !is_bare_yes {
        warnings.extend(unchecked(scope, findings).take(MOST_ROW_NOTICES));
    }
    warnings.extend(doubts(scope, findings).take(MOST_ROW_NOTICES));
    let mut notices = Vec::from_iter(warnings.into_iter().map(warning));

    let mut blockers = Vec::new();
    for (text, row) in errors(scope, findings) {
        if blockers.len() < MOST_BLOCKERS && query.browsing_limit().is_none() {
            blockers.extend(row.map(|row| (notices.len(), blocker(scope, &row))));
        }
        notices.push(Severity::Error.notice(text));
    }
    if is_bare_yes {
        notices.push(Severity::Success.notice("No result stands in the way."));
    } else if verdict == Verdict::Yes {
        notices.push(Severity::Success.notice("Every required verification exists and passed."));
    }
    (notices, blockers)
}

/// Clients recognise warnings by the prefix.
pub(super) fn warning(text: String) -> Notice {
    Severity::Warning.notice(format!("WARN: {text}"))
}

/// What the comparisons that passed could not look at.
fn doubts(scope: &Scope, findings: &Findings<'_>) -> impl Iterator<Item = String> {
    findings.considered.iter().filter_map(move |row| {
        let Basis::Comparison { problem } = &row.result.filter(|it| it.success)?.basis else {
            return None;
        };
        let doubt = problem.as_ref()?;
        let consumer = side(scope, &row.pact.consumer, Some(&row.pact.version));
        let provider = side(scope, &row.pact.provider, row.provider_version);
        Some(format!(
            "The pact of {consumer} was not fully compared with the contract of {provider}: {doubt}."
        ))
    })
}

/// The versions that were asked about together with others, and are in no row.
fn unchecked(scope: &Scope, findings: &Findings<'_>) -> impl Iterator<Item = String> {
    let sides = |row: &Row<'_>| [Some(row.pact.version.id), row.provider_version_id()];
    let checked: HashSet<_> = findings
        .considered
        .iter()
        .flat_map(sides)
        .flatten()
        .collect();
    (scope.siblings.values().flatten())
        .filter(move |version| !checked.contains(&version.id))
        .map(|version| {
            format!(
                "No verification result involves version {}.",
                version.number
            )
        })
}

fn advice(query: &Query, scope: &Scope) -> Vec<String> {
    let unmatched = scope.ignores.iter().filter(|ignore| ignore.is_missing());
    let mut advice: Vec<_> = unmatched
        .map(|ignore| format!("Nothing was ignored: there is {}.", nothing_found(ignore)))
        .collect();

    let is_ignored = |it: &&Resolved| it.pacticipant.is_some_and(|id| scope.ignored.has(id, None));
    let subjects = scope.specified.iter().filter(is_ignored);
    advice.extend(subjects.map(|subject| {
        let name = &subject.selector.pacticipant;
        format!("{name} is both asked about and ignored, so nothing about it was checked.")
    }));

    let target = &query.target;
    if let Some(tag) = &target.tag
        && !scope.inferred.is_empty()
        && scope.inferred.iter().all(Resolved::is_missing)
    {
        advice.push(format!(
            "No version of any consumer or provider has the tag {tag}. Check its spelling. If it \
             is an environment, use --to-environment."
        ));
    }
    let has_place = target.tag.is_some() || target.environment.is_some() || target.main_branch;
    if query.selectors.len() == 1 && !has_place {
        advice.push(
            "Name the environment that you are deploying to, so that the versions which really \
             run there are checked."
                .into(),
        );
    }
    let criteria = || query.selectors.iter().map(|selector| &selector.criteria);
    if criteria().any(|c| !c.is_empty()) && criteria().all(|c| c.number.is_none()) {
        advice.push(
            "Name the version that you are deploying by its number. A branch, a tag or the latest \
             version can move while your build runs."
                .into(),
        );
    }
    advice
}

/// Each with the row that it is about, if it is about one.
fn errors<'a>(scope: &Scope, findings: &Findings<'a>) -> Vec<(String, Option<Row<'a>>)> {
    if !findings.missing.is_empty() {
        let missing = findings.missing.iter();
        return missing
            .map(|selector| (format!("There is {}.", nothing_found(selector)), None))
            .collect();
    }
    let rowless = findings.rowless.iter().map(|(consumer, provider)| {
        let (consumer, provider) = (&consumer.name, &provider.name);
        format!("No verified pact between {consumer} and {provider} is among the newest rows.")
    });
    let untrue = findings.untrue.iter().take(MOST_ROW_NOTICES).map(|it| {
        let (name, number) = (&it.provider.name, &it.version.number);
        format!("Version {number} of {name} failed its own check against its provider contract.")
    });
    let mut errors: Vec<_> = untrue.chain(rowless).map(|text| (text, None)).collect();
    for (outcome, adjective) in [
        (Outcome::Failed, "failed"),
        (Outcome::Unverified, "unverified"),
    ] {
        let mut rows = findings.with(outcome);
        for row in rows.by_ref().take(MOST_ROW_NOTICES) {
            let consumer = side(scope, &row.pact.consumer, Some(&row.pact.version));
            let provider = side(scope, &row.pact.provider, row.provider_version);
            let text = match row.result.map(|result| &result.basis) {
                Some(Basis::Comparison { problem }) => {
                    let problem = problem.as_deref().unwrap_or_default();
                    format!(
                        "The pact of {consumer} fails against the contract of {provider}: {problem}."
                    )
                }
                Some(Basis::Replay) => {
                    format!("Verification of the pact between {consumer} and {provider} failed.")
                }
                None => format!("There is no verified pact between {consumer} and {provider}."),
            };
            errors.push((text, Some(*row)));
        }
        if let more @ 1.. = rows.count() {
            errors.push((format!("{more} more rows are {adjective}."), None));
        }
    }
    errors
}

fn nothing_found(resolved: &Resolved) -> String {
    let (name, criteria) = (&resolved.selector.pacticipant, &resolved.selector.criteria);
    match (resolved.pacticipant, &criteria.number) {
        (None, _) => format!("no application named {name}"),
        (_, Some(number)) => format!("no version {number} of {name}{}", criteria.qualifiers()),
        (_, None) => format!("no version of {name}{}", criteria.qualifiers()),
    }
}

/// Describes one side of a row by the selector that chose it.
fn side(scope: &Scope, party: &Party, version: Option<&VersionRef>) -> String {
    let name = &party.name;
    let chosen_by = (scope.specified.iter().chain(&scope.inferred))
        .filter(|resolved| resolved.pacticipant == Some(party.id) && !resolved.is_all())
        .find(|resolved| version.is_none_or(|version| resolved.versions.contains(version)));
    let Some(resolved) = chosen_by else {
        return match version {
            Some(version) => format!("version {} of {name}", version.number),
            None => format!("any version of {name}"),
        };
    };

    let criteria = &resolved.selector.criteria;
    let place = criteria.qualifiers();
    match (&criteria.number, resolved.versions.as_slice(), version) {
        (Some(number), _, _) => format!("version {number} of {name}"),
        (_, [], _) => format!("a version of {name}{place} (there is none)"),
        (_, [only], _) if criteria.latest => {
            format!("the latest version of {name}{place} ({})", only.number)
        }
        (_, [only], _) => format!("the version of {name}{place} ({})", only.number),
        (_, _, Some(one)) => format!("one of the versions of {name}{place} ({})", one.number),
        (_, all, None) => format!("any of the {} versions of {name}{place}", all.len()),
    }
}
