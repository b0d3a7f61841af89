//! Reads which interactions failed, from the first few results only, as each can be large.

use std::collections::HashMap;

use handfast_rules::content::Document;
use handfast_rules::contracts::Declaration;
use handfast_rules::explain::{Blocker, Evidence};
use handfast_rules::json::Json;
use handfast_rules::results::{InteractionOutcome, of_findings, outcomes, resolve};
use handfast_rules::{ContentId, Verification, VerificationId, VersionId};

use crate::Result;
use crate::blocking::blocking;
use crate::db::{Tx, distinct};

const MOST_RESULTS: usize = 5;
/// The largest result or pact that is read.
const MOST_BYTES: usize = 2 << 20;

type Outcomes = HashMap<(ContentId, VersionId, bool), Vec<InteractionOutcome>>;

impl Tx {
    pub(super) async fn failures(
        &mut self,
        blockers: &[&Blocker],
        declarations: &[Declaration],
    ) -> Result<Outcomes> {
        let mut results: Vec<&Verification> = Vec::new();
        for result in blockers.iter().flat_map(|it| &it.result) {
            if results.len() < MOST_RESULTS && !results.contains(&result) {
                results.push(result);
            }
        }
        let (compared, replayed): (Vec<_>, Vec<_>) =
            results.into_iter().partition(|it| it.is_comparison());
        let mut found = self.failed_replays(&replayed).await?;

        let pairs = compared.iter().filter_map(|result| {
            let mut declarations = declarations.iter();
            let declaration = declarations.find(|it| it.version == result.provider_version)?;
            Some((result.content, declaration))
        });
        for ((content, version), text) in self.findings(&Vec::from_iter(pairs), MOST_BYTES).await? {
            let findings = Json::parse(text.as_bytes()).unwrap_or(Json::Null);
            found.insert((content, version, true), of_findings(&findings));
        }
        Ok(found)
    }

    async fn failed_replays(&mut self, results: &[&Verification]) -> Result<Outcomes> {
        if results.is_empty() {
            return Ok(Outcomes::new());
        }
        let select = sql!(
            "SELECT verification_id, test_results FROM verification_reports
             WHERE verification_id IN $1 AND OCTET_LENGTH(test_results) <= $2",
            Vec::from_iter(results.iter().map(|it| it.id)),
            MOST_BYTES,
        );
        let reports: Vec<(VerificationId, String)> = self.all(select).await?;
        let keys: HashMap<_, _> = results
            .iter()
            .map(|it| (it.id, Evidence::key(it)))
            .collect();
        let read = move |(id, text): (VerificationId, String)| {
            let results = Json::parse(text.as_bytes()).ok()?;
            Some((*keys.get(&id)?, outcomes(&results)))
        };
        let mut found: Outcomes =
            blocking(move || reports.into_iter().filter_map(read).collect()).await?;

        let is_nameless = |it: &InteractionOutcome| !it.success && it.description.is_none();
        let nameless = found.iter().filter(|(_, all)| all.iter().any(is_nameless));
        let contents = distinct(nameless.map(|(key, _)| key.0));
        if contents.is_empty() {
            return Ok(found);
        }
        let select = sql!(
            "SELECT content_id, body FROM content_bodies
             WHERE content_id IN $1 AND OCTET_LENGTH(body) <= $2",
            contents,
            MOST_BYTES,
        );
        let bodies: Vec<(ContentId, String)> = self.all(select).await?;
        blocking(move || {
            for (content, body) in bodies {
                if let Ok(pact) = Document::parse(body.as_bytes()) {
                    let of_content = found.iter_mut().filter(|(key, _)| key.0 == content);
                    of_content.for_each(|(_, outcomes)| resolve(outcomes, &pact));
                }
            }
            found
        })
        .await
    }
}
