//! Verification results.

use handfast_rules::VerificationId;
use handfast_rules::json::Json;
use handfast_store::{NewResult, Report, VerificationResult};
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::INTEGRATION;
use super::pacts::{Addressed, BY_CONTENT};
use crate::http::{Answer, ApiError, Call, Fields, Reply, Routes, without_nulls};
use crate::links::{Links, pact_name};
use crate::metadata::Metadata;

pub(super) fn routes(routes: &mut Routes) {
    for pact in BY_CONTENT {
        routes.post(&format!("{pact}/verification-results"), publish);
        let one = format!("{pact}/verification-results/{{number}}");
        routes.get(&one, show);
        routes.delete(&one, delete);
    }
    for pact in [
        "/pact-version/{sha}",
        "/version/{version}",
        "/latest",
        "/latest/{tag}",
    ] {
        routes.get(
            &format!("{INTEGRATION}{pact}/verification-results/latest"),
            show,
        );
    }
}

async fn publish(call: Call) -> Answer {
    let pact = Addressed::by(&call);
    let result = read(&call.json()?, &pact.metadata)?;
    let result = call
        .store
        .record_verification(call.integration(), pact.address(), result)
        .await?;
    let location = call
        .links
        .result(&result.pact, None, result.verification.id);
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

async fn delete(call: Call) -> Answer {
    let (pact, number) = (Addressed::by(&call), number(call.param("number"))?);
    call.store
        .delete_verification(call.integration(), pact.address(), number)
        .await?;
    Reply::deleted()
}

fn number(text: &str) -> Result<VerificationId, ApiError> {
    let missing = |_| ApiError::not_found(format!("There is no verification result {text}."));
    text.parse().map(VerificationId).map_err(missing)
}

fn read(body: &Json, metadata: &Metadata) -> Result<NewResult, ApiError> {
    let mut fields = Fields::of(body);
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
    })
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
    let url = links.result(pact, None, verification.id);
    let content = links.content(pact, Some(&Metadata::numbered(&pact.version.number)));
    let name = format!(
        "Verification result {} for {}",
        verification.id.0,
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
