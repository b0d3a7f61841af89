//! Stands before the router: names each request, admits or refuses it, and records how it went.

use std::net::SocketAddr;
use std::panic::AssertUnwindSafe;
use std::time::Instant;

use axum::Router;
use axum::body::{Body, HttpBody};
use axum::http::{HeaderValue, Method, Request, header};
use axum::response::Response;
use futures_util::FutureExt;
use hyper::body::Incoming;
use tower::ServiceExt;

use super::body::Guarded;
use super::exposition::DATABASE_PATIENCE;
use super::visit::{REQUEST_ID, VISIT, Visit};
use super::{Encrypted, Refusal, note_route, probes};
use crate::Broker;
use crate::http::{ApiError, Media};

pub(super) struct Front {
    pub(super) broker: Broker,
    pub(super) router: Router,
}

#[derive(Clone, Copy)]
pub(super) struct Peer {
    pub(super) address: SocketAddr,
    /// Its connection is over the limit, so it gets only a probe's answer, a scrape or a 503.
    pub(super) is_surplus: bool,
}

impl Front {
    pub(super) async fn respond(&self, request: Request<Incoming>, peer: Peer) -> Response {
        let visit = Visit::new(&self.broker.operations, request.headers());
        VISIT.scope(visit, self.record(request, peer)).await
    }

    async fn record(&self, request: Request<Incoming>, peer: Peer) -> Response {
        let started = Instant::now();
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let accept = request.headers().get(header::ACCEPT).cloned();
        // The query is never logged: it can hold a sign-on code, or whatever a stub was sent.
        let path = uri.path();

        let probe = match (&method, path) {
            (&Method::GET | &Method::HEAD, probes::HEALTH) => Some(probes::health()),
            (&Method::GET | &Method::HEAD, probes::READY) => {
                Some(probes::ready(&self.broker).await)
            }
            _ => None,
        };
        let is_logged = probe.is_none() && self.broker.settings.operations.logs_requests;
        let answer = match probe {
            Some(answer) => {
                note_route(path);
                answer.map(|reply| reply.labelled(Media::Json).into_response())
            }
            None => self.admit(request, peer).await,
        };
        let mut response = answer.unwrap_or_else(|error| error.into_response(accept.as_ref()));

        let (id, route) = VISIT.with(|visit| (visit.id.clone(), visit.route.take()));
        let headers = response.headers_mut();
        // A stub's pact may promise one of its own.
        headers.entry(REQUEST_ID).or_insert(id);
        let fresh = HeaderValue::from_static("no-cache");
        headers.entry(header::CACHE_CONTROL).or_insert(fresh);

        let (route, time) = (route.as_deref().unwrap_or("none"), started.elapsed());
        let status = response.status().as_u16();
        let metrics = &self.broker.operations.metrics;
        metrics.count_request(route, &method, status, time);
        let duration_ms = time.as_micros() as f64 / 1000.0;
        let (method, peer) = (method.as_str(), peer.address.ip());
        if is_logged {
            tracing::info!(method, path, route, status, duration_ms, %peer, "request");
        } else {
            tracing::debug!(method, path, route, status, duration_ms, %peer, "request");
        }
        response
    }

    async fn admit(&self, request: Request<Incoming>, peer: Peer) -> Result<Response, ApiError> {
        let Broker {
            operations,
            settings,
            store,
            ..
        } = &self.broker;
        let capacity = &operations.capacity;
        let is_scrape = request.uri().path() == "/metrics";
        let place = match is_scrape.then(|| capacity.scrapes.take_one()).flatten() {
            Some(place) => place,
            None if peer.is_surplus => return Err(Refusal::Connections.into()),
            None => capacity.requests.take_one().ok_or(Refusal::Requests)?,
        };
        VISIT.with(|visit| visit.place.set(Some(place)));

        let mut request = request.map(|body| match body.is_end_stream() {
            true => Body::empty(),
            false => Body::new(Guarded::new(body, settings)),
        });
        if operations.tls.is_some() {
            request.extensions_mut().insert(Encrypted);
        }
        // A handler shares only the store, whose transactions roll back as they unwind.
        let routed = AssertUnwindSafe(self.router.clone().oneshot(request)).catch_unwind();
        let outage = async {
            // A scrape reports an outage itself, unless it needs the database to tell who is asking.
            if is_scrape {
                tokio::time::sleep(DATABASE_PATIENCE).await;
            }
            store.lost().await
        };
        let outcome = tokio::select! {
            biased;
            outcome = routed => outcome,
            error = outage => return Err(error.into()),
        };
        if let Some(refusal) = VISIT.with(|visit| visit.interruption.take()) {
            return Err(refusal.into());
        }
        outcome.map(|Ok(response)| response).map_err(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied());
            ApiError::Internal(format!("a handler panicked: {}", text.unwrap_or("?")))
        })
    }
}

#[cfg(test)]
mod tests {
    use axum::routing::get;
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::{TcpListener, TcpStream};

    use super::*;
    use crate::Settings;

    #[tokio::test]
    async fn a_panic_is_a_500_on_a_connection_that_stays_open() -> std::io::Result<()> {
        async fn broken() {
            panic!("a private detail");
        }
        let folder = tempfile::tempdir()?;
        let mut settings = Settings::default();
        settings.operations.max_requests = 1;
        settings.database_url = format!("sqlite://{}", folder.path().join("db").display());
        let broker = Broker::open(settings).await.expect("a broker");
        let router = Router::new()
            .route("/broken", get(broken))
            .route("/sound", get(async || "still here"));
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let mut client = TcpStream::connect(listener.local_addr()?).await?;
        let never = std::future::pending();
        tokio::spawn(super::super::serve(broker, router, listener, never));

        let requests = "GET /broken HTTP/1.1\r\nX-Request-Id: job-7\r\n\r\n\
                        GET /sound HTTP/1.1\r\nConnection: close\r\n\r\n";
        client.write_all(requests.as_bytes()).await?;
        let mut replies = String::new();
        client.read_to_string(&mut replies).await?;

        assert!(replies.starts_with("HTTP/1.1 500"), "{replies}");
        assert!(replies.contains(r#""reference":"job-7""#), "{replies}");
        assert!(!replies.contains("private"), "{replies}");
        assert!(replies.ends_with("still here"), "{replies}");
        Ok(())
    }
}
