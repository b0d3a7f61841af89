//! Answers a matrix query from one snapshot of the database.

mod browsing;
mod facts;
mod scope;

use std::collections::{BTreeSet, HashMap};

use handfast_rules::VersionId;
use handfast_rules::matrix::{Answer, Query, answer};

use crate::versions::Deployments;
use crate::{Places, Result, Store};

#[derive(Debug)]
pub struct Matrix {
    pub answer: Answer,
    /// The branches, tags and live deployments of the listed versions that have any.
    pub places: HashMap<VersionId, Places>,
}

impl Store {
    pub async fn matrix(&self, query: &Query) -> Result<Matrix> {
        let mut tx = self.read().await?;
        let scope = tx.scope(query).await?;
        let mut facts = match query.browsing_limit() {
            Some(limit) => tx.newest_facts(query, scope, limit).await?,
            None => tx.facts(query, scope).await?,
        };
        tx.add_comparisons(&mut facts).await?;
        let answer = answer(query, &facts)?;

        let listed: BTreeSet<VersionId> = (answer.rows.iter())
            .flat_map(|row| [Some(&row.pact.version), row.provider_version.as_ref()])
            .flatten()
            .map(|version| version.id)
            .collect();
        let places = tx
            .places(&Vec::from_iter(listed), Deployments::Live)
            .await?;
        self.remember(tx);
        Ok(Matrix { answer, places })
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
