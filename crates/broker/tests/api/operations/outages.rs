//! A database that is locked, or gone.

use std::sync::Arc;

use reqwest::Method;
use serde_json::json;
use sqlx::{Connection, Executor, PgConnection, SqliteConnection};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

use super::{rest_of, upload};
use crate::database::Database;
use crate::team::{Reply, Team};

/// Holds the turn to write until it is dropped, as another broker would.
async fn lock(team: &Team) -> Box<dyn Send> {
    const LOCK: &str = "BEGIN; UPDATE broker SET clock = clock";
    let url = &team.database.url;
    if url.starts_with("sqlite") {
        let mut connection = SqliteConnection::connect(url).await.expect("a connection");
        connection.execute(LOCK).await.expect("the lock");
        Box::new(connection)
    } else {
        let mut connection = PgConnection::connect(url).await.expect("a connection");
        connection.execute(LOCK).await.expect("the lock");
        Box::new(connection)
    }
}

#[tokio::test]
async fn overload_is_refused_while_probes_and_scrapes_are_answered() {
    let team = Team::with(&[("HANDFAST_MAX_REQUESTS", "1")]).await;
    let lock = lock(&team).await;
    let stuck = team.begin(&(upload(2) + "{}")).await;
    team.measures("http_buffered_bytes 2").await;

    let refused = team.get("/pacticipants").await.is(503);
    assert_eq!(refused.headers["retry-after"], "1");
    refused.says("HANDFAST_MAX_REQUESTS");
    team.get("/health").await.is(200);
    team.get("/ready").await.is(200);
    team.measures(r#"http_refusals_total{reason="requests"} 1"#)
        .await;

    drop(lock);
    assert!(rest_of(stuck).await.starts_with("HTTP/1.1 201"));
    team.get("/pacticipants").await.is(200);
}

#[tokio::test]
async fn a_write_that_cannot_get_its_turn_is_a_503() {
    let team = Team::with(&[("PACT_BROKER_DATABASE_STATEMENT_TIMEOUT", "1")]).await;
    let lock = lock(&team).await;
    let refused = team
        .put("/pacticipants/web/versions/1", json!({}))
        .await
        .is(503);
    assert_eq!(refused.says("too busy").headers["retry-after"], "1");
    team.get("/pacticipants/web/versions/1").await.is(404);

    drop(lock);
    team.put("/pacticipants/web/versions/1", json!({}))
        .await
        .is(201);
}

/// Passes connections on to `server`, until it is aborted.
async fn relay(listener: TcpListener, server: String) {
    let mut connections = JoinSet::new();
    while let Ok((mut near, _)) = listener.accept().await {
        let mut far = TcpStream::connect(&server).await.expect("PostgreSQL");
        connections.spawn(async move { tokio::io::copy_bidirectional(&mut near, &mut far).await });
    }
}

#[tokio::test]
async fn postgres_going_away_is_a_503_until_it_is_back() {
    let mut database = Database::new().await;
    let mut url = url::Url::parse(&database.url).unwrap();
    if url.scheme() == "sqlite" || !url.has_host() {
        return;
    }
    let server = format!("{}:{}", url.host().unwrap(), url.port().unwrap_or(5432));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    url.set_host(Some("127.0.0.1")).unwrap();
    url.set_port(Some(address.port())).unwrap();
    database.url = url.into();
    let first = tokio::spawn(relay(listener, server.clone()));
    let patient = ("PACT_BROKER_DATABASE_POOL_TIMEOUT", "60");
    let team = Team::on(Arc::new(database), &[patient]).await;
    // This one can let a scrape in without asking the database for tokens.
    let public = [
        patient,
        ("PACT_BROKER_BASIC_AUTH_USERNAME", "ci"),
        ("PACT_BROKER_BASIC_AUTH_PASSWORD", "secret"),
        ("PACT_BROKER_ALLOW_PUBLIC_READ", "true"),
    ];
    let public = Team::on(Arc::clone(&team.database), &public).await;
    team.put("/pacticipants/web/versions/1", json!({}))
        .await
        .is(201);

    first.abort();
    public.measures("database_up 0").await;
    let scrape = team.request(Method::GET, "/metrics");
    let refused = Reply::to(scrape.header("accept", "text/plain")).await;
    refused.is(503).says("not available");
    team.get("/ready").await.is(503);
    team.get("/health").await.is(200);
    let refused = team.get("/pacticipants/web/versions/1").await.is(503);
    assert_eq!(refused.says("not available").headers["retry-after"], "1");

    tokio::spawn(relay(TcpListener::bind(address).await.unwrap(), server));
    public.measures("database_up 1").await;
    team.put("/pacticipants/api/versions/1", json!({}))
        .await
        .is(201);
}
