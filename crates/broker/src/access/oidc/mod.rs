//! What sign-on and CI both need of OpenID Connect: an issuer's published keys, and its tokens.

mod issuer;
mod jwt;
mod signatures;

pub(crate) use issuer::{Issuer, Metadata, is_protected};
pub(crate) use jwt::{Claims, claimed_issuer};

/// Why a token was not accepted.
#[derive(Debug, Clone)]
pub(crate) enum Rejection {
    /// Reads on from "the token".
    Invalid(String),
    /// The issuer could not be asked, so the token may well be good.
    Unavailable(String),
}
