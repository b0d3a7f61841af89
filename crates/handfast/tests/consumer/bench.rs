//! A scratch output folder, a bare HTTP client, and a way to watch a test fail.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use handfast::prelude::*;
use handfast::{Endpoint, Request, Response};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) struct Bench(TempDir);

impl Bench {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().expect("a scratch folder"))
    }

    pub(crate) fn folder(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn pact(&self) -> Pact {
        Pact::new("web", "orders").output_dir(self.folder())
    }

    pub(crate) fn expecting(&self, request: Request, response: Response) -> Pact {
        self.pact()
            .upon_receiving("a request")
            .with_request(request)
            .will_respond_with(response)
    }

    pub(crate) fn file(&self) -> PathBuf {
        self.folder().join("web-orders.json")
    }

    pub(crate) fn text(&self) -> String {
        fs::read_to_string(self.file()).expect("a pact file")
    }

    pub(crate) fn interactions(&self) -> Vec<Value> {
        let pact: Value = serde_json::from_str(&self.text()).expect("JSON");
        pact["interactions"]
            .as_array()
            .expect("interactions")
            .clone()
    }

    pub(crate) fn is_empty(&self) -> bool {
        fs::read_dir(self.folder()).expect("the folder").count() == 0
    }
}

/// Sends `head`, a request line without its version and then any headers. Returns status and body.
pub(crate) fn send(mock: &Endpoint, head: &str, body: &str) -> (u16, String) {
    let mut lines = head.lines();
    let target = lines.next().expect("a request line");
    let headers: String = lines.map(|it| format!("{it}\r\n")).collect();
    let request = format!(
        "{target} HTTP/1.1\r\nHost: mock\r\nConnection: close\r\n{headers}Content-Length: {}\r\n\r\n{body}",
        body.len()
    );
    let mut socket = TcpStream::connect(mock.address()).expect("the mock listens");
    socket
        .write_all(request.as_bytes())
        .expect("the mock reads");
    let mut reply = String::new();
    socket.read_to_string(&mut reply).expect("the mock answers");
    let (head, body) = reply.split_once("\r\n\r\n").expect("a whole reply");
    (head[9..12].parse().expect("a status"), body.to_owned())
}

pub(crate) fn client() -> reqwest::Client {
    #[allow(deprecated, reason = "reqwest needs a provider, even for plain HTTP")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    reqwest::Client::builder()
        .no_proxy()
        .build()
        .expect("a client")
}

/// The message that `test` panics with.
#[track_caller]
pub(crate) fn failure<T>(test: impl FnOnce() -> T) -> String {
    let Err(panic) = catch_unwind(AssertUnwindSafe(test)) else {
        panic!("the test should have failed");
    };
    let text = panic.downcast_ref::<&str>().map(ToString::to_string);
    text.or(panic.downcast_ref::<String>().cloned())
        .expect("a message")
}

/// Runs one of this binary's ignored tests, which play a user's test, in a process of its own.
pub(crate) fn child(test: &str) -> std::process::Command {
    let mut command = std::process::Command::new(std::env::current_exe().expect("this binary"));
    command
        .args(["--ignored", "--exact", test])
        .env("HANDFAST_TEST_CHILD", "0");
    command
        .env_remove("PACT_OUTPUT_DIR")
        .stdout(std::process::Stdio::piped());
    command
}

/// What the parent passed to this process, or `None` under a plain `cargo test -- --ignored`.
pub(crate) fn child_argument() -> Option<String> {
    std::env::var("HANDFAST_TEST_CHILD").ok()
}

/// Whether a mock that expects `request` answers this one.
pub(crate) fn accepts(request: &Request, head: &str, body: &str) -> bool {
    let bench = Bench::new();
    let outcome = bench
        .expecting(request.clone(), ok())
        .execute_blocking_test(|mock| {
            if send(mock, head, body).0 == 200 {
                Ok(())
            } else {
                Err(())
            }
        });
    outcome.is_ok()
}

/// The body that a mock sends for `response`.
pub(crate) fn served(response: Response) -> String {
    let bench = Bench::new();
    let mock = bench.expecting(get("/"), response).start();
    send(&mock, "GET /", "").1
}
