//! The audit log: who changed what, and when. [`Write::commit`] adds each entry.

use std::fmt::Display;
use std::sync::Arc;

use handfast_rules::access::{Caller, Via};
use handfast_rules::name::MAX_LENGTH;
use handfast_rules::{Name, Timestamp};

use crate::db::Write;
use crate::{Result, Store};

/// The most names that one list in an entry spells out.
pub(crate) const MOST_LISTED: usize = 50;

#[derive(Debug, Clone)]
pub struct AuditEntry {
    /// No other entry has the same.
    pub created_at: Timestamp,
    pub who: String,
    pub via: String,
    pub application: Option<String>,
    pub description: String,
}

record!(AuditEntry {
    created_at,
    who,
    via,
    application,
    description
});

#[derive(Debug, Clone, Copy, Default)]
pub struct AuditFilter<'a> {
    pub who: Option<&'a str>,
    pub application: Option<&'a str>,
    pub since: Option<Timestamp>,
    pub before: Option<Timestamp>,
}

/// Whom a store's writes are put down to.
#[derive(Debug)]
pub(crate) struct Actor {
    name: String,
    via: Via,
}

impl Default for Actor {
    fn default() -> Self {
        Self {
            name: "command line".to_owned(),
            via: Via::Server,
        }
    }
}

/// What a write did, in words that read on from the actor's name. They must never hold a secret.
#[derive(Debug)]
pub(crate) struct Deed {
    application: Option<String>,
    description: String,
}

impl Deed {
    pub(crate) fn new(description: impl Into<String>) -> Self {
        Self::about(None, description)
    }

    pub(crate) fn to(application: &str, description: impl Into<String>) -> Self {
        Self::about(Some(application), description)
    }

    pub(crate) fn about(application: Option<&str>, description: impl Into<String>) -> Self {
        Self {
            application: application.map(str::to_owned),
            description: description.into(),
        }
    }
}

pub(crate) fn created_or_changed(is_new: bool) -> &'static str {
    if is_new { "created" } else { "changed" }
}

/// As in " of the team shop", or nothing.
pub(crate) fn of_team(team: Option<&str>) -> String {
    team.map_or_else(String::new, |name| format!(" of the team {name}"))
}

/// As in "a, b, c", or "none".
pub(crate) fn listed(names: impl IntoIterator<Item = impl Display>) -> String {
    let mut names = names.into_iter();
    let first = Vec::from_iter(names.by_ref().take(MOST_LISTED).map(|it| it.to_string()));
    match names.count() {
        _ if first.is_empty() => "none".to_owned(),
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// As in " on the branch main, tagged qa", for a version that is being published.
pub(crate) fn placement(branch: Option<&Name>, tags: &[Name]) -> String {
    let branch = branch.map(|name| format!(" on the branch {name}"));
    let tags = (!tags.is_empty()).then(|| format!(", tagged {}", listed(tags)));
    branch.into_iter().chain(tags).collect()
}

impl Store {
    /// The same store, with its writes put down to this caller.
    pub fn acting_as(&self, caller: &Caller) -> Self {
        self.acting(&caller.name, caller.via)
    }

    /// The same store, with its writes put down to a part of the server.
    pub fn acting_as_server(&self, part: &str) -> Self {
        self.acting(part, Via::Server)
    }

    fn acting(&self, name: &str, via: Via) -> Self {
        // A name from another system's claims may be anything, and has to fit in an index.
        let name = name.chars().filter(|it| !it.is_control());
        let name = name.take(MAX_LENGTH).collect();
        let mut store = self.clone();
        store.actor = Arc::new(Actor { name, via });
        store
    }

    /// Newest first.
    pub async fn audit_entries(
        &self,
        filter: AuditFilter<'_>,
        limit: usize,
    ) -> Result<Vec<AuditEntry>> {
        let mut tx = self.read().await?;
        let known = match filter.application {
            Some(name) => tx.find_party(name).await?.map(|party| party.name),
            None => None,
        };
        let mut select = sql!(
            "SELECT created_at, who, via, application, description FROM audit_entries
             WHERE created_at < $1",
            filter.before.unwrap_or(Timestamp(i64::MAX)),
        );
        // A list of one keeps PostgreSQL to the name's index. With `=`, it may walk the whole log.
        let application = known.as_deref().or(filter.application);
        match (application, filter.who) {
            (Some(application), who) => select
                .bind("AND application IN ?", vec![application.to_owned()])
                .bind_some("AND who || '' = ?", who)
                .push("ORDER BY application DESC,"),
            (None, Some(who)) => {
                select.bind("AND who IN ? ORDER BY who DESC,", vec![who.to_owned()])
            }
            (None, None) => select.push("ORDER BY"),
        };
        select.bind("created_at DESC LIMIT ?", limit);
        let mut entries: Vec<AuditEntry> = tx.all(select).await?;
        // Given both ends, PostgreSQL would expect few rows, and sort them all.
        entries.retain(|entry| filter.since.is_none_or(|since| entry.created_at >= since));
        Ok(entries)
    }
}

impl Write {
    pub(crate) async fn add_audit_entry(&mut self, deed: Deed) -> Result<()> {
        let via = match self.actor.via {
            Via::Anonymous => "anonymous",
            Via::Password => "password",
            Via::Token => "token",
            Via::SignOn => "sign-on",
            Via::Workload => "workload",
            Via::Server => "server",
        };
        let insert = sql!(
            "INSERT INTO audit_entries (created_at, who, via, application, description)
             VALUES ($1, $2, $3, $4, $5)",
            self.now,
            self.actor.name,
            via,
            deed.application,
            deed.description,
        );
        self.run(insert).await.map(drop)
    }
}
