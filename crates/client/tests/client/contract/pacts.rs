//! Publishing, listing and verifying pacts.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast::prelude::*;
use handfast_client::{
    ConsumerVersionSelector, Contract, OnConflict, PactFilter, PactsQuery, ProviderVersion,
    Publication, StatesOf, VerificationResult,
};
use serde_json::json;

use super::{Asking, EMPTY, VERIFIED, answer, client, href, index, link};

#[tokio::test]
async fn publishes_a_pact() {
    let content = r#"{"consumer":{"name":"web"},"provider":{"name":"orders"},"interactions":[]}"#;
    let request = post("/contracts/publish").json(pattern!({
        "pacticipantName": "web",
        "pacticipantVersionNumber": "1",
        "branch": "main",
        "tags": ["dev"],
        "contracts": [{
            "consumerName": "web",
            "providerName": "orders",
            "specification": "pact",
            "contentType": "application/json",
            "content": STANDARD.encode(content),
            "onConflict": "merge",
        }],
    }));
    let notices = each_like(pattern!({ "type": "success", "text": "Published." }));
    let broker = index(&[("pb:publish-contracts", "/contracts/publish")])
        .asked("a version's pacts", EMPTY, request)
        .will_respond_with(answer(200, pattern!({ "notices": notices })))
        .start();

    let publication = Publication {
        consumer: "web".into(),
        version: "1".into(),
        branch: Some("main".into()),
        tags: vec!["dev".into()],
        build_url: None,
        contracts: vec![Contract {
            provider: "orders".into(),
            content: content.into(),
        }],
        on_conflict: OnConflict::Merge,
    };
    let published = client(&broker).publish(&publication).await.unwrap();
    assert_eq!(published.value.notices[0].text, "Published.");
}

#[tokio::test]
async fn selects_a_pact_fetches_it_and_publishes_a_result() {
    let pact = "/pacts/provider/orders/consumer/web/pact-version/SHA/metadata/METADATA";
    let results = format!("{pact}/verification-results");
    let selection = post("/pacts/provider/orders/for-verification").json(pattern!({
        "consumerVersionSelectors": [{ "mainBranch": true }],
        "providerVersionBranch": "main",
        "includePendingStatus": true,
    }));
    let selected = pattern!({
        "verificationProperties": { "pending": false },
        "_links": { "self": link(pact) },
    });
    let result = post(results.as_str()).json(pattern!({
        "success": true,
        "providerApplicationVersion": "3",
        "verifiedBy": { "implementation": "Handfast", "version": string("1.0.0") },
    }));
    let stored = "http://broker.invalid/results/7";
    let broker = index(&[(
        "pb:provider-pacts-for-verification",
        "/pacts/provider/{provider}/for-verification",
    )])
    .asked("a request for the pacts to verify", VERIFIED, selection)
    .will_respond_with(answer(
        200,
        pattern!({ "_embedded": { "pacts": [selected] } }),
    ))
    .asked("a request for a selected pact", VERIFIED, get(pact))
    .will_respond_with(answer(
        200,
        pattern!({ "_links": { "pb:publish-verification-results": link(&results) } }),
    ))
    .asked("a verification result", VERIFIED, result)
    .will_respond_with(answer(
        201,
        pattern!({ "_links": { "self": { "href": string(stored) } } }),
    ))
    .start();

    let client = client(&broker);
    let query = PactsQuery {
        consumer_version_selectors: vec![ConsumerVersionSelector {
            main_branch: true,
            ..Default::default()
        }],
        provider_version_branch: Some("main".into()),
        include_pending_status: true,
        ..PactsQuery::default()
    };
    let listed = client
        .pacts_for_verification("orders", &query)
        .await
        .unwrap();
    assert!(!listed[0].pending);
    let fetched = client.fetch_pact(&listed[0].url).await.unwrap();
    let version = ProviderVersion {
        number: "3".into(),
        ..ProviderVersion::default()
    };
    let result = VerificationResult {
        success: true,
        test_results: json!(null),
    };
    let url = client
        .publish_result(&fetched.links, &version, &result)
        .await
        .unwrap();
    assert_eq!(url.as_deref(), Some(stored));
}

#[tokio::test]
async fn lists_the_latest_pacts() {
    let pact = pattern!({
        "createdAt": string("2026-03-02T09:00:00+00:00"),
        "_embedded": {
            "consumer": { "name": "web", "_embedded": { "version": { "number": "1" } } },
            "provider": { "name": "orders" },
        },
    });
    let broker = index(&[("pb:latest-pact-versions", "/pacts/latest")])
        .asked(
            "a request for the latest pacts",
            VERIFIED,
            get("/pacts/latest"),
        )
        .will_respond_with(answer(200, pattern!({ "pacts": [pact] })))
        .start();

    let pacts = client(&broker).latest_pacts().await.unwrap().value;
    assert_eq!(pacts[0]["_embedded"]["consumer"]["name"], "web");
}

#[tokio::test]
async fn lists_a_providers_pacts_with_all_consumers_or_one() {
    let pact = "/pacts/provider/orders/consumer/web/version/1";
    let broker = index(&[
        (
            "pb:latest-provider-pacts-with-main-branch",
            "/pacts/provider/{provider}/branch/latest",
        ),
        (
            "pb:latest-main-branch-pact-versions",
            "/pacts/provider/{provider}/consumer/{consumer}/branch/latest/versions",
        ),
    ])
    .asked(
        "a request for a provider's pacts",
        VERIFIED,
        get("/pacts/provider/orders/branch/latest"),
    )
    .will_respond_with(answer(
        200,
        pattern!({ "_links": { "pb:pacts": [{ "name": "web", "href": href(pact) }] } }),
    ))
    .asked(
        "a request for one consumer's pacts",
        VERIFIED,
        get("/pacts/provider/orders/consumer/web/branch/latest/versions"),
    )
    .will_respond_with(answer(
        200,
        pattern!({ "_embedded": { "pacts": [{ "_links": { "self": link(pact) } }] } }),
    ))
    .start();

    let client = client(&broker);
    for consumer in [None, Some("web".to_owned())] {
        let filter = PactFilter {
            provider: "orders".into(),
            consumer,
            branch: None,
            latest: true,
        };
        let pacts = client.pacts(&filter).await.unwrap().value;
        assert_eq!([&pacts[0].consumer, &pacts[0].version], ["web", "1"]);
    }
}

#[tokio::test]
async fn lists_provider_states() {
    let state = pattern!({ "name": "order 7 exists", "consumers": ["web"] });
    let broker = Pact::new("handfast-client", "handfast-broker")
        .asked(
            "a request for provider states",
            VERIFIED,
            get("/pacts/provider/orders/provider-states/branch/main"),
        )
        .will_respond_with(answer(200, pattern!({ "providerStates": [state] })))
        .start();

    let states = client(&broker)
        .provider_states("orders", StatesOf::Branch("main"))
        .await;
    assert_eq!(states.unwrap().value[0]["name"], "order 7 exists");
}
