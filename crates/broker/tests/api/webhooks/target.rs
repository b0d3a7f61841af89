//! A listener that keeps what it is sent.

use std::sync::{Arc, Mutex};

use axum::Router;
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde_json::Value;
use tokio::net::TcpListener;
use tokio::sync::watch;

use super::eventually;

#[derive(Debug, Clone)]
pub(super) struct Received {
    pub(super) method: Method,
    /// With the query.
    pub(super) path: String,
    pub(super) headers: HeaderMap,
    pub(super) body: String,
}

impl Received {
    pub(super) fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .and_then(|value| value.to_str().ok())
            .unwrap_or_default()
    }

    pub(super) fn json(&self) -> Value {
        serde_json::from_str(&self.body).expect("a JSON body")
    }
}

pub(super) struct Target {
    pub(super) url: String,
    received: Arc<Mutex<Vec<Received>>>,
    /// While it is true, requests with `slow` in their path get no answer.
    pub(super) stalling: watch::Sender<bool>,
}

impl Target {
    pub(super) async fn new() -> Self {
        Self::answering(|_, _| StatusCode::OK.into_response()).await
    }

    /// `answer` is also told how many requests came before.
    pub(super) async fn answering(
        answer: impl Fn(&Received, usize) -> Response + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let url = format!("http://{}", listener.local_addr().expect("an address"));
        let (received, answer) = (Arc::<Mutex<Vec<Received>>>::default(), Arc::new(answer));
        let (kept, (stalling, mut is_stalling)) = (Arc::clone(&received), watch::channel(true));
        let handler = move |method, uri: Uri, headers, body: String| async move {
            let request = Received {
                method,
                path: uri.to_string(),
                headers,
                body,
            };
            let earlier = {
                let mut kept = kept.lock().expect("no panic");
                kept.push(request.clone());
                kept.len() - 1
            };
            if request.path.contains("slow") {
                is_stalling.wait_for(|it| !it).await.ok();
            }
            answer(&request, earlier)
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(handler)).into_future());
        Self {
            url,
            received,
            stalling,
        }
    }

    pub(super) fn at(&self, path: &str) -> String {
        format!("{}{path}", self.url)
    }

    pub(super) fn received(&self) -> Vec<Received> {
        self.received.lock().expect("no panic").clone()
    }

    /// Sorted, because deliveries run side by side.
    pub(super) fn bodies(&self) -> Vec<String> {
        let mut bodies = Vec::from_iter(self.received().into_iter().map(|it| it.body));
        bodies.sort();
        bodies
    }

    pub(super) async fn wait_for(&self, path: &str) -> Received {
        eventually(path, async || {
            self.received()
                .into_iter()
                .find(|it| it.path.contains(path))
        })
        .await
    }
}
