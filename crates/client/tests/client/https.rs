//! Which certificates are trusted.

use std::sync::atomic::Ordering;

use handfast_client::{Client, Error, Settings, Tls};

use crate::scripted::retrying;
use crate::self_signed::SelfSigned;

impl SelfSigned {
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
    let (server, stranger) = (SelfSigned::start(""), SelfSigned::start(""));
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
    let server = SelfSigned::start("");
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
