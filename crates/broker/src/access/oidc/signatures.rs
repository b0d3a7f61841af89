//! Lets `jsonwebtoken` check signatures with ring, which the broker already has for TLS.
//!
//! Only public-key algorithms are here, so no token can pass by using a public key as a secret.

use jsonwebtoken::crypto::{CryptoProvider, JwtVerifier, KeyUtils};
use jsonwebtoken::errors::{ErrorKind, Result};
use jsonwebtoken::signature::{Error, Verifier};
use jsonwebtoken::{Algorithm, DecodingKey, DecodingKeyKind};
use ring::signature::{self as schemes, RsaParameters, VerificationAlgorithm};

static PROVIDER: CryptoProvider = CryptoProvider {
    signer_factory: |_, _| Err(ErrorKind::UnsupportedAlgorithm.into()),
    verifier_factory: verifier,
    key_utils: KeyUtils::new_unimplemented(),
};

pub(super) fn install() {
    // It fails only when it has been done before.
    let _ = PROVIDER.install_default();
}

pub(super) fn supports(algorithm: Algorithm) -> bool {
    Scheme::of(algorithm).is_some()
}

enum Scheme {
    Rsa(&'static RsaParameters),
    Curve(&'static dyn VerificationAlgorithm),
}

impl Scheme {
    fn of(algorithm: Algorithm) -> Option<Self> {
        Some(match algorithm {
            Algorithm::RS256 => Self::Rsa(&schemes::RSA_PKCS1_2048_8192_SHA256),
            Algorithm::RS384 => Self::Rsa(&schemes::RSA_PKCS1_2048_8192_SHA384),
            Algorithm::RS512 => Self::Rsa(&schemes::RSA_PKCS1_2048_8192_SHA512),
            Algorithm::PS256 => Self::Rsa(&schemes::RSA_PSS_2048_8192_SHA256),
            Algorithm::PS384 => Self::Rsa(&schemes::RSA_PSS_2048_8192_SHA384),
            Algorithm::PS512 => Self::Rsa(&schemes::RSA_PSS_2048_8192_SHA512),
            Algorithm::ES256 => Self::Curve(&schemes::ECDSA_P256_SHA256_FIXED),
            Algorithm::ES384 => Self::Curve(&schemes::ECDSA_P384_SHA384_FIXED),
            Algorithm::EdDSA => Self::Curve(&schemes::ED25519),
            _ => return None,
        })
    }
}

struct Check {
    algorithm: Algorithm,
    scheme: Scheme,
    key: DecodingKey,
}

fn verifier(algorithm: &Algorithm, key: &DecodingKey) -> Result<Box<dyn JwtVerifier>> {
    let scheme = Scheme::of(*algorithm).filter(|_| algorithm.family() == key.family());
    Ok(Box::new(Check {
        algorithm: *algorithm,
        scheme: scheme.ok_or(ErrorKind::InvalidAlgorithm)?,
        key: key.clone(),
    }))
}

impl Verifier<Vec<u8>> for Check {
    fn verify(&self, message: &[u8], signature: &Vec<u8>) -> std::result::Result<(), Error> {
        let checked = match (&self.scheme, self.key.kind()) {
            (Scheme::Rsa(parameters), DecodingKeyKind::RsaModulusExponent { n, e }) => {
                let [n, e] = [n, e].map(|number| without_padding(number));
                schemes::RsaPublicKeyComponents { n, e }.verify(parameters, message, signature)
            }
            (Scheme::Curve(curve), DecodingKeyKind::SecretOrDer(point)) => {
                schemes::UnparsedPublicKey::new(*curve, point).verify(message, signature)
            }
            _ => return Err(Error::new()),
        };
        checked.map_err(|_| Error::new())
    }
}

impl JwtVerifier for Check {
    fn algorithm(&self) -> Algorithm {
        self.algorithm
    }
}

/// Some issuers publish a modulus with the zero that Java puts before it, which ring refuses.
fn without_padding(number: &[u8]) -> &[u8] {
    &number[number.iter().take_while(|byte| **byte == 0).count()..]
}
