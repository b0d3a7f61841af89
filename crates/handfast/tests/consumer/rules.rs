//! What each matcher lets through and what it stops, and what each generator sends.

use handfast::prelude::*;
use serde_json::{Value, json};

use crate::bench::{Bench, accepts, send, served};

const JSON: &str = "POST /\nContent-Type: application/json";
const ID: &str = "936da01f-9abd-4d9d-80c7-02af85c822a8";

#[track_caller]
fn check(matcher: Pattern, good: Value, bad: Value) {
    let request = post("/").json(pattern!({ "it": matcher }));
    for (values, expected) in [(good, true), (bad, false)] {
        for value in values.as_array().expect("a list") {
            let body = json!({ "it": value }).to_string();
            assert_eq!(accepts(&request, JSON, &body), expected, "{value}");
        }
    }
}

#[test]
fn single_values() {
    check(number(2), json!([1, 1.5]), json!(["1", null]));
    check(null(), json!([null]), json!([0, "null"]));
    check(includes("1", "a1"), json!(["1b"]), json!(["a", 1]));
    check(not_empty("a"), json!(["b"]), json!(["", null, 1]));
    check(semver("1.0.0"), json!(["2.1.0-rc.1"]), json!(["2.1", 2]));
    check(uuid(ID), json!([ID.to_uppercase()]), json!([ID[1..], ""]));
    check(email("a@b.c"), json!(["x+y@z.co.uk"]), json!(["x@y", "x"]));
    let day = date("yyyy-MM-dd", "2026-03-02");
    check(day, json!(["1999-12-31"]), json!(["2026-13-02", "soon"]));
    check(time("HH:mm", "09:30"), json!(["23:59"]), json!(["25:00"]));
    let moment = datetime("yyyy-MM-dd HH:mm", "2026-03-02 09:30");
    check(moment, json!(["2000-01-01 00:00"]), json!(["2000-01-01"]));
}

#[test]
fn combinations() {
    let status = any_of(["a", "ab", "c.d"]);
    check(status, json!(["a", "ab", "c.d"]), json!(["b", "cxd", null]));
    let mixed = any_of([integer(7), regex(r"R-\d", "R-1"), null()]);
    check(mixed, json!([8, "R-2", null]), json!([1.5, "R", true]));
    let both = all_of([regex(r"\w+", "ab"), includes("a", "a")]);
    check(both, json!(["ca"]), json!(["c", "a b"]));
    let exact = like(pattern!({ "a": 1, "b": equal_to("x") }));
    let (good, bad) = (json!({ "a": 2, "b": "x" }), json!({ "a": 1, "b": "y" }));
    check(exact, json!([good]), json!([bad]));
}

#[test]
fn arrays() {
    let bounded = each_like(1).at_least(2).at_most(3);
    let bad = json!([[1], [1, 2, 3, 4], [1, "2"]]);
    check(bounded, json!([[5, 6], [5, 6, 7]]), bad);
    check(each_like(1).at_least(0), json!([[], [2]]), json!([["a"]]));
    check(not_empty(["a"]), json!([["", "b"]]), json!([[], [1]]));
    let wanted = array_containing([pattern!({ "id": integer(1), "rel": "pay" }), "x".into()]);
    let (pay, other) = (
        json!({ "id": 9, "rel": "pay" }),
        json!({ "id": 1, "rel": "" }),
    );
    let bad = json!([[], ["x"], [other, "x"], [pay, "y"]]);
    check(wanted, json!([["x", other, pay]]), bad);
    assert_eq!(served(ok().json(each_like(1).at_least(3))), "[1,1,1]");
}

#[test]
fn objects_with_any_keys() {
    let prices = each_key(regex("[A-Z]{3}", "EUR"), decimal(1.5));
    let bad = json!([{ "eur": 1.5 }, { "GBP": "2.5" }, []]);
    check(prices, json!([{ "GBP": 2.5, "USD": 3.5 }]), bad);
    let maps: [fn(&'static str, Pattern) -> Pattern; 2] = [each_value, values_like];
    for map in maps {
        let bad = json!([{ "b": 1.5 }, { "a": 1, "b": "2" }]);
        check(map("a", integer(1)), json!([{ "b": 2, "c": 3 }]), bad);
        let nested = map("a", pattern!({ "n": integer(1), "s": "x" }));
        let bad = json!([{ "b": { "n": 1.5, "s": "x" } }, { "b": { "n": 1 } }]);
        check(nested, json!([{ "b": { "n": 2, "s": "y" } }]), bad);
    }
}

#[test]
fn the_same_matchers_work_in_paths_queries_and_headers() {
    let request = get(includes("/orders", "/v1/orders"))
        .query("day", date("yyyy-MM-dd", "2026-03-02"))
        .query("tag", each_like(any_of(["a", "b"])).at_most(2))
        .header("X-Version", semver("1.0.0"))
        .header("X-Size", any_of([integer(1), "big".into()]));
    let good = "GET /v2/orders?day=2000-01-01&tag=b&tag=a\nX-Version: 2.0.0\nX-Size: big";
    assert!(accepts(&request, good, ""));
    for (from, to) in [
        ("orders", "order"),
        ("01-01", "01"),
        ("tag=b", "tag=c"),
        ("tag=b", "tag=b&tag=b"),
        ("2.0.0", "2.0"),
        ("big", "small"),
    ] {
        assert!(!accepts(&request, &good.replace(from, to), ""), "{to}");
    }
}

#[test]
fn the_mock_sends_generated_values_and_the_pact_keeps_the_examples() {
    let bench = Bench::new();
    let text = |generator| string("-").generated(generator);
    let body = pattern!({
        "integer": integer(0).generated(Generator::integer(5..=5)),
        "decimal": decimal(-1.5).generated(Generator::decimal(4)),
        "boolean": text(Generator::boolean()),
        "hex": text(Generator::hexadecimal(6)),
        "string": text(Generator::string(7)),
        "regex": each_like(text(Generator::regex("a{3}"))),
        "uuid": text(Generator::uuid()),
        "urn": text(Generator::uuid_as(UuidFormat::Urn)),
        "date": text(Generator::date("EEE").at("next monday")),
        "time": text(Generator::time("HH:mm").at("noon")),
        "datetime": text(Generator::datetime("HH").at("tomorrow @ midnight")),
        "state": from_provider_state("${id}", 7),
        "link": mock_server_url(r".*(/a/\d)", "https://example.com/a/1"),
        "wanted": array_containing([text(Generator::regex("b{2}"))]),
    });
    let response = ok().json(body).generated_status(202..=202);
    let mock = bench.expecting(get("/"), response).start();
    let (status, body) = send(&mock, "GET /", "");
    let body: Value = serde_json::from_str(&body).unwrap();

    assert_eq!(status, 202);
    let exact = json!({
        "integer": 5, "regex": ["aaa"], "date": "Mon", "time": "12:00", "datetime": "00",
        "state": 7, "link": format!("{}/a/1", mock.url()), "wanted": ["bb"],
    });
    for (key, value) in exact.as_object().unwrap() {
        assert_eq!(&body[key], value, "{key}");
    }
    for (key, length) in [("hex", 6), ("string", 7), ("uuid", 36), ("urn", 45)] {
        assert_eq!(body[key].as_str().unwrap().len(), length, "{key}");
    }
    assert!(body["boolean"].is_boolean() && body["decimal"].as_f64().unwrap() >= 0.0);
    drop(mock);
    let recorded = &bench.interactions()[0]["response"];
    assert_eq!(recorded["body"]["content"]["uuid"], "-");
}

#[test]
fn rules_and_generators_can_be_given_as_pact_json() {
    let digits = json!({ "match": "regex", "regex": r"\d+" });
    let v2 = json!({ "$.headers.X-Id": digits, "$.body.id": digits });
    let list = json!({ "matchers": [digits] });
    let v3 = json!({ "header": { "X-Id": list }, "body": { "$.id": list } });
    for rules in [v2, v3] {
        let request = post("/").header("X-Id", "1");
        let request = request.bytes("application/json", r#"{ "id": "1" }"#);
        let request = request.matching_rules(rules);
        let head = format!("{JSON}\nX-Id: 2");
        assert!(accepts(&request, &head, r#"{"id":"3"}"#));
        assert!(!accepts(&request, &head, r#"{"id":"x"}"#));
        assert!(!accepts(&request, &head.replace('2', "x"), r#"{"id":"3"}"#));
    }
    let five = json!({ "body": { "$.type": { "type": "RandomInt", "min": 5, "max": 5 } } });
    let response = ok().json(json!({ "type": 1 })).generators(five);
    assert_eq!(served(response), r#"{"type":5}"#);
}
