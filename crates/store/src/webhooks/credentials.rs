//! The passwords and tokens that are written into a webhook, and are stored apart from its request.

use handfast_rules::webhooks::{Credentials, Request};

use super::Webhook;
use crate::Result;
use crate::db::Write;
use crate::vault::{PLAIN, Vault};

fn credentials_of(uuid: &str) -> String {
    format!("password or token of the webhook {uuid}")
}

/// Takes the credentials out of a request, and gives the text to store for them.
pub(crate) fn seal_credentials(
    vault: &Vault,
    uuid: &str,
    request: &mut Request,
) -> Result<Option<String>> {
    let credentials = request.conceal();
    let text = serde_json::json!(credentials).to_string();
    Ok(match (credentials.is_empty(), vault.can_seal()) {
        (true, _) => None,
        (false, true) => Some(vault.seal(&credentials_of(uuid), &text)?),
        (false, false) => Some(format!("{PLAIN}{text}")),
    })
}

impl Webhook {
    pub(super) fn open_credentials(&self, vault: &Vault) -> Result<Credentials> {
        let Some(sealed) = &self.credentials else {
            return Ok(Credentials::new());
        };
        let text = vault.open(&credentials_of(&self.uuid), sealed)?;
        Ok(serde_json::from_str(&text).map_err(|cause| sqlx::Error::Decode(cause.into()))?)
    }
}

impl Write {
    /// Encrypts the credentials that were stored while there was no key.
    pub(crate) async fn seal_plain_credentials(&mut self, vault: &Vault) -> Result<()> {
        let plain =
            sql!("SELECT uuid, credentials FROM webhooks WHERE credentials LIKE '{PLAIN}%'");
        let plain: Vec<(String, String)> = self.all(plain).await?;
        for (uuid, text) in plain.into_iter().filter(|_| vault.can_seal()) {
            let sealed = vault.seal(&credentials_of(&uuid), &text[PLAIN.len()..])?;
            let update = "UPDATE webhooks SET credentials = $2 WHERE uuid = $1";
            self.run(sql!("{update}", uuid, sealed)).await?;
        }
        Ok(())
    }
}
