//! `handfast verify`, between a real broker and a provider on a socket.

mod controls;
mod orders;

use serde_json::{Value, json};

use self::orders::{Orders, verify};
use crate::team::{Outcome, Team};

/// Writes `pact.json`, which the provider honours only if `order` is 7. Each `edition` is a new
/// content to a broker.
fn write_pact(team: &Team, edition: &str, order: u32) {
    let pact = json!({
        "consumer": { "name": "web" },
        "provider": { "name": "orders" },
        "interactions": [{
            "description": format!("a request from {edition}"),
            "providerStates": [{ "name": "an order", "params": { "id": order } }],
            "request": { "method": "GET", "path": format!("/orders/{order}") },
            "response": { "status": 200 },
        }],
        "metadata": { "pactSpecification": { "version": "3.0.0" } },
    });
    team.write("pact.json", pact.to_string());
}

/// Publishes a version of `web` that needs this order. `place` is its branch or tag flags.
fn publish(team: &Team, version: &str, place: &str, order: u32) {
    write_pact(team, version, order);
    team.run(&format!("publish pact.json -a {version} {place}"))
        .exits(0);
}

/// The versions of `web` whose pacts a JSON report covers.
fn verified(report: &Value) -> Vec<&str> {
    let pacts = report["pacts"].as_array().expect("a list of pacts");
    let descriptions = pacts.iter().map(|it| &it["interactions"][0]["description"]);
    descriptions
        .filter_map(|it| it.as_str()?.strip_prefix("a request from "))
        .collect()
}

async fn latest_result(team: &Team, version: &str) -> Value {
    let pact = format!("/pacts/provider/orders/consumer/web/version/{version}");
    team.get(&format!("{pact}/verification-results/latest"))
        .await
}

#[test]
fn selectors_pick_whose_pacts_are_verified() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "live", "--branch main", 7);
    team.deploy("web", "live");
    publish(&team, "head", "--branch main", 7);
    publish(&team, "draft", "--branch feat/x --tag beta", 7);

    let by = "--consumer-version-selectors";
    for (arguments, versions) in [
        (String::new(), vec!["live", "head"]),
        (format!(r#"{by} {{"mainBranch":true}}"#), vec!["head"]),
        (format!(r#"{by} {{"branch":"feat/x"}}"#), vec!["draft"]),
        (format!(r#"{by} {{"branch":true}}"#), vec!["head", "draft"]),
        (
            format!(r#"{by} {{"branch":"gone","fallbackBranch":"main"}}"#),
            vec!["head"],
        ),
        (
            format!(r#"{by} {{"matchingBranch":true}} --provider-branch feat/x"#),
            vec!["draft"],
        ),
        (
            format!(r#"{by} {{"environment":"production"}} {by} {{"latest":true}}"#),
            vec!["live", "draft"],
        ),
        ("--consumer-version-tags beta".to_owned(), vec!["draft"]),
    ] {
        let outcome = orders.verify(&team, &format!("--output json {arguments}"));
        assert_eq!(verified(&outcome.exits(0).json()), versions, "{arguments}");
    }
}

#[tokio::test]
async fn a_published_pass_has_its_version_and_branch_and_lets_the_consumer_deploy() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 7);

    let version = "--provider-version 1.0+é/7 --provider-branch feat/50% --provider-tags dev,eu";
    let build = "--build-url https://ci.example.com/1";
    orders
        .verify(&team, &format!("--publish {version} {build}"))
        .exits(0)
        .prints("Published as a pass.");

    let result = latest_result(&team, "w1").await;
    assert_eq!(result["success"], true);
    assert_eq!(result["providerApplicationVersion"], "1.0+é/7");
    assert_eq!(result["buildUrl"], "https://ci.example.com/1");
    let pact = "/pacts/provider/orders/consumer/web/version/w1";
    let id = &team.get(pact).await["interactions"][0]["_id"];
    assert!(id.is_string());
    assert_eq!(&result["testResults"][0]["interactionId"], id);
    for place in ["--branch feat/50%", "--latest dev", "--latest eu"] {
        team.run(&format!("can-i-deploy -a web -e w1 -a orders {place}"))
            .exits(0)
            .prints("1.0+é/7");
    }
}

#[test]
fn each_pact_gets_its_own_result_and_a_failure_exits_with_1() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 7);
    team.deploy("web", "w1");
    publish(&team, "w2", "--branch main", 8);

    orders
        .verify(&team, "--publish --provider-version o1")
        .exits(1)
        .prints("expected 200, got 404")
        .prints("Failed: orders fails 1 of 2 interactions in 2 pacts.");

    team.run("can-i-deploy -a web -e w1 -a orders -e o1")
        .exits(0);
    team.run("can-i-deploy -a web -e w2 -a orders -e o1")
        .exits(1)
        .prints("failed");
}

#[test]
fn a_pass_that_is_not_published_lets_nobody_deploy() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 7);

    orders.verify(&team, "--provider-version o1").exits(0);

    team.run("can-i-deploy -a web -e w1")
        .exits(1)
        .prints("Computer says no");
}

#[tokio::test]
async fn a_pending_failure_spares_the_provider_but_not_the_consumer() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 8);
    let build = "--publish --provider-version o1 --provider-branch main";

    orders.verify(&team, build).exits(1);
    orders
        .verify(&team, &format!("{build} --enable-pending"))
        .exits(0)
        .prints("PENDING  a request from w1")
        .prints("expected 200, got 404")
        .prints("Published as a failure.");

    assert_eq!(latest_result(&team, "w1").await["success"], false);
    team.run("can-i-deploy -a web -e w1 -a orders -e o1")
        .exits(1);
}

#[tokio::test]
async fn a_pact_that_the_branch_once_passed_is_no_longer_pending() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 8);
    team.verify("o1", ("web", "w1"), true).await;

    orders
        .verify(&team, "--enable-pending --provider-branch main")
        .exits(1)
        .prints("FAILED   a request from w1");
}

#[test]
fn a_wip_pact_fails_without_failing_the_run() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "head", "--branch main", 7);
    publish(&team, "draft", "--branch feat", 8);
    let since = |date| {
        let flags = "--output json --provider-branch main --include-wip-pacts-since";
        let outcome = orders.verify(&team, &format!("{flags} {date}"));
        outcome.exits(0).json()
    };

    let report = since("2020-01-01");
    assert_eq!(verified(&report), ["head", "draft"]);
    let summary = json!({ "passed": 1, "failed": 0, "failedPending": 1, "skipped": 0 });
    assert_eq!(report["summary"], summary);
    assert_eq!(verified(&since("2999-01-01")), ["head"]);
}

#[test]
fn a_pact_stays_wip_until_it_passes_by_a_selector() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "head", "--branch main", 7);
    publish(&team, "draft", "--branch feat", 7);
    let build = |flags| {
        let version = "--output json --publish --provider-version o1 --provider-branch main";
        let outcome = orders.verify(&team, &format!("{version} {flags}"));
        outcome.exits(0).json()
    };
    let wip = "--include-wip-pacts-since 2020-01-01";

    assert_eq!(verified(&build(wip)), ["head", "draft"]);
    assert_eq!(verified(&build(wip)), ["head", "draft"]);
    build(r#"--consumer-version-selectors {"branch":"feat"}"#);
    assert_eq!(verified(&build(wip)), ["head"]);
}

#[tokio::test]
async fn a_pact_named_by_its_url_is_the_only_one_verified_and_gets_its_result() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch feat", 7);
    publish(&team, "w2", "--branch main", 8);
    let url = format!("{}/pacts/provider/orders/consumer/web/version/w1", team.url);
    let publish = "--publish --provider-branch main --provider-version";

    let hook = format!("--webhook-callback-url {url} {publish} o1");
    orders.verify(&team, &hook).exits(0);
    let result = latest_result(&team, "w1").await;
    assert_eq!(result["providerApplicationVersion"], "o1");

    let provider = format!("--provider-base-url {}", orders.url());
    let direct = format!("{provider} --url {url} {publish} o2");
    Outcome::of(&mut verify(&team, &direct)).exits(0);
    let result = latest_result(&team, "w1").await;
    assert_eq!(result["providerApplicationVersion"], "o2");
}

#[test]
fn having_no_pacts_fails_unless_that_is_allowed() {
    let (team, orders) = (Team::new(), Orders::start());
    orders.verify(&team, "").exits(1).prints("found no pacts");
    orders
        .verify(&team, "--ignore-no-pacts-error")
        .exits(0)
        .prints(r#"knows no provider called "orders""#);

    publish(&team, "w1", "--branch main", 7);
    let nobody = "--consumer-version-tags unused";
    orders.verify(&team, nobody).exits(1);
    orders
        .verify(&team, &format!("{nobody} --ignore-no-pacts-error"))
        .exits(0)
        .prints("no pact that the selectors match");
}

#[test]
fn a_failure_to_fetch_is_never_taken_for_no_pacts() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 7);
    let (broker, not_a_broker) = (&team.url, orders.url());
    let pact = "pacts/provider/orders/consumer/web/version/gone";

    for (arguments, cause) in [
        (format!("--broker-url {broker}/elsewhere"), "404"),
        (format!("--broker-url {not_a_broker}"), "404"),
        (format!("--url {broker}/{pact}"), "cannot fetch a pact"),
        ("--include-wip-pacts-since soon".to_owned(), "400"),
        (
            r#"--consumer-version-selectors {"environment":"moon"}"#.to_owned(),
            "moon",
        ),
        ("--file gone.json".to_owned(), "gone.json"),
    ] {
        let flags = format!("--ignore-no-pacts-error --output json {arguments}");
        let report = orders.verify(&team, &flags).exits(1).json();
        assert_eq!(report["success"], false);
        let error = report["errors"][0].as_str().expect("an error");
        assert!(error.contains(cause), "{arguments}: {error}");
    }
}

#[test]
fn json_output_is_the_whole_report_with_the_same_exit_code() {
    let (team, orders) = (Team::new(), Orders::start());
    write_pact(&team, "a file", 8);
    let url = orders.url();
    let flags = format!("-f pact.json --provider-base-url {url} -s {url}/states --output json");

    let report = Outcome::of(&mut verify(&team, &flags)).exits(1).json();

    let key = report["pacts"][0]["interactions"][0]["key"]
        .as_str()
        .expect("a key");
    let interaction = json!({
        "id": null,
        "key": key,
        "skipped": false,
        "warnings": [],
        "description": "a request from a file",
        "states": ["an order"],
        "success": false,
        "pending": false,
        "mismatches": [{
            "location": "status",
            "message": "expected 200, got 404",
            "expected": "200",
            "actual": "404",
        }],
        "errors": [],
    });
    let expected = json!({
        "success": false,
        "provider": "orders",
        "summary": { "passed": 0, "failed": 1, "failedPending": 0, "skipped": 0 },
        "pacts": [{
            "consumer": "web",
            "source": "pact.json",
            "success": false,
            "pending": false,
            "published": false,
            "notices": [],
            "interactions": [interaction],
        }],
        "warnings": [],
        "errors": [],
    });
    assert_eq!(report, expected);
}

#[test]
fn the_official_flags_locate_the_provider_and_its_states() {
    let (team, orders) = (Team::new(), Orders::start());
    write_pact(&team, "a folder", 7);
    let (port, url) = (orders.port, orders.url());
    let flags = format!("-d . -h 127.0.0.1 -p {port} --base-path /api -s {url}/states");

    for style in ["", "--state-change-as-query --state-change-teardown"] {
        Outcome::of(&mut verify(&team, &format!("{flags} {style}"))).exits(0);
    }

    let expected = [
        r#"POST /states {"action":"setup","params":{"id":7},"state":"an order"}"#,
        "GET /api/orders/7",
        "POST /states?action=setup&id=7&state=an%20order",
        "GET /api/orders/7",
        "POST /states?action=teardown&id=7&state=an%20order",
    ];
    assert_eq!(Vec::from_iter(orders.requests.try_iter()), expected);
}

#[test]
fn a_wrong_call_exits_with_2_and_sends_nothing() {
    let (team, orders) = (Team::new(), Orders::start());
    write_pact(&team, "a file", 7);
    let url = orders.url();
    let call = |arguments: &str| {
        let flags = format!("--provider-base-url {url} {arguments}");
        Outcome::of(&mut verify(&team, &flags)).exits(2)
    };

    call("").complains("say where the pacts are");
    call(&format!("-b {url}")).complains("needs --provider-name");
    call(&format!("-b {url} -n orders --publish")).complains("--provider-version");
    call("-b localhost:9292 -n orders").complains("--broker-url takes a URL");
    call("-f pact.json --publish --provider-version o1").complains("from a broker");
    call("-f pact.json --consumer-version-tags main").complains("need --broker-url");
    call(r#"--consumer-version-selectors {"mainbranch":true}"#).complains("unknown field");
    assert!(call("--output json").json()["error"]["message"].is_string());

    assert_eq!(orders.requests.try_iter().count(), 0);
}
