//! The sessions of people who have signed in, each under the hash of its cookie.

use std::time::Duration;

use crate::db::{Stored, wall_clock};
use crate::{Result, Store};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Session {
    pub name: String,
    /// Groups and not roles, so that a change to what a group may do reaches open sessions.
    pub groups: Vec<String>,
}

impl Store {
    /// False, with nothing stored, if the sign-in with this `state` has already begun a session.
    pub async fn begin_session(
        &self,
        hash: &str,
        state: &str,
        session: &Session,
        lifetime: Duration,
    ) -> Result<bool> {
        let mut tx = self.write().await?;
        let now = wall_clock();
        let sweep = sql!(
            "DELETE FROM sessions WHERE expires_at < $1",
            now.days_earlier(1)
        );
        tx.run(sweep).await?;
        let insert = sql!(
            "INSERT INTO sessions (hash, state, name, group_names, expires_at)
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
            hash,
            state,
            session.name,
            Stored(&session.groups),
            now.plus(lifetime),
        );
        if tx.run(insert).await? == 0 {
            return Ok(false);
        }
        tx.commit_housekeeping(true).await
    }

    /// `None` once it has expired or ended.
    pub async fn session(&self, hash: &str) -> Result<Option<Session>> {
        let select = sql!(
            "SELECT name, group_names FROM sessions WHERE hash = $1 AND expires_at > $2",
            hash,
            wall_clock(),
        );
        let found = self.read().await?.optional(select).await?;
        Ok(found.map(|(name, Stored(groups))| Session { name, groups }))
    }

    pub async fn end_session(&self, hash: &str) -> Result<()> {
        let mut tx = self.write().await?;
        // In the past by more than the clocks of two brokers can differ.
        let past = wall_clock().days_earlier(1).plus(Duration::from_hours(1));
        let end = sql!(
            "UPDATE sessions SET expires_at = $2 WHERE hash = $1",
            hash,
            past
        );
        tx.run(end).await?;
        tx.commit_housekeeping(()).await
    }
}
