//! Where and how a mock listens, which interaction it picks, and what it tells of its traffic.

use std::net::TcpListener;

use handfast::prelude::*;
use reqwest::Method;

use crate::bench::{Bench, client, failure, send};

#[tokio::test]
async fn tls_with_a_certificate_that_only_its_own_client_trusts() {
    let bench = Bench::new();
    let response = ok().json(mock_server_url(".*(/a)", "http://example.com/a"));
    let mock = bench
        .expecting(get("/"), response)
        .host("localhost")
        .tls()
        .start();
    assert!(mock.url().starts_with("https://localhost:"));
    assert!(client().get(mock.url()).send().await.is_err());

    let certificate = reqwest::Certificate::from_pem(mock.certificate().as_bytes()).unwrap();
    let trusting = reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([certificate]);
    let reply = trusting.build().unwrap().get(mock.url()).send().await;
    assert_eq!(reply.unwrap().status(), 200);
}

#[test]
fn a_fixed_port_is_free_again_as_soon_as_its_mock_is_dropped() {
    let bench = Bench::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    let pact = bench.expecting(get("/"), ok()).port(port);
    let message = failure(|| pact.clone().start());
    assert!(message.contains(&format!("cannot listen on 127.0.0.1, port {port}")));

    drop(taken);
    for _ in 0..3 {
        let mock = pact.clone().start();
        assert_eq!(mock.address().port(), port);
        send(&mock, "GET /", "");
    }
}

#[tokio::test]
async fn cors_answers_preflights_and_records_none() {
    let (bench, origin) = (Bench::new(), "http://localhost:3000");
    let mock = bench
        .expecting(put("/"), ok().header("ETag", "1"))
        .cors()
        .start();
    let ask = |method| {
        client()
            .request(method, mock.url())
            .header("Origin", origin)
    };
    let preflight = ask(Method::OPTIONS).header("Access-Control-Request-Method", "PUT");

    let reply = preflight.send().await.unwrap();
    assert_eq!(reply.status(), 204);
    assert_eq!(reply.headers()["access-control-allow-methods"], "PUT");
    let reply = ask(Method::PUT).send().await.unwrap();
    assert_eq!(reply.headers()["access-control-allow-origin"], origin);
    assert_eq!(reply.headers()["access-control-expose-headers"], "etag");
    mock.finish().unwrap();
    assert_eq!(bench.interactions().len(), 1);
}

#[test]
fn a_match_beats_any_near_miss_and_the_most_specific_match_wins() {
    let bench = Bench::new();
    let with_headers = |path| (1..=6).fold(get(path), |it, n| it.header(format!("X-{n}"), n));
    let mock = bench
        .expecting(get("/a"), ok())
        .upon_receiving("a, with headers")
        .with_request(with_headers("/a"))
        .will_respond_with(status(202))
        .upon_receiving("b")
        .with_request(get("/b"))
        .will_respond_with(created())
        .start();

    let headers: String = (1..=6).map(|n| format!("\nX-{n}: {n}")).collect();
    assert_eq!(send(&mock, &format!("GET /b{headers}"), "").0, 201);
    assert_eq!(send(&mock, &format!("GET /a{headers}"), "").0, 202);
    assert_eq!(send(&mock, "GET /a", "").0, 200);
}

#[test]
fn of_two_mocks_neither_records_unless_both_pass() {
    for called in [&[0][..], &[1], &[0, 1]] {
        let benches = [Bench::new(), Bench::new()];
        let test = || {
            let mocks = benches
                .each_ref()
                .map(|it| it.expecting(get("/"), ok()).start());
            called
                .iter()
                .for_each(|it| _ = send(&mocks[*it], "GET /", ""));
        };
        let both = called.len() == 2;
        if both {
            test();
        } else {
            assert!(failure(test).contains("never came"));
        }
        assert_eq!(benches.each_ref().map(|it| it.file().exists()), [both; 2]);
    }
}

#[test]
fn a_test_can_look_at_what_came_and_take_the_verdict_as_a_value() {
    let bench = Bench::new();
    let mock = bench.expecting(post("/a").query("n", 1), ok()).start();
    send(&mock, "POST /a?n=2\nX-Id: 7", "hello");
    assert_eq!(mock.missing(), ["a request"]);
    send(&mock, "POST /a?n=1", "");

    let [refused, matched] = &mock.received()[..] else {
        panic!("two requests came");
    };
    assert_eq!(
        (&refused.matched, &refused.nearest),
        (&None, &matched.matched)
    );
    assert_eq!(refused.mismatches[0].location, "query n");
    assert_eq!(refused.query["n"], ["2"]);
    assert_eq!(refused.headers["x-id"], ["7"]);
    assert_eq!(refused.body, b"hello");
    assert!(mock.missing().is_empty());
    assert!(
        mock.finish()
            .unwrap_err()
            .to_string()
            .contains("POST /a was refused")
    );
    assert!(bench.is_empty());
}
