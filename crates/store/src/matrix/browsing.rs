//! Loads just enough of a long history to find the matrix's newest rows.
//!
//! A row is as new as the newer of its publication and its result. So each of the newest N rows has
//! a publication, or a result, that is among the newest N; and its other half is among the newest N
//! for that content. Those are first found as bare ids, and only the few that give the rows are
//! loaded in full.

use handfast_rules::matrix::{Facts, Query, Scope};
use handfast_rules::{ContentId, IntegrationId, PacticipantId, Party};

use super::currency;
use super::frontier::{Event, Frontier};
use crate::db::{Sql, ToArg, Tx, distinct};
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
    /// Rows whose `order` is lower are of no interest.
    floor: i64,
}

const PUBLICATIONS: (&str, &str) = ("publications", "p");
const RESULTS: (&str, &str) = ("verifications", "r");
const INTEGRATION: (&str, &str) = ("integrations", "integration_id");
const CONTENT: (&str, &str) = ("contents", "content_id");

impl Newest<'_> {
    /// Selects in full these events, and the newest rows for each of these contents.
    fn in_full(
        table: (&'static str, &'static str),
        (columns, joins): (&str, &str),
        query: &Query,
        (events, contents): (&[Event], Vec<ContentId>),
        limit: usize,
    ) -> Sql {
        let newest = Self {
            table,
            owner: CONTENT,
            order: "id",
            filter: "",
            floor: 0,
        };
        let (table, x) = table;
        let mut ids = newest.select(&format!("{x}.id"), query, contents, limit);
        ids.bind(
            &format!("UNION SELECT id FROM {table} WHERE id IN ?"),
            Vec::from_iter(events.iter().map(|it| it.id)),
        );
        ids.within(&format!(
            "SELECT {columns} FROM ({{}}) k JOIN {table} {x} ON {x}.id = k.id {joins} ORDER BY k.id"
        ))
    }

    fn select(&self, columns: &str, query: &Query, owners: impl ToArg, limit: usize) -> Sql {
        let ((table, x), (owners_table, owner)) = (self.table, self.owner);
        let (order, filter) = (self.order, self.filter);
        let flags = currency(query).join(" AS flag UNION ALL SELECT ");
        sql!(
            "WITH bounds AS MATERIALIZED (
                 SELECT o.*, f.flag, COALESCE((
                     SELECT {x}.{order} FROM {table} {x}
                     WHERE {x}.{owner} = o.id AND {x}.is_current = f.flag AND {x}.{order} >= $3 {filter}
                     ORDER BY {x}.{order} DESC LIMIT 1 OFFSET $2), $3) AS lowest
                 FROM {owners_table} o JOIN (SELECT {flags} AS flag) f ON TRUE WHERE o.id IN $1)
             SELECT {columns} FROM bounds o JOIN {table} {x}
                 ON {x}.{owner} = o.id AND {x}.is_current = o.flag AND {x}.{order} >= o.lowest {filter}",
            owners,
            limit,
            self.floor,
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
                 EXISTS (SELECT 1 FROM publications WHERE integration_id = i.id AND is_current = TRUE),
                 EXISTS (SELECT 1 FROM provider_contracts WHERE pacticipant_id = p.id)
             FROM integrations i
             JOIN pacticipants c ON c.id = i.consumer_id
             JOIN pacticipants p ON p.id = i.provider_id
             WHERE i.consumer_id IN $1 {link} i.provider_id IN $1 ORDER BY c.name, p.name",
            subjects,
        );
        let integrations: Vec<(IntegrationId, (Party, Party), bool, bool)> =
            self.all(integrations).await?;
        let ids = Vec::from_iter(integrations.iter().map(|found| found.0));
        let has_contracts = integrations.iter().any(|found| found.3);
        let required = (integrations.into_iter())
            .filter(|(_, (consumer, _), has_pact, _)| *has_pact && subjects.contains(&consumer.id))
            .map(|(_, pair, ..)| pair)
            .collect();

        let mut newest = Frontier {
            publications: self
                .newest_publications(query, &ids, &subjects, limit)
                .await?,
            results: self.newest_results(query, &ids, limit).await?,
        };
        // A comparison with a contract can make the rows of an old pact the newest of all.
        if !has_contracts {
            newest.narrow(limit + 1);
        }
        let verified = distinct(newest.results.iter().map(|it| it.content));
        let compared = newest.results.iter().filter(|_| has_contracts);
        let published = distinct(
            newest
                .publications
                .iter()
                .chain(compared)
                .map(|it| it.content),
        );

        let (columns, wanted) = (
            (pacts::COLUMNS, pacts::JOINS),
            (&*newest.publications, verified),
        );
        let publications = Newest::in_full(PUBLICATIONS, columns, query, wanted, limit);
        let columns = (verifications::COLUMNS, verifications::JOINS);
        let results = Newest::in_full(RESULTS, columns, query, (&newest.results, published), limit);
        Ok(Facts {
            scope,
            publications: self.all(publications).await?,
            verifications: self.all(results).await?,
            required,
            declarations: Vec::new(),
        })
    }

    /// The newest `limit + 1` that give rows.
    async fn newest_publications(
        &mut self,
        query: &Query,
        integrations: &[IntegrationId],
        subjects: &[PacticipantId],
        limit: usize,
    ) -> Result<Vec<Event>> {
        let (order, time) = match query.grouping() {
            Some(_) => (
                "version_id",
                "(SELECT created_at FROM versions WHERE id = k.version_id)",
            ),
            None => ("id", "k.created_at"),
        };
        let select = |columns, floor, each| {
            let newest = Newest {
                table: PUBLICATIONS,
                owner: INTEGRATION,
                order,
                // Another application's pact is a row only once the subject has verified it.
                filter: "AND (o.consumer_id IN $4
                    OR EXISTS (SELECT 1 FROM verifications WHERE content_id = p.content_id))",
                floor,
            };
            let mut select = newest.select(columns, query, integrations, each);
            select.bind("", subjects);
            select
        };
        let column = format!("p.{order}");
        let floor = self
            .floor(integrations, limit, |each| select(&column, 0, each))
            .await?;
        let mut select = select(
            "p.id, p.content_id, p.version_id, p.created_at",
            floor,
            limit,
        );
        select.push(&format!("ORDER BY p.{order} DESC, p.id DESC LIMIT $2 + 1"));
        let events = format!("SELECT k.id, k.content_id, {time} FROM ({{}}) k");
        self.all(select.within(&events)).await
    }

    /// The newest `limit + 1` that give rows.
    async fn newest_results(
        &mut self,
        query: &Query,
        integrations: &[IntegrationId],
        limit: usize,
    ) -> Result<Vec<Event>> {
        let is_published = format!(
            "AND EXISTS (SELECT 1 FROM publications
                 WHERE content_id = r.content_id AND is_current IN ({}))",
            currency(query).join(", "),
        );
        let select = |columns, floor, each| {
            let newest = Newest {
                table: RESULTS,
                owner: INTEGRATION,
                order: "id",
                filter: &is_published,
                floor,
            };
            newest.select(columns, query, integrations, each)
        };
        let floor = self
            .floor(integrations, limit, |each| select("r.id", 0, each))
            .await?;
        let mut select = select("r.id, r.content_id, r.created_at", floor, limit);
        select.push("ORDER BY r.id DESC LIMIT $2 + 1");
        self.all(select).await
    }

    /// A value that at least `limit + 1` rows reach, going by a `sample` of the newest few of each
    /// integration. Without it, that many would be read for every one of them.
    async fn floor(
        &mut self,
        integrations: &[IntegrationId],
        limit: usize,
        sample: impl FnOnce(usize) -> Sql,
    ) -> Result<i64> {
        if integrations.len() <= 2 {
            return Ok(0);
        }
        let mut select = sample(limit / integrations.len() * 2 + 1);
        select.bind("ORDER BY 1 DESC LIMIT 1 OFFSET ?", limit);
        Ok(self.optional(select).await?.unwrap_or(0))
    }
}
