//! Pacts from files, folders and URLs.

use axum::routing::get;
use axum::{Json, Router};
use handfast_verifier::{PactSource, Verifier};
use serde_json::{Value, json};

use crate::shop::*;

fn with_billing() -> Value {
    with(
        pact([order(7)]),
        json!({ "provider": { "name": "billing" } }),
    )
}

#[tokio::test]
async fn a_folder_s_pacts_with_other_providers_are_listed_as_skipped() {
    let folder = Folder::new();
    folder.write("orders.json", pact([order(7)]));
    folder.write("billing.json", with_billing());
    folder.write("README.md", "not a pact");

    let report = verifier().pacts(folder.path()).verify().await;

    report.passes_saying("1 of 1 interaction in 1 pact");
    report.passes_saying(r#"billing.json is a pact with "billing", not "orders""#);
}

#[tokio::test]
async fn a_folder_with_nothing_for_the_provider_fails_unless_that_is_allowed() {
    let folder = Folder::new();
    folder.write("billing.json", with_billing());
    let verifier = || verifier().pacts(folder.path());

    verifier().verify().await.fails_saying("found no pacts");
    let allowed = verifier().allow_no_pacts().verify().await;
    allowed.passes_saying("no pact was verified");
}

#[tokio::test]
async fn a_named_file_for_another_provider_is_an_error() {
    let report = verify(verifier().allow_no_pacts(), with_billing()).await;
    report.fails_saying(r#"is a pact with "billing""#);
}

#[tokio::test]
async fn without_a_name_the_pacts_must_agree_on_one() {
    let folder = Folder::new();
    let unnamed = || Verifier::unnamed().service(orders()).pacts(folder.path());

    folder.write("orders.json", pact([order(7)]));
    unnamed().verify().await.passes_saying("orders passes");
    folder.write("billing.json", with_billing());
    unnamed().verify().await.fails_saying("several providers");
}

#[tokio::test]
async fn an_unreadable_pact_fails_the_run_and_the_others_are_still_verified() {
    let folder = Folder::new();
    folder.write("a.json", "{");
    folder.write("b.json", pact([order(7)]));

    let report = verifier().pacts(folder.path()).verify().await;

    report.fails_saying("a.json");
    report.fails_saying("passes 1 of 1 interaction in 1 pact; see the 1 error above");
}

#[tokio::test]
async fn what_is_missing_is_never_taken_for_no_pacts() {
    let gone = Folder::new().path().join("gone");
    for source in [
        PactSource::file(&gone),
        PactSource::dir(&gone),
        PactSource::url(format!("{}/gone", serve(Router::new()).await)),
    ] {
        let report = verifier().pacts(source).allow_no_pacts().verify().await;
        report.fails_saying("gone");
    }
}

#[tokio::test]
async fn a_pact_at_a_url_is_verified_without_showing_its_secrets() {
    let files = Router::new().route("/pact.json", get(async || Json(pact([order(7)]))));
    let url = serve(files).await.replace("://", "://ci:hunter2@");

    let verifier = verifier().pacts(format!("{url}/pact.json?signature=hunter2"));
    assert!(!format!("{verifier:?}").contains("hunter2"));
    let report = verifier.verify().await;

    report.passes_saying("/pact.json");
    assert!(!report.to_json().to_string().contains("hunter2"));
}
