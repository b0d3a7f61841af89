//! The commands for webhooks, deliveries, secrets and repositories.

use std::fs::File;
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use axum::Router;
use axum::http::HeaderMap;
use serde_json::json;
use tokio::net::TcpListener;

use crate::team::{Outcome, Team};

const PATIENCE: Duration = Duration::from_secs(60);

/// A team whose webhooks may call the target at the URL, and what that target receives.
async fn team_with_target() -> (Team, String, Receiver<(HeaderMap, String)>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    let (sender, received) = channel();
    let record = async move |headers: HeaderMap, body: String| {
        sender.send((headers, body)).unwrap_or_default()
    };
    tokio::spawn(axum::serve(listener, Router::new().fallback(record)).into_future());
    let team = Team::with(&[
        ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
        ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http"),
    ]);
    (team, url, received)
}

#[track_caller]
fn discreet(outcome: Outcome) -> Outcome {
    assert!(!format!("{outcome:?}").contains("hunter2"), "{outcome:#?}");
    outcome
}

#[tokio::test(flavor = "multi_thread")]
async fn a_webhook_is_saved_tested_and_deleted() {
    let (team, url, received) = team_with_target().await;
    let uuid = "--uuid -a-webhook-of-our-own";
    team.write("body.json", r#"{"z": 1, "a": 2}"#);
    let save = format!(
        "create-or-update-webhook {url} {uuid} -X POST -H X-A:1 X-Token:hunter2 -d @body.json \
         -u ci:hunter2 --consumer-label web --contract-published --no-contract-content-changed --log-level trace"
    );
    discreet(team.run(&save)).exits(0).prints("Created");
    let saved = discreet(team.run(&format!("{save} -o json")))
        .exits(0)
        .json();
    assert_eq!(saved["consumer"], json!({ "label": "web" }));
    assert_eq!(saved["events"], json!([{ "name": "contract_published" }]));

    team.run(&format!("test-webhook {uuid}"))
        .exits(0)
        .prints("request succeeded");
    let (headers, body) = received.recv_timeout(PATIENCE).unwrap();
    assert_eq!(headers["authorization"], "Basic Y2k6aHVudGVyMg==");
    assert_eq!(headers["x-token"], "hunter2");
    assert_eq!(body, r#"{"z":1,"a":2}"#);

    team.run("list-webhooks").exits(0).prints("(labelled web)");
    team.run(&format!("delete-webhook {uuid}"))
        .exits(0)
        .prints("Deleted");
    team.run(&format!("delete-webhook {uuid}"))
        .exits(0)
        .prints("Nothing was deleted");
    team.run(&format!("test-webhook {uuid}")).exits(1);
    team.run(&format!("create-webhook {url} -X POST"))
        .exits(2)
        .complains("--contract-published");
    discreet(team.run(&format!(
        "create-webhook {url} -X POST --contract-published -H hunter2"
    )))
    .exits(2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_delivery_carries_a_secret_and_can_be_sent_again() {
    let (team, url, received) = team_with_target().await;
    team.write("secret", "hunter2\n");
    let input = File::open(team.folder.path().join("secret")).unwrap();
    discreet(Outcome::of(
        team.command("secret set KEY --log-level debug")
            .stdin(input),
    ))
    .exits(0);
    team.run(&format!(
        "create-webhook {url} -X POST -d [${{user.KEY}}] --contract-published"
    ))
    .exits(0);
    team.publish("web", "1");
    assert_eq!(received.recv_timeout(PATIENCE).unwrap().1, "[hunter2]");

    let delivered = (0..600).find_map(|_| {
        thread::sleep(Duration::from_millis(50));
        let listed = team
            .run("list-deliveries --status success -o json")
            .exits(0)
            .json();
        Some(
            listed["_embedded"]["triggeredWebhooks"][0]["uuid"]
                .as_str()?
                .to_owned(),
        )
    });
    let uuid = delivered.unwrap();
    team.run("list-deliveries")
        .exits(0)
        .prints(&uuid)
        .prints("contract_published");
    team.run("list-deliveries --status failure")
        .exits(0)
        .prints("There are no");
    discreet(team.run(&format!("describe-delivery --uuid {uuid}")))
        .exits(0)
        .prints("succeeded");
    team.run(&format!("redeliver --uuid {uuid}")).exits(0);
    assert_eq!(received.recv_timeout(PATIENCE).unwrap().1, "[hunter2]");
}

#[test]
fn no_way_of_giving_a_secret_prints_it() {
    let team = Team::new();
    for (arguments, code) in [
        ("KEY --value hunter2", 0),
        ("KEY --from-env SET", 0),
        ("KEY --from-env hunter2", 2),
        ("KEY hunter2", 2),
        ("KEY=hunter2", 2),
        ("KEY", 2),
        ("no/good --value hunter2", 1),
    ] {
        let mut set = team.command(&format!("secret set {arguments} --log-level trace -o json"));
        discreet(Outcome::of(set.env("SET", "hunter2")))
            .exits(code)
            .json();
    }
    discreet(team.run("secret list")).exits(0).prints("KEY");
    team.run("secret delete KEY").exits(0);
    team.run("secret delete KEY").exits(1);
}

#[tokio::test(flavor = "multi_thread")]
async fn each_connection_keeps_its_token_in_a_secret_of_its_own() {
    let (team, url, _received) = team_with_target().await;
    let connect = |flags: &str| {
        let mut command = team.command(&format!(
            "connect-repository {flags} --api-url {url} --log-level debug"
        ));
        discreet(Outcome::of(command.env("TOKEN", "hunter2")))
    };
    for flags in [
        "-a a.b --github o/r",
        "-a a_2Eb --github o/r",
        "-a a.b --github o/r --workflow",
        "-a c --gitlab g/r",
    ] {
        connect(&format!("{flags} --token-from-env TOKEN"))
            .exits(0)
            .prints("Created");
    }
    let secrets = team.run("secret list -o json").exits(0).json();
    assert_eq!(secrets["_embedded"]["secrets"].as_array().unwrap().len(), 4);

    connect("-a c --gitlab g/other --token-secret gitlab-commit-status-c")
        .exits(0)
        .prints("Updated");
    connect("-a c --gitlab g/r --token-secret missing").exits(1);
    connect("-a c --gitlab g/r").exits(2);
    team.run("disconnect-repository -a a.b --workflow").exits(0);
    team.run("disconnect-repository -a a.b --workflow").exits(1);
    team.run("disconnect-repository -a a.b").exits(0);
}
