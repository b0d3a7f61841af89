//! Input past each limit is refused by processes whose memory and CPU time are capped.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::thread;

use flate2::Compression;
use flate2::write::GzEncoder;
use handfast_client::{Tls, http_client};
use serde_json::json;
use tempfile::TempDir;

use crate::team::{Outcome, pact};

const SIZE: &str = "limit of 64 MiB (HANDFAST_MAX_BODY_BYTES)";
const DEPTH: &str = "fixed limit of 100 levels";
const ALIASES: &str = "fixed limit of 10 times its size";
const PACT_URL: &str = "/pacts/provider/orders/consumer/web/version/1";
/// Twice the memory that a process may have, so that reading all of it would be fatal.
const HUGE_MIB: usize = 4096;

struct Folder(TempDir);

struct Server {
    process: Child,
    url: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().expect("a temporary folder"));
        folder.write("pact.json", pact("web", "orders", "an order"));
        folder.write("api.yaml", "openapi: 3.0.3\npaths: {}\n");
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).expect("the file is written");
    }

    /// With 2 GiB of address space, which each thread takes a share of, and a minute of CPU time.
    fn capped(&self, arguments: &str) -> Command {
        let mut command = Command::new("/bin/sh");
        command
            .args([
                "-c",
                r#"ulimit -v 2097152 && ulimit -t 60 && exec "$0" "$@""#,
            ])
            .arg(env!("CARGO_BIN_EXE_handfast"))
            .args(arguments.split_whitespace())
            .env_clear()
            .envs([("TOKIO_WORKER_THREADS", "2"), ("MALLOC_ARENA_MAX", "2")])
            .current_dir(&self.0);
        command
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, limit: &str) {
        refused(&mut self.capped(arguments), limit);
    }
}

#[track_caller]
fn refused(command: &mut Command, limit: &str) {
    let output = command.output().expect("the command starts");
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let is_refusal = matches!(output.status.code(), Some(1 | 2));
    assert!(
        is_refusal && said.contains(limit),
        "{command:?}: {}: {said}",
        output.status
    );
}

impl Server {
    fn start(command: &mut Command) -> Self {
        let command = command.stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn().expect("the server starts");
        let greeting = BufReader::new(process.stdout.as_mut().expect("a pipe"));
        let greeting = greeting.lines().next().expect("a line").expect("text");
        let url = greeting.rsplit(' ').next().expect("a URL").to_owned();
        Self { process, url }
    }

    /// The status, and then the body.
    async fn send(&self, method: &str, path: &str, body: String) -> String {
        let client = http_client(&Tls::default()).expect("TLS").no_proxy();
        let client = client.build().expect("a client");
        let request = client.request(method.parse().expect("a method"), self.url.clone() + path);
        let request = request.header("content-type", "application/json");
        let reply = request.body(body).send().await.expect("a reply");
        format!("{} {}", reply.status(), reply.text().await.expect("text"))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

/// Thirty levels of nine aliases each, between `open` and `close`.
fn alias_bomb(open: &str, close: &str) -> String {
    let level = |n: usize| {
        let aliases = vec![format!("*a{}", n - 1); 9].join(",");
        format!("a{n}: &a{n} {open}{aliases}{close}\n")
    };
    "openapi: 3.0.3\na0: &a0 {x: 1}\n".to_owned() + &String::from_iter((1..30).map(level))
}

#[test]
fn every_command_refuses_a_file_past_a_limit() {
    let folder = Folder::new();
    let broker = Server::start(&mut folder.capped("broker serve --port 0"));
    let url = &broker.url;
    let huge = File::create(folder.0.path().join("huge")).expect("a file");
    huge.set_len((HUGE_MIB as u64) << 20)
        .expect("a sparse file");
    folder.write("deep", "[".repeat(1 << 20));
    folder.write("deep.yaml", "- ".repeat(1 << 16));
    folder.write("lists.yaml", alias_bomb("[", "]"));
    folder.write("merges.yaml", alias_bomb("{<<: [", "]}"));

    for (file, limit) in [("huge", SIZE), ("deep", DEPTH)] {
        folder.refuses(&format!("broker publish {file} -a 1 -b {url}"), limit);
        folder.refuses(
            &format!("verify --file {file} --provider-base-url {url}"),
            limit,
        );
        folder.refuses(&format!("stub --file {file}"), limit);
        folder.refuses(&format!("compare --oas api.yaml {file}"), limit);
    }
    let contract = format!("broker publish-provider-contract --provider orders -a 1 -b {url}");
    for (file, limit) in [
        ("huge", SIZE),
        ("deep", DEPTH),
        ("deep.yaml", DEPTH),
        ("lists.yaml", ALIASES),
        ("merges.yaml", ALIASES),
    ] {
        folder.refuses(&format!("compare --oas {file} pact.json"), limit);
        folder.refuses(&format!("diff api.yaml {file}"), limit);
        folder.refuses(&format!("stub --oas {file}"), limit);
        folder.refuses(
            &format!("broker impact --provider orders --schema {file} -b {url}"),
            limit,
        );
        folder.refuses(&format!("{contract} {file}"), limit);
    }
    folder.write(
        "deep.graphql",
        "type Query { a: ".to_owned() + &"[".repeat(5000),
    );
    folder.refuses("compare --graphql deep.graphql pact.json", DEPTH);
    let results = "--verification-success --verification-results huge";
    folder.refuses(&format!("{contract} api.yaml {results}"), SIZE);
    let webhook = "broker create-webhook https://127.0.0.1:1 -X POST --contract-published";
    folder.refuses(&format!("{webhook} --data @huge -b {url}"), SIZE);
    let long = format!("broker publish pact.json -a {} -b {url}", "1".repeat(256));
    folder.refuses(&long, "fixed limit of 255 characters");
}

#[test]
fn the_setting_moves_the_limit_on_size_for_all_the_files_of_a_schema() {
    let folder = Folder::new();
    let padding = format!("# {}\n", "x".repeat(600));
    folder.write("paths.yaml", padding.clone() + "/orders: {}\n");
    folder.write(
        "api.yaml",
        padding + "openapi: 3.0.3\npaths: {$ref: paths.yaml}\n",
    );
    let mut diff = folder.capped("diff api.yaml api.yaml");

    Outcome::of(diff.env("HANDFAST_MAX_BODY_BYTES", "2000")).exits(0);
    refused(
        diff.env("HANDFAST_MAX_BODY_BYTES", "1000"),
        "limit of 1000 bytes",
    );
    refused(
        diff.env("HANDFAST_MAX_BODY_BYTES", "1k"),
        "must be a number",
    );
}

#[test]
fn a_download_stops_at_the_limit() {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    let commands = [
        format!("stub --url {url}/pact"),
        format!("verify --url {url}/pact --provider-base-url {url}"),
        format!("verify --file pact.json --provider-base-url {url}"),
    ];
    let count = commands.len();
    thread::spawn(move || {
        let spaces = vec![b' '; 1 << 20];
        for mut stream in listener.incoming().flatten().take(count) {
            // Until the command hangs up.
            let _ = stream.read(&mut [0; 4096]).and_then(|_| {
                stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
                (0..HUGE_MIB).try_for_each(|_| stream.write_all(&spaces))
            });
        }
    });
    let folder = Folder::new();
    for command in commands {
        folder.refuses(&command, SIZE);
    }
}

#[test]
fn an_archive_that_unzips_to_gigabytes_is_refused() {
    let zipped = |text: &str| {
        let mut zip = GzEncoder::new(Vec::new(), Compression::default());
        zip.write_all(text.as_bytes()).expect("room");
        zip.finish().expect("room")
    };
    let folder = Folder::new();
    let heading = "{\"format\":\"handfast-archive\",\"version\":1}\n";
    for (start, filler, mebibytes, limit) in [
        (
            "[\"",
            "xx",
            HUGE_MIB,
            "3 times the limit of 64 MiB (HANDFAST_MAX_BODY_BYTES)",
        ),
        ("[", "0,", 150, "fixed limit of 1000 cells"),
        ("{\"table\":[", "0,", HUGE_MIB, "fixed limit of 64 KiB"),
        ("", " \n", HUGE_MIB, "fixed limit of 64 KiB"),
    ] {
        let rest = zipped(&filler.repeat(1 << 19)).repeat(mebibytes);
        folder.write("bomb.gz", [zipped(heading), zipped(start), rest].concat());
        folder.refuses("broker import --from bomb.gz", limit);
    }
}

#[tokio::test]
async fn servers_refuse_requests_past_a_limit_and_carry_on() {
    let folder = Folder::new();
    let start = |arguments| {
        Server::start(
            folder
                .capped(arguments)
                .env("HANDFAST_MAX_BODY_BYTES", "20000"),
        )
    };
    let (broker, stub) = (
        start("broker serve --port 0"),
        start("stub --file pact.json --port 0"),
    );
    let size = "20000 bytes (HANDFAST_MAX_BODY_BYTES)";
    let half = |text: &str| pact("web", "orders", &text.repeat(11_000));
    let selectors = json!({ "consumerVersionSelectors": vec![json!({ "latest": true }); 501] });
    let matrix = format!("/matrix?{}", "q[][pacticipant]=web&".repeat(501));
    let bomb = json!({ "schema": alias_bomb("[", "]") }).to_string();
    let long_name = format!("{PACT_URL}{}", "1".repeat(255));

    let cases = [
        (&stub, "POST", "/", " ".repeat(20_001), "413", size),
        (&broker, "PUT", PACT_URL, " ".repeat(20_001), "413", size),
        (&broker, "PUT", PACT_URL, "[".repeat(20_000), "400", DEPTH),
        (
            &broker,
            "PUT",
            &long_name,
            half("a"),
            "400",
            "fixed limit of 255",
        ),
        (&broker, "PUT", PACT_URL, half("a"), "201", "interactions"),
        (&broker, "PATCH", PACT_URL, half("b"), "413", size),
        (
            &broker,
            "GET",
            &matrix,
            String::new(),
            "400",
            "fixed limit of 500",
        ),
        (
            &broker,
            "POST",
            "/pacts/provider/orders/for-verification",
            selectors.to_string(),
            "400",
            "fixed limit of 500",
        ),
        (
            &broker,
            "POST",
            "/pacts/provider/orders/impact",
            bomb,
            "400",
            ALIASES,
        ),
    ];
    for (server, method, path, body, status, text) in cases {
        let reply = server.send(method, path, body).await;
        assert!(
            reply.starts_with(status) && reply.contains(text),
            "{method} {path:.60}: {reply:.500}"
        );
    }
}
