//! A small provider, pacts with it, and ways to look at a report.

use std::fs;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use axum::routing::get;
use axum::{Json, Router};
use handfast_verifier::{Report, Verifier};
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::net::TcpListener;

/// A provider that has order 7 and nothing else.
pub(crate) fn orders() -> Router {
    let order = async || Json(json!({ "id": 7, "total": 19.5 }));
    Router::new().route("/orders/7", get(order))
}

pub(crate) fn verifier() -> Verifier {
    Verifier::new("orders").service(orders())
}

/// Serves on a free port until the test ends, and gives the URL.
pub(crate) async fn serve(router: Router) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let service = router.into_make_service_with_connect_info::<SocketAddr>();
    tokio::spawn(async { axum::serve(listener, service).await });
    url
}

/// A server that hangs up on everyone.
pub(crate) async fn dead_server() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move { while listener.accept().await.is_ok() {} });
    url
}

/// An interaction that expects a 200, so it passes for order 7 only.
pub(crate) fn order(id: u32) -> Value {
    json!({
        "_id": format!("id-{id}"),
        "type": "Synchronous/HTTP",
        "description": format!("a request for order {id}"),
        "request": { "method": "GET", "path": format!("/orders/{id}") },
        "response": { "status": 200 },
    })
}

/// `value` with some fields replaced.
pub(crate) fn with(mut value: Value, fields: Value) -> Value {
    for (name, field) in fields.as_object().unwrap() {
        value[name] = field.clone();
    }
    value
}

/// A V4 pact between shop-web and orders.
pub(crate) fn pact<const N: usize>(interactions: [Value; N]) -> Value {
    json!({
        "consumer": { "name": "shop-web" },
        "provider": { "name": "orders" },
        "interactions": interactions.as_slice(),
        "metadata": { "pactSpecification": { "version": "4.0" } },
    })
}

pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn write(&self, name: &str, content: impl ToString) -> PathBuf {
        let path = self.path().join(name);
        fs::write(&path, content.to_string()).unwrap();
        path
    }

    pub(crate) fn path(&self) -> PathBuf {
        self.0.path().to_owned()
    }
}

/// Verifies `pact` from a file.
pub(crate) async fn verify(verifier: Verifier, pact: Value) -> Report {
    let folder = Folder::new();
    let file = folder.write("pact.json", pact);
    verifier.pacts(file).verify().await
}

/// What happened, in order, as told by handlers and servers.
#[derive(Clone, Default)]
pub(crate) struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    pub(crate) fn note(&self, line: impl ToString) {
        self.0.lock().unwrap().push(line.to_string());
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }
}

pub(crate) trait Verdict {
    fn fails_saying(&self, text: &str);
    fn passes_saying(&self, text: &str);
}

impl Verdict for Report {
    #[track_caller]
    fn fails_saying(&self, text: &str) {
        assert!(!self.is_success(), "it passed:\n{self}");
        assert!(self.to_string().contains(text), "no {text:?} in:\n{self}");
    }

    #[track_caller]
    fn passes_saying(&self, text: &str) {
        self.assert_success();
        assert!(self.to_string().contains(text), "no {text:?} in:\n{self}");
    }
}
