//! Mistakes in a declaration fail at once, and say what is wrong.

use std::collections::BTreeMap;

use handfast::prelude::*;

use crate::bench::{Bench, failure};

#[test]
fn each_mistake_is_named() {
    let interaction = || Pact::new("web", "orders").upon_receiving("it");
    let cases = [
        (failure(|| regex(r"\d+", "7a")), "must match its own regex"),
        (
            failure(|| regex("(", "(")),
            "not a valid regular expression",
        ),
        (failure(|| integer(1.5)), "1.5 is not an integer"),
        (failure(|| decimal(f64::NAN)), "is not a decimal"),
        (
            failure(|| like(BTreeMap::from([((1, 2), 3)]))),
            "cannot be written as JSON",
        ),
        (
            failure(|| pattern!({ "a": 1, "a": 2 })),
            r#"the key "a" is given twice"#,
        ),
        (
            failure(|| ok().json(pattern!({ "it's": like(1) }))),
            "cannot hold a matcher",
        ),
        (failure(|| get("orders")), "must start with `/`"),
        (failure(|| get("/orders?page=2")), ".query(name, value)"),
        (failure(|| request("GE T", "/")), "not an HTTP method"),
        (
            failure(|| get("/").query("q", pattern!({}))),
            "must be a string",
        ),
        (
            failure(|| get("/").query("q", pattern!([]))),
            "at least one value",
        ),
        (
            failure(|| get("/").query("q", 1).query("q", like(2))),
            "different matchers",
        ),
        (
            failure(|| ok().header("A B", "c")),
            "not a valid header name",
        ),
        (failure(|| ok().header("A", "b\r\nC: d")), "printable ASCII"),
        (
            failure(|| ok().text("a").json(1)),
            "the body is given twice",
        ),
        (failure(|| status(70)), "from 200 to 599"),
        (
            failure(|| Pact::new(" ", "orders")),
            "the consumer needs a name",
        ),
        (failure(|| interaction().given("")), "state needs a name"),
        (
            failure(|| interaction().given_with("s", 7)),
            "must be an object",
        ),
        (
            failure(|| interaction().given_with("s", pattern!({ "id": like(7) }))),
            "cannot hold matchers",
        ),
    ];
    for (message, expected) in cases {
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn two_interactions_with_one_request_cannot_both_be_tested() {
    let bench = Bench::new();
    let pact = bench
        .expecting(get("/orders/7"), ok())
        .upon_receiving("a missing order")
        .with_request(get("/orders/7"))
        .will_respond_with(not_found());

    assert!(failure(|| pact.start()).contains("have the same request"));
}

#[test]
fn a_matcher_that_no_real_request_could_meet_is_refused() {
    let bench = Bench::new();
    let pact = bench.expecting(get(regex("/a b", "/a b")), ok());
    assert!(failure(|| pact.start()).contains("breaks its own matchers"));
}
