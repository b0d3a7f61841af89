//! Loads every publication and result that a matrix query's scope covers.

use handfast_rules::matrix::{Facts, Query, Scope};
use handfast_rules::{Publication, Verification};

use super::currency;
use crate::db::Tx;
use crate::{Result, pacts, verifications};

impl Tx {
    pub(crate) async fn facts(&mut self, query: &Query, scope: Scope) -> Result<Facts> {
        let current = format!("is_current IN ({})", currency(query).join(", "));
        let publications = self.publications_in(&scope, &current).await?;
        let verifications = self.results_for(&scope, &publications, &current).await?;
        Ok(Facts {
            scope,
            publications,
            verifications,
            required: Vec::new(),
            declarations: Vec::new(),
        })
    }

    async fn publications_in(&mut self, scope: &Scope, current: &str) -> Result<Vec<Publication>> {
        use pacts::{COLUMNS, JOINS};
        let versions = Vec::from_iter(scope.versions());
        let whole = Vec::from_iter(scope.whole_pacticipants());

        let mut selects = vec![sql!(
            "SELECT {COLUMNS} FROM publications p {JOINS} WHERE p.version_id IN $1 AND p.{current}",
            versions,
        )];
        let through_integrations = format!(
            "SELECT {COLUMNS} FROM integrations i
             JOIN publications p ON p.integration_id = i.id AND p.{current} {JOINS}"
        );
        if !whole.is_empty() {
            selects.push(sql!(
                "{through_integrations} WHERE i.consumer_id IN $1",
                whole
            ));
        }
        if scope.is_open() {
            // The subject's own results bring in whichever consumer versions published that content.
            selects.push(sql!(
                "{through_integrations} WHERE i.provider_id IN $1",
                whole
            ));
            selects.push(sql!(
                "SELECT {COLUMNS} FROM publications p {JOINS} WHERE p.{current}
                     AND p.content_id IN (SELECT content_id FROM verifications WHERE version_id IN $1)",
                versions,
            ));
        } else {
            let subjects = Vec::from_iter(scope.subjects().iter().copied());
            for select in &mut selects {
                // Adding 0 keeps these lists from being probed, one by one, for every row.
                select.bind(
                    "AND pi.provider_id + 0 IN ?",
                    Vec::from_iter(scope.pacticipants()),
                );
                select.bind(
                    "AND (pi.consumer_id + 0 IN ? OR pi.provider_id + 0 IN ?)",
                    &subjects,
                );
            }
        }

        let mut found: Vec<Publication> = Vec::new();
        for select in selects {
            found.extend(self.all(select).await?);
        }
        found.sort_unstable_by_key(|pact| pact.id);
        found.dedup_by_key(|pact| pact.id);
        Ok(found)
    }

    async fn results_for(
        &mut self,
        scope: &Scope,
        publications: &[Publication],
        current: &str,
    ) -> Result<Vec<Verification>> {
        use verifications::{COLUMNS, JOINS};
        let wanted = scope.wanted_results(publications);
        let mut found = Vec::new();
        if !wanted.pairs.is_empty() {
            let select = sql!(
                "SELECT {COLUMNS} FROM PAIRS($1) k JOIN verifications r
                     ON r.version_id = k.b AND r.content_id = k.a AND r.{current} {JOINS}",
                Vec::from_iter(wanted.pairs),
            );
            found = self.all(select).await?;
        }
        if !wanted.contents.is_empty() {
            let select = sql!(
                "SELECT {COLUMNS} FROM verifications r {JOINS} WHERE r.content_id IN $1 AND r.{current}",
                Vec::from_iter(wanted.contents),
            );
            found.extend(self.all(select).await?);
        }
        Ok(found)
    }
}
