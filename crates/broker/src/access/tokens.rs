//! Recognises API tokens, and notes their use.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use handfast_rules::Name;
use handfast_rules::access::{Caller, Grant, Via};
use handfast_store::{Store, Token, TokenStatus};

use super::identify::unknown;
use crate::Broker;
use crate::http::ApiError;

/// How far a token's last use may lag.
const NOTE_INTERVAL: Duration = Duration::from_secs(60);

/// What a broker remembers about tokens. Nothing here can let a revoked one in.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tokens {
    /// Once there is a token there always is, so a yes needs no second look.
    exist: Arc<AtomicBool>,
    noted: Arc<Mutex<HashMap<String, Instant>>>,
}

impl Tokens {
    pub(crate) async fn of(store: &Store) -> handfast_store::Result<Self> {
        let tokens = Self::default();
        tokens.exist(store).await?;
        Ok(tokens)
    }

    pub(super) fn were_seen(&self) -> bool {
        self.exist.load(Ordering::Relaxed)
    }

    pub(super) async fn exist(&self, store: &Store) -> handfast_store::Result<bool> {
        if !self.were_seen() && store.has_tokens().await? {
            self.exist.store(true, Ordering::Relaxed);
        }
        Ok(self.were_seen())
    }

    /// Says yes to one of the requests that find the last use stale, however many come at once.
    fn is_to_note(&self, token: &Token) -> bool {
        let age = (token.last_used_at).map(|time| time.age(SystemTime::now().into()));
        if age.is_some_and(|age| age < NOTE_INTERVAL) {
            return false;
        }
        let mut noted = self.noted.lock().unwrap_or_else(PoisonError::into_inner);
        noted.retain(|_, time| time.elapsed() < NOTE_INTERVAL);
        let is_first = !noted.contains_key(&token.uuid);
        noted.entry(token.uuid.clone()).or_insert_with(Instant::now);
        is_first
    }
}

pub(super) async fn identify(broker: &Broker, value: &str) -> Result<Caller, ApiError> {
    let token = broker.store.recognise_token(value).await?;
    let token = token.ok_or_else(|| unknown("The broker does not know this token."))?;
    let name = &token.name;
    match token.status {
        TokenStatus::Active => {}
        TokenStatus::Expired => return Err(unknown(format!("The token {name} has expired."))),
        TokenStatus::Revoked => return Err(unknown(format!("The token {name} was revoked."))),
    }
    if broker.tokens.is_to_note(&token) {
        tokio::spawn(note_use(broker.store.clone(), token.uuid));
    }
    // Dropping a team that is no name would widen the grant to every application.
    let team = token.team.map(Name::new).transpose();
    let team = team.map_err(|cause| ApiError::Internal(format!("a token's team {cause}")))?;
    Ok(Caller {
        name: token.name,
        via: Via::Token,
        grants: vec![Grant {
            role: token.role,
            team,
        }],
    })
}

async fn note_use(store: Store, uuid: String) {
    if let Err(error) = store.note_token_use(&uuid).await {
        tracing::warn!("could not note the use of the token {uuid}: {error}");
    }
}
