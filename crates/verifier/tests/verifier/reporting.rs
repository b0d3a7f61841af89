//! The forms of a report, and what is said before a run.

use axum::Router;
use handfast_verifier::__private::{Console, UnhandledState, with_console};
use handfast_verifier::{Report, Verifier};
use serde_json::json;

use crate::shop::*;

async fn mixed() -> Report {
    let hostile = with(
        order(8),
        json!({ "description": "<a> & \"b\"\u{0}\n::error::100%" }),
    );
    let pending = with(order(9), json!({ "pending": true }));
    verify(
        verifier().pacts("gone.json"),
        pact([order(7), hostile, pending]),
    )
    .await
}

#[tokio::test]
async fn junit_has_a_case_for_each_interaction_and_error() {
    let xml = mixed().await.to_junit();
    for part in [
        r#"<testsuites name="orders" tests="4" failures="1" errors="1">"#,
        r#"tests="3" failures="1" errors="0" skipped="1">"#,
        r#"<testcase classname="shop-web" name="a request for order 7"></testcase>"#,
        r#"name="&lt;a&gt; &amp; &quot;b&quot; "#,
        r#"<failure message="status    expected 200, got 404">"#,
        r#"<skipped message="pending: status"#,
        "<error message=",
    ] {
        assert!(xml.contains(part), "no {part} in:\n{xml}");
    }
}

#[tokio::test]
async fn a_pact_s_text_cannot_add_an_annotation() {
    let annotations = mixed().await.to_github_annotations();
    let lines: Vec<_> = annotations.lines().collect();
    assert_eq!(lines.len(), 3, "{annotations}");
    assert!(
        lines[0].contains("%0A%3A%3Aerror%3A%3A100%25::status"),
        "{annotations}"
    );
    assert!(lines[1].starts_with("::warning title=shop-web%3A a request for order 9::"));
    assert!(lines[2].starts_with("::error title=Verification::"));
}

struct Recorder(Log);

impl std::fmt::Debug for Recorder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.lines().fmt(f)
    }
}

impl Console for Recorder {
    fn rerun(&self, key: &str) -> String {
        key.to_owned()
    }

    fn unhandled(&self, states: &[UnhandledState]) {
        states.iter().for_each(|state| self.0.note(&state.name));
    }

    fn progress(&self, done: usize, total: usize) {
        self.0.note(format!("{done}/{total}"));
    }
}

#[tokio::test]
async fn states_without_a_handler_are_listed_before_anything_runs() {
    let log = Log::default();
    let seen = log.clone();
    let verifier = Verifier::new("orders")
        .service(Router::new().fallback(async move || seen.note("request")))
        .state("sun", async |_| {});
    let given = with(
        order(2),
        json!({ "providerStates": [{ "name": "sun" }, { "name": "rain" }] }),
    );

    let verifier = with_console(verifier, Recorder(log.clone()));
    verify(verifier, pact([order(1), given]))
        .await
        .assert_success();

    assert_eq!(
        log.lines().join(" "),
        "rain 0/2 request 1/2 request 2/2 2/2"
    );
}
