//! Listens for a mock, over HTTP/1 or HTTP/2, with or without TLS.

use std::convert::Infallible;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;
use std::time::Duration;

use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::task::{JoinHandle, JoinSet};
use tokio_rustls::TlsAcceptor;

use super::answer::Responder;
use super::expected::{Expected, Verdict};
use super::{Endpoint, runtime, tls};
use crate::{Pact, Received, Variant};

/// How a mock listens.
#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    pub(crate) host: Option<String>,
    pub(crate) port: u16,
    pub(crate) tls: bool,
    pub(crate) cors: bool,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum StartError {
    #[error(
        "{0} and {1} have the same request, so only one could be answered: give each its own test"
    )]
    SameRequest(String, String),
    #[error("cannot listen on {0}, port {1}: {2}")]
    Listen(String, u16, io::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Stops when dropped.
#[derive(Debug)]
pub(super) struct Server {
    pub(super) responder: Arc<Responder>,
    listening: Option<JoinHandle<()>>,
}

impl Server {
    pub(super) fn start(pact: &Pact) -> Result<(Self, Endpoint), StartError> {
        let mut expected: Vec<Expected> = Vec::new();
        for next in pact.interactions.iter().filter_map(Expected::load) {
            let mut earlier = expected.iter();
            if let Some(twin) = earlier.find(|it| it.http.request == next.http.request) {
                return Err(StartError::SameRequest(twin.to_string(), next.to_string()));
            }
            expected.push(next);
        }
        let server = runtime::run(Self::listen(expected, pact.mock.clone()))??;
        let endpoint = server.responder.endpoint.clone();
        Ok((server, endpoint))
    }

    async fn listen(expected: Vec<Expected>, options: Options) -> Result<Self, StartError> {
        let host = options.host.as_deref().unwrap_or("127.0.0.1");
        let host = host.trim_matches(['[', ']']);
        let listener = bind(host, options.port)
            .await
            .map_err(|error| StartError::Listen(host.to_owned(), options.port, error))?;
        let mut address = listener.local_addr()?;
        // Not every system can connect to "all addresses".
        match address.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        let authority = match host.parse::<IpAddr>() {
            Ok(_) => address.to_string(),
            Err(_) => format!("{host}:{}", address.port()),
        };
        let identity = options.tls.then(|| tls::identity(host)).transpose()?;
        let (acceptor, certificate) = identity.unzip();
        let scheme = if options.tls { "https" } else { "http" };
        let responder = Arc::new(Responder {
            expected,
            endpoint: Endpoint {
                url: format!("{scheme}://{authority}"),
                address,
                certificate,
                variant: Variant::Present,
            },
            cors: options.cors,
            traffic: Default::default(),
        });
        let listening = tokio::spawn(accept(listener, acceptor, responder.clone()));
        Ok(Self {
            responder,
            listening: Some(listening),
        })
    }

    pub(super) fn received(&self) -> Vec<Received> {
        let traffic = self.responder.traffic();
        let judged = traffic.judged.iter();
        judged
            .map(|(sent, verdict)| Received::new(sent, verdict, &self.responder.expected))
            .collect()
    }

    pub(super) fn missing(&self) -> Vec<&Expected> {
        let traffic = self.responder.traffic();
        let came = |index| {
            let mut verdicts = traffic.judged.iter().map(|(_, verdict)| verdict);
            verdicts.any(|it| matches!(it, Verdict::Matched(matched) if *matched == index))
        };
        let all = self.responder.expected.iter().enumerate();
        all.filter_map(|(index, it)| (!came(index)).then_some(it))
            .collect()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some(listening) = self.listening.take() {
            listening.abort();
            // Waits, so that the next mock can have the same port.
            _ = runtime::run(listening);
        }
    }
}

/// Waits a moment for a port that is in use. While any test is starting a process, that process holds
/// a copy of every socket, even that of a mock which has just been dropped.
async fn bind(host: &str, port: u16) -> io::Result<TcpListener> {
    for _ in 0..25 {
        match TcpListener::bind((host, port)).await {
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => {
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
            result => return result,
        }
    }
    TcpListener::bind((host, port)).await
}

async fn accept(listener: TcpListener, tls: Option<TlsAcceptor>, responder: Arc<Responder>) {
    // Dropping the set closes the connections.
    let mut connections = JoinSet::new();
    loop {
        let Ok((socket, _)) = listener.accept().await else {
            tokio::task::yield_now().await;
            continue;
        };
        _ = socket.set_nodelay(true);
        let (tls, responder) = (tls.clone(), responder.clone());
        while connections.try_join_next().is_some() {}
        connections.spawn(async move {
            let Some(tls) = tls else {
                return serve(socket, responder).await;
            };
            if let Ok(stream) = tls.accept(socket).await {
                serve(stream, responder).await;
            }
        });
    }
}

async fn serve(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    responder: Arc<Responder>,
) {
    let service = service_fn(|request| {
        let responder = responder.clone();
        async move { Ok::<_, Infallible>(responder.answer(request).await) }
    });
    // A client may hang up as it likes. A request that it cut short is counted already.
    _ = auto::Builder::new(TokioExecutor::new())
        .serve_connection(TokioIo::new(stream), service)
        .await;
}
