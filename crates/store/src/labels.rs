//! Labels, which group applications.

use handfast_rules::{Name, Party, Timestamp};

use crate::audit::Deed;
use crate::db::Tx;
use crate::error::OrMissing;
use crate::{Page, Paged, Result, Saved, Store};

#[derive(Debug, Clone, Copy)]
pub struct Label {
    pub created_at: Timestamp,
}

record!(Label { created_at });

impl Store {
    /// Each distinct name, in order.
    pub async fn labels(&self, page: Option<Page>) -> Result<Paged<String>> {
        let select = sql!("SELECT DISTINCT name FROM labels");
        self.read().await?.page(select, "name", page).await
    }

    pub async fn label(&self, pacticipant: &str, name: &str) -> Result<Label> {
        Ok(self.read().await?.label(pacticipant, name).await?.1)
    }

    /// Creates the application if it is new.
    pub async fn save_label(&self, pacticipant: &Name, name: &Name) -> Result<Saved<Label>> {
        let mut tx = self.write().await?;
        let insert = sql!(
            "INSERT INTO labels (pacticipant_id, name, created_at) VALUES ($1, $2, $3)
             ON CONFLICT DO NOTHING",
            tx.ensure_party(pacticipant).await?.value.id,
            name,
            tx.now,
        );
        let is_new = tx.run(insert).await? > 0;
        let (Party { name: owner, .. }, value) = tx.label(pacticipant, name).await?;
        let deed = Deed::to(&owner, format!("labelled {owner} with {name}"));
        tx.commit(deed, Saved { value, is_new }).await
    }

    pub async fn delete_label(&self, pacticipant: &str, name: &str) -> Result<()> {
        let mut tx = self.write().await?;
        let (Party { id, name: owner }, _) = tx.label(pacticipant, name).await?;
        let delete = "DELETE FROM labels WHERE pacticipant_id = $1 AND name = $2";
        tx.run(sql!("{delete}", id, name)).await?;
        let deed = Deed::to(&owner, format!("removed the label {name} from {owner}"));
        tx.commit(deed, ()).await
    }
}

impl Tx {
    async fn label(&mut self, pacticipant: &str, name: &str) -> Result<(Party, Label)> {
        let party = self.party(pacticipant).await?;
        let select = sql!(
            "SELECT created_at FROM labels WHERE pacticipant_id = $1 AND name = $2",
            party.id,
            name,
        );
        let found = self.optional(select).await?.map(|label| (party, label));
        found.or_missing(|| format!("label {name} on {pacticipant}"))
    }
}
