//! Loads just enough of a long history to find the matrix's newest rows.
//!
//! A row is as new as the newer of its publication and its result. So each of the newest N rows has
//! a publication, or a result, that is among the newest N; and its other half is among the newest N
//! for that content.

use std::collections::BTreeSet;

use handfast_rules::matrix::{Facts, Query, Scope};
use handfast_rules::{ContentId, IntegrationId, Party, Publication};

use super::currency;
use crate::db::{Sql, ToArg, Tx};
use crate::{Result, pacts, verifications};

/// The rows of a table that come last, by a column, for each of some integrations or contents.
struct Newest<'a> {
    /// The table and its alias.
    table: (&'a str, &'a str),
    /// The owners' table, and the column that refers to it.
    owner: (&'a str, &'a str),
    order: &'a str,
    /// Starts with `AND`, and may use the owner as `o`.
    filter: &'a str,
}

const PUBLICATIONS: (&str, &str) = ("publications", "p");
const RESULTS: (&str, &str) = ("verifications", "r");
const INTEGRATION: (&str, &str) = ("integrations", "integration_id");
const CONTENT: (&str, &str) = ("contents", "content_id");

impl Newest<'_> {
    fn of_content(table: (&'static str, &'static str)) -> Self {
        Self {
            table,
            owner: CONTENT,
            order: "id",
            filter: "",
        }
    }

    fn select(&self, columns: &str, query: &Query, owners: impl ToArg, limit: usize) -> Sql {
        let ((table, x), (owners_table, owner)) = (self.table, self.owner);
        let (order, filter) = (self.order, self.filter);
        let flags = currency(query).join(" AS flag UNION ALL SELECT ");
        sql!(
            "WITH bounds AS MATERIALIZED (
                 SELECT o.*, f.flag, COALESCE((
                     SELECT {x}.{order} FROM {table} {x}
                     WHERE {x}.{owner} = o.id AND {x}.is_current = f.flag {filter}
                     ORDER BY {x}.{order} DESC LIMIT 1 OFFSET $2), 0) AS lowest
                 FROM {owners_table} o JOIN (SELECT {flags} AS flag) f ON TRUE WHERE o.id IN $1)
             SELECT {columns} FROM bounds o JOIN {table} {x}
                 ON {x}.{owner} = o.id AND {x}.is_current = o.flag AND {x}.{order} >= o.lowest {filter}",
            owners,
            limit,
        )
    }
}

impl Tx {
    /// Facts that give at least the newest `limit + 1` rows, if there are that many.
    pub(super) async fn newest_facts(
        &mut self,
        query: &Query,
        scope: Scope,
        limit: usize,
    ) -> Result<Facts> {
        let limit = limit.min(i32::MAX as usize);
        let subjects = Vec::from_iter(scope.subjects().iter().copied());
        let link = if scope.is_open() { "OR" } else { "AND" };
        let integrations = sql!(
            "SELECT i.id, c.id, c.name, p.id, p.name,
                 EXISTS (SELECT 1 FROM publications WHERE integration_id = i.id AND is_current = TRUE)
             FROM integrations i
             JOIN pacticipants c ON c.id = i.consumer_id
             JOIN pacticipants p ON p.id = i.provider_id
             WHERE i.consumer_id IN $1 {link} i.provider_id IN $1 ORDER BY c.name, p.name",
            subjects,
        );
        let integrations: Vec<(IntegrationId, (Party, Party), bool)> =
            self.all(integrations).await?;
        let ids: Vec<IntegrationId> = integrations.iter().map(|found| found.0).collect();
        let required = (integrations.into_iter())
            .filter(|(_, (consumer, _), has_pact)| *has_pact && subjects.contains(&consumer.id))
            .map(|(_, pair, _)| pair)
            .collect();

        // Another application's pact is a row only once the subject has verified it.
        let gives_rows = "AND (o.consumer_id IN $3
            OR EXISTS (SELECT 1 FROM verifications WHERE content_id = p.content_id))";
        let order = if query.grouping().is_some() {
            "version_id"
        } else {
            "id"
        };
        let newest = Newest {
            table: PUBLICATIONS,
            owner: INTEGRATION,
            order,
            filter: gives_rows,
        };
        let mut select = newest.select(pacts::COLUMNS, query, &ids, limit);
        select.bind("", &subjects).push(pacts::JOINS);
        select.push(&format!("ORDER BY p.{order} DESC, p.id DESC LIMIT $2 + 1"));
        let mut publications: Vec<Publication> = self.all(select).await?;

        let is_published = format!(
            "AND EXISTS (SELECT 1 FROM publications
                 WHERE content_id = r.content_id AND is_current IN ({}))",
            currency(query).join(", "),
        );
        let newest = Newest {
            table: RESULTS,
            owner: INTEGRATION,
            order: "id",
            filter: &is_published,
        };
        let mut select = newest.select("r.content_id", query, &ids, limit);
        select.push("ORDER BY r.id DESC LIMIT $2 + 1");
        let mut contents: BTreeSet<ContentId> = self.all(select).await?.into_iter().collect();

        let verified = Vec::from_iter(contents.iter().copied());
        let mut select =
            Newest::of_content(PUBLICATIONS).select(pacts::COLUMNS, query, verified, limit);
        select.push(pacts::JOINS);
        contents.extend(publications.iter().map(|pact| pact.content));
        publications.extend(self.all(select).await?);
        publications.sort_unstable_by_key(|pact| pact.id);
        publications.dedup_by_key(|pact| pact.id);

        let contents = Vec::from_iter(contents);
        let mut select =
            Newest::of_content(RESULTS).select(verifications::COLUMNS, query, contents, limit);
        select.push(verifications::JOINS);
        let verifications = self.all(select).await?;
        Ok(Facts {
            scope,
            publications,
            verifications,
            required,
            declarations: Vec::new(),
        })
    }
}
