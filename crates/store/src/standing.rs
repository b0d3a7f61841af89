//! Where a pact stands: its newest results, its pending and WIP state, and what came before it.

use std::cmp::Reverse;
use std::collections::HashMap;

use handfast_rules::selection::{Lineage, Request};
use handfast_rules::{ContentId, Publication, PublicationId, Timestamp, Verification, VersionId};

use crate::db::Tx;
use crate::verifications::{COLUMNS, JOINS};
use crate::versions::Deployments;
use crate::{Pact, Places, Result, Store, pacts};

const MOST_RESULTS: usize = 10;
/// How many earlier versions are searched for other content.
const LOOK_BACK: usize = 500;
/// How many of those are tried first.
const GLANCE_BACK: usize = 20;

#[derive(Debug)]
pub struct PactStanding {
    /// The provider's main branch, for which the two states below are decided.
    pub provider_branch: Option<String>,
    pub is_pending: bool,
    /// For a verifier that has the default selectors, and asks for work in progress of any age.
    pub is_wip: bool,
    /// The newest current results for its content, and those of live versions, newest first.
    pub results: Vec<Verification>,
    /// Of its consumer version, and of the provider versions in `results`.
    pub places: HashMap<VersionId, Places>,
    pub predecessor: Predecessor,
}

/// The nearest earlier version's pact with other content.
#[derive(Debug)]
pub enum Predecessor {
    Found(Box<Pact>),
    Absent,
    /// Any that there is lies further back than was searched.
    Distant,
}

impl Store {
    pub async fn pact_standing(&self, pact: &Publication) -> Result<PactStanding> {
        let mut tx = self.read().await?;
        let (provider, content) = (pact.provider.id, pact.content);
        let branch = sql!(
            "SELECT main_branch FROM pacticipants WHERE id = $1",
            provider
        );
        let provider_branch = tx.optional::<Option<String>>(branch).await?.flatten();
        let request = Request {
            selectors: Vec::new(),
            lineage: Lineage::new(provider_branch.clone(), Vec::new()),
            wants_pending: false,
            wip_since: Some(Timestamp(i64::MIN)),
        };
        let offers = tx.offers(provider, &request, vec![content]).await?;
        let is_wip = (offers.iter()).any(|it| it.is_wip && it.pact.content == content);
        let scope = Some(request.lineage.pending_scope());
        let passes = tx
            .passes(provider, &request.lineage, scope, &[content])
            .await?;

        let results = tx.telling_results(pact).await?;
        let versions = results.iter().map(|it| it.provider_version.id);
        let versions = Vec::from_iter(versions.chain([pact.version.id]));
        Ok(PactStanding {
            provider_branch,
            is_pending: is_wip || !passes.accepts(content),
            is_wip,
            results,
            places: tx.places(&versions, Deployments::Live).await?,
            predecessor: tx.predecessor(pact).await?,
        })
    }
}

impl Tx {
    async fn telling_results(&mut self, pact: &Publication) -> Result<Vec<Verification>> {
        let newest = sql!(
            "SELECT {COLUMNS} FROM verifications r {JOINS}
             WHERE r.content_id = $1 AND r.is_current = TRUE ORDER BY r.id DESC LIMIT {MOST_RESULTS}",
            pact.content,
        );
        let live = sql!(
            "SELECT {COLUMNS} FROM deployments d JOIN verifications r ON r.id =
                 (SELECT id FROM verifications
                  WHERE version_id = d.version_id AND content_id = $1 AND is_current = TRUE)
             {JOINS} WHERE d.pacticipant_id = $2 AND d.ended_at IS NULL",
            pact.content,
            pact.provider.id,
        );
        let mut results: Vec<Verification> = self.all(newest).await?;
        results.extend(self.all::<Verification>(live).await?);
        results.sort_by_key(|result| Reverse(result.id));
        results.dedup_by_key(|result| result.id);
        Ok(results)
    }

    async fn predecessor(&mut self, pact: &Publication) -> Result<Predecessor> {
        let mut earlier: Vec<(PublicationId, ContentId)> = Vec::new();
        for reach in [GLANCE_BACK, LOOK_BACK] {
            let select = sql!(
                "SELECT id, content_id FROM publications
                 WHERE integration_id = $1 AND is_current = TRUE AND version_id < $2
                 ORDER BY version_id DESC LIMIT {reach}",
                pact.integration,
                pact.version.id,
            );
            earlier = self.all(select).await?;
            if earlier.len() < reach || earlier.iter().any(|it| it.1 != pact.content) {
                break;
            }
        }
        let Some((id, content)) = earlier.iter().find(|it| it.1 != pact.content) else {
            return Ok(match earlier.len() {
                LOOK_BACK => Predecessor::Distant,
                _ => Predecessor::Absent,
            });
        };
        let mut select = pacts::select();
        select.bind("WHERE p.id = ?", *id);
        Ok(Predecessor::Found(Box::new(Pact {
            publication: self.one(select).await?,
            body: self.body(*content).await?,
            hinted_versions: Vec::new(),
        })))
    }
}
