//! A sign-in that is under way. It is kept in a cookie, so any broker can finish it, and a stranger
//! who starts one costs the database nothing.

use std::time::Duration;

use axum::http::HeaderMap;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use url::Url;

use super::cookies::{Cookie, hashed, new_secret};
use crate::http::ApiError;
use crate::links::Links;

const LIFETIME: Duration = Duration::from_mins(15);

/// A browser drops a cookie of over 4,096 bytes.
const MAX_PAGE_BYTES: usize = 2_800;

pub(super) struct Attempt {
    /// PKCE's secret. The state and the nonce are made from it, which ties them to this browser.
    pub(super) verifier: String,
    /// The path and query to return to, below the base URL.
    page: String,
}

impl Attempt {
    pub(super) fn start(page: Option<&str>) -> Result<Self, ApiError> {
        let page = page.filter(|page| page.len() <= MAX_PAGE_BYTES);
        Ok(Self {
            verifier: new_secret()?,
            page: page.unwrap_or("/").to_owned(),
        })
    }

    /// The attempt with this state, if this browser started it.
    pub(super) fn resume(links: &Links, headers: &HeaderMap, state: &str) -> Option<Self> {
        let (verifier, page) = cookie(links, state).read(headers)?.split_once('.')?;
        let attempt = Self {
            verifier: verifier.to_owned(),
            page: String::from_utf8(URL_SAFE_NO_PAD.decode(page).ok()?).ok()?,
        };
        (attempt.state() == state).then_some(attempt)
    }

    pub(super) fn state(&self) -> String {
        hashed(&format!("state {}", self.verifier))
    }

    pub(super) fn nonce(&self) -> String {
        hashed(&format!("nonce {}", self.verifier))
    }

    pub(super) fn challenge(&self) -> String {
        hashed(&self.verifier)
    }

    /// A value for `Set-Cookie`.
    pub(super) fn remember(&self, links: &Links) -> String {
        let value = format!("{}.{}", self.verifier, URL_SAFE_NO_PAD.encode(&self.page));
        cookie(links, &self.state()).set(&value, LIFETIME)
    }

    pub(super) fn forget(&self, links: &Links) -> String {
        cookie(links, &self.state()).clear()
    }

    /// The page first asked for, if a browser would find it on this broker, or else the home page.
    pub(super) fn destination(&self, links: &Links) -> String {
        let home = links.root.join("/").to_string();
        let page = links.root.join(&self.page).to_string();
        match (Url::parse(&page), Url::parse(&home)) {
            (Ok(page), Ok(home)) if page.as_str().starts_with(home.as_str()) => page.into(),
            _ => home,
        }
    }
}

/// Each attempt has its own, so that several tabs can sign in at once.
fn cookie(links: &Links, state: &str) -> Cookie {
    let start: String = state.chars().take(8).collect();
    Cookie::new(links, &format!("sign-in-{start}"))
}
