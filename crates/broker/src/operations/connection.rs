//! Serves one connection, for as long as its client keeps pace.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::body::HttpBody;
use axum::http::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::timeout;

use super::front::{Front, Peer};
use super::pace::{Lapse, Pace, Paced};
use super::{Refusal, tls};

/// The most that a request's line and headers can take.
const BUFFER_BYTES: usize = 128 << 10;
/// How long a refused client may go on sending.
const LINGER: Duration = Duration::from_secs(2);

/// `closing` loses its sender when the broker stops.
pub(super) async fn serve(
    front: Arc<Front>,
    stream: TcpStream,
    address: SocketAddr,
    mut closing: watch::Receiver<()>,
) {
    let operations = &front.broker.operations;
    let connections = &operations.capacity.connections;
    let share = connections.take_one();
    let is_surplus = share.is_none();
    let peer = Peer {
        address,
        is_surplus,
    };
    // Only latency suffers if this fails.
    let _ = stream.set_nodelay(true);
    let Some(acceptor) = &operations.tls else {
        return converse(&front, stream, peer, closing).await;
    };
    // Boxed, so that a plain connection does not carry the room for a TLS session.
    let encrypted = Box::pin(async {
        let limit = front.broker.settings.operations.header_timeout;
        let handshake = tokio::select! {
            handshake = timeout(limit, tls::accept(acceptor, stream)) => handshake,
            _ = closing.changed() => return,
        };
        match handshake {
            Ok(Ok(stream)) => converse(&front, Box::new(stream), peer, closing).await,
            Ok(Err(error)) => tracing::debug!(%address, "no TLS handshake: {error}"),
            Err(_) => operations.metrics.count_refusal(Refusal::SlowClient),
        }
    });
    encrypted.await;
}

async fn converse(
    front: &Front,
    stream: impl AsyncRead + AsyncWrite + Unpin,
    peer: Peer,
    mut closing: watch::Receiver<()>,
) {
    let pace = &Pace::new(&front.broker.settings.operations);
    let may_be_sending = &AtomicBool::new(false);
    let service = service_fn(|request: Request<Incoming>| {
        pace.request_began();
        // Boxed, so that an idle connection does not carry the room for a request.
        Box::pin(async move {
            let has_body = !request.body().is_end_stream();
            let response = front.respond(request, peer).await;
            let is_refused = has_body && !response.status().is_success();
            may_be_sending.store(is_refused, Ordering::Relaxed);
            pace.request_ended();
            Ok::<_, Infallible>(response)
        })
    });
    let mut connection = http1::Builder::new()
        .header_read_timeout(None)
        .max_buf_size(BUFFER_BYTES)
        .keep_alive(!peer.is_surplus)
        .serve_connection(TokioIo::new(Paced { stream, pace }), service);

    let (mut lapse, mut stop) = (pin!(pace.lapse()), pin!(closing.changed()));
    let mut is_closing = false;
    loop {
        tokio::select! {
            biased;
            _ = &mut connection => break,
            _ = &mut stop, if !is_closing => {
                is_closing = true;
                std::pin::Pin::new(&mut connection).graceful_shutdown();
            }
            lapse = &mut lapse => {
                if lapse == Lapse::Slow {
                    front.broker.operations.metrics.count_refusal(Refusal::SlowClient);
                }
                return;
            }
        }
    }
    if may_be_sending.load(Ordering::Relaxed) {
        let stream = connection.into_parts().io.into_inner().stream;
        linger(stream).await;
    }
}

/// Closing a socket with unread bytes resets it, and the client would lose the reply that says why.
pub(super) async fn linger(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    let discard = async {
        let _ = stream.shutdown().await;
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(LINGER, discard).await;
}
