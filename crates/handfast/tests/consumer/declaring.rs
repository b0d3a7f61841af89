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
fn an_example_that_breaks_its_own_matcher_is_refused() {
    for message in [
        failure(|| get(regex("/a b", "/a b"))),
        failure(|| get("/").header("Accept", regex("a, b", "a, b"))),
        failure(|| get("/").query("n", integer(-1))),
        failure(|| includes("a", "b")),
        failure(|| number("1")),
        failure(|| not_empty("")),
        failure(|| uuid("7")),
        failure(|| email("ada")),
        failure(|| semver("1")),
        failure(|| date("yyyy-MM-dd", "2 March")),
        failure(|| time("HH:mm", "9")),
        failure(|| datetime("yyyy HH", "2026")),
        failure(|| all_of([string("a"), includes("b", "b")])),
        failure(|| ok().or_any(StatusClass::Error)),
        failure(|| ok().bytes_like("image/png", "%PDF-1.4")),
    ] {
        assert!(message.contains("breaks its own matcher"), "{message}");
    }
}

#[test]
fn what_pact_cannot_say_is_refused() {
    let text = |generator| failure(|| string("a").generated(generator));
    let twins = element("a")
        .child(element("b").text(like(1)))
        .child(element("b"));
    let two_kinds = || {
        let heading = Bench::new().expecting(get("/"), ok()).upon_receiving("it");
        heading.with_message(message())
    };
    let unknown = pattern!({ "body": { "$": { "matchers": [{ "match": "prime" }] } } });
    let unknown = || Bench::new().expecting(get("/"), ok().matching_rules(unknown));
    let cases = [
        (
            failure(|| each_like(1).at_least(3).at_most(2)),
            "at least 3",
        ),
        (failure(|| like([1]).at_least(1)), "only `each_like`"),
        (
            failure(|| any_of([integer(1), string("a")])),
            "must come first",
        ),
        (failure(|| any_of([1, 2])), "must come first"),
        (failure(|| each_key("a".into(), 1)), "needs a matcher"),
        (text(Generator::regex("(")), "cannot replace"),
        (
            text(Generator::date("yyyy").at("whenever")),
            "cannot replace",
        ),
        (failure(|| from_provider_state("id", 7)), "like ${id}"),
        (failure(|| mock_server_url(".*", "a")), "needs a group"),
        (failure(|| graphql("{ a { b }")), "lacks a }"),
        (failure(|| graphql("{ a(b: \") }")), "stray \""),
        (failure(|| element("a b")), "not an XML name"),
        (failure(|| ok().xml(element("s:a"))), "xmlns:s"),
        (failure(|| ok().xml(twins)), "different matchers"),
        (failure(|| ok().form(7)), "must be an object"),
        (failure(|| ok().bytes("png", "")), "not a content type"),
        (failure(|| integer(1).or_empty()), "can be empty"),
        (
            failure(|| get("/").query("a", like(1).or_absent())),
            "only a JSON body",
        ),
        (
            failure(|| ok().json(each_like(like(1).or_absent()))),
            "only a field",
        ),
        (
            failure(|| message().metadata("a", each_like(1))),
            "as a whole",
        ),
        (failure(two_kinds), "of its own"),
        (failure(unknown), "no version of Pact"),
    ];
    for (message, expected) in cases {
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn what_the_chosen_version_lacks_is_refused() {
    use Specification::{V2, V3, V4};

    fn heading(version: Specification) -> handfast::NeedsRequest {
        let pact = Pact::new("web", "orders").specification(version);
        pact.upon_receiving("it")
    }
    fn finish(heading: handfast::NeedsRequest, response: handfast::Response) {
        drop(heading.with_request(get("/")).will_respond_with(response));
    }
    fn body(version: Specification, body: Pattern) {
        finish(heading(version), ok().json(body));
    }

    let since_v3: [fn(Specification); 6] = [
        |it| body(it, integer(1)),
        |it| body(it, values_like("a", 1)),
        |it| body(it, string("a").generated(Generator::uuid())),
        |it| finish(heading(it).given("a").given("b"), ok()),
        |it| finish(heading(it).given_with("a", pattern!({ "id": 7 })), ok()),
        |it| drop(heading(it).with_message(message())),
    ];
    let since_v4: [fn(Specification); 7] = [
        |it| body(it, semver("1.0.0")),
        |it| body(it, array_containing([1])),
        |it| body(it, mock_server_url(".*(/a)", "/a")),
        |it| finish(heading(it), ok().or_status(201)),
        |it| finish(heading(it).pending(), ok()),
        |it| {
            drop(
                heading(it)
                    .with_request_message(message())
                    .will_reply_with(message()),
            )
        },
        |it| {
            drop(
                Bench::new()
                    .expecting(get("/"), ok().json(not_empty("a")))
                    .specification(it),
            )
        },
    ];
    for (declarations, before, since) in [(&since_v3[..], V2, V3), (&since_v4[..], V3, V4)] {
        for declare in declarations {
            declare(since);
            let message = failure(|| declare(before));
            assert!(
                message.contains(&format!("needs Pact {since:?}")),
                "{message}"
            );
        }
    }
    body(
        V2,
        pattern!([
            regex("a", "a"),
            each_like(boolean(true)),
            any_of(["a", "b"])
        ]),
    );
}
