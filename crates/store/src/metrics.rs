//! Counts of everything stored. Unlike other reads, all but the backlog look at the whole history.

use std::collections::BTreeMap;
use std::time::Duration;

use handfast_rules::Timestamp;

use crate::db::wall_clock;
use crate::{PactAddress, PactList, Result, Store};

/// Each count's section and name in the API, and the rows that it counts.
#[rustfmt::skip]
const COUNTS: &[(&str, &str, &str)] = &[
    ("pacticipants", "count", "pacticipants"),
    ("pacticipants", "withMainBranchSetCount", "pacticipants WHERE main_branch IS NOT NULL"),
    ("integrations", "count", "integrations"),
    ("pactPublications", "count", "publications"),
    ("pactVersions", "count", "contents"),
    ("verificationResults", "count", "verifications"),
    ("verificationResults", "successCount", "verifications WHERE success"),
    ("verificationResults", "failureCount", "verifications WHERE NOT success"),
    ("verificationResults", "distinctCount", "(SELECT DISTINCT version_id, content_id, success FROM verifications) x"),
    ("pacticipantVersions", "count", "versions"),
    ("pacticipantVersions", "withBranchCount", ON_A_BRANCH),
    ("pacticipantVersions", "withBranchSetCount", ON_A_BRANCH),
    ("pacticipantVersions", "withUserCreatedBranchCount", ON_A_BRANCH),
    ("webhooks", "count", "webhooks"),
    ("tags", "count", "tags"),
    ("tags", "distinctCount", "(SELECT DISTINCT name FROM tag_heads) x"),
    ("tags", "distinctWithPacticipantCount", "tag_heads"),
    ("triggeredWebhooks", "count", "deliveries"),
    ("webhookExecutions", "count", "delivery_attempts"),
    ("environments", "count", "environments"),
    ("deployedVersions", "count", "deployments WHERE kind = 'deployed'"),
    ("deployedVersions", "userCreatedCount", "deployments WHERE kind = 'deployed'"),
    ("deployedVersions", "currentlyDeployedCount", "deployments WHERE kind = 'deployed' AND ended_at IS NULL"),
    ("releasedVersions", "count", "deployments WHERE kind = 'released'"),
    ("releasedVersions", "currentlySupportedCount", "deployments WHERE kind = 'released' AND ended_at IS NULL"),
];
const ON_A_BRANCH: &str = "(SELECT DISTINCT version_id FROM branch_versions) x";

/// The rows of the whole matrix: each publication with each result for its content, or alone.
const MATRIX_ROWS: &str = "SELECT CAST(COALESCE(SUM(
        (SELECT COUNT(*) FROM publications WHERE content_id = c.id)
        * (SELECT CASE WHEN COUNT(*) = 0 THEN 1 ELSE COUNT(*) END FROM verifications WHERE content_id = c.id)
    ), 0) AS BIGINT) FROM contents c";

#[derive(Debug, Default)]
pub struct Metrics {
    /// A section, a name and a number.
    pub counts: Vec<(&'static str, &'static str, usize)>,
    /// A section, and its first and last times.
    pub spans: Vec<(&'static str, Option<Timestamp>, Option<Timestamp>)>,
    /// A section, and how many of its groups have each size.
    pub distributions: Vec<(&'static str, BTreeMap<usize, usize>)>,
}

/// The deliveries that are queued, or to be tried again.
#[derive(Debug)]
pub struct Backlog {
    pub depth: usize,
    /// Of the oldest.
    pub age: Duration,
}

impl Store {
    pub async fn backlog(&self) -> Result<Backlog> {
        // A range, so that both engines go through the index of what is due.
        let select = sql!("SELECT COUNT(*), MIN(created_at) FROM deliveries WHERE due_at >= 0");
        let (depth, oldest): (usize, Option<Timestamp>) = self.read().await?.one(select).await?;
        let age = oldest.map_or(Duration::ZERO, |time| time.age(wall_clock()));
        Ok(Backlog { depth, age })
    }

    pub async fn metrics(&self) -> Result<Metrics> {
        let mut tx = self.read().await?;
        let mut metrics = Metrics::default();
        for (section, name, rows) in COUNTS {
            let count = tx.one(sql!("SELECT COUNT(*) FROM {rows}")).await?;
            metrics.counts.push((section, name, count));
        }
        metrics
            .counts
            .push(("matrix", "count", tx.one(sql!("{MATRIX_ROWS}")).await?));

        let latest = tx
            .pacts(None, None, PactList::One(PactAddress::Latest))
            .await?;
        let (mut interactions, mut messages) = (0, 0);
        tx.read_documents(&latest, |_, pact| {
            let [http, other] = pact.sizes();
            (interactions, messages) = (interactions + http, messages + other);
        })
        .await?;
        metrics.counts.extend([
            ("interactions", "latestInteractionsCount", interactions),
            ("interactions", "latestMessagesCount", messages),
            (
                "interactions",
                "latestInteractionsAndMessagesCount",
                interactions + messages,
            ),
        ]);

        for (section, table, spread, group) in [
            (
                "pactPublications",
                "publications",
                "pactRevisionsPerConsumerVersion",
                "version_id, integration_id",
            ),
            (
                "verificationResults",
                "verifications",
                "verificationResultsPerPactVersion",
                "content_id",
            ),
        ] {
            let span = sql!("SELECT MIN(created_at), MAX(created_at) FROM {table}");
            let (first, last) = tx.one(span).await?;
            metrics.spans.push((section, first, last));
            let sizes = sql!(
                "SELECT n, COUNT(*) FROM (SELECT COUNT(*) AS n FROM {table} GROUP BY {group}) x GROUP BY n"
            );
            let sizes: Vec<(usize, usize)> = tx.all(sizes).await?;
            metrics
                .distributions
                .push((spread, sizes.into_iter().collect()));
        }
        Ok(metrics)
    }
}
