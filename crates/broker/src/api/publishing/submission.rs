//! Reads and checks a request to publish.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_rules::Name;
use handfast_rules::content::Document;
use handfast_rules::json::Json;
use handfast_store::{Contract, OnConflict, Origin, Submission};

use crate::http::{ApiError, Call, Fields};

/// From the body of `POST /contracts/publish`.
pub(super) fn of_contracts(call: &Call) -> Result<Submission, ApiError> {
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let consumer = fields.require("pacticipantName").name("pacticipantName");
    let version = fields
        .require("pacticipantVersionNumber")
        .name("pacticipantVersionNumber");
    let (branch, tags) = (fields.name("branch"), fields.names("tags"));
    let build_url = fields.line("buildUrl");
    let read = |fields: &mut Fields<'_>| contract(fields, consumer.as_ref());
    let contracts = fields.require("contracts").objects("contracts", read);
    // A version with no pacts is deployable anywhere, so an empty list must not pass unnoticed.
    if fields
        .any("contracts")
        .and_then(Json::as_array)
        .is_some_and(<[Json]>::is_empty)
    {
        fields.reject("contracts", "must have at least one contract");
    }
    let ((consumer, version), contracts) = fields.finish(consumer.zip(version).zip(contracts))?;
    Ok(Submission {
        consumer,
        version,
        branch,
        tags: tags.unwrap_or_default(),
        build_url,
        contracts,
        origin: Origin::at(&call.links.root),
    })
}

/// From a pact sent to its own URL.
pub(super) fn of_pact(call: &Call, on_conflict: OnConflict) -> Result<Submission, ApiError> {
    let (consumer, provider) = (call.name("consumer")?, call.name("provider")?);
    let document = Document::parse_upload(&call.body);
    let document = document.map_err(|cause| ApiError::bad_request(format!("The body {cause}.")))?;

    let mut fields = Fields::of(document.json());
    for (side, name) in [("consumer", &consumer), ("provider", &provider)] {
        if let Some(message) = misnamed(&document, side, name) {
            fields.reject(&format!("{side}.name"), message);
        }
    }
    fields.finish(Some(()))?;
    Ok(Submission {
        consumer,
        version: call.name("version")?,
        branch: None,
        tags: Vec::new(),
        build_url: None,
        contracts: vec![Contract {
            provider,
            document,
            on_conflict,
        }],
        origin: Origin {
            is_by_pact_url: true,
            ..Origin::at(&call.links.root)
        },
    })
}

fn contract(fields: &mut Fields<'_>, pacticipant: Option<&Name>) -> Option<Contract> {
    for (key, expected) in [
        ("specification", "pact"),
        ("contentType", "application/json"),
    ] {
        if fields
            .require(key)
            .text(key)
            .is_some_and(|text| text != expected)
        {
            fields.reject(key, format!("must be {expected}"));
        }
    }
    let on_conflict = fields.read("onConflict", |value| match value.as_str() {
        Some("overwrite") => Ok(OnConflict::Overwrite),
        Some("merge") => Ok(OnConflict::Merge),
        _ => Err("must be overwrite or merge"),
    });
    let consumer = fields.require("consumerName").name("consumerName");
    let provider = fields.require("providerName").name("providerName");
    let document = fields.require("content").read("content", decode);

    let (consumer, provider, document) = (consumer?, provider?, document?);
    if let Some(pacticipant) = pacticipant.filter(|name| **name != consumer) {
        fields.reject(
            "consumerName",
            format!("is {consumer}, but pacticipantName is {pacticipant}"),
        );
    }
    for (side, name) in [("consumer", &consumer), ("provider", &provider)] {
        if let Some(message) = misnamed(&document, side, name) {
            fields.reject(&format!("{side}Name"), message);
        }
    }
    Some(Contract {
        provider,
        document,
        on_conflict: on_conflict.unwrap_or(OnConflict::Overwrite),
    })
}

fn decode(content: &Json) -> Result<Document, String> {
    let text = content.as_str().ok_or("must be a string")?;
    let bytes = STANDARD
        .decode(text)
        .map_err(|cause| format!("is not valid base64: {cause}"))?;
    Document::parse_upload(&bytes).map_err(|cause| cause.to_string())
}

fn misnamed(document: &Document, side: &str, name: &str) -> Option<String> {
    let inside = document.name_of(side).filter(|inside| *inside != name)?;
    Some(format!(
        "is {name} in the request, but {inside} inside the pact"
    ))
}
