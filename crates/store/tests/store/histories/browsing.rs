//! Browsing loads only a little of a history, and must list the newest of all its rows.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use handfast_rules::Criteria;
use handfast_rules::matrix::{LatestBy, ListedRow, Query, Selector, Verdict};
use handfast_store::{Error, Store};

const SUBJECTS: [&[&str]; 3] = [&["orders"], &["web"], &["web", "orders"]];

/// Returns how many listings it checked that had to leave rows out.
pub(super) async fn check(store: &Store, context: &str) -> usize {
    let mut shortened = 0;
    for names in SUBJECTS {
        for latest_by in [None, Some(LatestBy::BothVersions)] {
            let selectors = names.iter().map(|name| Selector {
                pacticipant: (*name).to_owned(),
                criteria: Criteria::default(),
            });
            let mut query = Query {
                selectors: selectors.collect(),
                latest_by,
                ..Query::default()
            };
            let all = match store.verdict(&query).await {
                Err(Error::UnknownNames { .. }) => continue,
                answer => answer.expect("an answer").rows,
            };
            let recency = |row: &ListedRow| {
                let (pact, result) = (&row.pact, row.result.as_ref());
                let published = latest_by.map_or(pact.created_at, |_| pact.version_created_at);
                let active = result.map_or(published, |it| it.created_at.max(published));
                Reverse((active, pact.id, result.map(|it| it.id)))
            };
            let all = BTreeSet::from_iter(all.iter().map(recency));
            for limit in [1, 2, 5] {
                query.limit = Some(limit);
                let answer = store.verdict(&query).await.expect("an answer");
                let is_blind_yes = all.len() > limit && answer.verdict == Verdict::Yes;
                assert!(!is_blind_yes, "{context}: {query:?}");
                let listed = BTreeSet::from_iter(answer.rows.iter().map(recency));
                let newest = BTreeSet::from_iter(all.iter().take(limit).copied());
                assert_eq!(listed, newest, "{context}: {query:?}");
                shortened += usize::from(all.len() > limit);
            }
        }
    }
    shortened
}
