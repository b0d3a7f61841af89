//! Publishes, finds and deletes a provider version's documents.

use handfast_rules::{Name, Party, Timestamp, VersionRef};
use handfast_schemas::Kind;

use super::Fallback;
use crate::audit::{Deed, placement};
use crate::db::{Record, Row, Tx, Write};
use crate::error::OrMissing;
use crate::hashing::sha256;
use crate::{Error, Origin, Result, Saved, Store};

/// A provider version, and a document that it publishes.
#[derive(Debug)]
pub struct NewContract {
    pub provider: Name,
    pub version: Name,
    pub branch: Option<Name>,
    pub tags: Vec<Name>,
    pub build_url: Option<String>,
    pub kind: Kind,
    pub content_type: Option<String>,
    pub body: String,
    /// `None` keeps any that was sent before.
    pub self_verification: Option<SelfVerification>,
    pub origin: Origin,
}

/// The provider's own check that it does what its document says.
#[derive(Debug)]
pub struct SelfVerification {
    pub has_failed: bool,
    /// A JSON object.
    pub report: String,
}

/// Which version's documents are meant. "Latest" is the newest such version that has one.
#[derive(Debug, Clone, Copy)]
pub enum ContractAddress<'a> {
    Version(&'a str),
    Latest,
    LatestOnBranch(&'a str),
    /// The latest on the main branch, or else the latest.
    Leading,
    /// The latest that is deployed or released in the environment with this name.
    LiveIn(&'a str),
}

#[derive(Debug, Clone)]
pub struct ProviderContracts {
    pub provider: Party,
    pub version: VersionRef,
    /// At least one.
    pub contracts: Vec<ProviderContract>,
}

#[derive(Debug, Clone)]
pub struct ProviderContract {
    pub kind: Kind,
    pub sha: String,
    pub body: String,
    pub content_type: Option<String>,
    pub has_failed: bool,
    /// A JSON object.
    pub self_verification: Option<String>,
    pub created_at: Timestamp,
}

record!(ProviderContract {
    kind,
    sha,
    body,
    content_type,
    has_failed,
    self_verification,
    created_at
});

impl Record for Kind {
    fn read(row: &mut Row) -> sqlx::Result<Self> {
        let text: String = row.take()?;
        Self::parse(&text)
            .ok_or_else(|| sqlx::Error::Decode(format!("{text} is no kind of contract").into()))
    }
}

impl Store {
    /// The result says whether the version had no document of that kind before.
    pub async fn publish_contract(&self, contract: NewContract) -> Result<Saved<()>> {
        let mut tx = self.write().await?;
        let provider = tx.ensure_party(&contract.provider).await?.value;
        let version = tx.ensure_version(&provider, &contract.version).await?.value;
        let (branch, build_url) = (contract.branch.as_ref(), contract.build_url.as_ref());
        tx.place_version(provider.id, version.id, branch, &contract.tags, build_url)
            .await?;

        let kind = contract.kind.as_str();
        let schema = tx.ensure_schema(contract.kind, &contract.body).await?;
        let stored = "SELECT schema_id FROM provider_contracts WHERE version_id = $1 AND kind = $2";
        let stored: Option<i64> = tx.optional(sql!("{stored}", version.id, kind)).await?;
        if stored != Some(schema) {
            if stored.is_some() && !tx.policy.allow_overwrites {
                return Err(Error::Refused(format!(
                    "Version {} of {} already has a contract of the kind {kind}, and its content \
                     differs. Give each commit a version of its own.",
                    version.number, provider.name,
                )));
            }
            let delete = "DELETE FROM provider_contracts WHERE version_id = $1 AND kind = $2";
            tx.run(sql!("{delete}", version.id, kind)).await?;
            let insert = sql!(
                "INSERT INTO provider_contracts
                     (version_id, kind, pacticipant_id, schema_id, content_type, has_failed, created_at)
                 VALUES ($1, $2, $3, $4, $5, FALSE, $6)",
                version.id,
                kind,
                provider.id,
                schema,
                contract.content_type,
                tx.now,
            );
            tx.run(insert).await?;
        }
        if let Some(SelfVerification { has_failed, report }) = contract.self_verification {
            let update =
                "UPDATE provider_contracts SET has_failed = $3 WHERE version_id = $1 AND kind = $2";
            tx.run(sql!("{update}", version.id, kind, has_failed))
                .await?;
            let save =
                "INSERT INTO self_verifications (version_id, kind, report) VALUES ($1, $2, $3)
                ON CONFLICT (version_id, kind) DO UPDATE SET report = $3";
            tx.run(sql!("{save}", version.id, kind, report)).await?;
        }
        tx.announce_contract(&provider, &contract.origin).await?;
        let did = match stored {
            Some(before) if before != schema => "overwrote",
            _ => "published",
        };
        let (name, place) = (&provider.name, placement(branch, &contract.tags));
        let deed = Deed::to(
            name,
            format!(
                "{did} the {kind} contract of {name} {}{place}",
                version.number
            ),
        );
        tx.commit(
            deed,
            Saved {
                value: (),
                is_new: stored.is_none(),
            },
        )
        .await
    }

    pub async fn provider_contracts(
        &self,
        provider: &str,
        which: ContractAddress<'_>,
    ) -> Result<ProviderContracts> {
        let mut tx = self.read().await?;
        let (provider, version) = tx.contract_version(provider, which).await?;
        let select = sql!(
            "SELECT c.kind, s.sha, b.body, c.content_type, c.has_failed, r.report, c.created_at
             FROM provider_contracts c JOIN schemas s ON s.id = c.schema_id
             JOIN schema_bodies b ON b.schema_id = s.id
             LEFT JOIN self_verifications r ON r.version_id = c.version_id AND r.kind = c.kind
             WHERE c.version_id = $1 ORDER BY c.kind DESC",
            version.id,
        );
        let contracts = tx.all(select).await?;
        Ok(ProviderContracts {
            provider,
            version,
            contracts,
        })
    }

    /// Deletes a version's documents, and keeps the version.
    pub async fn delete_contracts(
        &self,
        provider: &str,
        number: &str,
        origin: &Origin,
    ) -> Result<()> {
        let mut tx = self.write().await?;
        let (provider, version) = tx
            .contract_version(provider, ContractAddress::Version(number))
            .await?;
        tx.run(sql!(
            "DELETE FROM provider_contracts WHERE version_id = $1",
            version.id
        ))
        .await?;
        tx.announce_contract(&provider, origin).await?;
        let did = format!(
            "deleted the provider contracts of {} {number}",
            provider.name
        );
        let deed = Deed::to(&provider.name, did);
        tx.commit(deed, ()).await
    }
}

impl Tx {
    pub(super) async fn contract_version(
        &mut self,
        name: &str,
        which: ContractAddress<'_>,
    ) -> Result<(Party, VersionRef)> {
        let provider = self.party(name).await?;
        let mut select = sql!(
            "SELECT v.id, v.number FROM provider_contracts x JOIN versions v ON v.id = x.version_id
             WHERE x.pacticipant_id = $1",
            provider.id,
        );
        let place = match which {
            ContractAddress::Version(number) => {
                let version = "(SELECT id FROM versions WHERE pacticipant_id = $1 AND number = ?)";
                select.bind(&format!("AND x.version_id = {version}"), number);
                format!(" from version {number}")
            }
            ContractAddress::Latest => String::new(),
            ContractAddress::LatestOnBranch(branch) => {
                select.bind(
                    "AND EXISTS (SELECT 1 FROM branch_versions WHERE version_id = x.version_id AND branch_id =
                         (SELECT id FROM branches WHERE pacticipant_id = $1 AND name = ?))",
                    branch,
                );
                format!(" on branch {branch}")
            }
            ContractAddress::Leading => {
                let leading = self
                    .leading_versions(&[provider.id], Fallback::AnyVersion)
                    .await?;
                select.bind("AND x.version_id = ?", leading.get(&provider.id).copied());
                String::new()
            }
            ContractAddress::LiveIn(environment) => {
                let id = self.environment_id(environment).await?;
                select.bind(
                    "AND x.version_id IN (SELECT version_id FROM deployments
                         WHERE pacticipant_id = $1 AND ended_at IS NULL AND environment_id = ?)",
                    id,
                );
                format!(" in {environment}")
            }
        };
        select.push("ORDER BY x.version_id DESC LIMIT 1");
        let version = self.optional(select).await?;
        let version = version.or_missing(|| format!("provider contract of {name}{place}"))?;
        Ok((provider, version))
    }
}

impl Write {
    async fn ensure_schema(&mut self, kind: Kind, body: &str) -> Result<i64> {
        // Git gives one commit's file other line ends on Windows, and it is still the same document.
        let sha = sha256(&body.replace("\r\n", "\n"));
        let known = "SELECT id FROM schemas WHERE kind = $1 AND sha = $2";
        if let Some(id) = self.optional(sql!("{known}", kind.as_str(), sha)).await? {
            return Ok(id);
        }
        let insert = "INSERT INTO schemas (kind, sha, created_at) VALUES ($1, $2, $3) RETURNING id";
        let insert = sql!("{insert}", kind.as_str(), sha, self.now);
        let id = self.one(insert).await?;
        let insert = "INSERT INTO schema_bodies (schema_id, body) VALUES ($1, $2)";
        self.run(sql!("{insert}", id, body)).await?;
        Ok(id)
    }
}
