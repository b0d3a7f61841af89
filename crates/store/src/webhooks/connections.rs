//! The webhooks that the broker writes itself, to connect an application to its repository.

use handfast_rules::webhooks::{Fault, Preset, Purpose};
use handfast_rules::{Name, PacticipantId};

use super::definitions::{self, new_uuid};
use super::{Draft, Owner, Scope, Webhook};
use crate::audit::created_or_changed;
use crate::db::Tx;
use crate::error::OrMissing;
use crate::{Result, Saved, Store};

impl Store {
    /// The webhook that connects an application to its repository for a purpose.
    pub async fn connection(&self, pacticipant: &str, purpose: Purpose) -> Result<Webhook> {
        let mut tx = self.read().await?;
        let owner = tx.party(pacticipant).await?.id;
        let found = tx.find_connection(owner, purpose).await?;
        found.or_missing(|| format!("such connection between {pacticipant} and a repository"))
    }

    /// Connects an application, which is created if it is new, in place of any earlier connection
    /// for that purpose. A `token` is stored as the preset's secret; without one, that must exist.
    /// It must belong to `team`.
    pub async fn connect(
        &self,
        pacticipant: &Name,
        preset: Preset,
        token: Option<&str>,
        team: Option<String>,
    ) -> Result<Saved<Webhook>> {
        let mut tx = self.write().await?;
        let secret = &preset.token_secret;
        if let Some(token) = token {
            tx.put_secret(&self.vault, secret, token, Owner::Unchanged)
                .await?;
        } else if tx.find_secret(secret).await?.is_none() {
            let message = format!("is {secret}, and there is no such secret");
            return Err(Fault::new("tokenSecret", message).into());
        }
        let party = tx.ensure_party(pacticipant).await?.value;
        let stored = tx.find_connection(party.id, preset.purpose).await?;
        let is_new = stored.is_none();
        let uuid = stored.map_or_else(new_uuid, |webhook| webhook.uuid);
        let (consumer, provider) = match preset.purpose {
            Purpose::CommitStatus => (Scope::Name(party.name), Scope::Any),
            Purpose::VerificationWorkflow => (Scope::Any, Scope::Name(party.name)),
        };
        let draft = Draft {
            description: Some(preset.description()),
            team,
            enabled: true,
            consumer,
            provider,
            events: Some(preset.events()),
            request: preset.request(),
        };
        let value = tx.put_webhook(&uuid, draft, None, Some(&preset)).await?;
        let did = created_or_changed(is_new);
        let deed = match token {
            Some(_) => value.deed(&format!("set the secret {secret}, and {did}")),
            None => value.deed(did),
        };
        tx.commit(deed, Saved { value, is_new }).await
    }
}

impl Tx {
    async fn find_connection(
        &mut self,
        owner: PacticipantId,
        purpose: Purpose,
    ) -> Result<Option<Webhook>> {
        let mut select = definitions::select();
        select.bind("WHERE w.consumer_id = ? OR w.provider_id = ?", owner);
        let mut found = self.webhooks(select).await?.into_iter();
        Ok(found.find(|webhook| webhook.is_for(purpose)))
    }
}
