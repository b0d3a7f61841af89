//! Verifies the broker against the pact that the tests of `handfast-client` write.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::request::Parts;
use axum::response::Response;
use handfast_verifier::Verifier;
use serde_json::json;
use tokio::net::TcpListener;

use crate::team::{Team, pact};

const PACT: &str = "/pacts/provider/orders/consumer/web/version/1";

#[tokio::test]
async fn honours_our_clients_pact() {
    let team = Team::with(&[
        ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
        ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http https"),
        (
            "HANDFAST_SECRET_KEY",
            "a key that protects nothing but this test",
        ),
    ]);
    let team = Arc::new(team.await);
    let front = Router::new()
        .fallback(forward)
        .with_state(Arc::clone(&team));
    let mut verifier = Verifier::new("handfast-broker")
        .service(front)
        .pacts("../../pacts/handfast-client-handfast-broker.json");
    for (name, state) in STATES {
        let team = Arc::clone(&team);
        verifier = verifier.state(name, move |_| async move { set_up(&team, state).await });
    }

    let report = verifier.verify().await;
    report.assert_success();
    // A state without a set-up is only a warning.
    assert_eq!(report.to_json()["warnings"], json!([]), "{report}");
}

#[derive(Clone, Copy)]
enum Given {
    Nothing,
    Verified,
    Live,
    Delivered,
    Secret,
}

const STATES: [(&str, Given); 5] = [
    ("there are no applications", Given::Nothing),
    (
        "web 1 has a pact with orders, which orders 2 passes",
        Given::Verified,
    ),
    (
        "orders 2 passes the pact of web 1, and is deployed and released in production",
        Given::Live,
    ),
    (
        "the webhook the-build-webhook has been delivered",
        Given::Delivered,
    ),
    ("the secret TOKEN exists", Given::Secret),
];

async fn set_up(team: &Team, state: Given) {
    reset(team).await;
    match state {
        Given::Nothing => {}
        Given::Verified => verified(team).await,
        Given::Live => {
            verified(team).await;
            team.deploy("orders", "2", "production").await;
            let release = team
                .get("/pacticipants/orders/versions/2")
                .await
                .link("pb:record-release");
            team.post(&release, json!({})).await.is(201);
        }
        Given::Delivered => delivered(team).await,
        Given::Secret => {
            team.put("/secrets/TOKEN", json!({"value": "old"}))
                .await
                .is(201);
        }
    }
}

/// Leaves the environment `production` and nothing else. No webhook outlives its interaction, so
/// those that the pact creates are never sent.
async fn reset(team: &Team) {
    for (collection, relation) in [
        ("/webhooks", "pb:webhooks"),
        ("/environments", "pb:environments"),
    ] {
        let listed = team.get(collection).await.is(200).json;
        for link in listed["_links"][relation].as_array().expect("links") {
            team.delete(link["href"].as_str().expect("a URL"))
                .await
                .is(204);
        }
    }
    for path in [
        "/pacticipants/web",
        "/pacticipants/orders",
        "/secrets/TOKEN",
    ] {
        assert!([204, 404].contains(&team.delete(path).await.status));
    }
    let production = json!({"name": "production", "production": true});
    team.post("/environments", production).await.is(201);
}

async fn verified(team: &Team) {
    for (name, version) in [("web", 1), ("orders", 2)] {
        let path = format!("/pacticipants/{name}/branches/main/versions/{version}");
        team.put(&path, json!({})).await.is(201);
    }
    team.put("/pacticipants/web/versions/1/tags/dev", json!({}))
        .await
        .is(201);
    let mut pact = pact("a request for order 7");
    pact["interactions"][0]["providerState"] = json!("order 7 exists");
    team.put(PACT, pact).await.is(201);
    team.verify(PACT, "2", true).await;
}

async fn delivered(team: &Team) {
    let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    tokio::spawn(axum::serve(listener, Router::new().fallback(async || ())).into_future());
    let webhook = json!({
        "events": [{"name": "contract_published"}],
        "request": {"method": "POST", "url": url},
    });
    team.put("/webhooks/the-build-webhook", webhook)
        .await
        .is(201);
    verified(team).await;
    for _ in 0..3000 {
        let deliveries = team.get("/triggered-webhooks").await;
        if deliveries.at("/_embedded/triggeredWebhooks/0/status") == "success" {
            return;
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    panic!("the webhook was not delivered");
}

async fn forward(State(team): State<Arc<Team>>, parts: Parts, body: Bytes) -> Response {
    let path = with_real_ids(&team, parts.uri.path()).await;
    let query = parts.uri.query().unwrap_or_default();
    let request = team.request(parts.method, &format!("{path}?{query}"));
    let reply = request
        .headers(parts.headers)
        .body(body)
        .send()
        .await
        .expect("an answer");
    let (status, headers) = (reply.status(), reply.headers().clone());
    let mut response = Response::new(Body::from(reply.bytes().await.expect("a body")));
    (*response.status_mut(), *response.headers_mut()) = (status, headers);
    response
}

/// The pact writes in capitals the ids that the broker chooses.
async fn with_real_ids(team: &Team, path: &str) -> String {
    let environment = async || {
        team.get("/environments")
            .await
            .at("/_embedded/environments/0/uuid")
    };
    let record = async |list: &str, key: &str| {
        let list = format!("/environments/{}/{list}", environment().await);
        team.get(&list)
            .await
            .at(&format!("/_embedded/{key}/0/uuid"))
    };
    let selected = async |after: &str| {
        let pacts = team
            .post("/pacts/provider/orders/for-verification", json!({}))
            .await;
        let url = pacts.at("/_embedded/pacts/0/_links/self/href");
        let segment = url
            .split('/')
            .skip_while(|segment| *segment != after)
            .nth(1);
        segment.expect("a further segment").to_owned()
    };
    let mut segments = Vec::new();
    for segment in path.split('/') {
        segments.push(match segment {
            "ENVIRONMENT" => environment().await,
            "RECORD" if path.starts_with("/deployed") => {
                record("deployed-versions/currently-deployed", "deployedVersions").await
            }
            "RECORD" => record("released-versions/currently-supported", "releasedVersions").await,
            "SHA" => selected("pact-version").await,
            "METADATA" => selected("metadata").await,
            "DELIVERY" => team
                .get("/triggered-webhooks")
                .await
                .at("/_embedded/triggeredWebhooks/0/uuid"),
            _ => segment.to_owned(),
        });
    }
    segments.join("/")
}
