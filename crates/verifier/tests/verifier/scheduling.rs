//! Sharing, overlapping, filtering and stopping, none of which may publish a wrong pass.

use std::future::pending;
use std::sync::Arc;

use axum::Router;
use axum::extract::Path;
use axum::http::{StatusCode, Uri};
use axum::routing::{any, get};
use handfast_verifier::{StateParams, Verifier};
use serde_json::{Value, json};
use tokio::sync::{Barrier, Notify};

use crate::scripted_broker::ScriptedBroker;
use crate::shop::*;

fn publishing(verifier: Verifier, broker: &ScriptedBroker) -> Verifier {
    let verifier = verifier.pacts(broker.source().enable_pending());
    verifier.provider_version("1").publish_results()
}

/// Such as `0 true`: the pact's number and its result.
fn published(broker: &ScriptedBroker) -> Vec<String> {
    let calls = broker.calls().into_iter();
    let result = |line: &str, body: &Value| {
        let number = line.strip_prefix("POST /")?.strip_suffix("/results")?;
        Some(format!("{number} {}", body["success"]))
    };
    calls.filter_map(|it| result(&it.line, &it.body)).collect()
}

fn counting(log: &Log) -> Verifier {
    let log = log.clone();
    let find = async move |Path(id): Path<u32>| {
        log.note(id);
        if id == 7 {
            StatusCode::OK
        } else {
            StatusCode::NOT_FOUND
        }
    };
    Verifier::new("orders").service(Router::new().route("/orders/{id}", any(find)))
}

#[tokio::test]
async fn a_shared_interaction_is_replayed_once_and_counts_for_each_pact() {
    let relabelled = with(
        order(7),
        json!({ "_id": "other", "comments": { "text": ["hello"] } }),
    );
    let broker = ScriptedBroker::start()
        .await
        .holding_with(pact([order(7), order(8)]), json!({ "pending": true }))
        .holding(pact([relabelled]))
        .holding(pact([order(8)]));
    let log = Log::default();

    let report = publishing(counting(&log), &broker).verify().await;

    report.fails_saying("fails 1 of 4 interactions in 3 pacts, with 1 pending failure");
    report.fails_saying("comment: hello");
    assert_eq!(log.lines(), ["7", "8"]);
    assert_eq!(published(&broker), ["0 false", "1 true", "2 false"]);
    assert_eq!(
        broker.received("/1/results")[0]["testResults"][0]["interactionId"],
        "other"
    );
}

#[tokio::test]
async fn interactions_that_differ_in_anything_that_matters_are_not_shared() {
    let given = |id| json!({ "providerStates": [{ "name": "a", "params": { "id": id } }] });
    let rules = json!({ "header": { "A": { "matchers": [{ "match": "type" }] } } });
    let large = |digits: &str| {
        let response = json!({ "status": 200, "body": { "content": { "n": "N" } } });
        let pact = pact([with(order(7), json!({ "response": response }))]);
        pact.to_string().replace(r#""N""#, digits)
    };
    let (folder, log) = (Folder::new(), Log::default());
    folder.write("a.json", large("100000000000000000000001"));
    folder.write("b.json", large("100000000000000000000002"));
    let others = pact([
        order(7),
        with(order(7), given(1)),
        with(order(7), given(2)),
        with(order(7), json!({ "response": { "status": 201 } })),
        with(
            order(7),
            json!({ "response": { "status": 200, "matchingRules": rules } }),
        ),
    ]);
    folder.write("c.json", others);

    let report = counting(&log).pacts(folder.path()).verify().await;

    report.fails_saying("fails 3 of 7");
    assert_eq!(log.lines().len(), 7);
}

#[tokio::test]
async fn only_reads_with_the_same_states_overlap() {
    let (log, pair) = (Log::default(), Arc::new(Barrier::new(2)));
    let (reads, writes) = (log.clone(), log.clone());
    // A read can end only while another is in flight.
    let read = async move || {
        pair.wait().await;
        reads.note("read");
    };
    let write = async move || writes.note("write");
    let noting = |sign: char| {
        let log = log.clone();
        async move |params: StateParams| {
            params
                .get::<u32>("n")
                .map(|n| log.note(format!("{sign}{n}")))
        }
    };
    let verifier = Verifier::new("orders")
        .service(Router::new().route("/orders/{id}", get(read).delete(write)))
        .state("a", noting('+'))
        .teardown("a", noting('-'))
        .concurrency(8);
    let asking = |(method, id, n): (&str, u32, u32)| {
        let mut it = with(
            order(id),
            json!({ "providerStates": [{ "name": "a", "params": { "n": n } }] }),
        );
        it["request"]["method"] = json!(method);
        it
    };
    let interactions = [
        ("GET", 1, 1),
        ("GET", 2, 2),
        ("DELETE", 3, 1),
        ("GET", 4, 1),
        ("GET", 5, 2),
    ];

    verify(verifier, pact(interactions.map(asking)))
        .await
        .assert_success();

    assert_eq!(
        log.lines().join(" "),
        "+1 read read -1 +2 read read -2 +1 write -1"
    );
}

#[tokio::test]
async fn no_filter_publishes_anything() {
    let filters: [fn(Verifier) -> Verifier; 4] = [
        |it| it.filter_description("7$"),
        |it| it.filter_state("^a$"),
        |it| it.filter_consumer("app"),
        |it| it.filter_no_state().filter_description("7"),
    ];
    for filter in filters {
        let given = with(order(7), json!({ "providerStates": [{ "name": "a" }] }));
        let broker = ScriptedBroker::start()
            .await
            .holding(pact([given, order(7), order(8)]))
            .holding(with(
                pact([order(7)]),
                json!({ "consumer": { "name": "app" } }),
            ));
        let report = filter(publishing(verifier(), &broker)).verify().await;
        report.passes_saying("the run was filtered, so no result was published");
        report.passes_saying("skipped.");
        assert_eq!(report.to_json()["pacts"][0]["success"], false);
        assert_eq!(published(&broker), [""; 0]);
    }
}

#[tokio::test]
async fn a_filter_that_leaves_nothing_or_cannot_be_read_fails() {
    let report = verify(verifier().filter_description("typo"), pact([order(7)])).await;
    report.fails_saying("no interaction matches the filters");
    let report = verify(verifier().filter_state("("), pact([order(7)])).await;
    report.fails_saying("the state filter is not a regular expression");
}

#[tokio::test]
async fn stopping_at_the_first_error_publishes_only_failures() {
    let broker = ScriptedBroker::start()
        .await
        .holding_with(pact([order(6)]), json!({ "pending": true }))
        .holding(pact([order(7)]))
        .holding(pact([order(8), order(9)]))
        .holding(pact([order(7), order(9)]));
    let log = Log::default();

    let report = publishing(counting(&log), &broker)
        .exit_on_first_error()
        .verify()
        .await;

    report.fails_saying("stopped at its first error, so no pass was published");
    assert_eq!(log.lines(), ["6", "7", "8"]);
    assert_eq!(published(&broker), ["0 false", "2 false"]);
}

/// Passes the first pact, and then signals and hangs in the second.
async fn hanging(reached: &Arc<Notify>) -> (Verifier, ScriptedBroker) {
    let broker = ScriptedBroker::start()
        .await
        .holding(pact([order(7)]))
        .holding(pact([order(8)]));
    let reached = reached.clone();
    let hang = async move |_: Uri| {
        reached.notify_one();
        pending::<()>().await;
    };
    (
        publishing(verifier().service(orders().fallback(hang)), &broker),
        broker,
    )
}

#[tokio::test]
async fn an_interrupted_run_cleans_up_fails_and_publishes_nothing() {
    let (reached, log) = (Arc::new(Notify::new()), Log::default());
    let (verifier, broker) = hanging(&reached).await;
    let seen = log.clone();
    let verifier = verifier.teardown("", async move |_| seen.note("torn down"));

    let report = verifier.verify_until(reached.notified()).await;

    report.fails_saying("interrupted, so no result was published");
    assert_eq!(report.to_json()["summary"]["skipped"], 1);
    assert_eq!(log.lines().len(), 2);
    assert_eq!(published(&broker), [""; 0]);
}

#[tokio::test]
async fn a_dropped_run_publishes_nothing() {
    let reached = Arc::new(Notify::new());
    let (verifier, broker) = hanging(&reached).await;
    tokio::select! {
        report = verifier.verify() => panic!("it ended:\n{report}"),
        () = reached.notified() => {}
    }
    assert_eq!(published(&broker), [""; 0]);
}

#[tokio::test]
async fn a_pending_pact_that_cannot_be_read_is_a_warning_and_gets_no_result() {
    let unreadable = pact([json!({ "type": "Telepathy" })]);
    let broker = ScriptedBroker::start()
        .await
        .holding_with(unreadable, json!({ "pending": true }));
    let report = publishing(verifier(), &broker).verify().await;
    report.passes_saying("warning: a pending pact was not verified");
    assert_eq!(published(&broker), [""; 0]);
}
