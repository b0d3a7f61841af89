//! `broker serve` as a process: its log, signals, TLS, limits, and `broker health`.
#![cfg(unix)]

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use handfast_client::{Tls, http_client};
use serde_json::{Value, json};
use sqlx::{Connection, Executor, SqliteConnection};
use tempfile::TempDir;
use tokio::net::TcpSocket;

use crate::team::{Outcome, broker, pact};

struct Server {
    process: Child,
    url: String,
}

impl Server {
    fn with(folder: &TempDir, variables: &[(&str, &str)]) -> Self {
        Self::start(folder, broker("serve --port 0").envs(variables.to_vec()))
    }

    fn start(folder: &TempDir, command: &mut Command) -> Self {
        let log = File::create(folder.path().join("log")).expect("a log");
        let command = command.current_dir(folder).stderr(log);
        let mut process = command.stdout(Stdio::piped()).spawn().expect("a broker");
        let mut greeting = String::new();
        let mut output = BufReader::new(process.stdout.take().expect("a pipe"));
        output.read_line(&mut greeting).expect("a line");
        let url = greeting.split_whitespace().last().expect("a URL").into();
        Self { process, url }
    }

    fn port(&self) -> &str {
        self.url.rsplit(':').next().expect("a port")
    }

    fn begin(&self, text: &str) -> TcpStream {
        let (_, address) = self.url.split_once("://").expect("a URL");
        let mut stream = TcpStream::connect(address).expect("a connection");
        stream.write_all(text.as_bytes()).expect("a write");
        stream
    }

    /// `head` is a request's line and headers.
    fn ask(&self, head: &str, body: &str) -> String {
        rest_of(self.begin(&format!(
            "{head}\r\nConnection: close\r\nContent-Type: application/json\r\n\
             Content-Length: {}\r\n\r\n{body}",
            body.len()
        )))
    }

    /// A request that the broker has taken up, and whose two bytes of body it awaits.
    fn upload(&self) -> TcpStream {
        let mut stream = self.begin(
            "PUT /pacticipants/web/versions/1 HTTP/1.1\r\nContent-Type: application/json\r\n\
             Content-Length: 2\r\nExpect: 100-continue\r\n\r\n",
        );
        let mut go_on = *b"HTTP/1.1 100 Continue\r\n\r\n";
        stream.read_exact(&mut go_on).expect("a go-ahead");
        stream
    }

    fn terminate(&self) {
        let kill = format!("kill -TERM {}", self.process.id());
        Outcome::of(Command::new("sh").args(["-c", &kill])).exits(0);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

fn rest_of(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).ok();
    text
}

#[test]
fn a_json_log_has_request_ids_and_no_credentials() {
    let folder = TempDir::new().unwrap();
    let variables = [
        ("PACT_BROKER_LOG_FORMAT", "json"),
        ("PACT_BROKER_LOG_LEVEL", "debug"),
    ];
    let server = Server::with(&folder, &variables);
    let head = "GET /pacticipants/web?token=hunter2 HTTP/1.1\r\nX-Request-Id: job-7\r\n\
                Cookie: a=hunter2\r\nProxy-Authorization: Bearer hunter2";
    assert!(server.ask(head, "").contains("x-request-id: job-7\r\n"));
    server.ask("GET / HTTP/1.1\r\nAuthorization: Bearer hunter2", "");

    let log = fs::read_to_string(folder.path().join("log")).unwrap();
    assert!(!log.contains("hunter2"), "{log}");
    let lines = log.lines().map(|line| serde_json::from_str(line).unwrap());
    let lines: Vec<Value> = lines.collect();
    let line = lines.iter().find(|it| it["request_id"] == "job-7").unwrap();
    assert_eq!(line["route"], "/pacticipants/{pacticipant}");
    assert_eq!(line["status"], 404);
}

#[test]
fn sigterm_finishes_a_request_and_gives_up_on_one_that_stalls() {
    let folder = TempDir::new().unwrap();
    let variables = [
        ("HANDFAST_SHUTDOWN_GRACE", "4"),
        ("HANDFAST_BODY_TIMEOUT", "3600"),
    ];
    let mut server = Server::with(&folder, &variables);
    let idle = server.begin("");
    let (mut prompt, stalled) = (server.upload(), server.upload());

    server.terminate();
    assert_eq!(rest_of(idle), "");
    prompt.write_all(b"{}").unwrap();
    assert!(rest_of(prompt).starts_with("HTTP/1.1 201"));
    assert_eq!(rest_of(stalled), "");
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn a_stopping_broker_is_not_ready_but_still_serves() {
    let folder = TempDir::new().unwrap();
    let server = Server::with(&folder, &[("HANDFAST_SHUTDOWN_DELAY", "60")]);
    let health = || Outcome::of(broker("health --url").arg(&server.url));
    health().exits(0).prints("Ready");

    server.terminate();
    while server.ask("GET /ready HTTP/1.1", "").contains(" 200 ") {}
    health().exits(1).complains("stopping");
    assert!(server.ask("GET / HTTP/1.1", "").starts_with("HTTP/1.1 200"));
}

/// A port where nothing listens, and which no other test can take while the socket lives.
fn dead_port() -> (TcpSocket, String) {
    let socket = TcpSocket::new_v4().expect("a socket");
    socket
        .bind(([127, 0, 0, 1], 0).into())
        .expect("a free port");
    let port = socket.local_addr().expect("an address").port();
    (socket, port.to_string())
}

#[test]
fn health_finds_the_broker_as_serve_does_and_passes_by_a_proxy() {
    let folder = TempDir::new().unwrap();
    let server = Server::with(&folder, &[]);
    let (_held, dead) = dead_port();

    let mut by_variables = broker("health");
    by_variables.env("HANDFAST_HOST", "0.0.0.0");
    by_variables.env("PACT_BROKER_PORT", server.port());
    by_variables.env("HTTP_PROXY", format!("http://127.0.0.1:{dead}"));
    Outcome::of(&mut by_variables).exits(0).prints("Ready");

    let mut by_flags = broker("health -o json --host 0.0.0.0 --port");
    by_flags.arg(server.port()).env("PACT_BROKER_PORT", &dead);
    let answer = Outcome::of(&mut by_flags).exits(0).json();
    assert_eq!(answer, json!({ "ok": true }));

    Outcome::of(by_flags.args(["--url", &server.url]))
        .exits(2)
        .complains("cannot be used with");
}

#[test]
fn health_says_where_no_broker_answered() {
    let (_held, dead) = dead_port();
    let complaint = format!("no answer from http://127.0.0.1:{dead}/ready");
    let outcome = Outcome::of(broker("health -o json --host 0.0.0.0 --port").arg(&dead));
    let answer = outcome.exits(1).complains(&complaint).json();
    assert!(answer["error"]["message"].is_string(), "{answer}");
}

/// Writes `NAME.crt` and `NAME.key`.
fn certify(folder: &TempDir, name: &str) {
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).expect("a key");
    for (ending, pem) in [
        ("crt", own.cert.pem()),
        ("key", own.signing_key.serialize_pem()),
    ] {
        fs::write(folder.path().join(name).with_extension(ending), pem).expect("a file");
    }
}

fn tls<'a>(certificate: &'a str, key: &'a str) -> [(&'a str, &'a str); 3] {
    [
        ("HANDFAST_TLS_CERTIFICATE_FILE", certificate),
        ("HANDFAST_TLS_KEY_FILE", key),
        ("HANDFAST_HEADER_TIMEOUT", "2"),
    ]
}

#[tokio::test]
async fn with_a_certificate_the_port_and_its_links_are_https() {
    let folder = TempDir::new().unwrap();
    certify(&folder, "own");
    let server = Server::with(&folder, &tls("own.crt", "own.key"));
    let silent = server.begin("");
    let port = server.url.strip_prefix("https://127.0.0.1:").unwrap();

    let trust = Tls {
        extra_roots: fs::read(folder.path().join("own.crt")).ok(),
        without_system_roots: true,
        ..Tls::default()
    };
    let client = http_client(&trust).unwrap().no_proxy().build().unwrap();
    let index = client.get(&server.url).send().await.unwrap();
    let index: Value = index.json().await.unwrap();
    assert_eq!(index["_links"]["self"]["href"], server.url);

    let mut health = broker("health");
    health.envs(tls("own.crt", "own.key"));
    health.envs([("PACT_BROKER_PORT", port), ("HANDFAST_HOST", "0.0.0.0")]);
    Outcome::of(&mut health).exits(0);
    // The certificate does not have this name.
    Outcome::of(health.args(["--host", "localhost"])).exits(0);
    Outcome::of(broker("health --url").arg(&server.url)).exits(1);
    assert!(server.ask("GET / HTTP/1.1", "").contains("https:// URL"));
    assert_eq!(rest_of(silent), "");
}

#[test]
fn unusable_tls_files_stop_the_start_before_a_database_is_made() {
    let folder = TempDir::new().unwrap();
    certify(&folder, "own");
    certify(&folder, "other");
    for (certificate, key, code, complaint) in [
        ("own.crt", "", 2, "HANDFAST_TLS_KEY_FILE must be set"),
        ("own.crt", "-----BEGIN", 2, "a file's path"),
        ("gone.crt", "own.key", 1, "cannot use gone.crt"),
        ("own.key", "own.key", 1, "not a certificate"),
        ("own.crt", "own.crt", 1, "not an unencrypted private key"),
        ("own.crt", "other.key", 1, "not the key of"),
    ] {
        let mut serve = broker("serve --port 0");
        let outcome = Outcome::of(serve.envs(tls(certificate, key)).current_dir(&folder));
        outcome.exits(code).complains(complaint);
    }
    assert!(!folder.path().join("handfast.db").exists());
}

#[test]
fn a_write_past_a_file_size_limit_is_a_507_and_the_broker_goes_on() {
    let folder = TempDir::new().unwrap();
    let mut limited = Command::new("sh");
    // One or two megabytes, depending on the shell.
    limited.args(["-c", "ulimit -f 2048; exec \"$0\" serve --port 0"]);
    limited.arg(env!("CARGO_BIN_EXE_broker")).env_clear();
    let server = Server::start(&folder, &mut limited);
    let path = "/pacts/provider/orders/consumer/web/version/1 HTTP/1.1";
    let put = |text: &str| server.ask(&format!("PUT {path}"), &pact("web", "orders", text));

    let noise = String::from_iter((0..150_000).map(|_| uuid::Uuid::new_v4().to_string()));
    let refusal = put(&noise);
    assert!(refusal.starts_with("HTTP/1.1 507"), "{refusal}");
    assert!(refusal.contains("disk is full"), "{refusal}");
    let read = server.ask(&format!("GET {path}"), "");
    assert!(read.starts_with("HTTP/1.1 404"), "{read}");
    assert!(put("one that fits").starts_with("HTTP/1.1 201"));
}

fn files_in(folder: &Path) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(folder).expect("a folder").flatten();
    let read = |it: fs::DirEntry| (it.path(), fs::read(it.path()).expect("a file"));
    let mut files = Vec::from_iter(paths.map(read));
    files.sort();
    files
}

#[tokio::test]
async fn no_command_touches_a_database_from_a_newer_version() {
    let folder = TempDir::new().unwrap();
    let run = |arguments| Outcome::of(broker(arguments).current_dir(&folder));
    drop(Server::with(&folder, &[]));
    run("export old.jsonl.gz").exits(0);
    let url = format!("sqlite://{}", folder.path().join("handfast.db").display());
    let mut connection = SqliteConnection::connect(&url).await.unwrap();
    let upgrade =
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
                   VALUES (9999, 'from the future', TRUE, x'00', 0)";
    connection.execute(upgrade).await.unwrap();
    connection.close().await.unwrap();

    let before = files_in(folder.path());
    for command in [
        "serve --port 0",
        "clean",
        "export new.jsonl.gz",
        "import --from old.jsonl.gz",
    ] {
        run(command).exits(1).complains("newer Handfast");
        assert!(files_in(folder.path()) == before, "{command} left a trace");
    }
}
