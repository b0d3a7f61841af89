//! Sends requests to the brokers that are up, in turn. It never retries, unlike the real client.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use handfast_client::{Tls, http_client};
use reqwest::Method;
use serde_json::{Value, json};
use tokio::sync::watch;

/// Longer than the broker lets a request wait for its database.
const ANSWER_LIMIT: Duration = Duration::from_secs(60);

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("no broker took the request")]
    Unsent,
    #[error("the connection broke")]
    CutOff,
    #[error("the broker answered {0}: {1}")]
    Status(u16, String),
    /// No fault excuses it.
    #[error("{0}")]
    Wrong(String),
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        if error.is_timeout() {
            Self::Wrong(format!("no answer within {ANSWER_LIMIT:?}: {error}"))
        } else if error.is_connect() {
            Self::Unsent
        } else {
            Self::CutOff
        }
    }
}

#[derive(Debug)]
pub(super) struct Api {
    http: reqwest::Client,
    brokers: watch::Sender<Vec<String>>,
    turn: AtomicUsize,
}

impl Api {
    pub(super) fn new() -> anyhow::Result<Self> {
        let http = http_client(&Tls::default())?.no_proxy();
        Ok(Self {
            http: http.timeout(ANSWER_LIMIT).build()?,
            brokers: watch::Sender::default(),
            turn: AtomicUsize::new(0),
        })
    }

    pub(super) fn add(&self, url: &str) {
        self.brokers.send_modify(|all| all.push(url.to_owned()));
    }

    /// Do this before the broker dies, as any other program may then take its port.
    pub(super) fn remove(&self, url: &str) {
        self.brokers.send_modify(|all| all.retain(|it| it != url));
    }

    pub(super) async fn get(&self, path: &str) -> Result<Value, Failure> {
        self.send(Method::GET, path, None).await
    }

    /// `Null` if there is no such thing.
    pub(super) async fn find(&self, path: &str) -> Result<Value, Failure> {
        match self.get(path).await {
            Err(Failure::Status(404, _)) => Ok(Value::Null),
            answer => answer,
        }
    }

    pub(super) async fn post(&self, path: &str, body: Value) -> Result<Value, Failure> {
        self.send(Method::POST, path, Some(body)).await
    }

    pub(super) async fn delete(&self, path: &str) -> Result<Value, Failure> {
        self.send(Method::DELETE, path, None).await
    }

    /// Makes a write of no consequence. Writes take turns, so once it is acknowledged, a commit that
    /// a dead broker had under way has ended too.
    pub(super) async fn touch(&self, broker: &str) -> Result<(), Failure> {
        let url = format!("{broker}/pacticipants/bystander/versions/1");
        self.send_to(Method::PUT, url, Some(json!({}))).await?;
        Ok(())
    }

    pub(super) fn next_broker(&self) -> Result<String, Failure> {
        let brokers = self.brokers.borrow();
        let turn = self.turn.fetch_add(1, Ordering::Relaxed);
        let index = turn.checked_rem(brokers.len()).ok_or(Failure::Unsent)?;
        Ok(brokers[index].clone())
    }

    async fn send(&self, verb: Method, path: &str, body: Option<Value>) -> Result<Value, Failure> {
        let url = format!("{}{path}", self.next_broker()?);
        self.send_to(verb, url, body).await
    }

    async fn send_to(
        &self,
        verb: Method,
        url: String,
        body: Option<Value>,
    ) -> Result<Value, Failure> {
        let mut request = self.http.request(verb, &url);
        if let Some(body) = body {
            request = request.json(&body);
        }
        let response = request.send().await?;
        let (status, text) = (response.status(), response.text().await?);
        if !status.is_success() {
            return Err(Failure::Status(status.as_u16(), text));
        }
        if text.is_empty() {
            return Ok(Value::Null);
        }
        serde_json::from_str(&text)
            .map_err(|cause| Failure::Wrong(format!("{url} did not answer with JSON: {cause}")))
    }
}
