//! Which certificates are trusted.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use handfast_client::{Client, Error, Settings, Tls};
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::scripted::retrying;

/// A server with a self-signed certificate, which answers everything with 204.
struct SelfSigned {
    url: String,
    pem: Vec<u8>,
    connections: Arc<AtomicUsize>,
}

impl SelfSigned {
    fn start() -> Self {
        let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).expect("a key");
        let key = PrivateKeyDer::Pkcs8(own.signing_key.serialize_der().into());
        #[allow(deprecated, reason = "the provider that the client uses")]
        let provider = rustls::crypto::ring::default_provider();
        let config = ServerConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .and_then(|config| {
                config
                    .with_no_client_auth()
                    .with_single_cert(vec![own.cert.der().clone()], key)
            })
            .map(Arc::new)
            .expect("a valid certificate");

        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let url = format!("https://{}", listener.local_addr().expect("an address"));
        let connections = Arc::new(AtomicUsize::new(0));
        let counter = connections.clone();
        std::thread::spawn(move || {
            for socket in listener.incoming().flatten() {
                counter.fetch_add(1, Ordering::SeqCst);
                let session = ServerConnection::new(config.clone()).expect("a session");
                let mut stream = StreamOwned::new(session, socket);
                let head = BufReader::new(&mut stream).lines().map_while(Result::ok);
                head.take_while(|line| !line.is_empty()).for_each(drop);
                stream.write_all(b"HTTP/1.1 204 No Content\r\n\r\n").ok();
            }
        });
        Self {
            url,
            pem: own.cert.pem().into(),
            connections,
        }
    }

    async fn visit(&self, tls: Tls) -> Result<(), Error> {
        let client = Client::new(&self.url, Settings { tls, ..retrying(3) })?;
        client.fetch_pact(&self.url).await.map(drop)
    }
}

fn trusting(pem: &[u8], without_system_roots: bool) -> Tls {
    Tls {
        extra_roots: Some(pem.to_vec()),
        without_system_roots,
        ..Tls::default()
    }
}

#[tokio::test]
async fn an_unknown_certificate_is_refused_without_retries() {
    let (server, stranger) = (SelfSigned::start(), SelfSigned::start());
    for tls in [
        Tls::default(),
        trusting(&stranger.pem, false),
        trusting(&stranger.pem, true),
    ] {
        let message = server.visit(tls).await.unwrap_err().to_string();
        assert!(message.contains("certificate"), "{message}");
    }
    assert_eq!(server.connections.load(Ordering::SeqCst), 3);
}

#[tokio::test]
async fn a_certificate_is_accepted_when_trusted_or_when_checks_are_off() {
    let server = SelfSigned::start();
    let unchecked = Tls {
        skip_verification: true,
        ..Tls::default()
    };
    for tls in [
        trusting(&server.pem, false),
        trusting(&server.pem, true),
        unchecked,
    ] {
        server.visit(tls).await.unwrap();
    }
    assert!(rustls::crypto::CryptoProvider::get_default().is_none());
}

#[test]
fn a_file_without_a_certificate_is_an_error() {
    let error = handfast_client::http_client(&trusting(b"hello", false)).unwrap_err();
    assert!(error.to_string().contains("no PEM certificate"));
}
