//! Verification results.

use std::collections::BTreeMap;

use handfast_rules::ResultNumber;
use handfast_rules::json::Json;
use handfast_store::{NewResult, Origin, Report, VerificationResult};
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::INTEGRATION;
use super::pacts::{Addressed, BY_CONTENT};
use crate::http::{Access, Answer, ApiError, Call, Fields, Reply, Routes, Subject, without_nulls};
use crate::links::{Links, pact_name};
use crate::metadata::Metadata;

pub(super) fn routes(routes: &mut Routes) {
    for pact in BY_CONTENT {
        let publish = routes
            .post(&format!("{pact}/verification-results"), publish)
            .access(Access::Ci(Subject::Path("provider")));
        publish
            .about("Publish a verification result")
            .answers(&[201]);
        publish.fields("success!:boolean providerApplicationVersion! buildUrl verifiedBy:object");
        let one = format!("{pact}/verification-results/{{number}}");
        routes.read(&one, show).about("Show a verification result");
        routes
            .delete(&one, delete)
            .access(Access::Maintainer(Subject::Path("provider")))
            .about("Delete a verification result");
    }
    for latest in latest_paths() {
        routes
            .read(&latest, show)
            .about("Show the latest result for a pact's content");
    }
    let of_version = "/verification-results/consumer/{consumer}/version/{version}/latest";
    routes
        .read(of_version, summarise)
        .about("Show the latest result for each of a version's pacts");
}

fn latest_paths() -> [String; 4] {
    [
        "/pact-version/{sha}",
        "/version/{version}",
        "/latest",
        "/latest/{tag}",
    ]
    .map(|pact| format!("{INTEGRATION}{pact}/verification-results/latest"))
}

/// Every path of a single result.
pub(crate) fn paths() -> impl Iterator<Item = String> {
    let numbered = BY_CONTENT.map(|pact| format!("{pact}/verification-results/{{number}}"));
    numbered.into_iter().chain(latest_paths())
}

async fn publish(call: Call) -> Answer {
    let pact = Addressed::by(&call);
    let result = read(&call, &pact.metadata)?;
    let result = call
        .store
        .record_verification(call.integration(), pact.address(), result)
        .await?;
    let location = call
        .links
        .result(&result.pact, None, result.verification.number);
    Ok(Reply::json(view(&call.links, &result)?)?.saved(true, &location))
}

async fn show(call: Call) -> Answer {
    let number = call.optional("number").map(number).transpose()?;
    let pact = Addressed::by(&call);
    let result = call
        .store
        .verification(call.integration(), pact.address(), number)
        .await?;
    Reply::json(view(&call.links, &result)?)
}

#[derive(Serialize)]
struct Summary<'a> {
    #[serde(flatten)]
    outcome: Value,
    _embedded: BTreeMap<&'a str, Vec<View<'a>>>,
}

async fn summarise(call: Call) -> Answer {
    let found = call
        .store
        .results_of_version(call.param("consumer"), call.param("version"))
        .await?;
    let providers = |success: Option<bool>| {
        let pacts = found
            .iter()
            .filter(|(_, result)| result.as_ref().map(|it| it.verification.success) == success);
        Vec::from_iter(pacts.map(|(pact, _)| &pact.provider.name))
    };
    let [successful, failed, unknown] = [Some(true), Some(false), None].map(providers);
    let results = found.iter().filter_map(|(_, result)| result.as_ref());
    let results = results
        .map(|result| view(&call.links, result))
        .collect::<Result<_, _>>()?;
    Reply::json(Summary {
        outcome: json!({
            "success": !successful.is_empty() && failed.is_empty() && unknown.is_empty(),
            "providerSummary": {"successful": successful, "failed": failed, "unknown": unknown},
            "_links": {"self": call.resource().titled("The latest results")},
        }),
        _embedded: BTreeMap::from([("verificationResults", results)]),
    })
}

async fn delete(call: Call) -> Answer {
    let (pact, number) = (Addressed::by(&call), number(call.param("number"))?);
    call.store
        .delete_verification(
            call.integration(),
            pact.address(),
            number,
            &origin(&call, &pact.metadata),
        )
        .await?;
    Reply::deleted()
}

pub(crate) fn number(text: &str) -> Result<ResultNumber, ApiError> {
    let missing = |_| ApiError::not_found(format!("There is no verification result {text}."));
    text.parse().map(ResultNumber).map_err(missing)
}

fn read(call: &Call, metadata: &Metadata) -> Result<NewResult, ApiError> {
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let success = fields.require("success").bool("success");
    let version = fields
        .require("providerApplicationVersion")
        .name("providerApplicationVersion");
    let build_url = fields.line("buildUrl");
    if build_url.as_ref().is_some_and(|url| url.contains(' ')) {
        fields.reject("buildUrl", "is not a valid URL");
    }
    let report = Report {
        build_url,
        verified_by: fields
            .any("verifiedBy")
            .map(|sent| verified_by(sent).to_string()),
        test_results: fields.any("testResults").map(Json::to_string),
    };
    let verified_at = fields.time("verificationDate");
    let (success, provider_version) = fields.finish(success.zip(version))?;
    Ok(NewResult {
        provider_version,
        success,
        is_wip: metadata.is_wip,
        verified_at,
        report,
        origin: origin(call, metadata),
    })
}

fn origin(call: &Call, metadata: &Metadata) -> Origin {
    Origin {
        selected: metadata.selected.clone(),
        tags: metadata.tags.clone(),
        ..Origin::at(&call.links.root)
    }
}

/// Verifiers send one shape, and the API returns another.
fn verified_by(sent: &Json) -> Value {
    let client = |key: &str| sent.get("clientLanguage")?.get(key)?.as_str();
    without_nulls(json!({
        "implementation": sent.get("implementation").and_then(Json::as_str),
        "version": sent.get("version").and_then(Json::as_str),
        "client_implementation": client("name"),
        "client_version": client("version"),
        "client_test_framework": client("testFramework"),
    }))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct View<'a> {
    #[serde(flatten)]
    summary: Value,
    verified_by: &'a RawValue,
    #[serde(skip_serializing_if = "Option::is_none")]
    test_results: Option<&'a RawValue>,
}

pub(super) fn view<'a>(
    links: &Links,
    result: &'a VerificationResult,
) -> Result<View<'a>, ApiError> {
    let VerificationResult {
        pact,
        verification,
        report,
    } = result;
    let url = links.result(pact, None, verification.number);
    let content = links.content(pact, Some(&Metadata::numbered(&pact.version.number)));
    let name = format!(
        "Verification result {} for {}",
        verification.number.0,
        pact_name(pact)
    );
    let summary = without_nulls(json!({
        "providerName": pact.provider.name,
        "providerApplicationVersion": verification.provider_version.number,
        "success": verification.success,
        "verificationDate": verification.verified_at,
        "buildUrl": report.build_url,
        "_links": {
            "pb:pact-version": content.titled("Pact").named(pact_name(pact)),
            "pb:triggered-webhooks": url.join("/triggered-webhooks").titled("The webhooks that it fired"),
            "self": url.titled("Verification result").named(name),
        },
    }));
    Ok(View {
        summary,
        verified_by: serde_json::from_str(report.verified_by.as_deref().unwrap_or("{}"))?,
        test_results: report
            .test_results
            .as_deref()
            .map(serde_json::from_str)
            .transpose()?,
    })
}
