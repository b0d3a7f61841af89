//! How a no is shown and waited for, `broker outstanding`, and the warning on a deployment.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::Router;
use axum::http::StatusCode;
use serde_json::json;
use tokio::net::TcpListener;

use crate::team::{Outcome, Team, broker};

const W1: &str = "can-i-deploy -a web -e w1 --to-environment production";

/// `orders` o1 is in production, and has no result for `web` w1.
async fn team_with_a_missing_result() -> Team {
    let team = Team::new();
    team.publish("web", "w0");
    team.verify("o1", ("web", "w0"), true).await;
    team.deploy("orders", "o1");
    team.publish("web", "w1");
    team
}

async fn serve(router: Router) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    tokio::spawn(axum::serve(listener, router).into_future());
    url
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_that_a_no_suggests_gives_the_result_that_it_lacks() {
    let team = team_with_a_missing_result().await;
    let no = team.run(&format!("{W1} -o json")).exits(1).json();
    let command = no["explanations"][0]["fixes"][0]["command"]
        .as_str()
        .unwrap();
    let provider = serve(Router::new().fallback(async || StatusCode::GONE)).await;
    let command = command.replacen("handfast", "\"$HANDFAST\"", 1);
    let mut shell = Command::new("/bin/sh");
    shell
        .args(["-c", &command])
        .env_clear()
        .current_dir(&team.folder)
        .envs([
            ("HANDFAST", env!("CARGO_BIN_EXE_handfast")),
            ("PROVIDER_URL", &provider),
            ("PACT_BROKER_BASE_URL", &team.url),
        ]);
    Outcome::of(&mut shell).exits(1);
    team.verify("o2", ("web", "w1"), true).await;

    let no = team
        .run(W1)
        .exits(1)
        .prints("w1    status    expected 200, got 410");
    let no = no.prints("orders o2 (main) passes. Deploy it first:");
    assert_eq!(no.stdout.matches("Deploy it first").count(), 1);
    team.run(&format!("{W1} -o markdown"))
        .exits(1)
        .prints("### Computer says no")
        .prints("| w1 | status | expected 200, got 410 |")
        .prints("```sh\nbroker can-i-deploy --pacticipant orders --version o2 ");
}

#[test]
fn markdown_keeps_names_as_text() {
    let team = Team::new();
    team.publish("<b>|*web*", "w1");
    team.run("can-i-deploy -a <b>|*web* -e w1 --to-environment production -o markdown")
        .exits(1)
        .prints(r"| \<b\>\|\*web\* | w1 | orders |");
}

#[tokio::test]
async fn a_wait_ends_with_the_result_or_with_its_time() {
    let team = team_with_a_missing_result().await;
    team.run(&format!("{W1} --wait 0.2s"))
        .exits(1)
        .complains("Gave up")
        .prints("No webhook asks orders");

    let mut waiting = team.command(&format!("{W1} --wait 10m"));
    let mut waiting = waiting
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut remarks = BufReader::new(waiting.stderr.take().unwrap()).lines();
    assert!(remarks.next().unwrap().unwrap().starts_with("Waiting"));
    team.verify("o1", ("web", "w1"), true).await;
    assert!(waiting.wait().unwrap().success());
}

#[tokio::test]
async fn nothing_is_waited_for_beside_a_failure_or_for_an_unknown_version() {
    let team = team_with_a_missing_result().await;
    team.verify("o2", ("web", "w1"), false).await;
    team.run("record-release -a orders -e o2 --environment production")
        .exits(0);
    for question in [W1, &W1.replace("w1", "w9")] {
        let no = team.run(&format!("{question} --wait 1m")).exits(1);
        assert_eq!(no.prints("cannot go to production").stderr, "");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wait_polls_another_broker_and_outlasts_an_outage() {
    let asked = Arc::new(AtomicUsize::new(0));
    let answer = async move || {
        let (status, deployable) = match asked.fetch_add(1, Ordering::Relaxed) {
            0 => (StatusCode::OK, None),
            1..=5 => (StatusCode::SERVICE_UNAVAILABLE, None),
            _ => (StatusCode::OK, Some(true)),
        };
        let body = json!({"summary": {"deployable": deployable}}).to_string();
        (status, [("retry-after", "0")], body)
    };
    let url = serve(Router::new().fallback(answer)).await;
    let question = format!("{W1} --wait 10m --retry-interval 0 --broker-base-url {url}");
    Outcome::of(&mut broker(&question))
        .exits(0)
        .complains("503");
}

#[tokio::test]
async fn outstanding_lists_what_is_missing() {
    let team = team_with_a_missing_result().await;
    team.run("outstanding --trigger")
        .exits(0)
        .prints("has not verified the pact of web w1 (main)")
        .prints("No webhook was fired");
    team.verify("o1", ("web", "w1"), true).await;
    assert_eq!(team.run("outstanding -o json").exits(0).json()["total"], 0);
}

#[tokio::test]
async fn a_deployment_that_would_be_refused_is_recorded_with_a_warning() {
    let team = team_with_a_missing_result().await;
    let record = |version| {
        let command =
            format!("record-deployment -a web -e {version} --environment production -o json");
        team.run(&command).exits(0)
    };
    assert_eq!(record("w0").stderr, "");
    let warned = record("w1").complains("can-i-deploy would have refused web w1 for production");
    assert_eq!(warned.json()["currentlyDeployed"], true);
}
