//! `broker can-i-deploy`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::team::{Outcome, Team};

const W1_TO_PRODUCTION: &str = "can-i-deploy -a web -e w1 --to-environment production";

/// `orders` o1 is in production. It passed `web` w1 and failed w2, the head of main.
async fn team_with_a_good_and_a_bad_version() -> Team {
    let team = Team::new();
    team.publish("web", "w1");
    team.publish("web", "w2");
    team.verify("o1", ("web", "w1"), true).await;
    team.verify("o1", ("web", "w2"), false).await;
    team.deploy("orders", "o1");
    team
}

#[tokio::test]
async fn it_says_no_until_a_provider_that_passed_is_deployed() {
    let team = Team::new();
    team.publish("web", "w1");
    team.run(W1_TO_PRODUCTION)
        .exits(1)
        .prints("Computer says no")
        .prints("not verified");

    team.verify("o1", ("web", "w1"), true).await;
    team.run(W1_TO_PRODUCTION).exits(1);

    team.deploy("orders", "o1");
    let yes = team.run(W1_TO_PRODUCTION).exits(0);
    let yes = yes.prints("Computer says yes: web w1 can go to production.");
    assert_eq!(yes.stdout.matches("Computer says").count(), 1);
    assert!(!yes.stdout.contains('\u{1b}'), "a pipe gets no colour");
}

#[tokio::test]
async fn json_output_has_the_same_exit_codes() {
    let team = team_with_a_good_and_a_bad_version().await;
    let ask = |flags| team.run(&format!("can-i-deploy -o json --to-environment {flags}"));

    assert_eq!(
        ask("production -a web -e w1").exits(0).json()["summary"]["deployable"],
        true
    );
    assert_eq!(
        ask("production -a web -e w2").exits(1).json()["summary"]["deployable"],
        false
    );
    assert!(ask("test -a web -e w1").exits(1).json()["summary"]["deployable"].is_null());
    let error = ask("nowhere -a web -e w1").exits(1).json();
    assert!(
        error["error"]["message"]
            .as_str()
            .unwrap()
            .contains("nowhere")
    );
}

#[tokio::test]
async fn a_version_belongs_to_the_name_before_it_however_it_is_written() {
    let team = team_with_a_good_and_a_bad_version().await;
    team.run("can-i-deploy -a web --to-environment production -e w1")
        .exits(0);
    team.run("can-i-deploy --pacticipant=web --version=w1 --to-environment=production")
        .exits(0);
    team.run("can-i-deploy -a orders --latest -a web -e w1")
        .exits(0);
    team.run("can-i-deploy -a orders --main-branch -a web --latest")
        .exits(1);
}

#[tokio::test]
async fn a_branch_means_its_head() {
    let team = team_with_a_good_and_a_bad_version().await;
    let questions = ["--branch main", "--main-branch"]
        .map(|flag| format!("can-i-deploy -a web {flag} --to-environment production"));
    for question in &questions {
        team.run(question).exits(1);
    }

    team.publish("web", "w3");
    team.verify("o1", ("web", "w3"), true).await;
    for question in &questions {
        team.run(question).exits(0).prints("w3");
    }
}

#[tokio::test]
async fn a_tag_means_its_latest_version_or_all_of_them() {
    let team = Team::new();
    for (version, success) in [("w1", false), ("w2", true)] {
        team.publish("web", version);
        team.run(&format!("publish pact.json -a {version} --tag beta"))
            .exits(0);
        team.verify("o1", ("web", version), success).await;
    }
    team.run("can-i-deploy -a web --latest beta").exits(0);
    team.run("can-i-deploy -a web --all beta").exits(1);
    team.run("can-i-deploy -a web --tag beta").exits(1);
    team.run("can-i-deploy -a orders -e o1 --to beta")
        .exits(0)
        .prints("w2");
}

#[tokio::test]
async fn a_newer_release_does_not_hide_an_older_ones_failure() {
    let team = Team::new();
    team.publish("web", "w1");
    for (version, success) in [("o1", false), ("o2", true)] {
        team.verify(version, ("web", "w1"), success).await;
        team.run(&format!(
            "record-release -a orders -e {version} --environment production"
        ))
        .exits(0);
    }
    team.run(W1_TO_PRODUCTION).exits(1).prints("failed");
}

#[tokio::test]
async fn an_ignored_failure_is_shown_but_does_not_count() {
    let team = team_with_a_good_and_a_bad_version().await;
    let question = "can-i-deploy -a web -e w2 --to-environment production";
    team.run(&format!("{question} --ignore orders"))
        .exits(0)
        .prints("failed, ignored");
    team.run(&format!("{question} --ignore orders --version o1"))
        .exits(0);
    team.run(&format!("{question} --ignore orders --version o9"))
        .exits(1);
    let variable = ("PACT_BROKER_CAN_I_DEPLOY_IGNORE", "billing, orders");
    Outcome::of(team.command(question).envs([variable])).exits(0);
}

#[test]
fn a_dry_run_says_no_and_still_exits_with_zero() {
    let team = Team::new();
    team.publish("web", "w1");
    team.run(&format!("{W1_TO_PRODUCTION} --dry-run"))
        .exits(0)
        .prints("Computer says no");
    team.run("can-i-deploy -a nobody -e 1 --dry-run")
        .exits(0)
        .complains("nobody");

    for (flag, value, code) in [
        ("", "true", 0),
        ("", "false", 1),
        ("--no-dry-run", "true", 1),
    ] {
        let mut command = team.command(&format!("{W1_TO_PRODUCTION} {flag}"));
        Outcome::of(command.env("PACT_BROKER_CAN_I_DEPLOY_DRY_RUN", value)).exits(code);
    }
}

#[test]
fn the_exit_code_of_a_no_can_be_chosen_but_not_made_zero() {
    let team = Team::new();
    team.publish("web", "w1");
    for (value, code) in [("7", 7), ("0", 1), ("256", 1)] {
        let variable = ("PACT_BROKER_CAN_I_DEPLOY_EXIT_CODE_BETA", value);
        Outcome::of(team.command(W1_TO_PRODUCTION).envs([variable])).exits(code);
    }
}

#[tokio::test]
async fn it_waits_for_a_result_that_is_on_its_way() {
    let team = team_with_a_good_and_a_bad_version().await;
    team.publish("web", "w3");
    let mut waiting = team
        .command("can-i-deploy -a web -e w3 --to-environment production")
        .args(["--retry-while-unknown", "1000", "--retry-interval", "0.1"])
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut remarks = BufReader::new(waiting.stderr.take().unwrap()).lines();
    assert!(remarks.next().unwrap().unwrap().contains("asking again"));

    team.verify("o1", ("web", "w3"), true).await;
    assert!(waiting.wait().unwrap().success());
}

#[tokio::test]
async fn it_waits_only_so_long_and_never_for_a_failure() {
    let team = team_with_a_good_and_a_bad_version().await;
    let retries = |question| {
        let flags = "--retry-while-unknown 2 --retry-interval 0";
        let outcome = team
            .run(&format!("can-i-deploy -a web {question} {flags}"))
            .exits(1);
        outcome.stderr.matches("asking again").count()
    };
    assert_eq!(retries("-e w1 --to-environment test"), 2);
    assert_eq!(retries("-e w2 --to-environment production"), 0);
}
