//! Single sign-on by OpenID Connect, and the sessions that it begins.

mod attempt;
mod cookies;
mod provider;

use std::time::Duration;

use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use handfast_rules::access::{Caller, Grant, Via};

use self::attempt::Attempt;
pub(crate) use self::cookies::remove_cookies;
use self::cookies::{Cookie, hashed, new_secret};
use super::oidc::Issuer;
use crate::Broker;
use crate::http::{self, Answer, ApiError, Call, Reply};

/// Where the provider sends the browser back to.
pub(crate) const CALLBACK: &str = "/sign-in/callback";

const SESSION: &str = "session";

/// The group that everyone at the provider is in.
const EVERYONE: &str = "*";

#[derive(Clone)]
pub(crate) struct SignOn {
    pub(crate) issuer: Issuer,
    pub(crate) client_id: String,
    pub(crate) client_secret: Option<String>,
    pub(crate) scopes: String,
    pub(crate) groups_claim: String,
    /// What each group's members may do.
    pub(crate) roles: Vec<(String, Grant)>,
    pub(crate) lifetime: Duration,
}

impl SignOn {
    /// Sends the browser to the provider. `page` is where it is to end up, below the base URL.
    pub(crate) async fn start(&self, call: &Call, page: Option<&str>) -> Answer {
        let attempt = Attempt::start(page)?;
        let entrance = self.entrance(&call.links, &attempt).await?;
        Ok(redirect(entrance.as_str()).header(header::SET_COOKIE, &attempt.remember(&call.links)))
    }

    /// Begins a session for the browser that the provider has sent back.
    pub(crate) async fn finish(&self, call: &Call) -> Answer {
        let Call { links, query, .. } = call;
        let stale = || {
            let message = "This sign-in has expired, was used already, or began in another \
                browser or at another address. Sign in again, with cookies allowed.";
            ApiError::bad_request(message)
        };
        let state = query.get("state").ok_or_else(stale)?;
        let attempt = Attempt::resume(links, &call.headers, state).ok_or_else(stale)?;
        let Some(code) = query.get("code") else {
            let cause = query.get("error_description").or(query.get("error"));
            let cause = cause.unwrap_or("it sent no code");
            let message = format!("The identity provider did not sign you in: {cause}");
            return Err(ApiError::new(StatusCode::FORBIDDEN, message));
        };

        let mut session = self.person(links, &attempt, code).await?;
        let groups = session.groups.len();
        (session.groups).retain(|group| self.roles.iter().any(|(known, _)| known == group));
        if self.grants(&session.groups).is_empty() {
            let message = format!(
                "{} is in no group that has a role here (HANDFAST_OIDC_ROLES). The identity \
                 provider named {groups} in the claim {}.",
                session.name, self.groups_claim,
            );
            return Err(ApiError::new(StatusCode::FORBIDDEN, message));
        }

        let secret = new_secret()?;
        let hash = self.hash(&secret);
        let begun = (call.store).begin_session(&hash, state, &session, self.lifetime);
        if !begun.await? {
            return Err(stale());
        }
        tracing::info!("{} signed in", session.name);
        let cookie = Cookie::new(links, SESSION).set(&secret, self.lifetime);
        Ok(redirect(&attempt.destination(links))
            .header(header::SET_COOKIE, &cookie)
            .header(header::SET_COOKIE, &attempt.forget(links)))
    }

    /// Ends the browser's session on every broker, and gives the `Set-Cookie` that clears it.
    pub(crate) async fn end(&self, call: &Call) -> Result<String, ApiError> {
        let cookie = Cookie::new(&call.links, SESSION);
        // Anyone may ask, so it is looked for before a turn to write is taken.
        if let Some(hash) = cookie.read(&call.headers).map(|it| self.hash(it))
            && call.store.session(&hash).await?.is_some()
        {
            call.store.end_session(&hash).await?;
        }
        Ok(cookie.clear())
    }

    fn grants(&self, groups: &[String]) -> Vec<Grant> {
        let roles = self.roles.iter();
        let held = roles.filter(|(group, _)| group == EVERYONE || groups.contains(group));
        held.map(|(_, grant)| grant.clone()).collect()
    }

    /// With the provider in it, so that a move to another ends every session.
    fn hash(&self, secret: &str) -> String {
        hashed(&format!("{} {} {secret}", self.issuer, self.client_id))
    }
}

/// `None` without a cookie, or with one whose session is over or has no role any more.
pub(super) async fn identify(broker: &Broker, parts: &Parts) -> Result<Option<Caller>, ApiError> {
    let Some(sign_on) = &broker.settings.sign_on else {
        return Ok(None);
    };
    let cookie = Cookie::new(&http::links(&broker.settings.base_urls, parts), SESSION);
    let Some(secret) = cookie.read(&parts.headers) else {
        return Ok(None);
    };
    let session = broker.store.session(&sign_on.hash(secret)).await?;
    let caller = session.map(|session| Caller {
        grants: sign_on.grants(&session.groups),
        name: session.name,
        via: Via::SignOn,
    });
    Ok(caller.filter(|caller| !caller.grants.is_empty()))
}

fn redirect(url: &str) -> Reply {
    Reply::empty(StatusCode::SEE_OTHER)
        .header(header::LOCATION, url)
        .header(header::CACHE_CONTROL, "no-store")
}
