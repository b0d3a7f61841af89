//! Serves a stub over HTTP.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::rejection::BytesRejection;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, Request, Response, StatusCode, header};
use axum::response::IntoResponse;
use axum::serve::ListenerExt;
use handfast_input::SizeLimit;
use handfast_stub::{Cors, States, Stub};
use tokio::net::TcpListener;
use tokio::sync::watch;

pub(super) struct Server {
    pub(super) stub: watch::Receiver<Arc<Stub>>,
    pub(super) address: SocketAddr,
    /// For a request that does not choose.
    pub(super) states: States,
    pub(super) state_header: Option<HeaderName>,
    pub(super) includes_empty: bool,
    pub(super) cors: Cors,
    pub(super) body_size: SizeLimit,
}

impl Server {
    pub(super) async fn serve(self, listener: TcpListener) -> io::Result<()> {
        let listener = listener.tap_io(|stream| {
            // Only latency suffers if this fails.
            let _ = stream.set_nodelay(true);
        });
        let router = Router::new()
            .fallback(respond)
            .layer(DefaultBodyLimit::max(self.body_size.0))
            .with_state(Arc::new(self));
        axum::serve(listener, router).await
    }

    fn states(&self, headers: &HeaderMap) -> States {
        let chosen = self.state_header.as_ref().and_then(|it| headers.get(it));
        let states = match chosen.filter(|it| !it.is_empty()) {
            Some(state) => States::matching(&String::from_utf8_lossy(state.as_bytes())),
            None => self.states.clone(),
        };
        states.including_empty(self.includes_empty)
    }

    fn url(&self, headers: &HeaderMap) -> String {
        match headers.get(header::HOST).and_then(|it| it.to_str().ok()) {
            Some(host) => format!("http://{host}"),
            None => format!("http://{}", self.address),
        }
    }
}

async fn respond(
    State(server): State<Arc<Server>>,
    head: Parts,
    body: Result<Bytes, BytesRejection>,
) -> Response<Body> {
    let body = match body {
        Ok(body) => body,
        Err(refusal) if refusal.status() == StatusCode::PAYLOAD_TOO_LARGE => {
            let problem = format!("The body is over {}.", server.body_size);
            return (refusal.status(), problem).into_response();
        }
        Err(refusal) => return refusal.into_response(),
    };
    let (states, url) = (server.states(&head.headers), server.url(&head.headers));
    let request = Request::from_parts(head, body);
    let stub = Arc::clone(&server.stub.borrow());
    let answer = stub.answer(&request, &states, &url).await;
    let matched = answer.matched.as_ref().map(|it| format!("{it:?}"));
    let response = server.cors.finish(&request, answer);
    tracing::info!(
        "{} {}: {}, {}",
        request.method(),
        request.uri().path(),
        response.status().as_u16(),
        matched.as_deref().unwrap_or("no interaction"),
    );
    response.map(Body::from)
}
