//! What `broker token` and `broker team` share: they work through a broker, or on its database.

pub(super) mod teams;
pub(super) mod tokens;

use std::process::ExitCode;

use anyhow::Result;
use handfast_client::{Client, Listing};
use handfast_rules::Name;
use handfast_rules::name::InvalidName;
use handfast_store::Store;
use serde::Serialize;
use serde_json::json;

use super::connection::Connection;
use super::data::{Database, open_existing};
use super::report::Report;
use crate::arguments::{WrongCall, variable};
use crate::output::{self, Format};

enum Backend {
    Broker(Client),
    Database(Store),
}

/// What to do about a database that no broker has used yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum IfNew {
    Create,
    Refuse,
}

/// Flatten it last: the flags that follow it would be listed under its heading.
#[derive(Debug, clap::Args)]
#[command(mut_arg("broker_base_url", |url| url.required(false)))]
#[command(mut_arg("database_url", |url| url.help(
    "Work on the server's database, with no credentials: sqlite://FILE or postgres://..."
)))]
pub(crate) struct Place {
    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Format,

    #[command(flatten)]
    database: Database,

    #[command(flatten)]
    connection: Connection,
}

impl Place {
    async fn report(
        &self,
        if_new: IfNew,
        work: impl AsyncFnOnce(&Backend) -> Result<Report>,
    ) -> Result<ExitCode> {
        let outcome = async {
            let backend = self.open(if_new).await?;
            let report = work(&backend).await;
            if let Backend::Database(store) = backend {
                store.close().await;
            }
            report?.print(self.output);
            Ok(ExitCode::SUCCESS)
        };
        self.output.conclude(outcome.await)
    }

    async fn open(&self, if_new: IfNew) -> Result<Backend> {
        if self.database.database_url.is_none() {
            if self.connection.has_url() {
                return Ok(Backend::Broker(self.connection.client()?));
            }
            if variable("PACT_BROKER_DATABASE_URL").is_none() {
                let advice = "give --broker-base-url or, on the server, --database-url";
                return Err(WrongCall(advice.to_owned()).into());
            }
        }
        let settings = self.database.settings()?;
        let url = &settings.database_url;
        let store = if if_new == IfNew::Create && !Store::exists(url).await? {
            output::remark(
                "No broker has used this database yet. If one should have, check the URL.",
            );
            Store::open(url, settings.store.clone()).await?
        } else {
            open_existing(&settings).await?
        };
        Ok(Backend::Database(store))
    }
}

fn name(text: &str) -> Result<Name, InvalidName> {
    Name::new(text)
}

/// In the shape that a broker sends.
fn listing(key: &str, members: &[impl Serialize]) -> Listing {
    Listing {
        json: json!({ "_embedded": { key: members } }),
        value: members.iter().map(|member| json!(member)).collect(),
    }
}
