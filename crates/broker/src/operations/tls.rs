//! Serves HTTPS with a certificate and a key from files.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use handfast_input::read_pem;
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

use super::connection::linger;
use crate::settings::{InvalidSetting, Variables, invalid};

const CERTIFICATE: &str = "HANDFAST_TLS_CERTIFICATE_FILE";
const KEY: &str = "HANDFAST_TLS_KEY_FILE";

const NOT_HTTPS: &[u8] = b"HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\n\
    Connection: close\r\n\r\nThis port serves HTTPS. Use an https:// URL.\n";

/// Marks a request that came over TLS.
#[derive(Clone, Copy)]
pub(crate) struct Encrypted;

#[derive(Debug, Clone)]
pub struct TlsFiles {
    pub certificate: PathBuf,
    key: PathBuf,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot use {} ({setting}): {problem}", file.display())]
pub struct TlsError {
    setting: &'static str,
    file: PathBuf,
    problem: String,
}

impl TlsFiles {
    pub(crate) fn read(variables: &mut Variables) -> Result<Option<Self>, InvalidSetting> {
        // An error would quote it as a file's name, and so put the key in the log.
        let mut path = |name| match variables.take(name) {
            Some(text) if text.contains("-----") => Err(invalid(name, "a file's path, not PEM")),
            text => Ok(text.map(PathBuf::from)),
        };
        match (path(CERTIFICATE)?, path(KEY)?) {
            (None, None) => Ok(None),
            (Some(certificate), Some(key)) => Ok(Some(Self { certificate, key })),
            (Some(_), None) => Err(invalid(KEY, format!("set, because {CERTIFICATE} is"))),
            (None, Some(_)) => Err(invalid(CERTIFICATE, format!("set, because {KEY} is"))),
        }
    }

    pub(super) fn acceptor(&self) -> Result<TlsAcceptor, TlsError> {
        let unusable = |setting, file: &Path, problem: &dyn fmt::Display| TlsError {
            setting,
            file: file.to_owned(),
            problem: problem.to_string(),
        };
        let bad_chain = |it: &dyn fmt::Display| unusable(CERTIFICATE, &self.certificate, it);
        let bad_key = |it: &dyn fmt::Display| unusable(KEY, &self.key, it);

        let pem = read_pem(&self.certificate).map_err(|cause| bad_chain(&cause))?;
        let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(pem.as_bytes()).collect();
        let chain = chain.ok().filter(|chain| !chain.is_empty());
        let chain = chain.ok_or_else(|| bad_chain(&"it is not a certificate in PEM form"))?;
        let pem = read_pem(&self.key).map_err(|cause| bad_key(&cause))?;
        let key = PrivateKeyDer::from_pem_slice(pem.as_bytes())
            .map_err(|_| bad_key(&"it is not an unencrypted private key in PEM form"))?;

        #[allow(deprecated, reason = "ring builds anywhere, and the client uses it")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .and_then(|config| config.with_no_client_auth().with_single_cert(chain, key))
            .map_err(|cause| match cause {
                rustls::Error::InconsistentKeys(_) => bad_key(&format!(
                    "it is not the key of the first certificate in {}",
                    self.certificate.display()
                )),
                rustls::Error::InvalidCertificate(_) => bad_chain(&cause),
                _ => bad_key(&cause),
            })?;
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        Ok(Arc::new(config).into())
    }
}

pub(super) async fn accept(
    acceptor: &TlsAcceptor,
    mut stream: TcpStream,
) -> io::Result<TlsStream<TcpStream>> {
    let mut first = [0];
    stream.peek(&mut first).await?;
    // The start of a method's name, where a handshake starts with a control character.
    if first[0].is_ascii_uppercase() {
        stream.write_all(NOT_HTTPS).await?;
        linger(stream).await;
        return Err(io::Error::other("the client spoke plain HTTP"));
    }
    acceptor.accept(stream).await
}
