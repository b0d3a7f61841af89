//! Pacts and OpenAPI documents served as stubs.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use crate::team::{Reply, Team};

const PAIR: &str = "/pacts/provider/orders/consumer/web";

fn publication(team: &Team, version: &str, interactions: Value) -> RequestBuilder {
    let pact = json!({
        "consumer": {"name": "web"},
        "provider": {"name": "orders"},
        "interactions": interactions,
    });
    team.request(Method::PUT, &format!("{PAIR}/version/{version}"))
        .json(&pact)
}

async fn publish(team: &Team, version: &str, interactions: Value) {
    let published = Reply::to(publication(team, version, interactions)).await;
    assert!(published.status < 300, "{}", published.text);
}

fn interaction(request: Value, response: Value) -> Value {
    json!({"description": request.to_string(), "request": request, "response": response})
}

fn saying(path: &str, text: &str) -> Value {
    interaction(json!({"path": path}), json!({"body": text}))
}

fn latest(team: &Team, method: Method, path: &str) -> RequestBuilder {
    team.request(method, &format!("{PAIR}/latest/stub{path}"))
}

#[tokio::test]
async fn each_address_serves_its_own_pact_whichever_broker_wrote_it() {
    let team = Team::new().await;
    let twin = team.twin().await;
    for version in ["w1", "w2", "w3"] {
        let paths = ["/", "/stub/a.json", "/a//b%2Fc"];
        publish(&twin, version, json!(paths.map(|it| saying(it, version)))).await;
        let reply = team.get(&format!("{PAIR}/latest/stub/")).await;
        assert_eq!(reply.is(200).text, version);
    }
    for path in [
        "versions/w1/tags/prod",
        "versions/w1/tags/stub",
        "branches/feat%2Fx/versions/w2",
    ] {
        let path = format!("/pacticipants/web/{path}");
        team.put(&path, json!({})).await;
    }
    for (address, version) in [
        ("latest", "w3"),
        ("latest/prod", "w1"),
        ("branch/feat%2Fx/latest", "w2"),
        ("version/w1", "w1"),
    ] {
        for path in ["/", "/stub/a.json", "/a//b%2Fc"] {
            let reply = team.get(&format!("{PAIR}/{address}/stub{path}")).await;
            assert_eq!(reply.is(200).text, version, "{address} {path}");
        }
    }
    let tagged = team.get(&format!("{PAIR}/latest/stub")).await.is(200);
    assert_eq!(tagged.at("/consumer/name"), "web");
    let unknown = team.get(&format!("{PAIR}/version/w9/stub/")).await;
    unknown.is(404).says("w9");
}

#[tokio::test]
async fn any_method_and_body_is_matched_and_a_miss_is_explained() {
    let team = Team::new().await;
    let request = json!({"method": "REPORT", "path": "/orders", "query": "year=2026",
        "headers": {"Content-Type": "text/csv"}, "body": "a,b"});
    let all = json!([interaction(request, json!({"status": 207}))]);
    publish(&team, "w1", all).await;
    let report = |path| {
        let request = latest(&team, "REPORT".parse().unwrap(), path);
        let request = request.header("content-type", "text/csv");
        Reply::to(request.header("accept", "image/png").body("a,b"))
    };
    report("/orders?year=2026").await.is(207);
    let miss = report("/orders?year=1999").await.is(404);
    assert_eq!(miss.at("/nearest/differences/0/location"), "query year");
}

#[tokio::test]
async fn headers_choose_the_state_and_cors() {
    let team = Team::new().await;
    let mut empty = saying("/", "none");
    empty["providerState"] = json!("no orders");
    publish(&team, "w1", json!([saying("/", "some"), empty])).await;
    let with = |headers: &[(&str, &str)]| {
        let mut request = latest(&team, Method::GET, "/").header("referer", "http://shop.test/a");
        for (name, value) in headers {
            request = request.header(format!("pactflow-stub-{name}"), *value);
        }
        Reply::to(request)
    };
    assert_eq!(with(&[("provider-state", "no orders")]).await.text, "none");
    let other = ("provider-state", "other");
    with(&[other]).await.is(404);
    let stateless = with(&[other, ("include-empty-provider-states", "true")]).await;
    assert_eq!(stateless.text, "some");

    const ORIGIN: &str = "access-control-allow-origin";
    assert_eq!(stateless.headers[ORIGIN], "*");
    let headers = with(&[("cors-referer", "true")]).await.headers;
    assert_eq!(headers[ORIGIN], "http://shop.test");
    assert!(!headers.contains_key("access-control-allow-credentials"));
    let headers = with(&[("cors", "false")]).await.headers;
    assert!(!headers.contains_key(ORIGIN));
    with(&[("cors", "maybe")]).await.is(400).says("stub-cors");
    let preflight = Reply::to(latest(&team, Method::OPTIONS, "/")).await;
    assert_eq!(preflight.is(200).headers[ORIGIN], "*");
}

#[tokio::test]
async fn the_brokers_login_is_not_the_stubbed_requests() {
    let team = Team::with(&[
        ("PACT_BROKER_BASIC_AUTH_USERNAME", "ann"),
        ("PACT_BROKER_BASIC_AUTH_PASSWORD", "pen"),
    ])
    .await;
    let send = |request: RequestBuilder| Reply::to(request.basic_auth("ann", Some("pen")));
    let request = json!({"path": "/me", "headers": {"Authorization": "Bearer t"}});
    let all = json!([interaction(request, json!({"status": 204}))]);
    send(publication(&team, "w1", all)).await.is(201);

    let me = || latest(&team, Method::GET, "/me");
    let miss = send(me()).await.is(404);
    assert!(!miss.text.contains("Basic"), "{}", miss.text);
    let stand_in = || me().header("pactflow-stub-authorization", "Bearer t");
    send(stand_in()).await.is(204);
    Reply::to(stand_in()).await.is(401);
}

#[tokio::test]
async fn a_reply_cannot_act_on_the_brokers_origin() {
    let team = Team::new().await;
    let dropped = [
        "Set-Cookie",
        "Clear-Site-Data",
        "Service-Worker-Allowed",
        "Strict-Transport-Security",
        "Alt-Svc",
        "Refresh",
        "WWW-Authenticate",
        "Access-Control-Allow-Credentials",
        "X-Accel-Redirect",
        "Location",
    ];
    let mut headers = json!({
        "Content-Type": "text/javascript",
        "Content-Security-Policy": "sandbox allow-scripts",
        "X-Content-Type-Options": "off",
        "Refresh-Token": "kept",
    });
    for name in dropped {
        headers[name] = json!("/x");
    }
    let response = json!({"status": 307, "headers": headers, "body": "run()"});
    let all = json!([interaction(json!({"method": "PUT", "path": "/"}), response)]);
    publish(&team, "w1", all).await;

    let headers = Reply::to(latest(&team, Method::PUT, "/")).await.headers;
    for name in dropped {
        assert!(!headers.contains_key(name), "{name}");
    }
    let policy = headers["content-security-policy"].to_str().unwrap();
    assert!(policy.starts_with("sandbox; default-src 'none'"));
    assert_eq!(headers["x-content-type-options"], "nosniff");
    assert_eq!(headers["content-type"], "text/plain; charset=utf-8");
    assert_eq!(headers["refresh-token"], "kept");
}

#[tokio::test]
async fn a_pact_that_cannot_be_read_says_where() {
    let team = Team::new().await;
    let all = json!([interaction(json!({"path": "/"}), json!({"status": -1}))]);
    publish(&team, "w1", all).await;
    for _ in 0..2 {
        let reply = Reply::to(latest(&team, Method::GET, "/")).await;
        reply.is(422).says("interactions[0].response.status");
    }
}

const CONTRACTS: &str = "/contracts/provider/orders";

async fn publish_document(team: &Team, version: &str, kind: &str, text: &str) {
    let body = json!({"content": STANDARD.encode(text), "contractType": kind});
    let path = format!("{CONTRACTS}/version/{version}");
    team.put(&path, body).await.is(201);
}

#[tokio::test]
async fn each_address_serves_its_own_document_confined() {
    let team = Team::new().await;
    for version in ["o1", "o2", "o3"] {
        let document = json!({"openapi": "3.0.0", "paths": {"/page/{id}": {"get": {
            "parameters": [{"name": "n", "in": "query", "schema": {"type": "integer"}}],
            "responses": {"200": {
                "headers": {"Set-Cookie": {"example": "a=1"}},
                "content": {"text/html": {"example": version}},
            }},
        }}}});
        publish_document(&team, version, "oas", &document.to_string()).await;
        let reply = team.get(&format!("{CONTRACTS}/latest/stub/page/1")).await;
        assert_eq!(reply.is(200).text, version);
    }
    let branch = "/pacticipants/orders/branches/feat%2Fx/versions/o2";
    team.put(branch, json!({})).await;
    for (address, version) in [("version/o1", "o1"), ("branch/feat%2Fx/latest", "o2")] {
        let path = format!("{CONTRACTS}/{address}/stub/page/a.json");
        let reply = team.get(&path).await.is(200);
        assert_eq!(reply.text, version);
        assert!(reply.headers.contains_key("content-security-policy"));
        assert!(!reply.headers.contains_key("set-cookie"));
        let broken = team.get(&format!("{path}?n=many")).await.is(400);
        assert_eq!(
            broken.at("/violations/0/code"),
            "request.query.incompatible"
        );
    }
}

#[tokio::test]
async fn a_version_without_a_readable_openapi_document_says_so() {
    let team = Team::new().await;
    publish_document(&team, "o1", "graphql", "type Query { a: Int }").await;
    publish_document(&team, "o2", "oas", "openapi: 9.0.0").await;
    for (version, status, cause) in [
        ("o1", 404, "no OpenAPI"),
        ("o2", 422, "9.0.0"),
        ("o9", 404, "o9"),
    ] {
        let path = format!("{CONTRACTS}/version/{version}/stub/a");
        team.get(&path).await.is(status).says(cause);
    }
}
