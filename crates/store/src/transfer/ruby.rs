//! Reads the database of a Ruby Pact Broker, from one snapshot and without writing to it.

mod tables;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use futures_util::TryStreamExt;
use handfast_rules::content::Document;
use handfast_rules::json::Json;
use handfast_rules::name::{display_name, likeness};
use handfast_rules::webhooks::Request;
use serde_json::{Map, Value, json};

use self::tables::{LEFT_BEHIND, OPTIONAL_COLUMNS, SOURCES, Shape, Source, WITH};
use super::loader::Loader;
use super::{Cells, Result, TransferError, as_text, boolean, cells};
use crate::db::{Pools, Tx};
use crate::vault::Vault;
use crate::webhooks::seal_credentials;

pub(super) struct RubyDatabase {
    pools: Pools,
    snapshot: Tx,
    /// The optional columns that it lacks.
    absent: Vec<&'static str>,
}

impl RubyDatabase {
    pub(super) async fn open(url: &str) -> Result<Self> {
        let pools = Pools::read_only(url).await?;
        let mut snapshot = pools.visit().await?;
        if snapshot.columns("pact_publications").await?.is_empty() {
            let problem = "the source is not a Ruby Pact Broker's database; to copy a Handfast \
                           database, use `broker export` and import the archive";
            return Err(TransferError::Invalid(problem.to_owned()));
        }
        snapshot.plan_for_whole_tables().await?;
        let mut absent = Vec::new();
        for (table, column) in OPTIONAL_COLUMNS {
            if !snapshot
                .columns(table)
                .await?
                .iter()
                .any(|it| it.name == column)
            {
                absent.push(column);
            }
        }
        Ok(Self {
            pools,
            snapshot,
            absent,
        })
    }

    pub(super) async fn load(mut self, loader: &mut Loader<'_>, vault: &Vault) -> Result<()> {
        for from in SOURCES {
            self.load_table(from, loader, vault).await?;
        }
        for (rows, warning) in LEFT_BEHIND {
            let count: usize = self
                .snapshot
                .one(sql!("SELECT COUNT(*) FROM {rows}"))
                .await?;
            if count > 0 {
                loader
                    .done
                    .warnings
                    .push(format!("not imported: {warning} ({count})"));
            }
        }
        drop(self.snapshot);
        self.pools.close().await;
        Ok(())
    }

    async fn load_table(
        &mut self,
        from: &Source,
        loader: &mut Loader<'_>,
        vault: &Vault,
    ) -> Result<()> {
        let Source { table, rest, .. } = from;
        let unreadable = |cause: sqlx::Error| {
            TransferError::Invalid(format!(
                "cannot read the {table} ({cause}); if the database is from an older release, \
                 start Pact Broker 2.120 on it once to bring it up to date"
            ))
        };
        loader
            .table(table, &Vec::from_iter(from.columns.split_whitespace()))
            .await?;
        let mut values = as_text(from.values.iter().copied());
        for column in &self.absent {
            values = values.replace(column, "NULL");
        }
        let mut rows = self
            .snapshot
            .stream(sql!("{WITH} SELECT {values} FROM {rest}"))?;
        while let Some(row) = rows.try_next().await.map_err(unreadable)? {
            for row in reshape(from.shape, cells(row, from.values.len())?, vault)? {
                loader.row(row).await?;
            }
        }
        Ok(())
    }
}

fn reshape(shape: Shape, mut row: Cells, vault: &Vault) -> Result<Vec<Cells>> {
    let text = |cell: &Option<String>| cell.clone().unwrap_or_default();
    let id = text(&row[0]);
    match shape {
        Shape::Same => {}
        Shape::Pacticipant => row.push(Some(likeness(&text(&row[1])))),
        Shape::Environment => {
            let chosen = row[3].take().filter(|name| !name.trim().is_empty());
            row[3] = chosen.or(Some(display_name(&text(&row[2]))));
        }
        Shape::Body => {
            let pair = text(&row.pop().flatten());
            let document = Document::parse(text(&row[1]).as_bytes()).map_err(|cause| {
                TransferError::Invalid(format!(
                    "a pact between {pair} {cause}; correct the content of row {id} of \
                     pact_versions, in a copy of the database, and import that"
                ))
            })?;
            row[1] = Some(document.stored_form());
        }
        Shape::Report => {
            let keys = [
                "implementation",
                "version",
                "client_implementation",
                "client_version",
                "client_test_framework",
            ];
            let known = keys.into_iter().zip(row.split_off(3));
            let known = known.filter_map(|(key, value)| Some((key.to_owned(), json!(value?))));
            // Results that are not JSON are kept, as one string.
            row[2] = row[2]
                .take()
                .map(|results| match Json::parse(results.as_bytes()) {
                    Ok(json) => json.to_string(),
                    Err(_) => json!(results).to_string(),
                });
            row.push(Some(Value::Object(Map::from_iter(known)).to_string()));
        }
        Shape::Tags => {
            let mut names: Vec<String> = serde_json::from_str(&text(&row[1])).unwrap_or_default();
            names.sort_unstable();
            names.dedup();
            return Ok(Vec::from_iter(
                names
                    .into_iter()
                    .map(|name| vec![row[0].clone(), Some(name)]),
            ));
        }
        Shape::Webhook => {
            let uuid = text(&row[1]);
            let mut request = request(row.split_off(row.len() - 7)).map_err(|problem| {
                TransferError::Invalid(format!("the webhook {uuid} has {problem}"))
            })?;
            row.push(seal_credentials(vault, &uuid, &mut request)?);
            row.push(Some(json!(request).to_string()));
        }
    }
    Ok(vec![row])
}

fn request(cells: Cells) -> std::result::Result<Request, &'static str> {
    let mut cells = cells
        .into_iter()
        .map(|cell| cell.filter(|text| !text.is_empty()));
    let [method, url, headers, body, is_json, username, password] =
        std::array::from_fn(|_| cells.next().flatten());
    let headers: Option<Map<String, Value>> =
        serde_json::from_str(headers.as_deref().unwrap_or("null"))
            .map_err(|_| "headers that are not a JSON object")?;
    let headers = headers.into_iter().flatten().map(|(name, value)| {
        let text = value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned);
        (name.to_lowercase(), text)
    });
    let decode = |text: String| {
        let bytes = STANDARD.decode(text.replace(char::is_whitespace, "")).ok();
        bytes.and_then(|bytes| String::from_utf8(bytes).ok()).ok_or(
            "a password that is not base64 of UTF-8 text; set it again, or delete the webhook",
        )
    };
    let is_json = is_json.as_deref().and_then(boolean).unwrap_or(false);
    Ok(Request {
        method: method.unwrap_or_default().to_uppercase(),
        url: url.unwrap_or_default(),
        headers: headers.collect(),
        body: body.filter(|body| !(is_json && body == "null")),
        is_json,
        username,
        password: password.map(decode).transpose()?,
    })
}
