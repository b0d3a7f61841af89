//! Renders the matrix, as JSON and as text.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use handfast_rules::explain::Explanation;
use handfast_rules::matrix::{Answer, ListedRow, Verdict};
use handfast_rules::{Notice, Party, Timestamp, VersionId, VersionRef};
use handfast_store::{Matrix, Places};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use crate::api::environments;
use crate::api::versions::{self, Membership};
use crate::links::{Links, SelfLink};
use crate::tables;

#[derive(Serialize)]
struct Body<'a> {
    summary: Value,
    notices: &'a [Notice],
    explanations: &'a [Explanation],
    matrix: Vec<Row<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Row<'a> {
    consumer: &'a RawValue,
    provider: &'a RawValue,
    pact: Pact,
    verification_result: Option<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verification_type: Option<&'static str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    ignored: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Pact {
    created_at: Timestamp,
    #[serde(rename = "_links")]
    links: SelfLink,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Outcome {
    success: bool,
    verified_at: Timestamp,
    #[serde(rename = "_links")]
    links: SelfLink,
}

#[derive(Serialize)]
struct Application<'a> {
    name: &'a str,
    version: Option<Version<'a>>,
    _links: SelfLink,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Version<'a> {
    number: &'a str,
    branch: Option<&'a str>,
    branches: &'a [Membership<'a>],
    branch_versions: &'a [Membership<'a>],
    environments: Vec<Value>,
    tags: Vec<Membership<'a>>,
    #[serde(rename = "_links")]
    links: SelfLink,
}

type Side<'a> = (&'a Party, Option<&'a VersionRef>);

pub(super) fn json(links: &Links, matrix: &Matrix) -> serde_json::Result<String> {
    let answer = &matrix.answer;
    // A version is the bulk of a row, and appears in many, so each is rendered once.
    let key = |(party, version): Side<'_>| (party.id, version.map(|version| version.id));
    let mut rendered = HashMap::new();
    for one in answer.rows.iter().flat_map(sides) {
        if let Entry::Vacant(entry) = rendered.entry(key(one)) {
            entry.insert(side(links, one, &matrix.places)?);
        }
    }

    let has_comparisons = answer
        .rows
        .iter()
        .flat_map(|row| &row.result)
        .any(|it| it.is_comparison());
    let rows = answer.rows.iter().map(|row| {
        let [consumer, provider] = sides(row).map(|one| &*rendered[&key(one)]);
        let result = row.result.as_ref().map(|result| Outcome {
            success: result.success,
            verified_at: result.verified_at,
            links: links.outcome(&row.pact, result).link().alone(),
        });
        Row {
            consumer,
            provider,
            pact: Pact {
                created_at: row.pact.created_at,
                links: links.pact(&row.pact).link().alone(),
            },
            verification_result: result,
            verification_type: (row.result.as_ref().filter(|_| has_comparisons)).map(|result| {
                if result.is_comparison() {
                    "BDCT"
                } else {
                    "CDCT"
                }
            }),
            ignored: row.is_ignored,
        }
    });
    serde_json::to_string(&Body {
        summary: summary(answer),
        notices: &answer.notices,
        explanations: &matrix.explanations,
        matrix: rows.collect(),
    })
}

pub(super) fn text(answer: &Answer) -> String {
    let heading = ["CONSUMER", "C.VERSION", "PROVIDER", "P.VERSION", "SUCCESS?"];
    let rows = answer.rows.iter().map(|row| {
        let outcome = match (
            row.result.as_ref().map(|result| result.success),
            row.is_ignored,
        ) {
            (_, true) => "ignored",
            (Some(true), _) => "true",
            (Some(false), _) => "false",
            (None, _) => "unverified",
        };
        let provider_version = row.provider_version.as_ref().map_or("", |v| &v.number);
        let pact = &row.pact;
        [
            &*pact.consumer.name,
            &pact.version.number,
            &pact.provider.name,
            provider_version,
            outcome,
        ]
    });
    let text = tables::text(heading, rows);
    let deployable = match answer.verdict {
        Verdict::Yes => "true",
        Verdict::No => "false",
        Verdict::Unknown => "unknown",
    };
    text + &format!("\nDeployable: {deployable}\nReason: {}\n", reason(answer))
}

fn sides(row: &ListedRow) -> [Side<'_>; 2] {
    [
        (&row.pact.consumer, Some(&row.pact.version)),
        (&row.pact.provider, row.provider_version.as_ref()),
    ]
}

fn reason(answer: &Answer) -> String {
    let texts: Vec<&str> = answer
        .notices
        .iter()
        .map(|notice| notice.text.as_str())
        .collect();
    texts.join("\n")
}

fn summary(answer: &Answer) -> Value {
    let mut summary = json!({
        "deployable": answer.verdict.deployable(),
        "reason": reason(answer),
        "success": answer.counts.passed,
        "failed": answer.counts.failed,
        "unknown": answer.counts.unknown,
    });
    if let Some(ignored) = answer.counts.ignored {
        summary["ignored"] = json!(ignored);
    }
    summary
}

fn side(
    links: &Links,
    (party, version): Side<'_>,
    places: &HashMap<VersionId, Places>,
) -> serde_json::Result<Box<RawValue>> {
    let (name, nowhere) = (&party.name, Places::default());
    let application = |version| Application {
        name,
        version,
        _links: links.pacticipant(name).link().alone(),
    };
    let Some(VersionRef { id, number }) = version else {
        return to_raw_value(&application(None));
    };
    let places = places.get(id).unwrap_or(&nowhere);
    let branches = versions::branches(links, name, number, &places.branches);
    let mut live: Vec<_> = places.deployments.iter().map(|d| &d.environment).collect();
    live.sort_by_key(|environment| environment.id);
    live.dedup_by_key(|environment| environment.id);
    to_raw_value(&application(Some(Version {
        number,
        branch: places.branches.last().map(|(branch, _)| branch.as_str()),
        branches: &branches,
        branch_versions: &branches,
        environments: Vec::from_iter(live.iter().map(|it| environments::embedded(links, it))),
        tags: versions::tags(links, name, number, &places.tags),
        links: links.version(name, number).link().alone(),
    })))
}
