//! `run_as_test_cases`, which needs a test target of its own: this one starts itself again as the
//! harness under test.
#![allow(clippy::unwrap_used, reason = "a failed set-up fails the test")]

#[allow(dead_code, reason = "shared with the main test target")]
#[path = "verifier/scripted_broker.rs"]
mod scripted_broker;
#[allow(dead_code, reason = "shared with the main test target")]
#[path = "verifier/shop.rs"]
mod shop;

use std::env;
use std::process::{Command, ExitCode};

use handfast_verifier::Broker;
use libtest_mimic::{Arguments, Trial};
use serde_json::{Value, json};
use tokio::runtime::{Builder, Runtime};

use self::scripted_broker::ScriptedBroker;
use self::shop::{order, pact, verifier, with};

const BROKER_VARIABLE: &str = "CASES_BROKER";

fn main() -> ExitCode {
    if let Ok(url) = env::var(BROKER_VARIABLE) {
        let verifier = verifier()
            .pacts(Broker::new(url))
            .provider_version("1")
            .publish_results();
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        return runtime.block_on(verifier.run_as_test_cases());
    }
    let tests: [(_, fn()); 3] = [
        (
            "a_whole_run_publishes_each_pact",
            a_whole_run_publishes_each_pact,
        ),
        (
            "nextest_lists_and_runs_each_case",
            nextest_lists_and_runs_each_case,
        ),
        (
            "an_unreadable_pact_fails_a_case",
            an_unreadable_pact_fails_a_case,
        ),
    ];
    let trials = tests.map(|(name, test)| {
        Trial::test(name, move || {
            test();
            Ok(())
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.into()).exit_code()
}

fn serving(pacts: [Value; 2]) -> (Runtime, ScriptedBroker) {
    let runtime = Runtime::new().unwrap();
    let broker = runtime.block_on(ScriptedBroker::start());
    (
        runtime,
        pacts.into_iter().fold(broker, ScriptedBroker::holding),
    )
}

fn two_pacts() -> [Value; 2] {
    let pending = with(order(9), json!({ "pending": true }));
    [pact([order(7)]), pact([order(7), order(8), pending])]
}

/// Whether it passed, and what it printed on each stream.
fn harness(broker: &ScriptedBroker, arguments: &[&str]) -> (bool, String, String) {
    let mut command = Command::new(env::current_exe().unwrap());
    let output = command
        .args(arguments)
        .env(BROKER_VARIABLE, &broker.url)
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (output.status.success(), out, err)
}

fn a_whole_run_publishes_each_pact() {
    let (_runtime, broker) = serving(two_pacts());
    let (passed, out, _) = harness(&broker, &[]);
    assert!(!passed);
    assert!(out.contains("2 passed; 1 failed; 1 ignored"), "{out}");
    assert!(out.contains("expected 200, got 404"), "{out}");
    let results = broker.received("/results");
    assert_eq!(
        Vec::from_iter(results.iter().map(|it| &it["success"])),
        [true, false]
    );
}

fn nextest_lists_and_runs_each_case() {
    let (_runtime, broker) = serving(two_pacts());
    let (_, ignored, _) = harness(&broker, &["--list", "--format", "terse", "--ignored"]);
    assert_eq!(ignored, "");
    let (_, listed, _) = harness(&broker, &["--list", "--format", "terse"]);
    let names = listed
        .lines()
        .map(|line| line.strip_suffix(": test").unwrap());
    let outcomes = names.map(|name| {
        let (passed, out, err) = harness(&broker, &["--exact", name, "--nocapture"]);
        assert!(out.contains("3 filtered out"), "{out}");
        assert!(
            err.contains("filtered, so no result was published"),
            "{err}"
        );
        passed
    });
    assert_eq!(Vec::from_iter(outcomes), [true, true, false, true]);
    assert!(broker.received("/results").is_empty());
}

fn an_unreadable_pact_fails_a_case() {
    let (_runtime, broker) = serving([pact([order(7)]), pact([json!({ "type": "Telepathy" })])]);
    let (passed, out, _) = harness(&broker, &[]);
    assert!(!passed);
    assert!(
        out.contains("Telepathy") && out.contains("1 passed; 1 failed"),
        "{out}"
    );
}
