//! Answers a matrix query from one snapshot of the database.

mod browsing;
mod facts;
mod frontier;
mod scope;

use std::collections::{BTreeSet, HashMap};

use handfast_rules::explain::Explanation;
use handfast_rules::matrix::{Answer, Lingering, Query, answer};
use handfast_rules::{Timestamp, VersionId};

use crate::db::Tx;
use crate::versions::Deployments;
use crate::{Places, Result, Store};

#[derive(Debug)]
pub struct Matrix {
    pub answer: Answer,
    /// The branches, tags and live deployments of the listed versions that have any.
    pub places: HashMap<VersionId, Places>,
    /// Why each of the first few blocking rows blocks. A yes has none, nor has browsing.
    pub explanations: Vec<Explanation>,
}

impl Store {
    pub async fn matrix(&self, query: &Query) -> Result<Matrix> {
        let mut tx = self.read().await?;
        let mut answer = tx.answer(query).await?;
        let explanations = tx.explanations(query, &answer).await?;
        answer.annotate(&explanations);
        tx.warn_of_lingering(query, &mut answer).await?;

        let listed: BTreeSet<VersionId> = (answer.rows.iter())
            .flat_map(|row| [Some(&row.pact.version), row.provider_version.as_ref()])
            .flatten()
            .map(|version| version.id)
            .collect();
        let places = tx
            .places(&Vec::from_iter(listed), Deployments::Live)
            .await?;
        self.remember(tx);
        Ok(Matrix {
            answer,
            places,
            explanations,
        })
    }

    /// The matrix's answer alone, which is cheaper.
    pub async fn verdict(&self, query: &Query) -> Result<Answer> {
        let mut tx = self.read().await?;
        let answer = tx.answer(query).await?;
        self.remember(tx);
        Ok(answer)
    }

    /// When any broker last wrote. Until this changes, no verdict can.
    pub async fn last_write(&self) -> Result<Timestamp> {
        self.read()
            .await?
            .one(sql!("SELECT clock FROM broker"))
            .await
    }
}

impl Tx {
    async fn answer(&mut self, query: &Query) -> Result<Answer> {
        let scope = self.scope(query).await?;
        let mut facts = match query.browsing_limit() {
            Some(limit) => self.newest_facts(query, scope, limit).await?,
            None => self.facts(query, scope).await?,
        };
        self.add_comparisons(&mut facts).await?;
        Ok(answer(query, &facts)?)
    }

    async fn warn_of_lingering(&mut self, query: &Query, answer: &mut Answer) -> Result<()> {
        let Some(name) = Lingering::environment_in_doubt(query, answer) else {
            return Ok(());
        };
        let Some(place) = self.environment_named(name).await? else {
            return Ok(());
        };
        let scope = self.scope(query).await?;
        let subjects = self
            .applications(scope.subjects().clone(), place.id)
            .await?;
        let lingering = Lingering::among(query, &scope, &Vec::from_iter(subjects.into_values()));
        if let Some(wider) = lingering.wider_query() {
            lingering.warn(answer, &self.answer(&wider).await?);
        }
        Ok(())
    }

    async fn explanations(&mut self, query: &Query, answer: &Answer) -> Result<Vec<Explanation>> {
        let blockers = Vec::from_iter(answer.blockers());
        if blockers.is_empty() {
            return Ok(Vec::new());
        }
        let evidence = self.evidence_about(&blockers).await?;
        let explain = |blocker| evidence.explain(blocker, query);
        Ok(blockers.into_iter().map(explain).collect())
    }
}

/// The values of `is_current` that a query looks at, as SQL. Naming both, rather than leaving the
/// column out, lets the indexes that contain it be used in full.
fn currency(query: &Query) -> &'static [&'static str] {
    match query.grouping() {
        Some(_) => &["TRUE"],
        None => &["TRUE", "FALSE"],
    }
}
