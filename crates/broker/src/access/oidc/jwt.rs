//! Checks a JWT: its signature, issuer, audience and times.

use jsonwebtoken::errors::{Error, ErrorKind};
use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey, Header, Validation, dangerous};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::{Issuer, Rejection, signatures};

/// How far an issuer's clock may be from ours.
const LEEWAY_SECONDS: u64 = 60;

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Claims(Map<String, Value>);

impl Claims {
    /// A name with dots, unless a claim has that whole name, is a path into objects.
    pub(crate) fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name).or_else(|| {
            let mut steps = name.split('.');
            let first = self.0.get(steps.next()?)?;
            steps.try_fold(first, |value, step| value.get(step))
        })
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str()
    }

    /// The value of a claim, or each of its values if it is a list.
    pub(crate) fn values(&self, name: &str) -> Vec<String> {
        let values = match self.get(name) {
            Some(Value::Array(values)) => values.as_slice(),
            other => other.map(std::slice::from_ref).unwrap_or_default(),
        };
        let as_text = |value: &Value| match value {
            Value::String(text) => Some(text.clone()),
            Value::Bool(_) | Value::Number(_) => Some(value.to_string()),
            _ => None,
        };
        values.iter().filter_map(as_text).collect()
    }

    /// Adds the claims that are not here yet.
    pub(crate) fn fill_from(&mut self, other: Self) {
        for (name, value) in other.0 {
            self.0.entry(name).or_insert(value);
        }
    }
}

/// A public key that an issuer signs with.
pub(super) struct Key {
    id: Option<String>,
    /// The only algorithm that it may be used with.
    algorithm: Option<String>,
    key: DecodingKey,
}

impl Key {
    /// `None` for a key of a kind that is of no use here, which must not spoil the rest of its set.
    pub(super) fn read(published: &Value) -> Option<Self> {
        let jwk = Jwk::deserialize(published).ok()?;
        let key = DecodingKey::from_jwk(&jwk).ok()?;
        let signs = matches!(
            jwk.common.public_key_use,
            None | Some(PublicKeyUse::Signature)
        );
        signs.then(|| Self {
            id: jwk.common.key_id,
            algorithm: published["alg"].as_str().map(str::to_owned),
            key,
        })
    }

    fn fits(&self, header: &Header) -> bool {
        let is_used = |name: &str| name.parse::<Algorithm>().is_ok_and(|it| it == header.alg);
        (header.kid.is_none() || header.kid == self.id)
            && self.key.family() == header.alg.family()
            && self.algorithm.as_deref().is_none_or(is_used)
    }
}

/// Who a token says that it is from, unchecked. `None` if it is not a JWT.
pub(crate) fn claimed_issuer(token: &str) -> Option<String> {
    let claims: Claims = dangerous::insecure_decode_claims(token).ok()?;
    Some(claims.text("iss").unwrap_or_default().to_owned())
}

impl Issuer {
    /// The claims of a token that this issuer made for `audience`, and that is good now.
    pub(crate) async fn check(&self, token: &str, audience: &str) -> Result<Claims, Rejection> {
        let invalid = |cause: &str| Rejection::Invalid(cause.to_owned());
        let header = jsonwebtoken::decode_header(token).ok();
        let header = header
            .filter(|header| signatures::supports(header.alg))
            .ok_or_else(|| invalid("is not signed with RSA, P-256, P-384 or Ed25519"))?;
        signatures::install();

        let mut published = self.published().await?;
        let mut checked = decode(token, &header, &published, audience);
        // Without a key's id, only a signature that fails can show that the issuer has a new key.
        let may_be_new = match &checked {
            None => true,
            Some(Err(error)) => header.kid.is_none() && is_forged(error),
            Some(Ok(_)) => false,
        };
        if may_be_new {
            published = self.republished().await?;
            checked = decode(token, &header, &published, audience);
        }
        let claims = checked
            .ok_or_else(|| invalid("is signed with a key that its issuer does not publish"))?
            .map_err(|error| Rejection::Invalid(cause(&error, audience)))?;
        let latest = jsonwebtoken::get_current_timestamp() + LEEWAY_SECONDS;
        match claims.get("iat").and_then(Value::as_f64) {
            Some(issued) if issued > latest as f64 => Err(invalid(TOO_EARLY)),
            _ => Ok(claims),
        }
    }
}

/// `None` if no key fits.
fn decode(
    token: &str,
    header: &Header,
    published: &super::issuer::Published,
    audience: &str,
) -> Option<Result<Claims, Error>> {
    let mut validation = Validation::new(header.alg);
    validation.set_required_spec_claims(&["iss", "sub", "aud", "exp"]);
    validation.set_issuer(&[&published.metadata.issuer]);
    validation.set_audience(&[audience]);
    validation.validate_nbf = true;
    validation.leeway = LEEWAY_SECONDS;

    let mut outcome = None;
    for key in published.keys.iter().filter(|key| key.fits(header)) {
        match jsonwebtoken::decode(token, &key.key, &validation) {
            Err(error) if is_forged(&error) => outcome = Some(Err(error)),
            decided => return Some(decided.map(|data| data.claims)),
        }
    }
    outcome
}

fn is_forged(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::InvalidSignature)
}

const TOO_EARLY: &str = "is not valid yet: compare the clocks of the broker and the issuer";

fn cause(error: &Error, audience: &str) -> String {
    match error.kind() {
        ErrorKind::InvalidSignature => "has a wrong signature".to_owned(),
        ErrorKind::ExpiredSignature => "has expired".to_owned(),
        ErrorKind::ImmatureSignature => TOO_EARLY.to_owned(),
        ErrorKind::InvalidIssuer => "is from another issuer".to_owned(),
        ErrorKind::InvalidAudience => format!("is not for the audience {audience}"),
        ErrorKind::MissingRequiredClaim(name) | ErrorKind::InvalidClaimFormat(name) => {
            format!("has no valid claim {name}")
        }
        _ => format!("cannot be read: {error}"),
    }
}
