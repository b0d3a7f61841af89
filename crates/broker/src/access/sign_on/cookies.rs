//! The broker's cookies, and the random secrets in them.

use std::time::Duration;

use axum::http::{HeaderMap, HeaderValue, header};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use ring::digest::{SHA256, digest};
use ring::rand::{self, SystemRandom};

use crate::http::ApiError;
use crate::links::Links;

/// One of the cookies of the broker at an address.
pub(super) struct Cookie {
    name: String,
    attributes: String,
}

impl Cookie {
    pub(super) fn new(links: &Links, purpose: &str) -> Self {
        let is_secure = links.root.to_string().starts_with("https:");
        // A browser lets no other host set a `__Host-` cookie, but allows one only at the root.
        let (prefix, path) = match (is_secure, links.root.path()) {
            (true, "") => ("__Host-", "/"),
            (true, path) => ("__Secure-", path),
            (false, "") => ("", "/"),
            (false, path) => ("", path),
        };
        let secure = if is_secure { "; Secure" } else { "" };
        Self {
            name: format!("{prefix}handfast-{purpose}"),
            // Not Strict, or neither the provider's redirect nor a link in a CI log would carry it.
            attributes: format!("Path={path}; HttpOnly; SameSite=Lax{secure}"),
        }
    }

    pub(super) fn read<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        let value = |pair: &'a [u8]| pair.strip_prefix(self.name.as_bytes())?.strip_prefix(b"=");
        str::from_utf8(pairs(headers).find_map(value)?).ok()
    }

    /// A value for `Set-Cookie`.
    pub(super) fn set(&self, value: &str, lifetime: Duration) -> String {
        let Self { name, attributes } = self;
        let seconds = lifetime.as_secs();
        format!("{name}={value}; Max-Age={seconds}; {attributes}")
    }

    pub(super) fn clear(&self) -> String {
        self.set("", Duration::ZERO)
    }
}

/// As bytes, because the cookies of other applications on the host may hold anything.
fn pairs(headers: &HeaderMap) -> impl Iterator<Item = &[u8]> {
    let lines = headers.get_all(header::COOKIE).iter();
    let pairs = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    pairs.map(<[u8]>::trim_ascii)
}

/// Takes the broker's own cookies out of a request that may be quoted back.
pub(crate) fn remove_cookies(headers: &mut HeaderMap) {
    let is_ours = |pair: &&[u8]| {
        let starts = ["handfast-", "__Host-handfast-", "__Secure-handfast-"];
        starts.iter().any(|it| pair.starts_with(it.as_bytes()))
    };
    let (ours, others): (Vec<_>, Vec<_>) = pairs(headers).partition(is_ours);
    if ours.is_empty() {
        return;
    }
    match HeaderValue::from_bytes(&others.join(&b"; "[..])) {
        Ok(rest) if !rest.is_empty() => headers.insert(header::COOKIE, rest),
        _ => headers.remove(header::COOKIE),
    };
}

pub(super) fn new_secret() -> Result<String, ApiError> {
    let random = rand::generate::<[u8; 32]>(&SystemRandom::new());
    let random = random.map_err(|_| ApiError::Internal("there is no randomness".to_owned()))?;
    Ok(URL_SAFE_NO_PAD.encode(random.expose()))
}

/// SHA-256, written as PKCE writes it.
pub(super) fn hashed(text: &str) -> String {
    URL_SAFE_NO_PAD.encode(digest(&SHA256, text.as_bytes()))
}
