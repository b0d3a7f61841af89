//! Retries, redirects, and who gets to see credentials.

use std::time::Duration;

use axum::http::Response;
use handfast_client::{Auth, Client, EnvironmentFields, Settings};
use serde_json::json;
use tokio::net::TcpListener;

use crate::scripted::{Server, retrying};

#[tokio::test]
async fn passing_faults_are_retried() {
    let server = Server::start().await;
    server
        .answers(503, "")
        .answers(408, "")
        .answers(429, "")
        .answers(200, "{}");
    let client = Client::new(&server.url, retrying(3)).unwrap();
    assert_eq!(client.fetch_pact(&server.url).await.unwrap().body, b"{}");
}

#[tokio::test]
async fn retries_run_out_and_a_refusal_gets_none() {
    for (status, attempts) in [(500, 3), (400, 1), (404, 1)] {
        let server = Server::start().await;
        server
            .answers(status, "")
            .answers(status, "")
            .answers(status, "")
            .answers(200, "{}");
        let client = Client::new(&server.url, retrying(2)).unwrap();
        client.fetch_pact(&server.url).await.unwrap_err();
        assert_eq!(server.requests().len(), attempts);
    }
}

#[tokio::test]
async fn retry_after_replaces_our_own_wait() {
    let server = Server::start().await;
    let busy = Response::builder().status(429).header("retry-after", "0");
    server.prepare(busy.body(String::new())).answers(200, "{}");
    let never = Settings {
        first_retry_delay: Duration::from_secs(86_400),
        ..retrying(1)
    };
    let client = Client::new(&server.url, never).unwrap();
    let fetch = tokio::time::timeout(Duration::from_secs(60), client.fetch_pact(&server.url));
    assert_eq!(fetch.await.unwrap().unwrap().body, b"{}");
}

#[tokio::test]
async fn a_dropped_connection_is_retried() {
    let server = Server::start().await;
    server.answers(200, "{}");
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let target = server.url.clone();
    tokio::spawn(async move {
        drop(listener.accept().await);
        let redirect = async move || axum::response::Redirect::temporary(&target);
        axum::serve(listener, axum::Router::new().fallback(redirect)).await
    });
    let client = Client::new(&url, retrying(1)).unwrap();
    assert_eq!(client.fetch_pact(&url).await.unwrap().body, b"{}");
}

#[tokio::test]
async fn credentials_and_custom_headers_stay_with_the_broker() {
    let (broker, elsewhere) = (Server::start().await, Server::start().await);
    broker.redirects(&elsewhere.url);
    elsewhere.answers(200, "{}").answers(200, "{}");
    let settings = Settings {
        auth: Some(Auth::Bearer("s3cret\n".to_owned())),
        headers: vec![("X-Gate".to_owned(), " open".to_owned())],
        ..retrying(0)
    };
    let client = Client::new(&broker.url, settings).unwrap();

    client.fetch_pact(&broker.url).await.unwrap();
    client.fetch_pact(&elsewhere.url).await.unwrap();

    assert_eq!(
        broker.requests()[0].headers["authorization"],
        "Bearer s3cret"
    );
    assert_eq!(broker.requests()[0].headers["x-gate"], "open");
    let shown = format!("{:?} {client:?}", elsewhere.requests());
    assert!(
        !shown.contains("s3cret") && !shown.contains("\"open\""),
        "{shown}"
    );
}

#[tokio::test]
async fn a_password_in_a_url_is_sent_but_never_shown() {
    let server = Server::start().await;
    server.answers(401, "").answers(401, "");
    let url = server.url.replace("//", "//ci:p%40ss@");

    let as_broker = Client::new(&url, retrying(0))
        .unwrap()
        .fetch_pact(&server.url)
        .await;
    let as_pact = server.client().fetch_pact(&url).await;

    for (outcome, request) in [as_broker, as_pact].into_iter().zip(server.requests()) {
        assert_eq!(request.headers["authorization"], "Basic Y2k6cEBzcw==");
        assert!(!outcome.unwrap_err().to_string().contains("ci:"));
    }
}

#[tokio::test]
async fn a_redirected_write_stays_a_write() {
    let server = Server::start().await;
    server
        .answers(
            200,
            json!({ "_links": { "pb:environments": { "href": "/old" } } }),
        )
        .redirects("/new")
        .answers(201, json!({ "uuid": "1", "name": "qa" }));
    let qa = EnvironmentFields {
        name: Some("qa".to_owned()),
        ..EnvironmentFields::default()
    };

    server.client().create_environment(&qa).await.unwrap();

    assert_eq!(server.lines(), ["GET /", "POST /old", "POST /new"]);
    assert_eq!(server.requests()[2].body["name"], "qa");
}

#[tokio::test]
async fn a_secret_is_not_redirected_to_another_origin() {
    let (server, other) = (Server::start().await, Server::start().await);
    server
        .answers(
            200,
            json!({ "_links": { "hf:secret": { "href": "/secrets/{name}" } } }),
        )
        .redirects(&other.url);

    let sent = server
        .client()
        .set_secret(
            "KEY",
            &"hunter2".to_owned().into(),
            handfast_client::SecretOwner::Unchanged,
        )
        .await;

    assert!(sent.unwrap_err().to_string().contains("301"));
    assert!(other.lines().is_empty());
}

#[tokio::test]
async fn our_own_calls_say_that_another_broker_will_not_do() {
    let server = Server::start().await;
    server.answers(200, json!({ "_links": {} }));

    let message = server.client().secrets().await.unwrap_err().to_string();

    assert!(message.contains("needs a Handfast broker"), "{message}");
}
