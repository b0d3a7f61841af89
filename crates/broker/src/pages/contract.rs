//! A provider's own contract: how its consumers' pacts compare with it, and which parts they use.

use std::collections::BTreeSet;

use handfast_rules::{Basis, Verification};
use handfast_schemas::{ConsumerVersion, Coverage, Kind, OperationCoverage};
use handfast_store::{ProviderContract, ProviderContracts, Reliance, Reliers};
use serde_json::{Value, json};

use super::{Pager, Screen, Section};
use crate::api::{contracts, impact};
use crate::http::{Answer, ApiError, Call, Routes};
use crate::links::Links;
use crate::readable::{Excerpt, line};

const OPERATIONS: usize = 50;
const MOST_PARTS: usize = 100;
const MOST_BYTES: usize = 100_000;

pub(super) fn routes(routes: &mut Routes) {
    for path in ["/version/{version}", "/latest", "/branch/{branch}/latest"] {
        routes.page(&format!("{}{path}", contracts::CONTRACTS), show);
    }
}

async fn show(call: Call) -> Answer {
    let (store, provider) = (&call.store, call.param("provider"));
    let found = store
        .provider_contracts(provider, contracts::address(&call))
        .await?;
    let reliance = store.reliance(provider, Reliers::Current).await?;
    let contents = Vec::from_iter(reliance.reliers.iter().map(|it| it.pact.content));
    let results = store.comparisons(found.version.id, &contents).await?;

    let title = format!(
        "Contract of {} {}",
        found.provider.name, found.version.number
    );
    let mut data = json!({
        "provider": found.provider.name,
        "number": found.version.number,
        "documents": Value::from_iter(found.contracts.iter().map(document)),
        "comparisons": comparisons(&call.links, &found, &reliance, &results),
        "uncounted": reliance.other_consumers,
    });
    if found.contracts.iter().any(|it| it.kind == Kind::OpenApi) {
        data["coverage"] = match impact::coverage_of(found, reliance).await {
            Ok(found) => coverage(&call, found)?,
            Err(error) => json!({"problems": error.complaints()?.1}),
        };
    }
    Screen::new("contract", title)
        .under(Section::Integrations)
        .show(&call, data)
}

fn document(contract: &ProviderContract) -> Value {
    let own = contract.self_verification.as_deref().unwrap_or_default();
    let own: Value = serde_json::from_str(own).unwrap_or_default();
    json!({
        "kind": match contract.kind {
            Kind::OpenApi => "OpenAPI",
            Kind::AsyncApi => "AsyncAPI",
            Kind::GraphQl => "GraphQL",
        },
        "publishedAt": contract.created_at,
        "hasFailed": contract.has_failed,
        "hasPassed": own["success"] == true,
        "verifier": own["verifier"].as_str().map(line),
        "source": Excerpt::within(&contract.body, MOST_BYTES),
    })
}

/// Failures first.
fn comparisons(
    links: &Links,
    found: &ProviderContracts,
    reliance: &Reliance,
    results: &[Verification],
) -> Vec<Value> {
    let rows = reliance.reliers.iter().map(|relier| {
        let (pact, provider) = (&relier.pact, &found.provider.name);
        let result = results.iter().find(|it| it.content == pact.content);
        let problem = result.and_then(|it| match &it.basis {
            Basis::Comparison { problem } => problem.as_ref(),
            Basis::Replay => None,
        });
        json!({
            "consumer": pact.consumer.name,
            "number": pact.version.number,
            "isOnMainBranch": relier.is_on_main_branch,
            "environments": relier.environments,
            "success": result.map(|it| it.success),
            "problem": problem,
            "href": links.comparison(&pact.consumer.name, &pact.sha, provider, &found.version.number),
        })
    });
    let mut rows = Vec::from_iter(rows);
    rows.sort_by_key(|row| (row["success"] != false, row["success"] == true));
    rows
}

fn coverage(call: &Call, found: Coverage) -> Result<Value, ApiError> {
    let (page, all) = (Pager::wanted(call, OPERATIONS)?, &found.operations);
    let skipped = (page.number - 1).saturating_mul(OPERATIONS);
    let undocumented = found.undocumented.iter().take(MOST_PARTS).map(|it| {
        json!({"consumer": it.by.consumer, "interaction": line(&it.interaction), "request": line(&it.places.join(", "))})
    });
    Ok(json!({
        "total": all.len(),
        "used": all.iter().filter(|it| !it.used_by.is_empty()).count(),
        "operations": Value::from_iter(all.iter().skip(skipped).take(OPERATIONS).map(operation)),
        "undocumented": Value::from_iter(undocumented),
        "pager": Pager::new(call, page, all.len()),
    }))
}

fn operation(operation: &OperationCoverage) -> Value {
    let parts = operation.parts.iter().take(MOST_PARTS).map(|part| {
        json!({
            "place": line(&part.place),
            "field": part.field.as_deref().map(line),
            "deprecated": part.deprecated,
            "users": users(&part.used_by),
        })
    });
    json!({
        "name": line(&operation.operation),
        "deprecated": operation.deprecated,
        "users": users(&operation.used_by),
        "parts": Value::from_iter(parts),
        "leftOut": operation.parts.len().saturating_sub(MOST_PARTS),
    })
}

fn users(versions: &BTreeSet<ConsumerVersion>) -> BTreeSet<&str> {
    versions.iter().map(|it| &*it.consumer).collect()
}
