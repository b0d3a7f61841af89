//! Provider contracts: publishing and fetching them, and how a pact compares with one.

mod submission;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_rules::{Notice, Severity};
use handfast_schemas::Contract;
use handfast_store::{ContractAddress, NewContract, Origin, ProviderContract};
use serde_json::{Value, json};

use super::pacts::Addressed;
use super::{pacticipants, versions};
use crate::http::{Access, Answer, Call, Reply, Routes, Subject, without_nulls};

pub(crate) const CONTRACTS: &str = "/contracts/provider/{provider}";
pub(crate) const COMPARISON: &str = "/contracts/provider/{provider}/version/{version}/consumer/{consumer}/pact-version/{sha}/comparison";

pub(super) fn routes(routes: &mut Routes) {
    let publish = routes
        .post("/provider-contracts/provider/{provider}/publish", publish)
        .access(Access::Ci(Subject::Path("provider")));
    publish.about("Publish a provider version's OpenAPI, AsyncAPI or GraphQL document");
    publish.fields("pacticipantVersionNumber! contract!:object branch tags:array buildUrl");

    let version = format!("{CONTRACTS}/version/{{version}}");
    let put = routes
        .put(&version, put)
        .access(Access::Ci(Subject::Path("provider")))
        .answers(&[201]);
    put.about("Publish a provider's document, as older clients do");
    put.fields("content! contractType contentType verificationResults:object");
    routes
        .read(&version, show)
        .about("Fetch a provider version's documents");
    routes
        .delete(&version, delete)
        .access(Access::Maintainer(Subject::Path("provider")))
        .about("Delete a provider version's documents");
    routes
        .read(&format!("{CONTRACTS}/latest"), show)
        .about("Fetch a provider's latest documents");
    let on_branch = format!("{CONTRACTS}/branch/{{branch}}/latest");
    routes
        .read(&on_branch, show)
        .about("Fetch a provider's latest documents from a branch");
    routes
        .read(COMPARISON, compare)
        .about("Compare a pact with a provider version's documents");
}

async fn publish(call: Call) -> Answer {
    let contract = submission::of_version(&call)?;
    store(&call, contract).await
}

async fn put(call: Call) -> Answer {
    let contract = submission::of_document(&call)?;
    // The Ruby client takes anything but 201 for a failure.
    Ok(store(&call, contract).await?.saved(true, &call.resource()))
}

async fn store(call: &Call, contract: NewContract) -> Answer {
    let links = &call.links;
    let (name, number) = (contract.provider.to_string(), contract.version.to_string());
    let tags = Vec::from_iter(
        contract
            .tags
            .iter()
            .map(|tag| links.tag_link(&name, &number, tag)),
    );
    let on_branch =
        (contract.branch.as_ref()).map(|branch| links.branch_version_link(&name, branch, &number));
    let checked = tokio::task::spawn_blocking(|| (advice(&contract), contract)).await;
    let (advice, contract) = checked?;
    let kind = contract.kind.as_str();
    let again = if call.store.publish_contract(contract).await?.is_new {
        ""
    } else {
        " again"
    };

    let url = links.contract(&name, &number);
    let mut notices = vec![
        Severity::Success.notice(format!(
            "Published the {kind} contract of {name} version {number}{again}."
        )),
        Severity::Debug.notice(format!("  {url}")),
    ];
    notices.extend(advice);
    Reply::json(json!({
        "notices": notices,
        "_embedded": {
            "pacticipant": pacticipants::embedded(links, &name),
            "version": versions::embedded(links, &name, &number),
        },
        "_links": without_nulls(json!({
            "pf:provider-contract": url.clone().titled("Provider contract"),
            "pf:ui": url.titled("Provider contract"),
            "pb:pacticipant": links.pacticipant_link(&name),
            "pb:pacticipant-version": links.version_link(&name, &number),
            "pb:pacticipant-version-tags": tags,
            "pb:branch-version": on_branch,
        })),
    }))
}

/// A document that cannot be read is still stored, as the official clients expect.
fn advice(contract: &NewContract) -> Vec<Notice> {
    let mut notices = Vec::new();
    if let Err(cause) = Contract::parse(contract.kind, &contract.body) {
        let text = format!("It cannot be read, so every pact will fail against it: {cause}");
        notices.push(Severity::Error.notice(text));
    }
    notices.push(match &contract.self_verification {
        Some(own) if own.has_failed => Severity::Warning.notice("Its self-verification failed, so this version cannot be deployed."),
        Some(_) => return notices,
        None => Severity::Prompt.notice(
            "Test the provider against this document and send the outcome (--verification-exit-code): \
             a comparison is only as true as the document.",
        ),
    });
    notices
}

/// The version that the route names.
pub(crate) fn address(call: &Call) -> ContractAddress<'_> {
    (call.optional("version").map(ContractAddress::Version))
        .or(call.optional("branch").map(ContractAddress::LatestOnBranch))
        .unwrap_or(ContractAddress::Latest)
}

async fn show(call: Call) -> Answer {
    let which = address(&call);
    let found = call
        .store
        .provider_contracts(call.param("provider"), which)
        .await?;
    let (links, name, number) = (&call.links, &found.provider.name, &found.version.number);
    Reply::json(json!({
        "providerName": name,
        "providerVersionNumber": number,
        "contracts": found.contracts.iter().map(view).collect::<Result<Value, _>>()?,
        "_links": {
            "self": links.contract(name, number).titled("Provider contract"),
            "pb:pacticipant-version": links.version_link(name, number),
        },
    }))
}

fn view(contract: &ProviderContract) -> serde_json::Result<Value> {
    let own = contract
        .self_verification
        .as_deref()
        .map(serde_json::from_str::<Value>);
    Ok(without_nulls(json!({
        "specification": contract.kind.as_str(),
        "contentType": contract.content_type,
        "content": STANDARD.encode(&contract.body),
        "sha": contract.sha,
        "selfVerificationResults": own.transpose()?,
        "createdAt": contract.created_at,
    })))
}

async fn delete(call: Call) -> Answer {
    let origin = Origin::at(&call.links.root);
    call.store
        .delete_contracts(call.param("provider"), call.param("version"), &origin)
        .await?;
    Reply::deleted()
}

async fn compare(call: Call) -> Answer {
    let (pact, which) = (
        Addressed::by(&call),
        ContractAddress::Version(call.param("version")),
    );
    let found = call
        .store
        .comparison(call.integration(), pact.address(), which)
        .await?;
    let (links, provider, number) = (
        &call.links,
        &found.pact.provider.name,
        &found.provider_version.number,
    );
    Reply::json(json!({
        "providerName": provider,
        "providerApplicationVersion": number,
        "verificationType": "BDCT",
        "success": found.result.map(|result| result.success),
        "selfVerificationFailed": found.has_failed_itself,
        "results": serde_json::from_str::<Value>(&found.findings)?,
        "_links": {
            "self": call.resource().titled("Comparison"),
            "pb:pact-version": links.content(&found.pact, None).titled("Pact"),
            "pf:provider-contract": links.contract(provider, number).titled("Provider contract"),
        },
    }))
}
