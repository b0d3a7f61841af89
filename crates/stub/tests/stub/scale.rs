//! The work for one request does not grow with the number of interactions.

use bytes::Bytes;
use http::Request;
use serde_json::{Value, json};

use crate::orders::{ask, get, interaction, post, regex, stub};

/// `nth` gives an interaction's request, and one to send that matches it alone.
async fn stays_flat(nth: impl Fn(usize) -> (Value, Request<Bytes>)) {
    for size in [50, 5000] {
        let stub = stub((0..size).map(|n| interaction(&n.to_string(), nth(n).0)));
        for n in [0, size / 2, size - 1] {
            let hit = ask(&stub, nth(n).1).await;
            assert_eq!((hit.matched, hit.comparisons), (Some(n.to_string()), 1));
        }
        let miss = ask(&stub, nth(size).1).await;
        assert_eq!((miss.matched, miss.comparisons), (None, 8));
    }
}

fn posted(kind: &str, body: Value) -> Value {
    json!({"method": "POST", "path": "/", "headers": {"Content-Type": kind}, "body": body})
}

#[tokio::test]
async fn by_path() {
    stays_flat(|n| (json!({"path": format!("/{n}")}), get(&format!("/{n}")))).await;
}

#[tokio::test]
async fn by_regex_path() {
    stays_flat(|n| {
        let rules = json!({"path": regex(&format!(r"^/shops/\d+/shelf-{n}/\w+$"))});
        let request = json!({"path": format!("/shops/1/shelf-{n}/a"), "matchingRules": rules});
        (request, get(&format!("/shops/22/shelf-{n}/mug")))
    })
    .await;
}

#[tokio::test]
async fn by_two_query_values() {
    stays_flat(|n| {
        let query = format!("shop={}&page={}", n / 70, n % 70);
        let sent = get(&format!("/?{query}"));
        (json!({"path": "/", "query": query}), sent)
    })
    .await;
}

#[tokio::test]
async fn by_header() {
    stays_flat(|n| {
        let mut sent = get("/");
        sent.headers_mut().insert("x-shop", n.into());
        (json!({"path": "/", "headers": {"X-Shop": n}}), sent)
    })
    .await;
}

#[tokio::test]
async fn by_a_json_field_beside_a_matcher() {
    stays_flat(|n| {
        let body = |note| json!({"note": note, "items": [{"id": n}]});
        let mut request = posted("application/json", body("a"));
        request["matchingRules"] = json!({"body": {"$.note": {"matchers": [{"match": "type"}]}}});
        (request, post("/", "application/json", body("b")))
    })
    .await;
}

#[tokio::test]
async fn by_other_bodies() {
    for (kind, body) in [
        ("text/plain", "order #"),
        ("application/xml", "<order><id>#</id></order>"),
        ("application/x-www-form-urlencoded", "shop=1&id=#"),
    ] {
        stays_flat(|n| {
            let body = body.replace('#', &n.to_string());
            (posted(kind, json!(body)), post("/", kind, body))
        })
        .await;
    }
}
