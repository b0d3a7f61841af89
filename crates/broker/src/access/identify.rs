//! Finds out who sent a request.

use std::net::SocketAddr;

use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_rules::access::Caller;
use handfast_store::Token;

use super::{sign_on, tokens, workload};
use crate::http::ApiError;
use crate::{Broker, Settings};

/// What an `Authorization` header holds.
enum Credentials {
    Bearer(String),
    Basic { name: String, password: String },
}

impl Settings {
    /// Whether there is a way to authenticate other than tokens.
    pub(crate) fn has_authentication(&self) -> bool {
        self.users.is_enabled() || self.sign_on.is_some() || !self.workloads.is_empty()
    }

    /// Whether someone without a token can be an admin.
    pub(super) fn has_admins(&self) -> bool {
        self.sign_on.is_some()
    }
}

impl Broker {
    /// What to tell an operator who lets other machines reach a broker that is not fit for it.
    pub fn exposure_warning(&self, address: SocketAddr) -> Option<String> {
        if address.ip().to_canonical().is_loopback() {
            None
        } else if self.was_open() {
            Some(format!(
                "NO AUTHENTICATION: anyone who can reach {address} can read, change and delete \
                 everything. Turn it on with `broker token create --name NAME --role admin \
                 --database-url URL`; see docs/access.md in Handfast's repository."
            ))
        } else {
            let message = "PACT_BROKER_BASE_URL is not set, so whoever publishes a pact chooses \
                the host of the links that webhooks carry to other teams' builds.";
            let is_unset = self.settings.base_urls.is_empty();
            is_unset.then(|| message.to_owned())
        }
    }

    /// Whether authentication was off when the database was last asked.
    pub(super) fn was_open(&self) -> bool {
        !self.settings.has_authentication() && !self.tokens.were_seen()
    }

    async fn is_open(&self) -> Result<bool, ApiError> {
        Ok(self.was_open() && !self.tokens.exist(&self.store).await?)
    }
}

/// A 401 for credentials that are wrong. An open broker ignores them.
pub(crate) async fn identify(broker: &Broker, parts: &Parts) -> Result<Caller, ApiError> {
    if broker.is_open().await? {
        return Ok(Caller::unchecked());
    }
    match presented(parts)? {
        None => {
            let signed_in = sign_on::identify(broker, parts).await?;
            Ok(signed_in.unwrap_or_else(Caller::anonymous))
        }
        Some(Credentials::Bearer(value)) => match workload::identify(broker, &value).await? {
            Some(job) => Ok(job),
            None => tokens::identify(broker, &value).await,
        },
        Some(Credentials::Basic { name, password }) => {
            match broker.settings.users.identify(&name, &password) {
                Some(user) => Ok(user),
                None if password.starts_with(Token::PREFIX) => {
                    tokens::identify(broker, password.trim()).await
                }
                None => Err(unknown("The user name or the password is wrong.")),
            }
        }
    }
}

pub(super) fn unknown(message: impl Into<String>) -> ApiError {
    ApiError::new(StatusCode::UNAUTHORIZED, message)
}

fn presented(parts: &Parts) -> Result<Option<Credentials>, ApiError> {
    let Some(header) = parts.headers.get(header::AUTHORIZATION) else {
        return Ok(None);
    };
    let credentials = header.to_str().ok().and_then(parse);
    let message = "The Authorization header must hold a Bearer token, or Basic credentials.";
    credentials.map(Some).ok_or_else(|| unknown(message))
}

fn parse(header: &str) -> Option<Credentials> {
    let (scheme, value) = header.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(Credentials::Bearer(value.trim().to_owned())),
        "basic" => {
            let pair = String::from_utf8(STANDARD.decode(value.trim()).ok()?).ok()?;
            let (name, password) = pair.split_once(':')?;
            Some(Credentials::Basic {
                name: name.to_owned(),
                password: password.to_owned(),
            })
        }
        _ => None,
    }
}
