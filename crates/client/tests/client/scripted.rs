//! A server that gives prepared answers in order, and remembers what it was asked.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::http::{HeaderMap, Method, Response, Uri};
use handfast_client::{Client, Settings};
use serde_json::Value;
use tokio::net::TcpListener;

#[derive(Debug, Clone)]
pub(crate) struct Request {
    /// The method and the path, as sent.
    pub(crate) line: String,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Value,
}

#[derive(Default)]
struct Script {
    answers: VecDeque<Response<String>>,
    requests: Vec<Request>,
}

pub(crate) struct Server {
    pub(crate) url: String,
    script: Arc<Mutex<Script>>,
}

impl Server {
    pub(crate) async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let url = format!("http://{}", listener.local_addr().expect("an address"));
        let script = Arc::<Mutex<Script>>::default();
        let shared = script.clone();
        let answer = async move |method: Method, uri: Uri, headers: HeaderMap, body: String| {
            let mut script = shared.lock().expect("no earlier panic");
            script.requests.push(Request {
                line: format!("{method} {uri}"),
                headers,
                body: serde_json::from_str(&body).unwrap_or_default(),
            });
            script.answers.pop_front().expect("an answer is prepared")
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        Self { url, script }
    }

    pub(crate) fn answers(&self, status: u16, body: impl ToString) -> &Self {
        self.prepare(Response::builder().status(status).body(body.to_string()))
    }

    pub(crate) fn redirects(&self, location: &str) -> &Self {
        self.prepare(
            Response::builder()
                .status(301)
                .header("location", location)
                .body(String::new()),
        )
    }

    pub(crate) fn prepare(&self, answer: axum::http::Result<Response<String>>) -> &Self {
        let mut script = self.script.lock().expect("no earlier panic");
        script.answers.push_back(answer.expect("a valid response"));
        self
    }

    pub(crate) fn requests(&self) -> Vec<Request> {
        self.script
            .lock()
            .expect("no earlier panic")
            .requests
            .clone()
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        self.requests()
            .into_iter()
            .map(|request| request.line)
            .collect()
    }

    pub(crate) fn client(&self) -> Client {
        Client::new(&self.url, retrying(0)).expect("valid settings")
    }
}

pub(crate) fn retrying(retries: u32) -> Settings {
    Settings {
        retries,
        first_retry_delay: Duration::ZERO,
        ..Settings::default()
    }
}
