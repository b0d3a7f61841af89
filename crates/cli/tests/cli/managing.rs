//! The commands for environments, applications, versions and pacts.

use serde_json::json;

use crate::team::{Outcome, Team, pact};

#[test]
fn an_update_to_an_environment_keeps_what_it_does_not_name() {
    let team = Team::new();
    let created = team.run("create-environment --name live --production --contact-name Ops -o id");
    let uuid = created.exits(0).stdout;
    let update = |flags: &str| {
        team.run(&format!("update-environment --uuid {uuid} {flags} -o json"))
            .exits(0)
            .json()
    };

    let updated = update("--contact-email-address ops@example.com");
    assert_eq!(
        (&updated["name"], &updated["production"]),
        (&json!("live"), &json!(true))
    );
    assert_eq!(
        updated["contacts"],
        json!([{ "name": "Ops", "details": { "emailAddress": "ops@example.com" } }])
    );
    for (flag, production) in [
        ("--no-production", false),
        ("--production=true", true),
        ("--production=false", false),
        ("--production true", true),
        ("--skip-production", false),
    ] {
        assert_eq!(update(flag)["production"], production, "{flag}");
    }

    team.run("list-environments").exits(0).prints(uuid.trim());
    team.run(&format!("describe-environment --uuid {uuid}"))
        .exits(0)
        .prints("ops@example.com");
    team.run(&format!("delete-environment --uuid {uuid}"))
        .exits(0);
    let missing = team
        .run(&format!("describe-environment --uuid {uuid} -o json"))
        .exits(1);
    assert!(missing.complains("has no environment").json()["error"]["message"].is_string());
}

#[test]
fn an_update_to_a_pacticipant_keeps_what_it_does_not_name() {
    let team = Team::new();
    team.run("create-or-update-pacticipant --name a/b --main-branch trunk")
        .exits(0)
        .prints("Created");
    team.run("create-or-update-pacticipant --name a/b --display-name Shop")
        .exits(0)
        .prints("Updated");

    team.run("describe-pacticipant --name a/b -o table")
        .exits(0)
        .prints("trunk")
        .prints("Shop");
    team.run("list-pacticipants").exits(0).prints("a/b");
    team.run("describe-pacticipant --name nobody")
        .exits(1)
        .complains("no pacticipant named nobody");
}

#[test]
fn versions_are_branched_tagged_and_found() {
    let team = Team::new();
    team.run("create-or-update-version -a web -e 1+b/7 --branch feat/x -t a/b c")
        .exits(0);
    team.run("create-version-tag -a web -e 2 -t prod")
        .exits(1)
        .complains("--auto-create-version");
    let mut tag = team.command("create-version-tag -a web -e 2 -g --auto-create-version");
    Outcome::of(tag.env("GIT_BRANCH", "feat/y")).exits(0);

    team.run("describe-version -a web")
        .exits(0)
        .prints("feat/y");
    team.run("describe-version -a web --latest a/b")
        .exits(0)
        .prints("1+b/7")
        .prints("feat/x");
    for existed in [true, false] {
        let deleted = team
            .run("delete-version-tag -a web -e 1+b/7 -t a/b -o json")
            .exits(0);
        assert_eq!(deleted.json()["deleted"], existed);
    }
    team.run("describe-version -a web -l a/b").exits(1);

    for (flag, code) in [
        ("", 0),
        ("", 1),
        ("--error-when-not-found=true", 1),
        ("--error-when-not-found=false", 0),
    ] {
        team.run(&format!("delete-branch -a web --branch feat/x {flag}"))
            .exits(code);
    }
}

#[test]
fn saving_a_version_again_keeps_its_build_url() {
    let team = Team::new();
    team.write("pact.json", pact("web", "orders", "one"));
    team.run("publish pact.json -a 1 --build-url http://127.0.0.1/7")
        .exits(0);
    let saved = team
        .run("create-or-update-version -a web -e 1 -o json")
        .exits(0);
    assert_eq!(saved.json()["buildUrl"], "http://127.0.0.1/7");
}

#[test]
fn only_the_named_deployment_or_release_ends() {
    let team = Team::new();
    let run = |command: &str| team.run(&format!("{command} -a web --environment production"));
    for (version, instance) in [(1, "blue"), (2, "green")] {
        team.run(&format!("create-or-update-version -a web -e {version}"))
            .exits(0);
        run(&format!(
            "record-deployment -e {version} --target {instance}"
        ))
        .exits(0);
        run(&format!("record-release -e {version}")).exits(0);
    }

    run("record-undeployment")
        .exits(1)
        .complains("1 (instance blue)");
    run("record-undeployment --application-instance blue")
        .exits(0)
        .prints("version 1");
    run("record-support-ended -e 2").exits(0);
    run("record-support-ended -e 2")
        .exits(1)
        .complains("has 1 there");

    let live = run("describe-version -o json").exits(0).json();
    for (kind, number) in [("deployedVersions", "2"), ("releasedVersions", "1")] {
        let records = live["_embedded"][kind].as_array().unwrap();
        assert_eq!(records.len(), 1);
        assert_eq!(records[0]["_embedded"]["version"]["number"], number);
    }
    assert!(
        !run("describe-version --released")
            .exits(0)
            .stdout
            .contains("green")
    );
    team.run("record-undeployment -a web --environment moon")
        .exits(1)
        .complains("no environment named moon");
}

#[test]
fn pacts_are_listed_and_downloaded_inside_their_folder() {
    let team = Team::new();
    team.publish("web", "1");
    team.publish("web", "../2");
    team.run("list-latest-pact-versions")
        .exits(0)
        .prints("../2");

    for consumer in ["", "--consumer web"] {
        for branch in ["", "--branch main"] {
            for (latest, rows) in [("", 2), ("--latest", 1)] {
                let listed = team.run(&format!(
                    "get-pacts --provider orders {consumer} {branch} {latest}"
                ));
                let listed = listed.exits(0).prints("../2");
                assert_eq!(listed.stdout.lines().count(), 1 + rows, "{listed:?}");
            }
        }
    }
    team.run("get-pacts --provider orders --latest --download -o json")
        .exits(0)
        .json();
    assert!(
        team.folder
            .path()
            .join("pacts/web-orders-..%2F2.json")
            .is_file()
    );
}

#[test]
fn provider_states_are_listed_for_a_branch() {
    let team = Team::new();
    let with_state = pact("web", "orders", "one").replace(
        "\"request\"",
        r#""providerStates":[{"name":"stocked"}],"request""#,
    );
    team.write("pact.json", with_state);
    team.run("publish pact.json -a 1 --branch feat/x").exits(0);

    let states = team
        .run("provider-states list -r orders --branch feat/x --json")
        .exits(0);
    assert_eq!(states.json()["providerStates"][0]["name"], "stocked");
    team.run("provider-states list -r orders --environment production")
        .exits(0)
        .prints("There are no");
}

#[tokio::test]
async fn merging_and_verifying_depend_on_the_result() {
    let team = Team::new();
    team.publish("web", "w1");
    team.run("create-or-update-version -a orders -e o1 --branch main")
        .exits(0);
    let (merge, required) = (
        "can-i-merge -a web -e w1",
        "verification-required -a web -e w1 -a orders -e o1",
    );

    team.run(merge).exits(1).prints("Computer says no");
    team.run(&format!("{merge} -o json")).exits(1).json();
    for (variable, value, code) in [
        ("PACT_BROKER_CAN_I_MERGE_DRY_RUN", "true", 0),
        ("PACT_BROKER_CAN_I_MERGE_IGNORE", "orders", 0),
        ("PACT_BROKER_CAN_I_DEPLOY_DRY_RUN", "true", 1),
    ] {
        Outcome::of(team.command(merge).env(variable, value)).exits(code);
    }
    team.run(required).exits(0);

    team.verify("o1", ("web", "w1"), true).await;
    team.run("create-or-update-version -a orders -e o2 --branch feat/x")
        .exits(0);
    team.run(merge).exits(0).prints("Computer says yes");
    team.run("can-i-merge -a web --main-branch=true").exits(0);
    team.run(required).exits(1);
    team.run(&format!("{required} -b {}/nowhere", team.url))
        .exits(0)
        .complains("safer to verify");
}

#[test]
fn logging_flags_may_come_first_and_the_last_word_on_a_switch_wins() {
    let team = Team::new();
    let tag = "create-version-tag -a web -e 1 -t dev --auto-create-version";
    team.run(&format!("{tag} --no-auto-create-version"))
        .exits(1);
    team.run(&format!("--log-level info --enable-otel {tag}"))
        .exits(0)
        .complains("PUT ");
}
