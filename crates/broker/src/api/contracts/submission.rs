//! Reads a request to publish a provider contract, in either of its two forms.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_rules::Name;
use handfast_rules::json::Json;
use handfast_schemas::Kind;
use handfast_store::{NewContract, Origin, SelfVerification};

use crate::http::{ApiError, Call, Fields};

/// With the version's branch, tags and build URL.
pub(super) fn of_version(call: &Call) -> Result<NewContract, ApiError> {
    let (provider, body) = (call.name("provider")?, call.json()?);
    let mut fields = Fields::of(&body);
    let version = fields
        .require("pacticipantVersionNumber")
        .name("pacticipantVersionNumber");
    let (branch, tags, build_url) = (
        fields.name_or_blank("branch"),
        fields.names("tags"),
        fields.line("buildUrl"),
    );
    let contract = fields.require("contract").object("contract", |contract| {
        document(
            call,
            contract,
            (provider, version),
            ["specification", "selfVerificationResults"],
        )
    });
    let tags = tags.unwrap_or_default();
    Ok(NewContract {
        branch,
        tags,
        build_url,
        ..fields.finish(contract)?
    })
}

/// Sent to its own URL.
pub(super) fn of_document(call: &Call) -> Result<NewContract, ApiError> {
    let (names, body) = (
        (call.name("provider")?, Some(call.name("version")?)),
        call.json()?,
    );
    let mut fields = Fields::of(&body);
    let contract = document(
        call,
        &mut fields,
        names,
        ["contractType", "verificationResults"],
    );
    fields.finish(contract)
}

fn document(
    call: &Call,
    fields: &mut Fields<'_>,
    (provider, version): (Name, Option<Name>),
    [kind_key, results_key]: [&str; 2],
) -> Option<NewContract> {
    let kind = fields.read(kind_key, |kind| {
        kind.as_str()
            .and_then(Kind::parse)
            .ok_or("must be oas, asyncapi or graphql")
    });
    let body = fields.require("content").read("content", decode);
    let content_type = fields.line("contentType");
    let has_failed = fields.object(results_key, |results| {
        Some(results.bool("success") == Some(false))
    });
    let report = fields.any(results_key).map(Json::to_string);
    Some(NewContract {
        provider,
        version: version?,
        branch: None,
        tags: Vec::new(),
        build_url: None,
        kind: kind.unwrap_or(Kind::OpenApi),
        content_type,
        body: body?,
        self_verification: has_failed
            .zip(report)
            .map(|(has_failed, report)| SelfVerification { has_failed, report }),
        origin: Origin::at(&call.links.root),
    })
}

fn decode(content: &Json) -> Result<String, String> {
    let text = content
        .as_str()
        .ok_or("must be a string")?
        .replace(['\r', '\n'], "");
    let bytes = STANDARD
        .decode(text)
        .map_err(|cause| format!("is not valid base64: {cause}"))?;
    match handfast_schemas::text(&bytes) {
        Ok(text) if text.trim().is_empty() => Err("is empty".to_owned()),
        other => other.map_err(|cause| format!("cannot be read: {cause}")),
    }
}
