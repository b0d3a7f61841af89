//! Filters, interruptions, reports, logs and messages.

use std::fs;

use serde_json::{Value, json};

use super::orders::{Orders, verify};
use super::publish;
use crate::team::{Outcome, Team};

/// A pact that asks for order 7, which passes, and then for 8 and 9, which fail.
fn write_three(team: &Team) {
    let asking = |id| {
        json!({
            "description": format!("order {id}"),
            "providerStates": if id == 9 { json!([]) } else { json!([{ "name": format!("has {id}") }]) },
            "request": { "method": "GET", "path": format!("/orders/{id}") },
            "response": { "status": 200 },
        })
    };
    let pact = json!({
        "consumer": { "name": "web" },
        "provider": { "name": "orders" },
        "interactions": ([7, 8, 9].map(asking)),
        "metadata": { "pactSpecification": { "version": "3.0.0" } },
    });
    team.write("three.json", pact.to_string());
}

fn on_three(team: &Team, orders: &Orders, flags: &str) -> std::process::Command {
    write_three(team);
    let url = orders.url();
    verify(
        team,
        &format!("-f three.json --provider-base-url {url} {flags}"),
    )
}

fn requested(orders: &Orders) -> String {
    let ids = orders.requests.try_iter();
    ids.map(|line| line.replace("GET /orders/", "")).collect()
}

fn read(team: &Team, name: &str) -> String {
    fs::read_to_string(team.folder.path().join(name)).expect("a report")
}

#[test]
fn the_official_filters_and_their_variables_narrow_the_run() {
    let (team, orders) = (Team::new(), Orders::start());
    for (flags, variable, code, ids) in [
        ("--filter-description [78]$", None, 1, "78"),
        ("--filter-state has.7", None, 0, "7"),
        ("--filter-no-state", None, 1, "9"),
        ("-c web -c app --concurrency 4", None, 1, "789"),
        ("-c app", None, 1, ""),
        ("--exit-on-first-error", None, 1, "78"),
        ("--filter-state (", None, 2, ""),
        ("--concurrency 0", None, 2, ""),
        ("--last-failed", None, 2, ""),
        ("", Some(("PACT_DESCRIPTION", "7")), 0, "7"),
        ("", Some(("PACT_DESCRIPTION", "")), 1, "789"),
        ("", Some(("PACT_PROVIDER_STATE", "8")), 1, "8"),
        ("", Some(("PACT_PROVIDER_NO_STATE", "true")), 1, "9"),
    ] {
        Outcome::of(on_three(&team, &orders, flags).envs(variable)).exits(code);
        assert_eq!(requested(&orders), ids, "{flags} {variable:?}");
    }
}

#[test]
fn a_failure_s_rerun_command_replays_it_alone() {
    let (team, orders) = (Team::new(), Orders::start());
    let flags = "-j r.json --build-url http://ci:5ecret@localhost/1";
    let outcome = Outcome::of(&mut on_three(&team, &orders, flags)).exits(1);
    assert!(!outcome.stdout.contains("5ecret"), "{}", outcome.stdout);
    assert_eq!(requested(&orders), "789");

    let mut lines = outcome.stdout.lines().map(str::trim);
    let rerun = lines.find_map(|it| it.strip_prefix("rerun: handfast verify "));
    Outcome::of(verify(&team, "").args(shlex::split(rerun.unwrap()).unwrap()))
        .exits(1)
        .prints("fails 1 of 1 interaction in 1 pact; 2 interactions skipped.");
    assert_eq!(requested(&orders), "8");

    Outcome::of(&mut on_three(&team, &orders, "-j r.json --last-failed")).exits(1);
    assert_eq!(requested(&orders), "89");
}

#[test]
fn reports_go_to_files_and_to_github() {
    let (team, orders) = (Team::new(), Orders::start());
    let flags = "--json out/r.json --junit out/r.xml --html out/r.html --no-color -o json";
    let outcome = Outcome::of(on_three(&team, &orders, flags).env("GITHUB_ACTIONS", "true"))
        .exits(1)
        .complains(
            "::error title=web%3A order 8%2C given has 8::status    expected 200, got 404%0A",
        )
        .complains(r#"{"action":"setup","params":{},"state":"has 7"}"#);

    let file: Value = serde_json::from_str(&read(&team, "out/r.json")).unwrap();
    assert_eq!(file["result"], false);
    assert_eq!(file["pacts"], outcome.json()["pacts"]);
    assert!(read(&team, "out/r.xml").contains(r#"tests="3" failures="2""#));
    assert!(read(&team, "out/r.html").contains("<h1>Failed: orders fails 2 of 3"));

    let unwritable = "--filter-state 7 --junit three.json/r.xml";
    Outcome::of(&mut on_three(&team, &orders, unwritable))
        .exits(1)
        .complains("cannot write the report");
}

#[test]
fn the_json_file_has_the_official_verifier_s_shape() {
    let (team, orders) = (Team::new(), Orders::start());
    let flags = "-j r.json -f absent.json --filter-state has";
    Outcome::of(&mut on_three(&team, &orders, flags)).exits(1);

    let file: Value = serde_json::from_str(&read(&team, "r.json")).unwrap();
    let results = json!([
        { "description": "order 7", "result": "OK" },
        { "description": "order 8", "result": "Error" },
    ]);
    assert_eq!(file["interactionResults"], results);
    let status = json!({
        "type": "StatusMismatch",
        "expected": 200,
        "actual": 404,
        "mismatch": "expected 200, got 404",
    });
    let failure = json!({
        "interaction": "Verifying a pact between web and orders Given has 8 - order 8",
        "mismatch": { "type": "mismatches", "interactionId": "", "mismatches": [status] },
    });
    assert_eq!(file["errors"][0], failure);
    let unread = &file["errors"][1]["mismatch"];
    assert_eq!(unread["type"], "error");
    assert!(unread["message"].as_str().unwrap().contains("absent.json"));
    assert_eq!(file["pendingErrors"], json!([]));
    assert_eq!(file["output"][0], "Pact between web and orders");
}

#[test]
fn a_filtered_pass_lets_nobody_deploy() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 7);
    orders
        .verify(
            &team,
            "--publish --provider-version o1 --filter-description request",
        )
        .exits(0)
        .prints("the run was filtered, so no result was published");
    team.run("can-i-deploy -a web -e w1").exits(1);
}

#[cfg(unix)]
#[test]
fn ctrl_c_fails_the_run_and_publishes_nothing() {
    use std::process::{Command, Stdio};

    let team = Team::new();
    publish(&team, "w1", "--branch main", 7);
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let (broker, port) = (&team.url, silent.local_addr().unwrap().port());
    let flags =
        format!("-n orders -b {broker} -h 127.0.0.1 -p {port} --publish --provider-version o1");
    let child = verify(&team, &flags)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();

    let _request = silent.accept().unwrap();
    let interrupt = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &interrupt])
            .status()
            .unwrap()
            .success()
    );

    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        report.contains("interrupted, so no result was published"),
        "{report}"
    );
    team.run("can-i-deploy -a web -e w1")
        .exits(1)
        .prints("not verified");
}

#[test]
fn no_log_level_or_report_shows_a_credential() {
    let (team, orders) = (Team::new(), Orders::start());
    publish(&team, "w1", "--branch main", 8);
    let states = orders.url().replace("://", "://ci:hunter1@");
    let pact = format!(
        "{}/pacts/provider/orders/consumer/web/version/w1?sig=hunter5",
        team.url
    );
    let secrets = format!(
        "-s {states}/states -H Authorization=hunter2 --token hunter3 --user u --password=hunter4 -u {pact}"
    );
    for logs in [
        "-l trace",
        "--log-level debug --pretty-log",
        "-l info --full-log",
    ] {
        let flags = format!("{secrets} {logs} --publish --provider-version o1");
        let outcome = orders.verify(&team, &flags).exits(1).prints("rerun: ");
        let outcome = outcome.complains("/orders/8: 404");
        let said = outcome.stdout + &outcome.stderr;
        assert!(!said.contains("hunter"), "{said}");
    }
}

#[test]
fn messages_are_asked_of_the_provider_or_of_their_own_port() {
    let (team, orders, proxy) = (Team::new(), Orders::start(), Orders::start());
    let pact = json!({
        "consumer": { "name": "web" },
        "provider": { "name": "orders" },
        "messages": [{ "description": "an event", "contents": { "id": 7 } }],
    });
    team.write("events.json", pact.to_string());
    let (port, other, url) = (orders.port, proxy.port, proxy.url());
    for (flags, server, path) in [
        (format!("-p {port} --base-path /api"), &orders, "/api"),
        (
            format!("--transports http:{port} message:{other} --base-path /api"),
            &proxy,
            "/",
        ),
        (
            format!("-p {port} --message-url {url}/events"),
            &proxy,
            "/events",
        ),
    ] {
        Outcome::of(&mut verify(
            &team,
            &format!("-f events.json -h 127.0.0.1 {flags}"),
        ))
        .exits(1)
        .prints("the message proxy answered 404");
        let expected = format!(r#"POST {path} {{"description":"an event"}}"#);
        assert_eq!(Vec::from_iter(server.requests.try_iter()), [expected]);
    }
    Outcome::of(&mut verify(&team, "-f events.json --transports grpc:1"))
        .exits(2)
        .complains("plugins");
}
