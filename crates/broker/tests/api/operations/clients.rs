//! Clients that are slow, or too many.

use std::time::Duration;

use serde_json::json;
use tokio::io::AsyncWriteExt;

use super::{rest_of, upload};
use crate::team::{Team, pact};

const ONE_WAS_SLOW: &str = r#"http_refusals_total{reason="slow_client"} 1"#;

#[tokio::test]
async fn headers_that_never_end_are_cut_off_even_on_a_used_connection() {
    let team = Team::with(&[
        ("HANDFAST_HEADER_TIMEOUT", "1"),
        ("HANDFAST_IDLE_TIMEOUT", "3600"),
    ])
    .await;
    let fresh = team.begin("GET / HTTP/1.1\r\nHost: br").await;
    let mut used = team.begin("GET /health HTTP/1.1\r\n\r\n").await;
    used.readable().await.unwrap();
    used.write_all(b"GET / HT").await.unwrap();

    assert_eq!(rest_of(fresh).await, "");
    assert!(rest_of(used).await.ends_with(r#"{"ok":true}"#));
}

#[tokio::test]
async fn an_idle_connection_is_closed() {
    let team = Team::with(&[("HANDFAST_IDLE_TIMEOUT", "0.1")]).await;
    let idle = team.begin("GET /health HTTP/1.1\r\n\r\n").await;
    assert!(rest_of(idle).await.starts_with("HTTP/1.1 200"));
}

#[tokio::test]
async fn a_body_that_trickles_gets_a_408() {
    let team = Team::with(&[("HANDFAST_BODY_TIMEOUT", "0.3")]).await;
    let mut slow = team.begin(&upload(100_000)).await;
    let pause = Duration::from_millis(50);
    while tokio::time::timeout(pause, slow.readable()).await.is_err() {
        slow.write_all(b" ").await.unwrap();
    }
    let reply = rest_of(slow).await;
    assert!(reply.starts_with("HTTP/1.1 408"), "{reply}");
    assert!(reply.contains("HANDFAST_BODY_TIMEOUT"), "{reply}");
    team.measures(ONE_WAS_SLOW).await;
}

#[tokio::test]
async fn a_client_that_reads_nothing_is_cut_off() {
    let team = Team::new().await;
    let path = "/pacts/provider/orders/consumer/web/version/1";
    team.put(path, pact(&"x".repeat(200_000))).await.is(201);
    let team = Team::on(team.database, &[("HANDFAST_BODY_TIMEOUT", "0.2")]).await;
    // Together, the replies are more than the sockets' buffers hold.
    let requests = format!("GET {path} HTTP/1.1\r\n\r\n").repeat(200);
    let _deaf = team.begin(&requests).await;
    team.measures(ONE_WAS_SLOW).await;
}

#[tokio::test]
async fn bodies_share_a_budget_and_take_no_place_while_they_come() {
    let team = Team::with(&[
        ("HANDFAST_MAX_BODY_BYTES", "1000"),
        ("HANDFAST_MAX_BUFFERED_BYTES", "1000"),
        ("HANDFAST_MAX_REQUESTS", "1"),
    ])
    .await;
    let mut first = team.begin(&(upload(900) + &" ".repeat(898))).await;
    team.measures("http_buffered_bytes 898").await;

    let body = json!({"buildUrl": "x".repeat(200)});
    let refused = team
        .put("/pacticipants/api/versions/1", body.clone())
        .await
        .is(503);
    assert_eq!(refused.headers["retry-after"], "1");
    refused.says("HANDFAST_MAX_BUFFERED_BYTES");
    team.get("/pacticipants").await.is(200);

    first.write_all(b"{}").await.unwrap();
    assert!(rest_of(first).await.starts_with("HTTP/1.1 201"));
    team.put("/pacticipants/api/versions/1", body).await.is(201);
    team.measures("http_buffered_bytes 0").await;
}

#[tokio::test]
async fn held_questions_leave_room_for_the_result_that_they_await() {
    let team = Team::with(&[("HANDFAST_MAX_REQUESTS", "1")]).await;
    team.publish("web", "w1", "main", "orders").await;
    let question = "GET /matrix?q[][pacticipant]=web&q[][version]=w1&latestby=cvp&latest=true&wait=25 \
                    HTTP/1.1\r\nConnection: close\r\n\r\n";
    let mut held = Vec::new();
    for count in 1..=3 {
        held.push(team.begin(question).await);
        team.measures(&format!("http_requests_held {count}")).await;
    }
    let pact = "/pacts/provider/orders/consumer/web/version/w1";
    team.verify(pact, "o1", true).await;
    for stream in held {
        let reply = rest_of(stream).await;
        assert!(reply.contains(r#""deployable":true"#), "{reply}");
    }
    team.measures("http_requests_in_flight 0").await;
}

#[tokio::test]
async fn a_connection_too_many_gets_a_503_or_a_probe() {
    let team = Team::with(&[("HANDFAST_MAX_CONNECTIONS", "1")]).await;
    let only = team.begin("GET /health HTTP/1.1\r\n\r\n").await;
    only.readable().await.unwrap();
    team.get("/").await.is(503).says("HANDFAST_MAX_CONNECTIONS");
    team.get("/ready").await.is(200);
}
