//! A client that strays from its declaration fails the test, which then records nothing.

use handfast::prelude::*;

use crate::bench::{Bench, child, child_argument, failure, send};

#[test]
fn a_request_that_never_came() {
    let bench = Bench::new();
    let message = failure(|| {
        let pact = bench.expecting(get("/a"), ok()).upon_receiving("the other");
        let mock = pact.with_request(get("/b")).will_respond_with(ok()).start();
        send(&mock, "GET /a", "");
    });

    assert!(message.contains(&format!(
        r#"GET /b never came. It is "the other" ({}:"#,
        file!()
    )));
    assert!(!message.contains("GET /a"));
    assert!(bench.is_empty());
}

#[test]
fn a_wrong_request_is_shown_against_the_nearest_interaction() {
    let bench = Bench::new();
    let order = post("/orders").json(pattern!({ "total": decimal(19.5), "sku": "MUG-1" }));
    let pact = bench.expecting(get("/orders"), ok());
    let (line, pact) = (line!(), pact.upon_receiving("an order"));

    let message = failure(|| {
        let mock = pact
            .with_request(order)
            .will_respond_with(created())
            .start();
        send(&mock, "GET /orders", "");
        for _retry in 0..2 {
            let head = "POST /orders?rush=1\nContent-Type: application/json";
            assert_eq!(send(&mock, head, r#"{"total":"19.50"}"#).0, 500);
        }
    });

    let expected = format!(
        r#"The mock of orders did not get the requests that the test declared, so nothing was recorded.

  POST /orders was refused 2 times. The nearest is "an order" ({}:{line}:39):
    query rush    was not expected
    $.sku         is missing
    $.total       expected a decimal, got "19.50"
"#,
        file!()
    );
    assert_eq!(message, expected);
    assert!(bench.is_empty());
}

#[test]
fn an_extra_request_fails_even_if_the_client_shrugs_it_off() {
    let strays = [
        ("GET /other", "GET /other was refused"),
        ("OPTIONS /a", "OPTIONS /a was refused"),
        (
            "POST /a\nTransfer-Encoding: chunked",
            "A request could not be read",
        ),
    ];
    for (stray, expected) in strays {
        let bench = Bench::new();
        let message = failure(|| {
            bench
                .expecting(get("/a"), ok())
                .execute_blocking_test(|mock| {
                    send(mock, stray, "not a chunk");
                    Ok::<_, ()>(send(mock, "GET /a", ""))
                })
        });
        assert!(message.contains(expected), "{message}");
        assert!(bench.is_empty());
    }
}

#[test]
fn a_mock_without_interactions_expects_silence() {
    let bench = Bench::new();
    drop(bench.pact().start());
    assert!(bench.is_empty());
    assert!(failure(|| send(&bench.pact().start(), "GET /", "")).contains("GET / was refused"));
}

#[test]
fn a_panicking_test_keeps_its_own_message_and_records_nothing() {
    for request in ["GET /a", "GET /wrong"] {
        let bench = Bench::new();
        let message = failure(|| {
            let mock = bench.expecting(get("/a"), ok()).start();
            send(&mock, request, "");
            panic!("the total is wrong");
        });
        assert_eq!(message, "the total is wrong");
        assert!(bench.is_empty());
    }
}

#[test]
fn what_the_harness_prints_points_at_the_test_and_not_at_the_library() {
    for (mistake, explanation) in [
        ("regex", "its own regex"),
        ("serde", "cannot be written as JSON"),
        ("version", "needs Pact V3"),
        ("form", "must be a string"),
        ("handler", "take a `Delivery`"),
        ("missing", "never came"),
        ("unwrap", r#"path    expected "/a", got "/b""#),
    ] {
        let mut test = child("failing::a_users_failing_test");
        let output = test.env("HANDFAST_TEST_CHILD", mistake).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();

        assert_eq!(output.status.code(), Some(101));
        assert!(printed.contains(explanation), "{printed}");
        assert_eq!(printed.matches("panicked at").count(), 1, "{printed}");
        assert!(
            printed.contains(&format!("panicked at {}:", file!())),
            "{printed}"
        );
    }
}

#[test]
#[ignore = "run by another test, in a process of its own"]
fn a_users_failing_test() {
    let Some(mistake) = child_argument() else {
        return;
    };
    let bench = Bench::new();
    let mock = bench.expecting(get("/a"), ok()).start();
    match mistake.as_str() {
        "regex" => drop(pattern!({ "id": regex(r"\d+", "seven") })),
        "serde" => drop(like(std::collections::BTreeMap::from([((1, 2), 3)]))),
        "version" => drop(
            (bench.pact().specification(Specification::V2))
                .upon_receiving("it")
                .with_request(get("/"))
                .will_respond_with(ok().json(integer(1))),
        ),
        "form" => drop(ok().form(pattern!({ "a": {} }))),
        "handler" => (bench.pact().upon_receiving("it"))
            .with_message(message().text("a"))
            .consume(|_: u8| ()),
        "unwrap" => assert_eq!(send(&mock, "GET /b", "").0, 200),
        _ => {}
    }
}
