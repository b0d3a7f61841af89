//! Listing pacts to verify, and publishing results.

use handfast_client::{
    Client, ConsumerVersionSelector, Links, PactsQuery, ProviderVersion, VerificationResult,
};
use serde_json::{Value, json};

use crate::scripted::{Server, retrying};

/// The index of a broker under `/pb` that, being behind a proxy, is wrong about its own origin.
fn index(inner: &Server) -> Value {
    let link = |path| json!({ "href": format!("{}/pb{path}", inner.url) });
    json!({ "_links": {
        "curies": [{ "name": "pb" }],
        "pb:provider-pacts-for-verification": link("/for/{provider}"),
        "pb:pacticipant-branch-version": link("/{pacticipant}/branches/{branch}/{version}"),
        "pb:pacticipant-version-tag": link("/{pacticipant}/{version}/tags/{tag}"),
    } })
}

async fn publish_a_pass(
    client: &Client,
    branch: &str,
) -> Result<Option<String>, handfast_client::Error> {
    let links = json!({
        "pb:provider": { "href": "/unused", "name": "orders" },
        "pb:publish-verification-results": { "href": "/results" },
    });
    let links: Links = serde_json::from_value(links).expect("valid links");
    let version = ProviderVersion {
        number: "1+2".to_owned(),
        branch: Some(branch.to_owned()),
        tags: vec!["{tag} é".to_owned()],
        build_url: None,
    };
    let result = VerificationResult {
        success: true,
        test_results: json!([]),
    };
    client.publish_result(&links, &version, &result).await
}

#[tokio::test]
async fn pacts_are_listed_through_the_index_under_a_path_and_behind_a_proxy() {
    let (server, inner) = (Server::start().await, Server::start().await);
    let pact = json!({
        "verificationProperties": { "wip": true, "notices": [{ "when": "before_verification", "text": "why" }] },
        "_links": { "self": { "href": format!("{}/pb/pact%2F1", inner.url) } },
    });
    server
        .answers(200, index(&inner))
        .answers(200, json!({ "_embedded": { "pacts": [pact] } }));
    let selectors =
        json!([{ "mainBranch": true }, { "branch": true }, { "tag": "a", "latest": false }]);
    let query = PactsQuery {
        consumer_version_selectors: serde_json::from_value(selectors.clone()).unwrap(),
        ..PactsQuery::default()
    };

    let client = Client::new(&format!("{}/pb/", server.url), retrying(0)).unwrap();
    let pacts = client
        .pacts_for_verification("a/b c", &query)
        .await
        .unwrap();

    assert_eq!(server.lines(), ["GET /pb/", "POST /pb/for/a%2Fb%20c"]);
    assert_eq!(
        server.requests()[1].body,
        json!({ "consumerVersionSelectors": selectors, "includePendingStatus": false })
    );
    assert_eq!(pacts[0].url, format!("{}/pb/pact%2F1", server.url));
    assert!(pacts[0].wip && pacts[0].pending);
    assert_eq!(pacts[0].notices[0].text, "why");
}

#[tokio::test]
async fn a_failure_to_list_is_never_taken_for_no_pacts() {
    let unlinked = r#"{"_embedded": {"pacts": [{"_links": {}}]}}"#;
    for (status, body) in [
        (404, ""),
        (200, "<html>Sign in</html>"),
        (200, "{}"),
        (200, unlinked),
    ] {
        let server = Server::start().await;
        server.answers(200, index(&server)).answers(status, body);
        let listed = server
            .client()
            .pacts_for_verification("orders", &PactsQuery::default())
            .await;
        assert_eq!(listed.unwrap_err().is_not_found(), status == 404);
    }
}

#[test]
fn a_misspelt_selector_is_refused() {
    let typo = serde_json::from_value::<ConsumerVersionSelector>(json!({ "mainbranch": true }));
    assert!(typo.unwrap_err().to_string().contains("mainbranch"));
}

#[tokio::test]
async fn the_branch_and_tags_are_recorded_before_the_result() {
    let server = Server::start().await;
    server
        .answers(200, index(&server))
        .answers(201, "{}")
        .answers(201, "{}");
    server.answers(
        201,
        json!({ "_links": { "self": { "href": "/results/1" } } }),
    );

    let url = publish_a_pass(&server.client(), "feat/x").await.unwrap();

    assert_eq!(url.as_deref(), Some("/results/1"));
    assert_eq!(
        server.lines()[1..],
        [
            "PUT /pb/orders/branches/feat%2Fx/1%2B2",
            "PUT /pb/orders/1%2B2/tags/%7Btag%7D%20%C3%A9",
            "POST /results",
        ]
    );
    assert_eq!(
        server.requests()[3].body["providerApplicationVersion"],
        "1+2"
    );
}

#[tokio::test]
async fn no_result_is_published_without_its_branch() {
    for (branch, requests) in [("main", 2), ("..", 1)] {
        let server = Server::start().await;
        server.answers(200, index(&server)).answers(403, "");
        publish_a_pass(&server.client(), branch).await.unwrap_err();
        assert_eq!(server.requests().len(), requests);
    }
}
