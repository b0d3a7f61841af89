//! What each matcher lets through and what it stops, in each part of a request.

use handfast::prelude::*;
use serde_json::{Value, json};

use crate::bench::{Bench, accepts, failure, send, served};

#[test]
fn matchers_in_json() {
    let cases = [
        (pattern!(7), json!([7]), json!([8, "7"])),
        (pattern!(19.99_f32), json!([19.99]), json!([19.98])),
        (like(7), json!([8, 1.5]), json!(["7", null])),
        (integer(7_u64), json!([-1]), json!([1.5, "7"])),
        (decimal(1.5), json!([2.0]), json!([2, "1.5"])),
        (string("a"), json!(["", "b"]), json!([1, null])),
        (boolean(true), json!([false]), json!(["true", 1])),
        (regex(r"\w+", "a"), json!(["b2"]), json!(["a b", 12, null])),
        (like(regex(r"\d", "1")), json!(["2"]), json!(["a"])),
        (
            each_like("a"),
            json!([["b", "c"]]),
            json!([[], ["b", 1], "a"]),
        ),
        (
            each_like(each_like(integer(1))),
            json!([[[2], [3, 4]]]),
            json!([[[]], [[1], [1.5]]]),
        ),
        (
            pattern!([1, integer(2)]),
            json!([[1, 3]]),
            json!([[2, 3], [1], [1, 2, 3]]),
        ),
        (
            like(pattern!({ "a": "x", "n": integer(1) })),
            json!([{ "a": "y", "n": 2 }]),
            json!([{ "a": "y", "n": 1.5 }, { "a": "y" }, { "a": "y", "n": 2, "extra": 1 }]),
        ),
    ];
    for (pattern, good, bad) in cases {
        for key in ["value", "a.b c", "7", "é"] {
            let request = post("/").json(pattern!({ key: pattern }));
            let takes = |value: &Value| {
                let body = json!({ key: value }).to_string();
                accepts(&request, "POST /\nContent-Type: application/json", &body)
            };
            for value in good.as_array().unwrap() {
                assert!(takes(value), "{key}: {pattern:?} should take {value}");
            }
            for value in bad.as_array().unwrap() {
                assert!(!takes(value), "{key}: {pattern:?} should refuse {value}");
            }
        }
    }
}

#[test]
fn matchers_in_paths_queries_and_headers() {
    let query = |value| get("/").query("q[]", value);
    let cases = [
        (get(regex(r"/o/\d+", "/o/7")), "GET /o/12", "GET /o/12/x"),
        (
            get("/café au lait"),
            "GET /caf%C3%A9%20au%20lait",
            "GET /cafe",
        ),
        (get("/a%2Fb"), "GET /a%2Fb", "GET /a/b"),
        (request("head", "/"), "HEAD /", "GET /"),
        (
            query(pattern!("a&é")),
            "GET /?q[]=a%26%C3%A9",
            "GET /?q[]=a",
        ),
        (query(integer(1)), "GET /?q[]=22", "GET /?q[]=x"),
        (query(decimal(1.5)), "GET /?q[]=2.5", "GET /?q[]=x"),
        (query(boolean(true)), "GET /?q[]=false", "GET /?q[]=yes"),
        (query(string("a")), "GET /?q[]=b", "GET /"),
        (query(pattern!([1, 2])), "GET /?q[]=1&q[]=2", "GET /?q[]=1"),
        (
            query(each_like(regex("[a-c]", "a"))),
            "GET /?q[]=b&q[]=c",
            "GET /?q[]=b&q[]=z",
        ),
        (
            get("/").query("n", 1).query("n", 2),
            "GET /?n=1&n=2",
            "GET /?n=1&n=2&m=3",
        ),
        (
            get("/").header("X-Id", integer(1)),
            "GET /\nx-id: 2",
            "GET /\nx-id: two",
        ),
        (
            get("/").header("X-Id", regex("a.", "ab")),
            "GET /\nX-ID: ac",
            "GET /\nX-Id: bc",
        ),
        (
            get("/").header("Accept", "a/b, c/d"),
            "GET /\nAccept: a/b,c/d",
            "GET /\nAccept: a/b",
        ),
        (
            get("/").header("X-A", 1).header("x-a", 2),
            "GET /\nX-A: 1\nX-A: 2",
            "GET /\nX-A: 1",
        ),
    ];
    for (request, good, bad) in cases {
        assert!(accepts(&request, good, ""), "should take {good:?}");
        assert!(!accepts(&request, bad, ""), "should refuse {bad:?}");
    }
}

#[test]
fn text_bodies_match_exactly_or_by_rule() {
    let head = "PUT /\nContent-Type: text/plain; charset=utf-8";
    for (body, good, bad) in [(pattern!("é"), "é", "e"), (regex(r"\d+", "1"), "22", "2a")] {
        let request = put("/").text(body);
        assert!(accepts(&request, head, good));
        assert!(!accepts(&request, head, bad));
    }
}

#[test]
fn every_kind_of_body_is_served_as_it_was_declared() {
    assert_eq!(served(ok().json(pattern!(null))), "null");
    assert_eq!(served(ok().json("")), r#""""#);
    assert_eq!(served(ok().json("say \"hi\"")), r#""say \"hi\"""#);
    assert_eq!(served(ok().json(u64::MAX)), u64::MAX.to_string());
    assert_eq!(
        served(ok().json(pattern!({ "content": [] }))),
        r#"{"content":[]}"#
    );
    assert_eq!(
        served(ok().text("a,b\n").header("content-type", "text/csv")),
        "a,b\n"
    );
    assert_eq!(
        served(
            ok().text("{ oops")
                .header("Content-Type", "application/json")
        ),
        "{ oops"
    );
}

#[test]
fn the_macro_takes_json_and_rust_expressions_alike() {
    let (key, name, shared) = ("k", String::from("Ada"), integer(1));
    let body = pattern!({
        "a": -1,
        "b": [null, -2, { "c": name.len() + 1 }, [], {}],
        key: name,
        (format!("{key}2")): &shared,
        "none": None::<u8>,
        "shared": shared,
        "v": vec![1, 2]
    });
    assert_eq!(
        served(ok().json(body)),
        r#"{"a":-1,"b":[null,-2,{"c":4},[],{}],"k":"Ada","k2":1,"none":null,"shared":1,"v":[1,2]}"#
    );
}

#[test]
fn a_header_that_is_not_ascii_is_compared_like_any_other() {
    assert!(accepts(&get("/"), "GET /\nX-Name: Zoë", ""));
    let named = get("/").header("X-Name", "Zoe");
    assert!(!accepts(&named, "GET /\nX-Name: Zoë", ""));
}

#[test]
fn a_request_message_may_hold_no_undeclared_key() {
    let bench = Bench::new();
    let ask = |request: Value| {
        let heading = bench.pact().upon_receiving("a stock check");
        heading
            .with_request_message(message().json(pattern!({ "sku": string("MUG-1") })))
            .will_reply_with(message().json(12))
            .consume(|stock: Exchange| _ = stock.send(message().json(request.clone())));
    };
    let refusal = failure(|| ask(json!({ "sku": "TEA-4", "rush": true })));
    assert!(refusal.contains("$.rush    was not expected"), "{refusal}");
    assert!(bench.is_empty());
    ask(json!({ "sku": "TEA-4" }));
    assert_eq!(bench.interactions().len(), 1);
}

#[test]
fn a_number_is_never_rounded_in_silence() {
    assert_eq!(served(ok().json(51.248178375505404)), "51.248178375505404");
    assert!(failure(|| pattern!({ "id": u128::MAX })).contains("more than 64 bits"));

    let text = format!(r#"{{"id":{}}}"#, u128::MAX);
    let response = ok().bytes("application/json", &text);
    assert_eq!(served(response.clone()), text);

    let bench = Bench::new();
    let pact = bench.expecting(get("/"), response);
    let in_v3 = pact.clone().specification(Specification::V3);
    assert!(failure(|| send(&in_v3.start(), "GET /", "")).contains("Use V4"));
    send(&pact.start(), "GET /", "");
    assert_eq!(bench.interactions()[0]["response"]["body"]["content"], text);
}
