//! Probes, request ids and metrics.

use reqwest::Method;
use serde_json::json;
use tokio::net::TcpListener;

use crate::team::{Reply, Team};

const PROMETHEUS_2: &str = "application/openmetrics-text;version=1.0.0,\
    application/openmetrics-text;version=0.0.1;q=0.75,text/plain;version=0.0.4;q=0.5,*/*;q=0.1";
const PROMETHEUS_3: &str = "application/openmetrics-text;version=1.0.0;escaping=allow-utf-8;q=0.5,\
    application/openmetrics-text;version=0.0.1;q=0.4,\
    text/plain;version=1.0.0;escaping=allow-utf-8;q=0.3,text/plain;version=0.0.4;q=0.2,*/*;q=0.1";

#[tokio::test]
async fn probes_need_no_credentials_but_metrics_do() {
    let team = Team::with(&[
        ("PACT_BROKER_BASIC_AUTH_USERNAME", "ci"),
        ("PACT_BROKER_BASIC_AUTH_PASSWORD", "secret"),
        ("PACT_BROKER_BASE_URL", "https://example.com/pact"),
    ])
    .await;
    for path in ["/health", "/ready", "/pact/health", "/pact/ready"] {
        assert_eq!(team.get(path).await.is(200).json, json!({"ok": true}));
    }
    let scrape = team.request(Method::GET, "/metrics");
    Reply::to(scrape.header("accept", PROMETHEUS_3))
        .await
        .is(401);
}

#[tokio::test]
async fn only_a_sane_request_id_is_sent_back() {
    let team = Team::new().await;
    let id_for = async |given: &str| {
        let request = team.request(Method::GET, "/nowhere");
        let reply = Reply::to(request.header("x-request-id", given)).await;
        reply.headers["x-request-id"].to_str().unwrap().to_owned()
    };
    assert_eq!(id_for("Root=1-67.a_b").await, "Root=1-67.a_b");
    for odd in ["", "a b", r#"x","level":"ERROR"#, &"x".repeat(129)] {
        assert_eq!(id_for(odd).await.len(), 32, "{odd}");
    }
    assert_ne!(id_for("").await, id_for("").await);
}

#[tokio::test]
async fn the_format_of_metrics_follows_accept() {
    let team = Team::new().await;
    for accept in ["*/*", "application/json, text/plain, */*"] {
        let counts = team.metrics_as(accept).await.json;
        assert_eq!(counts["pacticipants"]["count"], 0);
    }
    for accept in [PROMETHEUS_2, PROMETHEUS_3] {
        let open = team.metrics_as(accept).await;
        let kind = "application/openmetrics-text; version=1.0.0; charset=utf-8";
        assert_eq!(open.headers["content-type"], kind);
        assert!(open.text.ends_with("\n# EOF\n"));
        open.says("# TYPE handfast_http_requests counter\n");
    }
    let classic = team.metrics_as("text/plain;version=0.0.4,*/*;q=0.1").await;
    let kind = "text/plain; version=0.0.4; charset=utf-8";
    assert_eq!(classic.headers["content-type"], kind);
    assert!(!classic.text.contains("EOF"));
    classic.says("# TYPE handfast_http_requests_total counter\n");
}

#[tokio::test]
async fn no_label_comes_from_a_client() {
    let team = Team::new().await;
    for name in ["zebra1", "zebra2"] {
        team.get(&format!("/pacticipants/{name}")).await.is(404);
        let method = Method::from_bytes(name.as_bytes()).unwrap();
        Reply::to(team.request(method, &format!("/{name}"))).await;
    }
    let scrape = team.metrics_as("text/plain").await;
    assert!(!scrape.text.contains("zebra"), "{}", scrape.text);
    scrape
        .says(r#"_total{route="/pacticipants/{pacticipant}",method="GET",status="404"} 2"#)
        .says(r#"_total{route="none",method="other",status="404"} 2"#)
        .says(r#"_bucket{route="/pacticipants/{pacticipant}",le="+Inf"} 2"#)
        .says("\nhandfast_http_requests_in_flight 0\n");
}

#[tokio::test]
async fn a_delivery_to_be_retried_counts_in_the_outbox() {
    let team = Team::with(&[
        ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http"),
        ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
        ("PACT_BROKER_WEBHOOK_RETRY_SCHEDULE", "3600"),
    ])
    .await;
    let target = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", target.local_addr().unwrap());
    let failing = axum::Router::new().fallback(async || axum::http::StatusCode::BAD_GATEWAY);
    tokio::spawn(axum::serve(target, failing).into_future());
    let request = json!({"method": "POST", "url": url});
    let webhook = json!({"events": [{"name": "contract_published"}], "request": request});
    team.post("/webhooks", webhook).await.is(201);
    team.measures("outbox_depth 0").await;

    team.publish("web", "w1", "main", "orders").await;
    team.measures(r#"webhook_attempts_total{outcome="retrying"} 1"#)
        .await;
    let scrape = team.metrics_as("text/plain").await;
    let scrape = scrape.says("\nhandfast_outbox_depth 1\n");
    scrape.says("\nhandfast_outbox_oldest_age_seconds ");
}
