//! A webhook outlives the broker that queued it, and its secrets are in no file or output.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use handfast_client::{Tls, http_client};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::team::{broker, pact};

const PATIENCE: Duration = Duration::from_secs(90);

struct Server {
    process: Child,
    url: String,
}

impl Server {
    fn start(folder: &Path) -> Self {
        let log = File::options()
            .create(true)
            .append(true)
            .open(folder.join("log"));
        let mut process = broker("serve --port 0 --database-url sqlite://broker.db")
            .current_dir(folder)
            .env("PACT_BROKER_LOG_LEVEL", "debug")
            .env("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http")
            .env("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1")
            .env("PACT_BROKER_WEBHOOK_RETRY_SCHEDULE", "0.1 0.1 0.1")
            .stdout(Stdio::piped())
            .stderr(log.expect("a log file"))
            .spawn()
            .expect("the broker starts");
        let mut lines = BufReader::new(process.stdout.as_mut().expect("a pipe")).lines();
        let greeting = lines.next().and_then(Result::ok).expect("a greeting");
        let url = greeting.rsplit(' ').next().expect("a URL").to_owned();
        Self { process, url }
    }

    async fn put(&self, path: &str, body: Value) {
        let client = http_client(&Tls::default())
            .expect("default TLS")
            .no_proxy()
            .build();
        let request = client.expect("a client").put(format!("{}{path}", self.url));
        assert_eq!(
            request
                .json(&body)
                .send()
                .await
                .expect("an answer")
                .status(),
            201
        );
    }
}

/// With SIGKILL.
impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

/// Gives its URL, and the head of each request with the connection to answer on.
fn listen() -> (String, mpsc::Receiver<(Vec<String>, TcpStream)>) {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    let (sender, requests) = mpsc::channel();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head = lines.take_while(|line| !line.is_empty()).collect();
            sender.send((head, stream)).ok();
        }
    });
    (url, requests)
}

#[tokio::test]
async fn a_broker_that_is_killed_while_the_target_is_down_still_delivers() {
    let (folder, (url, requests)) = (TempDir::new().expect("a folder"), listen());
    let server = Server::start(folder.path());
    server
        .put("/secrets/ci", json!({"value": "hunter2-secret"}))
        .await;
    let request = json!({"method": "POST", "url": format!("{url}/?t=${{user.ci}}"), "headers": {"X-Api-Key": "hunter2-key"}});
    server
        .put("/webhooks/build-the-provider", json!({"request": request}))
        .await;
    let content = serde_json::from_str(&pact("web", "orders", "x")).expect("JSON");
    server
        .put("/pacts/provider/orders/consumer/web/version/1", content)
        .await;

    let (first, mut stream) = requests.recv_timeout(PATIENCE).expect("a first attempt");
    write!(
        stream,
        "HTTP/1.1 503 Busy\r\nconnection: close\r\n\r\n{first:?}"
    )
    .expect("an answer");
    drop(stream);
    // The hardest moment: the broker holds its claim, and waits for an answer.
    let _unanswered = requests.recv_timeout(PATIENCE).expect("a retry");
    drop(server);

    let _restarted = Server::start(folder.path());
    let (last, _stream) = requests
        .recv_timeout(PATIENCE)
        .expect("an attempt after the restart");
    assert_eq!(last, first);
    assert_eq!(last[0], "POST /?t=hunter2-secret HTTP/1.1");
    assert!(last.iter().any(|line| line == "x-api-key: hunter2-key"));
    assert!(
        last.iter()
            .any(|line| line.starts_with("x-handfast-delivery: "))
    );

    assert!(folder.path().join("broker.db.key").exists());
    for file in fs::read_dir(&folder).expect("a folder").flatten() {
        let content = fs::read(file.path()).expect("a file");
        assert!(
            !String::from_utf8_lossy(&content).contains("hunter2"),
            "{file:?}"
        );
    }
}
