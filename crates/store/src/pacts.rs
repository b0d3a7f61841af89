//! Finds published pacts.

use handfast_rules::{ContentId, IntegrationId, Party, Publication, VersionId, VersionRef};

use crate::db::{Sql, Tx};
use crate::error::OrMissing;
use crate::{Result, Store};

/// A consumer and a provider, by name.
#[derive(Debug, Clone, Copy)]
pub struct Integration<'a> {
    pub consumer: &'a str,
    pub provider: &'a str,
}

/// Which of an integration's pacts is meant. "Latest" is the pact of the newest such version that
/// has one.
#[derive(Debug, Clone, Copy)]
pub enum PactAddress<'a> {
    Version(&'a str),
    Latest,
    LatestTagged(&'a str),
    LatestUntagged,
    LatestOnBranch(&'a str),
    /// By SHA, as published by the newest of the hinted versions, or else by the newest of all.
    Content(&'a str, &'a VersionHint),
}

/// The consumer versions that a link to a content was made for.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct VersionHint {
    pub ids: Vec<VersionId>,
    pub number: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Pact {
    pub publication: Publication,
    /// A JSON object.
    pub body: String,
    /// The hinted versions that published this content, oldest first.
    pub hinted_versions: Vec<VersionRef>,
}

/// The columns of a [`Publication`], from `p` and [`JOINS`].
pub(crate) const COLUMNS: &str = "p.id, p.integration_id, ca.id, ca.name, pa.id, pa.name,
    pv.id, pv.number, pv.created_at, p.revision, p.content_id, pc.sha, p.created_at";
pub(crate) const JOINS: &str = " JOIN integrations pi ON pi.id = p.integration_id
    JOIN pacticipants ca ON ca.id = pi.consumer_id
    JOIN pacticipants pa ON pa.id = pi.provider_id
    JOIN versions pv ON pv.id = p.version_id
    JOIN contents pc ON pc.id = p.content_id";

/// Selects [`Publication`]s from `p`.
pub(crate) fn select() -> Sql {
    sql!("SELECT {COLUMNS} FROM publications p {JOINS}")
}

impl Store {
    pub async fn pact(&self, pair: Integration<'_>, address: PactAddress<'_>) -> Result<Pact> {
        let mut tx = self.read().await?;
        let mut found = tx.publications_at(pair, address).await?;
        let hinted_versions = match address {
            PactAddress::Content(_, hint) => (found.iter().map(|pact| &pact.version))
                .filter(|version| hint.ids.contains(&version.id))
                .cloned()
                .collect(),
            _ => Vec::new(),
        };
        let publication = found.pop().or_missing(|| describe(pair, address))?;
        Ok(Pact {
            body: tx.body(publication.content).await?,
            publication,
            hinted_versions,
        })
    }

    /// Which pact is at an address, without its body.
    pub async fn publication(
        &self,
        pair: Integration<'_>,
        address: PactAddress<'_>,
    ) -> Result<Publication> {
        self.read().await?.publication(pair, address).await
    }

    /// The pact of the nearest earlier version whose content differs, if there is one.
    pub async fn previous_distinct_pact(&self, pact: &Publication) -> Result<Option<Pact>> {
        let mut tx = self.read().await?;
        let select = sql!(
            "SELECT {COLUMNS} FROM publications p {JOINS}
             WHERE p.integration_id = $1 AND p.is_current = TRUE AND p.version_id < $2
                 AND p.content_id <> $3
             ORDER BY p.version_id DESC LIMIT 1",
            pact.integration,
            pact.version.id,
            pact.content,
        );
        let Some(publication) = tx.optional::<Publication>(select).await? else {
            return Ok(None);
        };
        Ok(Some(Pact {
            body: tx.body(publication.content).await?,
            publication,
            hinted_versions: Vec::new(),
        }))
    }
}

impl Tx {
    /// Both applications, whether or not they have had a pact.
    pub(crate) async fn pair(&mut self, pair: Integration<'_>) -> Result<(Party, Party)> {
        Ok((
            self.party(pair.consumer).await?,
            self.party(pair.provider).await?,
        ))
    }

    pub(crate) async fn integration(&mut self, pair: Integration<'_>) -> Result<IntegrationId> {
        let Integration { consumer, provider } = pair;
        let parties = self
            .parties(&[consumer.to_owned(), provider.to_owned()])
            .await?;
        let select = sql!(
            "SELECT id FROM integrations WHERE consumer_id = $1 AND provider_id = $2",
            parties.get(consumer).map(|party| party.id),
            parties.get(provider).map(|party| party.id),
        );
        let found = self.optional(select).await?;
        found.or_missing(|| format!("pact between {consumer} and {provider}"))
    }

    pub(crate) async fn body(&mut self, content: ContentId) -> Result<String> {
        let select = sql!(
            "SELECT body FROM content_bodies WHERE content_id = $1",
            content
        );
        self.one(select).await
    }

    pub(crate) async fn publication(
        &mut self,
        pair: Integration<'_>,
        address: PactAddress<'_>,
    ) -> Result<Publication> {
        let found = self.publications_at(pair, address).await?.pop();
        found.or_missing(|| describe(pair, address))
    }

    /// Oldest first. Only a content with a hint can give more than one.
    async fn publications_at(
        &mut self,
        pair: Integration<'_>,
        address: PactAddress<'_>,
    ) -> Result<Vec<Publication>> {
        let integration = self.integration(pair).await?;
        if let PactAddress::Content(sha, hint) = address {
            return self.publications_of_content(integration, sha, hint).await;
        }
        let mut select = sql!("SELECT {COLUMNS} FROM integrations i", integration);
        join_addressed(&mut select, address);
        select.push(JOINS).push("WHERE i.id = $1");
        self.all(select).await
    }

    async fn publications_of_content(
        &mut self,
        integration: IntegrationId,
        sha: &str,
        hint: &VersionHint,
    ) -> Result<Vec<Publication>> {
        if *hint != VersionHint::default() {
            let hinted = sql!(
                "SELECT {COLUMNS} FROM (
                     SELECT id FROM versions WHERE id IN $3
                     UNION SELECT n.id FROM integrations i JOIN versions n
                         ON n.pacticipant_id = i.consumer_id AND n.number = $4 WHERE i.id = $1) v
                 JOIN contents c ON c.integration_id = $1 AND c.sha = $2
                 JOIN publications p ON p.content_id = c.id AND p.is_current IN (TRUE, FALSE)
                     AND p.version_id = v.id
                 {JOINS} ORDER BY p.version_id, p.revision",
                integration,
                sha,
                hint.ids,
                hint.number,
            );
            let found = self.all(hinted).await?;
            if !found.is_empty() {
                return Ok(found);
            }
        }
        let newest = |current: &str| {
            format!(
                "(SELECT id FROM publications WHERE content_id = c.id AND is_current = {current}
                  ORDER BY version_id DESC LIMIT 1)"
            )
        };
        let (current, overwritten) = (newest("TRUE"), newest("FALSE"));
        let select = sql!(
            "SELECT {COLUMNS} FROM contents c
             JOIN publications p ON p.id = COALESCE({current}, {overwritten}) {JOINS}
             WHERE c.integration_id = $1 AND c.sha = $2",
            integration,
            sha,
        );
        self.all(select).await
    }
}

/// Joins each integration `i` to its current publication `p` at the address, which must not be a
/// content's.
pub(crate) fn join_addressed(sql: &mut Sql, address: PactAddress<'_>) {
    // Each subquery walks an index from the newest version back, and stops at the first with a pact.
    let has_pact = "JOIN publications q
        ON q.integration_id = i.id AND q.is_current = TRUE AND q.version_id = x.version_id";
    let newest = "ORDER BY x.version_id DESC LIMIT 1)";
    sql.push("JOIN publications p ON p.id = (SELECT");
    match address {
        PactAddress::Version(number) => sql.bind(
            "q.id FROM versions v JOIN publications q
                 ON q.integration_id = i.id AND q.is_current = TRUE AND q.version_id = v.id
             WHERE v.pacticipant_id = i.consumer_id AND v.number = ?)",
            number,
        ),
        PactAddress::LatestTagged(tag) => (sql.push("q.id FROM tags x").push(has_pact))
            .bind("WHERE x.pacticipant_id = i.consumer_id AND x.name = ?", tag)
            .push(newest),
        PactAddress::LatestOnBranch(branch) => {
            (sql.push("q.id FROM branch_versions x").push(has_pact))
                .bind(
                    "WHERE x.branch_id =
                     (SELECT id FROM branches WHERE pacticipant_id = i.consumer_id AND name = ?)",
                    branch,
                )
                .push(newest)
        }
        PactAddress::Latest | PactAddress::LatestUntagged | PactAddress::Content(..) => {
            sql.push(
                "x.id FROM publications x WHERE x.integration_id = i.id AND x.is_current = TRUE",
            );
            if let PactAddress::LatestUntagged = address {
                sql.push("AND NOT EXISTS (SELECT 1 FROM tags WHERE version_id = x.version_id)");
            }
            sql.push(newest)
        }
    };
}

fn describe(pair: Integration<'_>, address: PactAddress<'_>) -> String {
    let Integration { consumer, provider } = pair;
    let which = match address {
        PactAddress::Version(number) => format!(" from version {number}"),
        PactAddress::Latest => String::new(),
        PactAddress::LatestTagged(tag) => format!(" from a version with tag {tag}"),
        PactAddress::LatestUntagged => " from a version without tags".to_owned(),
        PactAddress::LatestOnBranch(branch) => format!(" from branch {branch}"),
        PactAddress::Content(sha, _) => format!(" with the SHA {sha}"),
    };
    format!("pact between {consumer} and {provider}{which}")
}
