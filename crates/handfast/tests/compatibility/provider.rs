//! A provider to verify, which notes all that happens to it, and a real broker.

use std::future::pending;
use std::path::Path;
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::body::{Body, Bytes};
use http::request::Parts;
use http::{HeaderMap, Response, Uri};
use serde_json::Value;
use tokio::net::TcpListener;

use crate::part::{Http, Part};
use crate::step::json;

pub(crate) const STATES_PATH: &str = "/_states";

#[derive(Debug, Clone)]
pub(crate) enum Event {
    StateChange(Value),
    Request(Sent),
    Message,
}

#[derive(Debug, Clone)]
pub(crate) struct Sent {
    pub(crate) uri: Uri,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Provider {
    pub(crate) answers: Vec<Http>,
    pub(crate) refuses_states: bool,
    events: Arc<Mutex<Vec<Event>>>,
}

impl Provider {
    pub(crate) fn note(&self, event: Event) {
        self.events.lock().expect("the events").push(event);
    }

    pub(crate) fn events(&self) -> Vec<Event> {
        self.events.lock().expect("the events").clone()
    }

    pub(crate) fn request(&self) -> Sent {
        let request = self.events().into_iter().find_map(|event| match event {
            Event::Request(sent) => Some(sent),
            _ => None,
        });
        request.expect("the provider got a request")
    }

    /// Gives its URL.
    pub(crate) async fn start(self) -> String {
        let (listener, url) = listen().await;
        let answer = async move |head: Parts, body: Bytes| self.answer(head, body);
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        url
    }

    fn answer(&self, head: Parts, body: Bytes) -> Response<Body> {
        if head.uri.path() == STATES_PATH {
            self.note(Event::StateChange(json(body)));
            return bare(if self.refuses_states { 500 } else { 200 });
        }
        let is_asked = |it: &&Http| {
            it.request.method() == head.method && it.request.target() == head.uri.to_string()
        };
        let answer = self.answers.iter().find(is_asked);
        let (uri, headers) = (head.uri, head.headers);
        self.note(Event::Request(Sent { uri, headers, body }));
        answer.map_or_else(|| bare(404), |it| response(&it.response))
    }
}

fn bare(status: u16) -> Response<Body> {
    let response = Response::builder().status(status).body(Body::empty());
    response.expect("a response")
}

fn response(part: &Part) -> Response<Body> {
    let mut response = Response::builder().status(part.status.unwrap_or(200));
    for (name, value) in part.all_headers() {
        response = response.header(name, value);
    }
    response.body(part.bytes().into()).expect("a response")
}

/// Gives its URL.
pub(crate) async fn start_broker(folder: &Path) -> String {
    let mut settings = handfast_broker::Settings::from_variables([]).expect("the defaults");
    settings.database_url = format!("sqlite://{}", folder.join("broker.db").display());
    let broker = handfast_broker::Broker::open(settings).await;
    let (listener, url) = listen().await;
    tokio::spawn(broker.expect("a broker").serve(listener, pending()));
    url
}

async fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").await.expect("a port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    (listener, url)
}
