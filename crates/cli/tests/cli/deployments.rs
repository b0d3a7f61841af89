//! Environments, deployments and releases.

use serde_json::json;

use crate::team::{Outcome, Team, pact};

#[test]
fn an_environment_is_created_once_with_its_details() {
    let team = Team::new();
    let created = team
        .run(
            "create-environment --name eu --display-name Europe --production -o json \
              --contact-name Platform --contact-email-address platform@example.com",
        )
        .exits(0)
        .json();
    assert_eq!(created["displayName"], "Europe");
    assert_eq!(created["production"], true);
    assert_eq!(
        created["contacts"],
        json!([{ "name": "Platform", "details": { "emailAddress": "platform@example.com" } }])
    );
    team.run("create-environment --name eu")
        .exits(1)
        .complains("400 Bad Request:\n  name: ");
}

#[tokio::test]
async fn the_id_output_is_the_uuid_alone() {
    let team = Team::new();
    let uuid = team
        .run("create-environment --name qa -o id")
        .exits(0)
        .stdout;
    let stored = team.get(&format!("/environments/{}", uuid.trim())).await;
    assert_eq!(
        (&stored["name"], &stored["production"]),
        (&json!("qa"), &json!(false))
    );
}

#[test]
fn a_deployment_names_its_instance_by_either_flag() {
    let team = Team::new();
    team.publish("web", "w1");
    for (flag, instance) in [("--application-instance", "blue"), ("--target", "green")] {
        let call =
            format!("record-deployment -a web -e w1 --environment test {flag} {instance} -o json");
        assert_eq!(
            team.run(&call).exits(0).json()["applicationInstance"],
            instance
        );
    }
}

#[test]
fn recording_says_what_the_broker_lacks() {
    let team = Team::new();
    team.publish("web", "w1");
    for command in ["record-deployment", "record-release"] {
        team.run(&format!("{command} -a web -e w9 --environment test"))
            .exits(1)
            .complains("no version w9 of web");
        team.run(&format!("{command} -a web -e w1 --environment prod"))
            .exits(1)
            .complains("no environment named prod (it has production, test)");
    }
}

#[test]
fn awkward_names_survive_every_command() {
    let (name, version, branch) = ("Café web/app", "1.0+b/7 %2F&x=#?", "feat/ü+50%");
    let team = Team::new();
    team.write("pact.json", pact(name, "orders", "an order"));
    let publish = ["-a", version, "--branch", branch];
    Outcome::of(team.command("publish pact.json").args(publish)).exits(0);

    for command in ["record-deployment", "record-release"] {
        let mut record = team.command(&format!("{command} --environment test -o json"));
        let record = Outcome::of(record.args(["-a", name, "-e", version]))
            .exits(0)
            .json();
        assert_eq!(record["_embedded"]["version"]["number"], version);
    }
    let mut question = team.command("can-i-deploy -o json");
    let answer = Outcome::of(question.args(["-a", name, "--branch", branch]))
        .exits(1)
        .json();
    assert_eq!(
        answer["matrix"][0]["consumer"]["version"]["number"],
        version
    );
}

#[test]
fn variables_that_ci_left_blank_count_as_unset() {
    let team = Team::new();
    let blank = [
        "PACT_BROKER_TOKEN",
        "PACT_BROKER_PASSWORD",
        "PACT_BROKER_HTTP_RETRIES",
        "VERBOSE",
    ];
    let mut create = team.command("create-environment --name qa");
    Outcome::of(create.envs(blank.map(|name| (name, ""))))
        .exits(0)
        .prints("UUID");
}
