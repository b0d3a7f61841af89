//! `broker plan`.

use serde_json::json;

use crate::team::{Outcome, Team};

const W2: &str = "plan -a web -e w2 --to-environment production";

/// `web` w1 and `orders` o1 are in production, and o1 fails w2.
async fn team_with_a_blocked_version() -> Team {
    let team = Team::new();
    team.publish("web", "w1");
    team.publish("web", "w2");
    team.verify("o1", ("web", "w1"), true).await;
    team.verify("o1", ("web", "w2"), false).await;
    team.deploy("orders", "o1");
    team.deploy("web", "w1");
    team
}

/// Runs the commands that a plan prints, and returns how many there were.
fn follow(team: &Team, plan: &Outcome) -> usize {
    let lines = plan.stdout.lines().map(str::trim);
    let commands = Vec::from_iter(lines.filter_map(|line| line.strip_prefix("broker ")));
    for command in &commands {
        let words = shlex::split(command).expect("balanced quotes");
        Outcome::of(team.command("").args(words)).exits(0);
    }
    commands.len()
}

#[tokio::test]
async fn it_names_what_is_missing_until_there_is_a_plan() {
    let team = team_with_a_blocked_version().await;
    team.verify("o2", ("web", "w2"), true).await;
    team.verify("o2", ("web", "w1"), true).await;
    team.publish("app", "a1");
    team.verify("o1", ("app", "a1"), true).await;
    team.deploy("app", "a1");
    team.run(W2)
        .exits(1)
        .prints("No plan gets web w2 to production")
        .prints("orders o1 fails the pact of web w2.")
        .prints("orders o2 has not verified the pact of app a1.");
    let none = team.run(&format!("{W2} -o json")).exits(1).json();
    assert_eq!(
        (&none["steps"], &none["gaveUp"]),
        (&json!([]), &json!(false))
    );
    assert_eq!(none["missing"][1]["status"], "unverified");
    assert_eq!(none["missing"][1]["provider"]["version"], "o2");

    team.verify("o2", ("app", "a1"), true).await;
    assert_eq!(
        team.run(&format!("{W2} -o json")).exits(0).json(),
        json!({"steps": [
            [{"pacticipant": "orders", "version": "o2"}],
            [{"pacticipant": "web", "version": "w2"}],
        ]})
    );
}

#[tokio::test]
async fn its_commands_run_as_printed_whatever_the_names() {
    let team = team_with_a_blocked_version().await;
    let odd = "-o2 'x' $(y); z";
    team.verify(odd, ("web", "w2"), true).await;
    team.run("record-undeployment -a web --environment production")
        .exits(0);
    for instance in ["blue", "green"] {
        let record = "record-deployment -a web -e w1 --environment production";
        team.run(&format!("{record} --application-instance {instance}"))
            .exits(0);
    }
    let plan = team.run(W2).exits(0);
    let plan = plan.prints(&format!("1. Deploy orders {odd} and web w2 together:"));
    assert_eq!(follow(&team, &plan), 4);
    team.run(W2)
        .exits(0)
        .prints("web w2 can go to production now.");
}

#[tokio::test]
async fn it_finds_the_newest_version_and_the_way_back() {
    let team = team_with_a_blocked_version().await;
    let newest = "plan -a web --to-environment production";
    let back = format!("{newest} --rollback");
    team.run(newest).exits(0).prints("web w1 is the newest");
    team.run(&back).exits(1).prints("no earlier deployment");
    team.deploy("web", "w2");
    let plan = team.run(&back).exits(0).prints("go back to web w1");
    assert_eq!(follow(&team, &plan), 2);
}

#[tokio::test]
async fn a_wrong_question_names_its_fault() {
    let team = team_with_a_blocked_version().await;
    team.run(&format!("{W2} --rollback")).exits(2);
    for (flags, cause) in [
        (
            "-a wbe --to-environment production",
            "application named wbe",
        ),
        ("-a web --to-environment prod", "environment named prod"),
        ("-a web -e w9 --to-environment production", "w9"),
    ] {
        team.run(&format!("plan {flags}")).exits(1).complains(cause);
    }
}
