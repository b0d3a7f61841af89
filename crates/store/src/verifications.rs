//! Verification results.

use handfast_rules::{
    Basis, ContentId, Name, Publication, ResultNumber, Timestamp, Verification, VerificationId,
    VersionId,
};

use crate::audit::Deed;
use crate::db::{Tx, Write};
use crate::error::OrMissing;
use crate::{Integration, Origin, PactAddress, Result, Store, pacts};

/// What a verifier sends beside its verdict.
#[derive(Debug, Clone, Default)]
pub struct Report {
    pub build_url: Option<String>,
    /// A JSON object.
    pub verified_by: Option<String>,
    /// Any JSON.
    pub test_results: Option<String>,
}

#[derive(Debug, Clone)]
pub struct NewResult {
    pub provider_version: Name,
    pub success: bool,
    /// Whether the pact was verified as work in progress.
    pub is_wip: bool,
    pub verified_at: Option<Timestamp>,
    pub report: Report,
    pub origin: Origin,
}

#[derive(Debug, Clone)]
pub struct VerificationResult {
    /// The publication through which the result was reached.
    pub pact: Publication,
    pub verification: Verification,
    pub report: Report,
}

record!(Report {
    build_url,
    verified_by,
    test_results
});

/// The columns of a [`Verification`], from `r` and [`JOINS`].
pub(crate) const COLUMNS: &str = "r.id, COALESCE(r.imported_number, r.id), r.content_id, rv.id, rv.number, r.success, r.created_at, r.verified_at";
pub(crate) const JOINS: &str = " JOIN versions rv ON rv.id = r.version_id";
const REPORT: &str = "x.build_url, x.verified_by, x.test_results";
const REPORT_JOIN: &str = "LEFT JOIN verification_reports x ON x.verification_id = r.id";

impl Store {
    /// The result with this number, or the latest, for the content of a pact.
    pub async fn verification(
        &self,
        pair: Integration<'_>,
        address: PactAddress<'_>,
        number: Option<ResultNumber>,
    ) -> Result<VerificationResult> {
        let mut tx = self.read().await?;
        let pact = tx.publication(pair, address).await?;
        tx.verification(pact, number).await
    }

    /// Records a result, which becomes current for its content and provider version.
    pub async fn record_verification(
        &self,
        pair: Integration<'_>,
        address: PactAddress<'_>,
        result: NewResult,
    ) -> Result<VerificationResult> {
        let mut tx = self.write().await?;
        let pact = tx.publication(pair, address).await?;
        let provider_version = tx
            .ensure_version(&pact.provider, &result.provider_version)
            .await?
            .value;
        let id = tx
            .insert_verification(&pact, provider_version.id, &result)
            .await?;
        if result.success {
            tx.count_pass(id).await?;
        }
        let touch = "UPDATE integrations SET active_at = $2 WHERE id = $1";
        tx.run(sql!("{touch}", pact.integration, tx.now)).await?;

        let verification = Verification {
            id,
            number: ResultNumber(id.0),
            content: pact.content,
            provider_version,
            success: result.success,
            created_at: tx.now,
            verified_at: result.verified_at.unwrap_or(tx.now),
            basis: Basis::Replay,
        };
        let recorded = VerificationResult {
            pact,
            verification,
            report: result.report,
        };
        tx.announce_result(&recorded, &result.origin).await?;
        let deed = deed("recorded", &recorded.pact, &recorded.verification);
        tx.commit(deed, recorded).await
    }

    /// Each of a consumer version's pacts, with its latest result if it has one.
    pub async fn results_of_version(
        &self,
        consumer: &str,
        number: &str,
    ) -> Result<Vec<(Publication, Option<VerificationResult>)>> {
        let mut tx = self.read().await?;
        let (_, version) = tx.numbered_version(consumer, number).await?;
        let mut select = pacts::select();
        select.bind(
            "WHERE p.version_id = ? AND p.is_current = TRUE ORDER BY pa.name",
            version.id,
        );
        let published: Vec<Publication> = tx.all(select).await?;
        let select = sql!(
            "SELECT {COLUMNS}, {REPORT} FROM contents c JOIN verifications r ON r.id =
                 (SELECT MAX(id) FROM verifications WHERE content_id = c.id AND is_current = TRUE)
             {JOINS} {REPORT_JOIN} WHERE c.id IN $1",
            Vec::from_iter(published.iter().map(|pact| pact.content)),
        );
        let results: Vec<(Verification, Report)> = tx.all(select).await?;
        let paired = published.into_iter().map(|pact| {
            let own = results
                .iter()
                .find(|(result, _)| result.content == pact.content);
            let result = own
                .cloned()
                .map(|(verification, report)| VerificationResult {
                    pact: pact.clone(),
                    verification,
                    report,
                });
            (pact, result)
        });
        Ok(paired.collect())
    }

    /// Deletes a result. If it was current, the one before it becomes current.
    pub async fn delete_verification(
        &self,
        pair: Integration<'_>,
        address: PactAddress<'_>,
        number: ResultNumber,
        origin: &Origin,
    ) -> Result<()> {
        let mut tx = self.write().await?;
        let pact = tx.publication(pair, address).await?;
        let deleted = tx
            .verification(pact.clone(), Some(number))
            .await?
            .verification;
        tx.run(sql!("DELETE FROM verifications WHERE id = $1", deleted.id))
            .await?;
        let promote = sql!(
            "UPDATE verifications SET is_current = TRUE WHERE id =
                 (SELECT MAX(id) FROM verifications WHERE version_id = $1 AND content_id = $2)",
            deleted.provider_version.id,
            deleted.content,
        );
        tx.run(promote).await?;
        if deleted.success {
            let pass = (deleted.content, deleted.created_at);
            tx.recount_passes(&[pass]).await?;
        }
        tx.review_statuses(&pact, origin).await?;
        let deed = deed("deleted", &pact, &deleted);
        tx.commit(deed, ()).await
    }
}

fn deed(did: &str, pact: &Publication, result: &Verification) -> Deed {
    let outcome = if result.success { "passes" } else { "fails" };
    let description = format!(
        "{did} the result that {} {} {outcome} the pact of {} {}",
        pact.provider.name, result.provider_version.number, pact.consumer.name, pact.version.number,
    );
    Deed::to(&pact.provider.name, description)
}

impl Tx {
    pub(crate) async fn verification(
        &mut self,
        pact: Publication,
        number: Option<ResultNumber>,
    ) -> Result<VerificationResult> {
        let mut select = sql!(
            "SELECT {COLUMNS}, {REPORT} FROM verifications r {JOINS} {REPORT_JOIN}
             WHERE r.content_id + 0 = $1 AND r.id =",
            pact.content,
        );
        match number {
            Some(number) => select.bind(
                "COALESCE(
                     (SELECT MAX(id) FROM verifications WHERE imported_number = ? AND content_id + 0 = $1),
                     (SELECT id FROM verifications WHERE id = ? AND imported_number IS NULL))",
                number,
            ),
            None => select.push(
                "(SELECT MAX(id) FROM verifications WHERE content_id = $1 AND is_current = TRUE)",
            ),
        };
        let (verification, report) = self.optional(select).await?.or_missing(|| {
            let number = number.map(|number| format!(" {}", number.0));
            format!(
                "verification result{} for this pact",
                number.unwrap_or_default()
            )
        })?;
        Ok(VerificationResult {
            pact,
            verification,
            report,
        })
    }
}

impl Write {
    async fn insert_verification(
        &mut self,
        pact: &Publication,
        version: VersionId,
        result: &NewResult,
    ) -> Result<VerificationId> {
        self.supersede(pact.content, version).await?;
        let insert = sql!(
            "INSERT INTO verifications (integration_id, content_id, version_id, success, is_wip,
                 is_current, created_at, verified_at)
             VALUES ($1, $2, $3, $4, $5, TRUE, $6, $7) RETURNING id",
            pact.integration,
            pact.content,
            version,
            result.success,
            result.is_wip,
            self.now,
            result.verified_at.unwrap_or(self.now),
        );
        let id = self.one(insert).await?;
        let report = sql!(
            "INSERT INTO verification_reports (verification_id, build_url, verified_by, test_results)
             VALUES ($1, $2, $3, $4)",
            id,
            result.report.build_url,
            result.report.verified_by,
            result.report.test_results,
        );
        self.run(report).await?;
        let tags = sql!(
            "INSERT INTO verification_tags (verification_id, name)
             SELECT $1, name FROM tags WHERE version_id = $2",
            id,
            version,
        );
        self.run(tags).await?;
        Ok(id)
    }

    async fn supersede(&mut self, content: ContentId, version: VersionId) -> Result<()> {
        let update = sql!(
            "UPDATE verifications SET is_current = FALSE
             WHERE version_id = $1 AND content_id = $2 AND is_current = TRUE",
            version,
            content,
        );
        self.run(update).await.map(drop)
    }
}
