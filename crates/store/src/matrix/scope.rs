//! Resolves a matrix query's selectors, and infers the applications that they depend on.

use std::collections::HashMap;

use handfast_rules::matrix::{Query, Resolved, Scope, Selector};
use handfast_rules::{Criteria, PacticipantId, Party};

use crate::db::Tx;
use crate::{Error, Result};

impl Tx {
    pub(super) async fn scope(&mut self, query: &Query) -> Result<Scope> {
        let selectors = || query.selectors.iter().chain(&query.ignore);
        let names: Vec<String> = selectors().map(|s| s.pacticipant.clone()).collect();
        let parties = self.parties(&names).await?;

        let specified = names.into_iter().take(query.selectors.len());
        let pacticipants: Vec<_> = specified
            .filter(|name| !parties.contains_key(name))
            .collect();
        let environments = Vec::from_iter(query.target.environment.clone());
        let environments = self.unknown_environments(environments).await?;
        if !pacticipants.is_empty() || !environments.is_empty() {
            return Err(Error::UnknownNames {
                pacticipants,
                environments,
            });
        }

        let named = selectors().map(|s| (s.clone(), parties.get(&s.pacticipant).map(|p| p.id)));
        let mut specified = self.resolve_each(named.collect()).await?;
        let ignores = specified.split_off(query.selectors.len());
        let mut scope = Scope::new(query, specified, ignores);

        if !query.target.is_empty() {
            let others = self.neighbours(&scope).await?.into_iter().map(|party| {
                let (pacticipant, criteria) = (party.name, query.target.clone());
                (
                    Selector {
                        pacticipant,
                        criteria,
                    },
                    Some(party.id),
                )
            });
            scope.infer(self.resolve_each(others.collect()).await?);
        }
        Ok(scope)
    }

    /// Takes one statement for each distinct set of criteria, however many applications share it.
    async fn resolve_each(
        &mut self,
        selectors: Vec<(Selector, Option<PacticipantId>)>,
    ) -> Result<Vec<Resolved>> {
        let mut groups: HashMap<Criteria, Vec<PacticipantId>> = HashMap::new();
        for (selector, id) in selectors.iter().filter(|(s, _)| !s.criteria.is_empty()) {
            groups
                .entry(selector.criteria.clone())
                .or_default()
                .extend(id);
        }
        let mut found = HashMap::new();
        for (criteria, ids) in groups {
            let versions = self.resolve(&ids, &criteria).await?;
            found.insert(criteria, versions);
        }
        let resolved = selectors.into_iter().map(|(selector, pacticipant)| {
            let versions = pacticipant.and_then(|id| found.get(&selector.criteria)?.get(&id));
            Resolved {
                versions: versions.cloned().unwrap_or_default(),
                selector,
                pacticipant,
            }
        });
        Ok(resolved.collect())
    }

    /// The providers that the selected versions have pacts with, and every consumer that their
    /// applications have ever had.
    async fn neighbours(&mut self, scope: &Scope) -> Result<Vec<Party>> {
        let select = sql!(
            "SELECT id, name FROM pacticipants WHERE id IN (
                 SELECT i.provider_id FROM publications p
                 JOIN integrations i ON i.id = p.integration_id
                 WHERE p.version_id IN $1 AND p.is_current = TRUE
                 UNION ALL
                 SELECT i.provider_id FROM integrations i WHERE i.consumer_id IN $2 AND EXISTS
                     (SELECT 1 FROM publications WHERE integration_id = i.id AND is_current = TRUE)
                 UNION ALL
                 SELECT consumer_id FROM integrations WHERE provider_id IN $3)",
            Vec::from_iter(scope.versions()),
            Vec::from_iter(scope.whole_pacticipants()),
            Vec::from_iter(scope.subjects().iter().copied()),
        );
        let mut parties: Vec<Party> = self.all(select).await?;
        parties.retain(|party| !scope.subjects().contains(&party.id));
        Ok(parties)
    }
}
