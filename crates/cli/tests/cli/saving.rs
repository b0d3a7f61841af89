//! Files and settings as people save them, through every command and upload that reads one.

use std::process::Command;

use handfast_client::{Tls, http_client};
use serde_json::{Value, json};

use crate::team::{Outcome, Team, pact};

const SCHEMA: &str = "openapi: 3.0.3
info: {title: café, version: '1'}
x-done: &done {description: Done}
paths:
  /orders/7:
    get:
      responses:
        200: *done
";

/// Each way to save a text that must not change its meaning.
fn forms(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    vec![
        text.into(),
        utf16(text, u16::to_le_bytes),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        windows.into(),
    ]
}

fn clean_pact() -> String {
    let pact: Value = serde_json::from_str(&pact("web", "orders", "café")).expect("JSON");
    format!("{pact:#}\n")
}

/// With a lower-case method, a status as a string, and a bare name for the consumer.
fn loose_pact() -> String {
    let loose = pact("web", "orders", "café").replace("GET", "get");
    let loose = loose.replace("200", r#""200""#);
    loose.replace(r#"{"name":"web"}"#, r#""web""#)
}

fn handfast(team: &Team, arguments: &str) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_handfast"));
    command.args(arguments.split_whitespace()).env_clear();
    Outcome::of(command.current_dir(&team.folder))
}

async fn upload(team: &Team, method: &str, version: &str, body: &[u8]) -> (u16, String) {
    let client = http_client(&Tls::default()).expect("TLS").no_proxy();
    let client = client.build().expect("a client");
    let url = format!(
        "{}/pacts/provider/orders/consumer/web/version/{version}",
        team.url
    );
    let request = client.request(method.parse().expect("a method"), url);
    let request = request.header("content-type", "application/json");
    let reply = request.body(body.to_vec()).send().await.expect("a reply");
    (reply.status().as_u16(), reply.text().await.expect("text"))
}

#[tokio::test]
async fn a_pact_in_any_encoding_shares_the_results_of_the_clean_one() {
    let team = Team::new();
    team.write("pact.json", clean_pact());
    team.run("publish pact.json -a clean").exits(0);
    team.verify("o1", ("web", "clean"), true).await;

    for (n, bytes) in forms(&clean_pact()).iter().enumerate() {
        team.write("my pacts/web orders.json", bytes);
        let mut publish = team.command(&format!("publish -a cli{n}"));
        Outcome::of(publish.arg("my pacts")).exits(0);
        for method in ["PUT", "PATCH"] {
            let (status, body) = upload(&team, method, &format!("{method}{n}"), bytes).await;
            assert_eq!(status, 201, "{body}");
        }
        for way in ["cli", "PUT", "PATCH"] {
            team.run(&format!("can-i-deploy -a web -e {way}{n} -a orders -e o1"))
                .exits(0);
        }
    }
}

#[tokio::test]
async fn a_loosely_written_interaction_merges_with_the_clean_one() {
    let team = Team::new();
    team.write("pacts/clean.json", clean_pact());
    team.write("pacts/loose.json", loose_pact());
    team.run("publish pacts -a 1").exits(0);
    team.run("publish pacts/loose.json -a 1 --merge").exits(0);

    let stored = team
        .get("/pacts/provider/orders/consumer/web/version/1")
        .await;
    assert_eq!(stored["interactions"].as_array().map(Vec::len), Some(1));
}

#[test]
fn a_schema_in_any_encoding_is_the_same_schema() {
    let team = Team::new();
    team.write("clean.yaml", SCHEMA);
    let pacts = forms(&loose_pact());
    for (schema, pact) in forms(SCHEMA).into_iter().zip(pacts) {
        team.write("saved.yaml", schema);
        team.write("pact.json", pact);

        let compared = handfast(&team, "compare --oas saved.yaml pact.json -o json");
        assert_eq!(compared.exits(0).json(), json!([]));
        handfast(&team, "diff clean.yaml saved.yaml")
            .exits(0)
            .prints("No changes.");
        // Other content for the same version would be refused.
        team.run("publish-provider-contract saved.yaml --provider orders -a 1")
            .exits(0);
    }
}

#[tokio::test]
async fn a_webhooks_body_in_any_encoding_stays_json() {
    let team = Team::with(&[("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1")]);
    for bytes in forms("{\n\"text\": \"café\"\n}\n") {
        team.write("body.json", bytes);
        let flags = "--uuid 0123456789abcdef -X POST --contract-published --data @body.json";
        team.run(&format!(
            "create-or-update-webhook https://127.0.0.1:1/hook {flags}"
        ))
        .exits(0);

        let webhook = team.get("/webhooks/0123456789abcdef").await;
        assert_eq!(webhook["request"]["body"], json!({ "text": "café" }));
    }
}

#[test]
fn settings_may_come_from_files_that_windows_saved() {
    let saved = |value: &str| format!("\u{feff}{value}\r\n");
    let team = Team::with(&[
        ("PACT_BROKER_BASIC_AUTH_USERNAME", &saved("ci")),
        ("PACT_BROKER_BASIC_AUTH_PASSWORD", &saved("pass word")),
    ]);
    team.write("pact.json", clean_pact());
    let mut publish = team.command("publish pact.json -a");
    publish
        .args([&saved("1.0"), "--branch", &saved("main")])
        .env("PACT_BROKER_BASE_URL", saved(&format!("{}/", team.url)))
        .env("PACT_BROKER_TOKEN", "\r\n")
        .env("PACT_BROKER_USERNAME", saved("ci"))
        .env("PACT_BROKER_PASSWORD", saved("pass word"));
    Outcome::of(&mut publish)
        .exits(0)
        .prints("web version 1.0 ");
}

#[tokio::test]
async fn a_broken_pact_gets_its_name_the_place_and_the_cause() {
    let team = Team::new();
    team.write("openapi.yaml", SCHEMA);
    let cases: [(&[u8], _, _); 4] = [
        (
            b"{\"interactions\": [],\n\"interactions\": [{}]}",
            "line 2, column 1",
            "twice",
        ),
        (
            b"{\n\"consumer\": \"caf\xe9\"}",
            "line 2, column 17",
            "save it as UTF-8",
        ),
        (b"{\n\"interactions\": [", "line 2 column 17", "EOF"),
        (b"{}\n{}", "line 2 column 1", "trailing characters"),
    ];
    for (bytes, place, cause) in cases {
        team.write("broken.json", bytes);
        for command in [
            &format!("broker publish broken.json -a 1 -b {}", team.url),
            &format!("verify --file broken.json --provider-base-url {}", team.url),
            "stub --file broken.json",
            "compare --oas openapi.yaml broken.json",
        ] {
            let outcome = handfast(&team, command).exits(1);
            let said = outcome.stdout + &outcome.stderr;
            for part in ["broken.json", place, cause] {
                assert!(said.contains(part), "no {part:?} from {command}: {said}");
            }
        }
        let (status, said) = upload(&team, "PUT", "1", bytes).await;
        assert!(
            status == 400 && said.contains(place) && said.contains(cause),
            "{said}"
        );
    }
}

#[test]
fn a_broken_schema_gets_its_name_the_place_and_the_cause() {
    let team = Team::new();
    let cases: [(&[u8], _, _); 4] = [
        (b"a: 1\n---\nb: 2\n", "line 3", "single YAML document"),
        (
            b"a: 1\nb: caf\xe9\n",
            "line 2, column 7",
            "save it as UTF-8",
        ),
        (b"{\"a\": 1,\n\"a\": 2}", "line 2", "twice"),
        (b"a: 1\na: 2\n", "line 2", "duplicate"),
    ];
    for (bytes, place, cause) in cases {
        team.write("broken.yaml", bytes);
        let outcome = handfast(&team, "diff broken.yaml broken.yaml").exits(2);
        outcome
            .complains("broken.yaml")
            .complains(place)
            .complains(cause);
    }
}
