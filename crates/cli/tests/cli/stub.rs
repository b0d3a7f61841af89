//! `handfast stub`.

use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use handfast_client::{Tls, http_client};
use serde_json::json;

use crate::team::{Outcome, Team, pact};

struct Running {
    process: Child,
    log: Lines<BufReader<ChildStderr>>,
    url: String,
}

fn command(team: &Team, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_handfast"));
    command.arg("stub").args(arguments.split_whitespace());
    command.env_remove("PACT_BROKER_BASE_URL");
    command.current_dir(&team.folder);
    command
}

impl Running {
    fn start(team: &Team, arguments: &str) -> Self {
        let mut command = command(team, arguments);
        let piped = command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = piped.spawn().expect("the stub starts");
        let greeting = BufReader::new(process.stdout.take().expect("a pipe"));
        let greeting = greeting.lines().next().expect("a line").expect("text");
        Self {
            url: greeting.replace("Handfast stub listening on ", ""),
            log: BufReader::new(process.stderr.take().expect("a pipe")).lines(),
            process,
        }
    }

    /// The status, and the origin that may read the reply.
    async fn get(&self, path: &str, state: &str) -> (u16, Option<String>) {
        let client = http_client(&Tls::default()).expect("TLS").no_proxy();
        let client = client.build().expect("a client");
        let request = client.get(format!("{}{path}", self.url));
        let reply = request.header("x-state", state).send().await;
        let reply = reply.expect("a reply");
        let origin = reply.headers().get("access-control-allow-origin");
        let origin = origin.map(|it| it.to_str().expect("text").to_owned());
        (reply.status().as_u16(), origin)
    }

    async fn comes_to_answer(&self, path: &str, status: u16) {
        for _ in 0..300 {
            if self.get(path, "").await.0 == status {
                return;
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        panic!("{path} never gave {status}");
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

fn pact_at(consumer: &str, path: &str) -> String {
    pact(consumer, "orders", "an order").replace("/orders/7", path)
}

#[tokio::test]
async fn serves_files_folders_urls_and_a_broker() {
    let team = Team::new();
    team.write("one.json", pact_at("web", "/file"));
    team.write("pacts/deep/two.pact", pact_at("web", "/folder"));
    for consumer in ["app", "kiosk", "till"] {
        team.write("new.json", pact_at(consumer, &format!("/{consumer}")));
        team.run("publish new.json -a 1 --branch main").exits(0);
    }
    let broker = &team.url;
    let url = format!("{broker}/pacts/provider/orders/consumer/kiosk/latest");
    let sources = format!("-f one.json -d pacts -e pact -u {url} -b {broker} --consumer-name ^a");
    let stub = Running::start(&team, &sources);
    for path in ["/file", "/folder", "/kiosk", "/app"] {
        assert_eq!(stub.get(path, "").await, (200, None), "{path}");
    }
    assert_eq!(stub.get("/till", "").await.0, 404);
}

#[tokio::test]
async fn a_header_overrides_the_state_of_the_flag() {
    let team = Team::new();
    let interactions = [("found", 200), ("gone", 410)].map(|(state, status)| {
        json!({"description": state, "providerState": state,
            "request": {"path": "/"}, "response": {"status": status}})
    });
    let pact = json!({"consumer": "web", "provider": "orders", "interactions": interactions});
    team.write("pact.json", pact.to_string());
    let flags = "-f pact.json -o -s go.e --provider-state-header-name X-State";
    let stub = Running::start(&team, flags);
    for (state, status) in [("", 410), ("found", 200), ("other", 404)] {
        assert_eq!(stub.get("/", state).await, (status, Some("*".to_owned())));
    }
}

#[tokio::test]
async fn watching_outlives_a_broken_file() {
    let team = Team::new();
    team.write("pacts/a.json", pact_at("web", "/first"));
    let mut stub = Running::start(&team, "-d pacts --watch -l warn");

    team.write("pacts/a.json", &pact_at("web", "/second")[..40]);
    let warning = stub.log.next().unwrap().unwrap();
    assert!(warning.contains("a.json"), "{warning}");
    team.write("pacts/b.json", pact_at("app", "/added"));
    stub.comes_to_answer("/added", 200).await;
    assert_eq!(stub.get("/first", "").await.0, 200);

    team.write("pacts/a.json", pact_at("web", "/second"));
    stub.comes_to_answer("/second", 200).await;
    assert_eq!(stub.get("/first", "").await.0, 404);
    std::fs::remove_file(team.folder.path().join("pacts/b.json")).unwrap();
    stub.comes_to_answer("/added", 404).await;
}

#[tokio::test]
async fn watching_follows_the_files_that_a_document_refers_to() {
    let team = Team::new();
    let document = "openapi: 3.0.0\npaths: {/orders: {$ref: 'parts/orders.yaml'}}";
    team.write("api.yaml", document);
    team.write("parts/orders.yaml", "get: {responses: {'200': {}}}");
    let mut stub = Running::start(&team, "--oas api.yaml --watch -l warn");
    assert_eq!(stub.get("/orders", "").await.0, 200);

    team.write("parts/orders.yaml", "get: {");
    let warning = stub.log.next().unwrap().unwrap();
    assert!(warning.contains("orders.yaml"), "{warning}");
    assert_eq!(stub.get("/orders", "").await.0, 200);
    team.write("parts/orders.yaml", "get: {responses: {'202': {}}}");
    stub.comes_to_answer("/orders", 202).await;
}

#[test]
fn it_does_not_start_without_all_its_pacts() {
    let team = Team::new();
    team.write("broken.json", "{");
    team.write("empty/notes.txt", "");
    for (arguments, code, cause) in [
        ("", 2, "say where the pacts are"),
        ("-f broken.json", 1, "broken.json"),
        ("--oas broken.json", 1, "broken.json"),
        ("-d missing", 1, "cannot read missing"),
        ("-d empty", 1, "no HTTP interactions"),
        ("-d empty -s (", 2, "--provider-state"),
    ] {
        let outcome = Outcome::of(&mut command(&team, arguments));
        outcome.exits(code).complains(cause);
    }
}
