//! `broker publish`.

use std::process::Command;

use serde_json::{Value, json};

use crate::team::{Outcome, Team, pact};

/// A pact whose one response has this body, written out so that its numbers stay as typed.
fn pact_answering(description: &str, body: &str) -> String {
    pact("web", "orders", description)
        .replace(r#""status":200"#, &format!(r#""status":200,"body":{body}"#))
}

fn each(list: &Value, field: &str) -> Vec<String> {
    let items = list.as_array().expect("an array").iter();
    let mut values: Vec<_> = items
        .map(|item| item[field].as_str().expect("text").to_owned())
        .collect();
    values.sort();
    values
}

async fn stored_interactions(team: &Team) -> Vec<String> {
    let pact = team
        .get("/pacts/provider/orders/consumer/web/version/w1")
        .await;
    each(&pact["interactions"], "description")
}

#[tokio::test]
async fn a_folder_is_published_with_one_answer_for_each_consumer() {
    let team = Team::new();
    team.write("pacts/1.json", pact("web", "orders", "an order"));
    team.write("pacts/2.json", pact("web", "billing", "an invoice"));
    team.write("pacts/3.json", pact("ios", "orders", "an order"));
    team.write("pacts/notes.txt", "not a pact");

    let answers = team
        .run("publish pacts -a v1 -h feat/x -t a,b -t c --build-url https://ci.example/1 -o json")
        .exits(0)
        .json();

    assert_eq!(answers.as_array().unwrap().len(), 2);
    assert_eq!(
        answers[1]["_links"]["pb:contracts"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    let version = team.get("/pacticipants/web/versions/v1").await;
    assert_eq!(version["buildUrl"], "https://ci.example/1");
    assert_eq!(each(&version["_embedded"]["tags"], "name"), ["a", "b", "c"]);
    assert_eq!(
        each(&version["_embedded"]["branchVersions"], "name"),
        ["feat/x"]
    );
}

#[tokio::test]
async fn files_of_one_pair_are_merged_with_their_numbers_and_unknown_fields() {
    let team = Team::new();
    let big = r#"{"id":123456789012345678901234567890,"total":1.0}"#;
    let reordered = r#"{ "total": 1.0, "id": 123456789012345678901234567890 }"#;
    team.write("a.json", pact_answering("an order", big));
    team.write("b.json", pact_answering("an order", reordered));
    let with_owner =
        pact("web", "orders", "no order").replacen('{', r#"{"x-owner":"checkout","#, 1);
    team.write("c.json", format!("\u{feff}{with_owner}"));

    team.run("publish *.json -a w1").exits(0);

    assert_eq!(stored_interactions(&team).await, ["an order", "no order"]);
    let stored = String::from_utf8(team.pact("web", "w1").await.body).unwrap();
    for kept in ["123456789012345678901234567890", "1.0", "x-owner"] {
        assert!(stored.contains(kept), "no {kept} in {stored}");
    }
}

#[test]
fn files_that_disagree_are_not_merged() {
    let team = Team::new();
    team.write(
        "a.json",
        pact_answering("an order", "123456789012345678901234567890"),
    );
    team.write(
        "b.json",
        pact_answering("an order", "123456789012345678901234567891"),
    );
    team.write(
        "v2.json",
        pact("web", "orders", "no order").replace("3.0.0", "2.0.0"),
    );

    team.run("publish a.json b.json -a w1")
        .exits(1)
        .complains(r#""an order" differs between a.json and b.json"#);
    team.run("publish a.json v2.json -a w1")
        .exits(1)
        .complains("different versions");
}

#[tokio::test]
async fn a_changed_pact_is_refused_unless_it_is_to_be_merged() {
    let team = Team::new();
    team.write("a.json", pact("web", "orders", "an order"));
    team.write("b.json", pact("web", "orders", "no order"));
    team.run("publish a.json -a w1").exits(0);

    team.run("publish b.json -a w1")
        .exits(1)
        .complains("409 Conflict:\n  ");
    team.run("publish b.json -a w1 --merge").exits(0);
    assert_eq!(stored_interactions(&team).await, ["an order", "no order"]);
}

#[tokio::test]
async fn nothing_is_published_if_any_path_is_broken_or_empty() {
    let team = Team::new();
    team.write("good.json", pact("web", "orders", "an order"));
    team.write("broken.json", "{");
    team.write("empty/notes.txt", "");

    for path in ["broken.json", "missing.json", "empty", "missing/*.json"] {
        team.run(&format!("publish good.json {path} -a w1"))
            .exits(1)
            .complains(path);
    }
    team.run("publish broken.json -a w1 --validate --strict")
        .exits(2);
    assert_eq!(team.get("/pacticipants").await["pacticipants"], json!([]));
}

#[tokio::test]
async fn the_version_branch_and_build_are_detected_in_ci() {
    let team = Team::new();
    team.write("pact.json", pact("web", "orders", "an order"));
    let github = [
        ("GITHUB_SHA", "4f2a1c"),
        ("GITHUB_HEAD_REF", ""),
        ("GITHUB_REF", "refs/heads/feat/x"),
        ("GITHUB_SERVER_URL", "https://git.example"),
        ("GITHUB_REPOSITORY", "shop/web"),
        ("GITHUB_RUN_ID", "7"),
    ];
    Outcome::of(
        team.command("publish pact.json -r --tag-with-git-branch")
            .envs(github),
    )
    .exits(0);
    Outcome::of(
        team.command("publish pact.json -r -a given --branch mine")
            .envs(github),
    )
    .exits(0);

    let detected = team.get("/pacticipants/web/versions/4f2a1c").await;
    assert_eq!(
        detected["buildUrl"],
        "https://git.example/shop/web/actions/runs/7"
    );
    assert_eq!(
        each(&detected["_embedded"]["branchVersions"], "name"),
        ["feat/x"]
    );
    assert_eq!(each(&detected["_embedded"]["tags"], "name"), ["feat/x"]);
    let given = team.get("/pacticipants/web/versions/given").await;
    assert_eq!(
        each(&given["_embedded"]["branchVersions"], "name"),
        ["mine"]
    );
}

#[tokio::test]
async fn outside_ci_the_version_and_branch_come_from_git() {
    let team = Team::new();
    team.write("pact.json", pact("web", "orders", "an order"));
    let git = |arguments: &str| {
        let mut git = Command::new("git");
        git.env_clear()
            .envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        Outcome::of(git.current_dir(&team.folder).args(arguments.split(' ')))
            .exits(0)
            .stdout
    };
    git("init --initial-branch feat/y");
    team.run("publish pact.json -r")
        .exits(2)
        .complains("found no commit");
    git("-c user.name=test -c user.email=test@example.com commit --allow-empty -m start");

    team.run("publish pact.json -r").exits(0);

    let commit = git("rev-parse HEAD");
    let version = team
        .get(&format!("/pacticipants/web/versions/{}", commit.trim()))
        .await;
    assert_eq!(
        each(&version["_embedded"]["branchVersions"], "name"),
        ["feat/y"]
    );
}

#[tokio::test]
async fn the_older_api_publishes_too() {
    let team = Team::new();
    team.write("pact.json", pact("web", "orders", "an order"));
    let mut publish = team.command("publish pact.json -a w1 -t beta --verbose");
    Outcome::of(publish.env("PACT_BROKER_FEATURES", "publish_pacts_using_old_api"))
        .exits(0)
        .complains(&format!(
            "PUT {}/pacticipants/web/versions/w1/tags/beta",
            team.url
        ));
    assert_eq!(stored_interactions(&team).await, ["an order"]);
}
