//! What each webhook sends, and for whom.

use std::collections::HashMap;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use handfast_rules::webhooks::{Credentials, Event, Fault, Preset, Purpose, Request};
use handfast_rules::{PacticipantId, Timestamp};
use uuid::Uuid;

use super::seal_credentials;
use crate::audit::{Deed, created_or_changed, listed};
use crate::db::{Record, Row, Sql, Stored, Tx, Write};
use crate::error::OrMissing;
use crate::{Error, Result, Saved, Store};

/// The applications on one side of a webhook.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Scope {
    #[default]
    Any,
    Name(String),
    Label(String),
}

#[derive(Debug, Clone)]
pub struct Webhook {
    pub(super) id: i64,
    pub uuid: String,
    pub description: Option<String>,
    pub team: Option<String>,
    pub enabled: bool,
    pub consumer: Scope,
    pub provider: Scope,
    pub events: Vec<Event>,
    /// With its credentials concealed.
    pub request: Request,
    pub(super) credentials: Option<String>,
    pub preset: Option<Preset>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

/// A webhook as a user sends it. A `None` keeps what is stored.
#[derive(Debug, Clone)]
pub struct Draft {
    pub description: Option<String>,
    pub team: Option<String>,
    pub enabled: bool,
    pub consumer: Scope,
    pub provider: Scope,
    pub events: Option<Vec<Event>>,
    pub request: Request,
}

impl Scope {
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn label(&self) -> Option<&str> {
        match self {
            Self::Label(label) => Some(label),
            _ => None,
        }
    }
}

impl Record for Scope {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        let (name, label): (Option<String>, Option<String>) = row.take()?;
        Ok(name
            .map(Self::Name)
            .or(label.map(Self::Label))
            .unwrap_or_default())
    }
}

impl Record for Webhook {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        let (Stored(request), preset): (_, Option<Stored<Preset>>) = row.take()?;
        let preset = preset.map(|stored| stored.0);
        Ok(Self {
            // A preset is written afresh, so that it follows the forge's API as we do.
            request: preset.as_ref().map_or(request, Preset::request),
            preset,
            id: row.take()?,
            uuid: row.take()?,
            description: row.take()?,
            team: row.take()?,
            enabled: row.take()?,
            consumer: row.take()?,
            provider: row.take()?,
            credentials: row.take()?,
            created_at: row.take()?,
            updated_at: row.take()?,
            events: Vec::new(),
        })
    }
}

impl Webhook {
    /// Its description, or else where it sends to.
    pub fn title(&self) -> String {
        self.description
            .clone()
            .unwrap_or_else(|| self.request.target())
    }

    /// Any part of its request but the method and the host may hold a token.
    pub(super) fn deed(&self, did: &str) -> Deed {
        let what =
            (self.preset.as_ref()).map_or_else(|| self.request.target(), Preset::description);
        let application = self.consumer.name().or(self.provider.name());
        Deed::about(
            application,
            format!("{did} the webhook {} ({what})", self.uuid),
        )
    }

    pub(super) fn is_for(&self, purpose: Purpose) -> bool {
        self.preset
            .as_ref()
            .is_some_and(|preset| preset.purpose == purpose)
    }
}

/// Selects [`Webhook`]s from `w`, with their applications as `c` and `p`.
pub(super) fn select() -> Sql {
    sql!(
        "SELECT w.request, w.preset, w.id, w.uuid, w.description, w.team, w.enabled, c.name,
             w.consumer_label, p.name, w.provider_label, w.credentials, w.created_at, w.updated_at
         FROM webhooks w
         LEFT JOIN pacticipants c ON c.id = w.consumer_id
         LEFT JOIN pacticipants p ON p.id = w.provider_id"
    )
}

impl Store {
    pub async fn webhook(&self, uuid: &str) -> Result<Webhook> {
        self.read().await?.webhook(uuid).await
    }

    /// All of them or, if a name is given, those with exactly these names.
    pub async fn webhooks(
        &self,
        consumer: Option<&str>,
        provider: Option<&str>,
    ) -> Result<Vec<Webhook>> {
        let mut tx = self.read().await?;
        let mut select = select();
        select.push("WHERE TRUE");
        for (side, name) in [("consumer", consumer), ("provider", provider)] {
            if let Some(name) = name {
                select.bind(&format!("AND w.{side}_id = ?"), tx.party(name).await?.id);
            } else if consumer.or(provider).is_some() {
                select.push(&format!("AND w.{side}_id IS NULL"));
            }
        }
        tx.webhooks(select).await
    }

    /// Creates or replaces a webhook. Without a UUID, it gets a new one.
    pub async fn save_webhook(
        &self,
        uuid: Option<&str>,
        mut draft: Draft,
    ) -> Result<Saved<Webhook>> {
        let mut tx = self.write().await?;
        let uuid = uuid.map_or_else(new_uuid, str::to_owned);
        let stored = tx.find_webhook(&uuid).await?;
        match &stored {
            Some(stored) if stored.preset.is_some() => {
                let message = "is that of a repository's connection; change it by connecting again";
                return Err(Fault::new("uuid", message).into());
            }
            Some(stored) => {
                // Credentials that the key cannot open have to be sent again.
                let credentials = stored.open_credentials(&self.vault).unwrap_or_default();
                draft.request.inherit(&stored.request, &credentials)?;
                draft.description = draft.description.or(stored.description.clone());
                draft.events = draft.events.or(Some(stored.events.clone()));
            }
            None => draft
                .request
                .inherit(&Request::default(), &Credentials::new())?,
        }
        let credentials = seal_credentials(&self.vault, &uuid, &mut draft.request)?;
        let value = tx.put_webhook(&uuid, draft, credentials, None).await?;
        let is_new = stored.is_none();
        let deed = value.deed(created_or_changed(is_new));
        tx.commit(deed, Saved { value, is_new }).await
    }

    pub async fn delete_webhook(&self, uuid: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let webhook = tx.webhook(uuid).await?;
        tx.run(sql!("DELETE FROM webhooks WHERE id = $1", webhook.id))
            .await?;
        let deed = webhook.deed("deleted");
        tx.commit(deed, ()).await
    }

    /// Logs that a request is about to be tried by hand. That changes nothing here, but it sends
    /// secrets out, and leaves no delivery to show for it.
    pub async fn note_trial(&self, request: &Request, saved: Option<&Webhook>) -> Result<()> {
        let secrets = request.secret_names();
        let did = match secrets.len() {
            0 => "tried".to_owned(),
            1 => format!("used the secret {}, and tried", listed(secrets)),
            _ => format!("used the secrets {}, and tried", listed(secrets)),
        };
        let deed = match saved {
            Some(webhook) => webhook.deed(&did),
            None => Deed::new(format!("{did} an unsaved webhook ({})", request.target())),
        };
        self.write().await?.commit(deed, ()).await
    }
}

pub(super) fn new_uuid() -> String {
    // One that starts with a hyphen would be taken for a flag on a command line.
    URL_SAFE_NO_PAD.encode(Uuid::new_v4()).replace('-', "A")
}

impl Tx {
    /// Oldest first.
    pub(super) async fn webhooks(&mut self, mut select: Sql) -> Result<Vec<Webhook>> {
        select.push("ORDER BY w.id");
        let mut found: Vec<Webhook> = self.all(select).await?;
        let mut by_id: HashMap<_, _> = found.iter_mut().map(|it| (it.id, it)).collect();
        if !by_id.is_empty() {
            let events = sql!(
                "SELECT webhook_id, event FROM webhook_events WHERE webhook_id IN $1 ORDER BY position",
                Vec::from_iter(by_id.keys().copied()),
            );
            for (id, event) in self.all::<(i64, String)>(events).await? {
                by_id
                    .entry(id)
                    .and_modify(|it| it.events.extend(Event::parse(&event)));
            }
        }
        Ok(found)
    }

    pub(super) async fn find_webhook(&mut self, uuid: &str) -> Result<Option<Webhook>> {
        let mut select = select();
        select.bind("WHERE w.uuid = ?", uuid);
        Ok(self.webhooks(select).await?.pop())
    }

    async fn webhook(&mut self, uuid: &str) -> Result<Webhook> {
        let found = self.find_webhook(uuid).await?;
        found.or_missing(|| format!("webhook with the UUID {uuid}"))
    }

    /// The application that a side names, which must exist.
    pub(super) async fn scoped(
        &mut self,
        field: &'static str,
        scope: &Scope,
    ) -> Result<Option<PacticipantId>> {
        let Some(name) = scope.name() else {
            return Ok(None);
        };
        let missing = || {
            Fault::new(
                field,
                format!("is {name}, and there is no such application"),
            )
        };
        let party = self.find_party(name).await?.ok_or_else(missing);
        Ok(Some(party.map_err(Error::Fault)?.id))
    }
}

impl Write {
    pub(super) async fn put_webhook(
        &mut self,
        uuid: &str,
        draft: Draft,
        credentials: Option<String>,
        preset: Option<&Preset>,
    ) -> Result<Webhook> {
        self.check_secrets(&draft.request, draft.team.as_deref())
            .await?;
        let save = sql!(
            "INSERT INTO webhooks (uuid, description, enabled, consumer_id, consumer_label,
                 provider_id, provider_label, request, credentials, preset, created_at, updated_at, team)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, NULLIF($10, 'null'), $11, $11, $12)
             ON CONFLICT (uuid) DO UPDATE SET description = $2, enabled = $3, consumer_id = $4,
                 consumer_label = $5, provider_id = $6, provider_label = $7, request = $8,
                 credentials = $9, preset = excluded.preset, updated_at = $11, team = $12
             RETURNING id",
            uuid,
            draft.description.filter(|text| !text.trim().is_empty()),
            draft.enabled,
            self.scoped("consumer.name", &draft.consumer).await?,
            draft.consumer.label().map(str::to_owned),
            self.scoped("provider.name", &draft.provider).await?,
            draft.provider.label().map(str::to_owned),
            Stored(&draft.request),
            credentials,
            Stored(preset),
            self.now,
            draft.team,
        );
        let id: i64 = self.one(save).await?;
        self.run(sql!("DELETE FROM webhook_events WHERE webhook_id = $1", id))
            .await?;
        let events = draft.events.unwrap_or(vec![Event::ContentChanged]);
        for (position, event) in events.into_iter().enumerate() {
            let insert =
                "INSERT INTO webhook_events (webhook_id, event, position) VALUES ($1, $2, $3)
                ON CONFLICT DO NOTHING";
            self.run(sql!("{insert}", id, event.as_str(), position))
                .await?;
        }
        self.webhook(uuid).await
    }
}
