//! The answers of `broker impact`, for people.

use std::collections::BTreeSet;

use clap::builder::styling::Style;
use handfast_schemas::{
    ChangeImpact, ConsumerVersion, Coverage, Impact, PartCoverage, PartKind, Safety, Usage, Use,
};
use serde::Deserialize;

use crate::diff::describe;
use crate::outline::Outline;
use crate::output::{BAD, DOUBTFUL, GOOD};
use crate::text::count;

const PLAIN: Style = Style::new();

/// What an answer rests on.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Basis {
    provider: String,
    provider_version: Option<String>,
    consumer_versions: Vec<Counted>,
    warnings: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Counted {
    #[serde(flatten)]
    version: ConsumerVersion,
    main_branch: bool,
    environments: Vec<String>,
}

impl Basis {
    pub(super) fn append_to(&self, outline: &mut Outline) {
        let contract = self.provider_version.iter();
        let contract = contract.map(|it| vec![format!("the contract of {} {it}", self.provider)]);
        let pacts = self.consumer_versions.iter().map(|it| {
            let main = it.main_branch.then(|| "main branch".to_owned());
            let places = Vec::from_iter(main.into_iter().chain(it.environments.clone()));
            vec![format!(
                "the pact of {} ({})",
                it.version,
                places.join(", ")
            )]
        });
        outline.section(PLAIN, "Based on", contract.chain(pacts).collect());
        outline.warnings(&self.warnings);
    }

    /// With no pacts, finding no use of something says nothing about it.
    fn no_evidence(&self) -> Option<&'static str> {
        self.consumer_versions
            .is_empty()
            .then_some("There are no pacts to check.")
    }
}

fn interaction(at: &Use) -> String {
    match &at.given {
        Some(state) => format!("{}, given {state}", at.interaction),
        None => at.interaction.clone(),
    }
}

fn names<'a>(versions: impl IntoIterator<Item = &'a ConsumerVersion>) -> String {
    Vec::from_iter(versions.into_iter().map(ToString::to_string)).join(", ")
}

fn describe_use(at: &Use) -> Vec<String> {
    let places = (!at.places.is_empty()).then(|| at.places.join(", "));
    [at.by.to_string(), interaction(at)]
        .into_iter()
        .chain(places)
        .collect()
}

pub(super) fn usage(usage: &Usage, basis: &Basis, what: &str) -> Outline {
    let mut outline = Outline::default();
    let users: BTreeSet<_> = usage.uses.iter().map(|it| &it.by).collect();
    match (basis.no_evidence(), users.len()) {
        (Some(text), _) => outline.paragraph(DOUBTFUL, text),
        (None, 0) => outline.paragraph(PLAIN, format!("Nobody uses {what}.")),
        (None, users) => {
            let users = count(users, "consumer version");
            outline.paragraph(PLAIN, format!("{what} is used by {users}."));
        }
    }
    outline.section(PLAIN, "Uses", usage.uses.iter().map(describe_use).collect());
    outline
}

pub(super) fn impact(impact: &Impact, basis: &Basis) -> Outline {
    let mut outline = Outline::default();
    match basis.no_evidence() {
        Some(text) => outline.paragraph(DOUBTFUL, text),
        None if impact.broken.is_empty() => outline.paragraph(GOOD, "No consumer breaks."),
        None => outline.paragraph(
            BAD,
            format!("This document breaks {}.", names(&impact.broken)),
        ),
    }
    let (harmful, harmless): (Vec<_>, Vec<_>) =
        impact.changes.iter().partition(|it| !it.breaks.is_empty());
    for (style, heading, changes) in [
        (BAD, "Changes that break a consumer", harmful),
        (
            DOUBTFUL,
            "Breaking changes that no pact runs into",
            harmless,
        ),
    ] {
        if !changes.is_empty() {
            outline.heading(style, heading);
        }
        changes
            .into_iter()
            .for_each(|it| change(&mut outline, it, basis));
    }
    for (already, heading) in [
        (false, "Pacts that do not fit this document"),
        (true, "Pacts that do not fit the current document either"),
    ] {
        let failures = impact
            .failures
            .iter()
            .filter(|it| it.already_fails == already);
        let items = failures.map(|it| [describe_use(&it.at), vec![it.message.clone()]].concat());
        outline.section(BAD, heading, items.collect());
    }
    outline
}

fn change(outline: &mut Outline, impact: &ChangeImpact, basis: &Basis) {
    outline.item(0, describe(&impact.change));
    let verb = match impact.change.safety {
        Safety::Unclassified => "may break",
        _ => "breaks",
    };
    for at in &impact.breaks {
        outline.item(1, [format!("{verb} {}", at.by), interaction(at)]);
    }
    let users: BTreeSet<_> = impact.still_fits.iter().map(|it| &it.by).collect();
    if !users.is_empty() {
        outline.item(1, [format!("still fits the examples of {}", names(users))]);
    } else if impact.breaks.is_empty() && basis.no_evidence().is_none() {
        match impact.change.operation {
            Some(_) if impact.change.kind.is_new_demand() => {
                outline.item(1, ["breaks nobody".to_owned()])
            }
            Some(_) => outline.item(1, ["nobody uses it".to_owned()]),
            None => {}
        }
    }
}

pub(super) fn coverage(coverage: &Coverage, basis: &Basis) -> Outline {
    let mut outline = Outline::default();
    if let Some(text) = basis.no_evidence() {
        outline.paragraph(DOUBTFUL, text);
        return outline;
    }
    let (mut deprecated, mut unused, mut parts) = (Vec::new(), Vec::new(), Vec::new());
    for operation in &coverage.operations {
        let name = || operation.operation.clone();
        if operation.used_by.is_empty() {
            unused.push(vec![name()]);
        } else if operation.deprecated {
            deprecated.push(vec![
                name(),
                format!("used by {}", names(&operation.used_by)),
            ]);
        }
        for part in &operation.parts {
            let mut texts = vec![name(), part.place.clone()];
            texts.extend(part.field.clone());
            if part.used_by.is_empty() {
                parts.push((part, texts));
            } else if part.deprecated {
                texts.push(format!("used by {}", names(&part.used_by)));
                deprecated.push(texts);
            }
        }
    }
    let all = coverage.operations.len();
    let (used, all) = (all - unused.len(), count(all, "operation"));
    outline.paragraph(PLAIN, format!("Consumers use {used} of {all}."));
    outline.section(DOUBTFUL, "Deprecated, and still used", deprecated);
    outline.section(PLAIN, "Unused operations", unused);
    for (kind, heading) in [
        (PartKind::Status, "Unused statuses"),
        (PartKind::Parameter, "Unused parameters"),
        (PartKind::Header, "Unused response headers"),
        (PartKind::Field, "Unused fields"),
    ] {
        let of_kind = |it: &&(&PartCoverage, _)| it.0.kind == kind;
        outline.section(
            PLAIN,
            heading,
            parts
                .iter()
                .filter(of_kind)
                .map(|it| it.1.clone())
                .collect(),
        );
    }
    let undocumented = coverage.undocumented.iter().map(describe_use);
    outline.section(
        DOUBTFUL,
        "Requests that the document does not have",
        undocumented.collect(),
    );
    outline
}
