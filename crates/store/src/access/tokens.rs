//! API tokens, of which only the hashes are kept. A value has 256 random bits, so a slow or salted
//! hash would add nothing.

use std::fmt;

use handfast_rules::access::Role;
use handfast_rules::webhooks::Fault;
use handfast_rules::{Name, Timestamp};
use serde::Serialize;
use uuid::Uuid;

use crate::audit::{Deed, of_team};
use crate::db::{Record, Row, Tx, wall_clock};
use crate::error::OrMissing;
use crate::hashing::{hex, sha256};
use crate::{Result, Store, vault};

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Token {
    pub uuid: String,
    pub name: String,
    pub role: Role,
    /// `None` for every application.
    pub team: Option<String>,
    pub status: TokenStatus,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
    pub revoked_at: Option<Timestamp>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum TokenStatus {
    Active,
    Expired,
    Revoked,
}

#[derive(Debug, Clone)]
pub struct NewToken {
    pub name: Name,
    pub role: Role,
    pub team: Option<Name>,
    pub expires_at: Option<Timestamp>,
}

/// A token with its value, which is known only this once.
#[derive(Serialize)]
pub struct IssuedToken {
    #[serde(flatten)]
    pub token: Token,
    #[serde(rename = "token")]
    pub value: String,
}

impl fmt::Debug for IssuedToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.token.fmt(f)
    }
}

impl Token {
    /// Starts every value, so that the broker and secret scanners can tell one.
    pub const PREFIX: &str = "hf_";

    fn deed(&self, did: &str) -> Deed {
        let (name, role, team) = (&self.name, self.role, of_team(self.team.as_deref()));
        Deed::new(format!("{did} the {role} token {name}{team}"))
    }
}

const COLUMNS: &str = "uuid, name, role, team, created_at, expires_at, last_used_at, revoked_at";

impl Record for Token {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        let (uuid, name, role, team): (_, _, String, _) = row.take()?;
        let (created_at, expires_at, last_used_at, revoked_at) = row.take()?;
        let status = match (revoked_at, expires_at) {
            (Some(_), _) => TokenStatus::Revoked,
            (_, Some(end)) if wall_clock() >= end => TokenStatus::Expired,
            _ => TokenStatus::Active,
        };
        let role = role.parse::<Role>();
        Ok(Self {
            uuid,
            name,
            role: role.map_err(|cause| sqlx::Error::Decode(cause.into()))?,
            team,
            status,
            created_at,
            expires_at,
            last_used_at,
            revoked_at,
        })
    }
}

impl Store {
    /// Oldest first, with those that are expired or revoked.
    pub async fn tokens(&self) -> Result<Vec<Token>> {
        self.read().await?.tokens().await
    }

    /// By its UUID or its name.
    pub async fn token(&self, key: &str) -> Result<Token> {
        self.read().await?.token(key).await
    }

    /// Whether a token has ever been made.
    pub async fn has_tokens(&self) -> Result<bool> {
        let select = sql!("SELECT uuid FROM tokens LIMIT 1");
        Ok(self.glance::<String>(select).await?.is_some())
    }

    /// The token with this value, whatever its status.
    pub async fn recognise_token(&self, value: &str) -> Result<Option<Token>> {
        let select = sql!(
            "SELECT {COLUMNS} FROM tokens WHERE hash = $1",
            sha256(value)
        );
        self.glance(select).await
    }

    pub async fn create_token(&self, new: NewToken) -> Result<IssuedToken> {
        let mut tx = self.write().await?;
        tx.check_token(&new).await?;
        let value = format!("{}{}", Token::PREFIX, hex(&vault::random::<32>()?));
        let insert = sql!(
            "INSERT INTO tokens (uuid, hash, name, role, team, created_at, expires_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING {COLUMNS}",
            Uuid::new_v4().to_string(),
            sha256(&value),
            new.name,
            new.role.as_str(),
            new.team,
            tx.now,
            new.expires_at,
        );
        let token: Token = tx.one(insert).await?;
        let deed = token.deed("created");
        tx.commit(deed, IssuedToken { token, value }).await
    }

    /// By its UUID or its name. Doing it again changes nothing.
    pub async fn revoke_token(&self, key: &str) -> Result<Token> {
        let mut tx = self.write().await?;
        let uuid = tx.token(key).await?.uuid;
        let revoke = sql!(
            "UPDATE tokens SET revoked_at = COALESCE(revoked_at, $2) WHERE uuid = $1
             RETURNING {COLUMNS}",
            uuid,
            tx.now,
        );
        let token: Token = tx.one(revoke).await?;
        tx.commit(token.deed("revoked"), token).await
    }

    pub async fn note_token_use(&self, uuid: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let note = "UPDATE tokens SET last_used_at = $2 WHERE uuid = $1";
        tx.run(sql!("{note}", uuid, tx.now)).await?;
        tx.commit_housekeeping(()).await
    }
}

impl Tx {
    pub(super) async fn tokens(&mut self) -> Result<Vec<Token>> {
        self.all(sql!("SELECT {COLUMNS} FROM tokens ORDER BY created_at"))
            .await
    }

    /// Of several with one name, the active one, or else the newest.
    async fn token(&mut self, key: &str) -> Result<Token> {
        let select = sql!(
            "SELECT {COLUMNS} FROM tokens WHERE uuid = $1 OR name = $1",
            key
        );
        let found = self.all::<Token>(select).await?.into_iter();
        let rank = |it: &Token| {
            let is_active = it.status == TokenStatus::Active;
            (it.uuid == key, is_active, it.created_at)
        };
        let best = found.max_by_key(rank);
        best.or_missing(|| format!("token named {key}"))
    }

    async fn check_token(&mut self, new: &NewToken) -> Result<()> {
        let is_namesake = |it: &Token| it.status == TokenStatus::Active && it.name == *new.name;
        let fault = if new.role == Role::Admin && new.team.is_some() {
            Fault::new(
                "team",
                "cannot be given for an admin, who manages all teams",
            )
        } else if new.expires_at.is_some_and(|end| end <= wall_clock()) {
            Fault::new("expiresAt", "must be in the future")
        } else if self.tokens().await?.iter().any(is_namesake) {
            let name = &new.name;
            Fault::new("name", format!("is {name}, which an active token has"))
        } else {
            return self.check_team(new.team.as_deref()).await;
        };
        Err(fault.into())
    }
}
