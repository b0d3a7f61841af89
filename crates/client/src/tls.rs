//! Builds HTTP clients, with a crypto provider of their own and roots that load on first use.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};

use crate::Error;

/// Whom to trust, and who to be, over HTTPS. The default trusts the system's roots.
#[derive(Debug, Clone, Default)]
pub struct Tls {
    /// Further certificates to trust, as PEM.
    pub extra_roots: Option<Vec<u8>>,
    /// Trust `extra_roots` alone.
    pub without_system_roots: bool,
    /// Accept any certificate.
    pub skip_verification: bool,
    pub identity: Option<Identity>,
}

/// A client certificate chain and its private key, both as PEM.
#[derive(Clone)]
pub struct Identity {
    pub certificates: Vec<u8>,
    pub key: Vec<u8>,
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Identity").finish_non_exhaustive()
    }
}

/// Starts an HTTP client. It follows no redirects; add timeouts, then build it.
///
/// The process-wide rustls provider is neither read nor set, as it belongs to the user's own
/// crate. Root certificates are loaded at the first TLS handshake, so plain HTTP never pays for
/// them and works on a machine that has none.
pub fn http_client(tls: &Tls) -> Result<reqwest::ClientBuilder, Error> {
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but builds anywhere"
    )]
    let provider = Arc::new(crypto::ring::default_provider());
    let extra_roots = match &tls.extra_roots {
        Some(pem) => certificates(pem, "the trusted certificates")?,
        None => Vec::new(),
    };
    let trust = LazyTrust {
        provider: provider.clone(),
        extra_roots,
        system_roots: !tls.without_system_roots,
        accept_any: tls.skip_verification,
        verifier: OnceLock::new(),
    };
    let config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|cause| unusable("the TLS settings", cause))?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(trust));
    let config = match &tls.identity {
        None => config.with_no_client_auth(),
        Some(identity) => {
            let chain = certificates(&identity.certificates, "the client certificate")?;
            let key = PrivateKeyDer::from_pem_slice(&identity.key)
                .map_err(|cause| unusable("the client key", cause))?;
            config
                .with_client_auth_cert(chain, key)
                .map_err(|cause| unusable("the client certificate", cause))?
        }
    };
    Ok(reqwest::Client::builder()
        .tls_backend_preconfigured(config)
        .redirect(reqwest::redirect::Policy::none()))
}

fn certificates(pem: &[u8], what: &str) -> Result<Vec<CertificateDer<'static>>, Error> {
    let found = CertificateDer::pem_slice_iter(pem)
        .collect::<Result<Vec<_>, _>>()
        .map_err(|cause| unusable(what, cause))?;
    if found.is_empty() {
        return Err(unusable(what, "no PEM certificate was found"));
    }
    Ok(found)
}

fn unusable(what: &str, cause: impl fmt::Display) -> Error {
    Error::Invalid(format!("cannot use {what}: {cause}"))
}

#[derive(Debug)]
struct LazyTrust {
    provider: Arc<CryptoProvider>,
    extra_roots: Vec<CertificateDer<'static>>,
    system_roots: bool,
    accept_any: bool,
    verifier: OnceLock<Result<Arc<dyn ServerCertVerifier>, rustls::Error>>,
}

impl LazyTrust {
    fn load(&self) -> Result<Arc<dyn ServerCertVerifier>, rustls::Error> {
        let (extra, provider) = (self.extra_roots.clone(), self.provider.clone());
        if self.system_roots {
            let system = rustls_platform_verifier::Verifier::new_with_extra_roots(extra, provider)?;
            return Ok(Arc::new(system));
        }
        let mut roots = RootCertStore::empty();
        for certificate in extra {
            roots.add(certificate)?;
        }
        let only_extra = WebPkiServerVerifier::builder_with_provider(roots.into(), provider)
            .build()
            .map_err(|cause| rustls::Error::General(cause.to_string()))?;
        Ok(only_extra)
    }
}

impl ServerCertVerifier for LazyTrust {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        server_name: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if self.accept_any {
            return Ok(ServerCertVerified::assertion());
        }
        let verifier = self.verifier.get_or_init(|| self.load()).clone()?;
        verifier.verify_server_cert(end_entity, intermediates, server_name, ocsp_response, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        crypto::verify_tls12_signature(message, certificate, signature, algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        crypto::verify_tls13_signature(message, certificate, signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        let algorithms = &self.provider.signature_verification_algorithms;
        algorithms.supported_schemes()
    }
}
