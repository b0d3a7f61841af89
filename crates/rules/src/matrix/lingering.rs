//! Warns of the versions that a joint deployment leaves live.
//!
//! Applications that are asked about together are checked against each other's new versions alone,
//! as in the Ruby broker. But a release, or a deployment on another instance, is not replaced.

use std::collections::{BTreeSet, HashSet};

use super::notices::{MOST_ROW_NOTICES, warning};
use super::{Answer, ListedRow, Query, Scope, Selector, Verdict};
use crate::plan::{Application, Build};
use crate::{Criteria, VersionId};

/// The live versions of a query's applications that may stay beside those that it asks about.
#[derive(Debug)]
pub struct Lingering<'a> {
    query: &'a Query,
    scope: &'a Scope,
    names: BTreeSet<String>,
    versions: HashSet<VersionId>,
}

impl<'a> Lingering<'a> {
    /// The name of the environment, if the answer is a yes that may overlook such versions in it.
    pub fn environment_in_doubt(query: &'a Query, answer: &Answer) -> Option<&'a str> {
        let is_joint_yes = answer.verdict == Verdict::Yes && query.selectors.len() > 1;
        query.target.environment.as_deref().filter(|_| is_joint_yes)
    }

    /// `subjects` tells what the query's own applications have in the environment.
    pub fn among(query: &'a Query, scope: &'a Scope, subjects: &[Application]) -> Self {
        let is_other = |it: &&Build| !scope.selected.has(it.party.id, Some(it.version.id));
        let builds = || (subjects.iter().flat_map(Application::may_stay)).filter(is_other);
        Self {
            query,
            scope,
            names: builds().map(|it| it.party.name.clone()).collect(),
            versions: builds().map(|it| it.version.id).collect(),
        }
    }

    /// The query again, with those applications' live versions too. `None` if nothing stays.
    pub fn wider_query(&self) -> Option<Query> {
        let mut query = Query {
            limit: None,
            outcomes: Vec::new(),
            ..self.query.clone()
        };
        let criteria = Criteria::environment(query.target.environment.as_ref()?);
        query
            .selectors
            .extend(self.names.iter().map(|name| Selector {
                pacticipant: name.clone(),
                criteria: criteria.clone(),
            }));
        (!self.names.is_empty()).then_some(query)
    }

    /// Adds to the yes what the answer to the wider query holds against it.
    pub fn warn(&self, yes: &mut Answer, wider: &Answer) {
        let texts = wider.rows.iter().filter_map(|row| self.concern(row));
        let warnings = texts.take(MOST_ROW_NOTICES).map(warning);
        yes.notices.splice(..0, warnings);
    }

    fn concern(&self, row: &ListedRow) -> Option<String> {
        let outcome = match &row.result {
            _ if row.is_ignored => return None,
            Some(result) if result.success => return None,
            Some(_) => "fails",
            None => "has not verified",
        };
        let (pact, verifier) = (&row.pact, row.provider_version.as_ref());
        let is_new = |party, version| {
            self.scope.subjects().contains(&party) && self.scope.selected.has(party, Some(version))
        };
        let consumer = format!("{} {}", pact.consumer.name, pact.version.number);
        let named = self.scope.specified.iter();
        let named = named.filter(|it| it.pacticipant == Some(pact.provider.id));
        let provider = match verifier.or(named.flat_map(|it| &it.versions).next()) {
            Some(version) => format!("{} {}", pact.provider.name, version.number),
            None => pact.provider.name.clone(),
        };
        let staying = if self.versions.contains(&pact.version.id) {
            // A row without a version stands for every version of the provider.
            let is_subject = self.scope.subjects().contains(&pact.provider.id);
            let is_new = verifier.map_or(is_subject, |it| is_new(pact.provider.id, it.id));
            is_new.then_some(&consumer)?
        } else {
            let stays = self.versions.contains(&verifier?.id);
            (stays && is_new(pact.consumer.id, pact.version.id)).then_some(&provider)?
        };
        let place = self.query.target.environment.as_ref()?;
        Some(format!(
            "{provider} {outcome} the pact of {consumer}. This yes holds only if {staying} leaves \
             {place}, where it is released or runs on an instance of its own."
        ))
    }
}
