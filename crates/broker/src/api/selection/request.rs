//! Reads and checks a verifier's selectors and options.

use handfast_rules::json::{Json, Object};
use handfast_rules::matrix::MAX_SELECTORS;
use handfast_rules::selection::{ConsumerSelector, Lineage, Request, Source};
use handfast_rules::{DeploymentKind, Name};

use crate::http::{ApiError, Fields, Query};

pub(super) const SELECTORS: &str = "consumerVersionSelectors";
const BRANCH: &str = "providerVersionBranch";
const TAGS: &str = "providerVersionTags";
const PENDING: &str = "includePendingStatus";
const WIP: &str = "includeWipPactsSince";

/// The keys that pick by where a version came from, and those that pick by where it went.
const BY_SOURCE: [&str; 7] = [
    "mainBranch",
    "matchingBranch",
    "branch",
    "fallbackBranch",
    "tag",
    "fallbackTag",
    "latest",
];
const BY_PLACE: [&str; 4] = ["environment", "deployed", "released", "deployedOrReleased"];

pub(super) fn from_body(body: &Json) -> Result<Request, ApiError> {
    let mut fields = Fields::of(body);
    let (pending, wip_since) = (fields.bool(PENDING), fields.time(WIP));
    let tags = fields.read(TAGS, |tags| {
        let tags = tags.as_array().ok_or("must be an array")?.iter();
        let tags = tags.map(|tag| {
            tag.as_str()
                .map(str::to_owned)
                .ok_or("must hold only strings")
        });
        tags.filter(|tag| tag.as_deref() != Ok(""))
            .collect::<Result<Vec<_>, _>>()
    });
    let tags = tags.unwrap_or_default();

    // Some verifiers send an empty branch when they have none. That matters only if it was needed.
    let is_needed = tags.is_empty() && (pending == Some(true) || wip_since.is_some());
    let branch = match fields.any(BRANCH).and_then(Json::as_str) {
        Some("") if !is_needed => None,
        _ => fields.name(BRANCH).map(|name| name.to_string()),
    };

    let selectors = fields.objects(SELECTORS, |fields| selector(fields, branch.as_deref()));
    let selectors = selectors.unwrap_or_default();
    if selectors.len() > MAX_SELECTORS {
        fields.reject(
            SELECTORS,
            format!("has more than the fixed limit of {MAX_SELECTORS} selectors"),
        );
    }
    fields.finish(Some(Request {
        selectors,
        lineage: Lineage::new(branch, tags),
        wants_pending: pending.unwrap_or(true),
        wip_since,
    }))
}

/// The deprecated form, which is read by spelling it as a body.
pub(super) fn from_query(query: &Query) -> Result<Request, ApiError> {
    let text = |text: &str| Json::String(text.to_owned());
    let flag = |value: &str| value.parse().map_or_else(|_| text(value), Json::Bool);
    let object = |fields: [(&str, Option<Json>); 4]| {
        let present = fields
            .into_iter()
            .filter_map(|(key, value)| Some((key.to_owned(), value?)));
        Json::Object(Object::from_iter(present))
    };
    let selectors = query
        .groups("consumer_version_selectors")
        .into_iter()
        .map(|group| {
            object([
                ("tag", Some(text(group.get("tag").unwrap_or(&"")))),
                ("latest", group.get("latest").copied().map(flag)),
                ("fallbackTag", group.get("fallback_tag").copied().map(text)),
                ("consumer", group.get("consumer").copied().map(text)),
            ])
        });
    from_body(&object([
        (SELECTORS, Some(Json::Array(selectors.collect()))),
        (
            TAGS,
            Some(Json::Array(
                query.list("provider_version_tags").map(text).collect(),
            )),
        ),
        (PENDING, query.get("include_pending_status").map(flag)),
        (WIP, query.get("include_wip_pacts_since").map(text)),
    ]))
}

fn selector(fields: &mut Fields<'_>, provider_branch: Option<&str>) -> Option<ConsumerSelector> {
    // A null is usually an unset variable. Skipping it would quietly select other pacts.
    for key in BY_SOURCE.iter().chain(&BY_PLACE).chain(&["consumer"]) {
        if fields.has(key) && fields.any(key).is_none() {
            fields.reject(key, "cannot be null");
        }
    }
    let first_of = |keys: &[&'static str]| keys.iter().copied().find(|key| fields.has(key));
    let (by_source, by_place) = (first_of(&BY_SOURCE), first_of(&BY_PLACE));
    let consumer = name(fields, "consumer");
    let (source, fallback) = match (by_source, by_place) {
        (Some(key), None) => by_source_of(fields, key, provider_branch)?,
        (None, Some(_)) => (by_place_of(fields), None),
        (Some(key), Some(other)) => {
            return refuse(fields, key, &format!("cannot be used with {other}"));
        }
        (None, None) => return refuse(fields, "", NOTHING_TO_SELECT_BY),
    };
    Some(ConsumerSelector {
        consumer,
        source,
        fallback,
    })
}

const NOTHING_TO_SELECT_BY: &str = "must have a branch, tag or environment, or set one of \
    mainBranch, matchingBranch, deployed, released, deployedOrReleased and latest to true";

fn by_source_of(
    fields: &mut Fields<'_>,
    key: &str,
    provider_branch: Option<&str>,
) -> Option<(Source, Option<Source>)> {
    let companions: &[&str] = match key {
        "mainBranch" => &["latest"],
        "branch" => &["latest", "fallbackBranch"],
        "tag" => &["latest", "fallbackTag"],
        "fallbackBranch" => return refuse(fields, key, "can only be used with branch"),
        "fallbackTag" => return refuse(fields, key, "can only be used with tag"),
        _ => &[],
    };
    let is_intruder =
        |other: &&str| *other != key && !companions.contains(other) && fields.has(other);
    if let Some(other) = BY_SOURCE.into_iter().find(is_intruder) {
        return refuse(fields, key, &format!("cannot be used with {other}"));
    }

    match (key, fields.bool("latest")) {
        ("tag", Some(true)) => {
            let fallback = name(fields, "fallbackTag").map(Source::LatestTagged);
            Some((Source::LatestTagged(name(fields, "tag")?), fallback))
        }
        ("tag", _) if fields.has("fallbackTag") => {
            refuse(fields, "fallbackTag", "can only be used with latest: true")
        }
        ("tag", _) => Some((Source::AllTagged(name(fields, "tag")?), None)),
        ("latest", Some(true)) => Some((Source::LatestPact, None)),
        ("latest", _) => refuse(fields, "", NOTHING_TO_SELECT_BY),
        (_, Some(false)) => refuse(fields, key, "cannot be used with latest: false"),
        ("branch", _) => {
            let source = match fields.any("branch") {
                Some(Json::Bool(true)) => Source::EveryHead,
                _ => Source::Head(name(fields, "branch")?),
            };
            Some((source, name(fields, "fallbackBranch").map(Source::Head)))
        }
        ("mainBranch", _) => is_set(fields, key).then_some((Source::MainHead, None)),
        _ => match provider_branch {
            Some(branch) => is_set(fields, key).then(|| (Source::Head(branch.to_owned()), None)),
            None => refuse(fields, key, &format!("needs {BRANCH}")),
        },
    }
}

fn by_place_of(fields: &mut Fields<'_>) -> Source {
    let kinds = [
        ("deployed", Some(DeploymentKind::Deployed)),
        ("released", Some(DeploymentKind::Released)),
        ("deployedOrReleased", None),
    ];
    let chosen: Vec<_> = kinds
        .into_iter()
        .filter(|(key, _)| is_set(fields, key))
        .collect();
    if let [(key, _), (other, _), ..] = chosen[..] {
        fields.reject(key, format!("cannot be used with {other}"));
    }
    Source::Live {
        kind: chosen.first().and_then(|(_, kind)| *kind),
        environment: name(fields, "environment"),
    }
}

/// Reads a flag for which `false` would have no meaning.
fn is_set(fields: &mut Fields<'_>, key: &str) -> bool {
    let set = fields.read(key, |value| match value {
        Json::Bool(true) => Ok(()),
        _ => Err("can only be true"),
    });
    set.is_some()
}

fn name(fields: &mut Fields<'_>, key: &str) -> Option<String> {
    fields.name(key).as_ref().map(Name::to_string)
}

fn refuse<T>(fields: &mut Fields<'_>, key: &str, message: &str) -> Option<T> {
    fields.reject(key, message);
    None
}
