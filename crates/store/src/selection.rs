//! Loads the facts that decide which pacts a provider should verify.

use handfast_rules::selection::{
    Evidence, Hit, Hits, Line, Lineage, Offer, PassScope, Request, Shortlist, Source,
};
use handfast_rules::{ContentId, PacticipantId};

use crate::db::{Sql, Tx};
use crate::pacts::COLUMNS;
use crate::{Error, Result, Store};

record!(Hit {
    consumer,
    via,
    pact
});

/// PostgreSQL searches a list from its start for each head. Past this, loading all heads is cheaper.
const FEW_CONTENTS: usize = 100;

impl Store {
    pub async fn pacts_for_verification(
        &self,
        provider: &str,
        request: &Request,
    ) -> Result<Vec<Offer>> {
        let mut tx = self.read().await?;
        let provider = tx.party(provider).await?.id;
        let request = &tx.with_stored_names(request.clone()).await?;
        tx.check_environments(&request.sources()).await?;
        let candidates = tx.head_contents(provider, request).await?;
        tx.offers(provider, request, candidates).await
    }
}

impl Tx {
    /// The `candidates` are all the contents that could be work in progress.
    pub(crate) async fn offers(
        &mut self,
        provider: PacticipantId,
        request: &Request,
        mut candidates: Vec<ContentId>,
    ) -> Result<Vec<Offer>> {
        let lineage = &request.lineage;
        let wip = self
            .passes(provider, lineage, lineage.wip_scope(), &candidates)
            .await?;
        // Among thousands of branches, few have a pact that is still in progress.
        candidates.retain(|content| !wip.accepts(*content));

        let mut hits = Hits::new();
        for source in request.sources() {
            let found = self.all(select_hits(provider, &source, None)).await?;
            hits.insert(source, found);
        }
        let only = Some(&candidates[..]).filter(|it| it.len() <= FEW_CONTENTS);
        for source in Source::WIP {
            if !candidates.is_empty() && !hits.contains_key(&source) {
                let select = select_hits(provider, &source, only);
                hits.insert(source, self.all(select).await?);
            }
        }
        let shortlist = Shortlist::new(request, &hits);

        let pending_scope = request.wants_pending.then(|| lineage.pending_scope());
        let pending = self
            .passes(provider, lineage, pending_scope, &shortlist.chosen())
            .await?;
        Ok(shortlist.decide(request, &pending, &wip))
    }

    /// The contents that [`Source::WIP`] picks, if the request asks for work in progress.
    async fn head_contents(
        &mut self,
        provider: PacticipantId,
        request: &Request,
    ) -> Result<Vec<ContentId>> {
        let Some(since) = request.wip_start() else {
            return Ok(Vec::new());
        };
        let [branches, tags] = [("branches", "head_id"), ("tag_heads", "version_id")].map(|(heads, version)| {
            format!(
                "SELECT p.content_id FROM integrations i
                 JOIN {heads} x ON x.pacticipant_id = i.consumer_id
                 JOIN publications p
                     ON p.integration_id = i.id AND p.is_current = TRUE AND p.version_id = x.{version}
                 WHERE i.provider_id = $1 AND p.created_at > $2"
            )
        });
        self.all(sql!("{branches} UNION {tags}", provider, since))
            .await
    }

    async fn with_stored_names(&mut self, mut request: Request) -> Result<Request> {
        if self.policy.ignore_name_case {
            let names = request
                .selectors
                .iter()
                .filter_map(|it| it.consumer.clone());
            let parties = self.parties(&Vec::from_iter(names)).await?;
            for name in request
                .selectors
                .iter_mut()
                .filter_map(|it| it.consumer.as_mut())
            {
                if let Some(party) = parties.get(name) {
                    name.clone_from(&party.name);
                }
            }
        }
        Ok(request)
    }

    async fn check_environments(&mut self, sources: &[Source]) -> Result<()> {
        let named = sources.iter().filter_map(|source| match source {
            Source::Live { environment, .. } => environment.clone(),
            _ => None,
        });
        let environments = self.unknown_environments(named.collect()).await?;
        if environments.is_empty() {
            return Ok(());
        }
        let pacticipants = Vec::new();
        Err(Error::UnknownNames {
            pacticipants,
            environments,
        })
    }

    pub(crate) async fn passes(
        &mut self,
        provider: PacticipantId,
        lineage: &Lineage,
        scope: Option<PassScope>,
        contents: &[ContentId],
    ) -> Result<Evidence> {
        let Some(scope) = scope.filter(|_| !contents.is_empty()) else {
            return Ok(Evidence::default());
        };
        let names = match lineage {
            Lineage::Branch(name) => std::slice::from_ref(name),
            Lineage::Tags(names) => names,
            Lineage::Unknown => &[],
        };
        let starts = match scope {
            PassScope::Any | PassScope::Branch => {
                "SELECT name, created_at FROM branches WHERE pacticipant_id = $1 AND name IN $2"
            }
            // For work in progress, a branch dates from the creation of its first version.
            PassScope::ChosenOnBranch => {
                "SELECT b.name, v.created_at FROM branches b JOIN versions v ON v.id =
                     (SELECT version_id FROM branch_versions WHERE branch_id = b.id
                      ORDER BY created_at, version_id LIMIT 1)
                 WHERE b.pacticipant_id = $1 AND b.name IN $2"
            }
            PassScope::Tag | PassScope::ChosenWithTag => {
                "SELECT h.name,
                     (SELECT MIN(created_at) FROM tags WHERE pacticipant_id = $1 AND name = h.name)
                 FROM tag_heads h WHERE h.pacticipant_id = $1 AND h.name IN $2"
            }
        };
        let starts: Vec<(String, _)> = self.all(sql!("{starts}", provider, names)).await?;
        let lines = names.iter().map(|name| Line {
            name: name.clone(),
            started_at: starts
                .iter()
                .find(|(known, _)| known == name)
                .map(|start| start.1),
        });
        self.evidence(scope, lines.collect(), contents).await
    }
}

/// Selects what a source picks from each of the provider's consumers, or `only` with these contents.
fn select_hits(provider: PacticipantId, source: &Source, only: Option<&[ContentId]>) -> Sql {
    const BRANCHES: &str = "JOIN branches x ON x.pacticipant_id = ca.id AND x.head_id IS NOT NULL";
    const TAG_HEADS: &str = "JOIN tag_heads x ON x.pacticipant_id = ca.id";
    const IS_MAIN: &str = "AND x.name = ca.main_branch";

    let (via, version) = match source {
        Source::Head(_) | Source::MainHead | Source::EveryHead => ("x.name", "x.head_id"),
        Source::LatestPact => (
            "CAST(NULL AS TEXT)",
            "(SELECT MAX(version_id) FROM publications WHERE integration_id = i.id AND is_current = TRUE)",
        ),
        Source::Live { .. } => ("e.name", "x.version_id"),
        _ => ("x.name", "x.version_id"),
    };
    let mut sql = sql!(
        "SELECT ca.id, {via}, {COLUMNS} FROM integrations i
         JOIN pacticipants ca ON ca.id = i.consumer_id
         JOIN pacticipants pa ON pa.id = i.provider_id",
        provider,
    );
    match source {
        Source::Head(name) => sql.push(BRANCHES).bind("AND x.name = ?", name),
        Source::MainHead => sql.push(BRANCHES).push(IS_MAIN),
        Source::EveryHead => sql.push(BRANCHES),
        Source::LatestTagged(name) => sql.push(TAG_HEADS).bind("AND x.name = ?", name),
        Source::LatestTaggedMain => sql.push(TAG_HEADS).push(IS_MAIN),
        Source::LatestOfEveryTag => sql.push(TAG_HEADS),
        Source::AllTagged(name) => sql.bind(
            "JOIN tags x ON x.pacticipant_id = ca.id AND x.name = ?",
            name,
        ),
        Source::LatestPact => &mut sql,
        Source::Live { kind, environment } => sql
            .push("JOIN deployments x ON x.pacticipant_id = ca.id AND x.ended_at IS NULL")
            .bind_some("AND x.kind = ?", *kind)
            .push("JOIN environments e ON e.id = x.environment_id")
            .bind_some("AND e.name = ?", environment.as_ref()),
    };
    let join = only.map_or("LEFT JOIN", |_| "JOIN");
    sql.push(&format!(
        "{join} publications p
             ON p.integration_id = i.id AND p.is_current = TRUE AND p.version_id = {version}
         {join} versions pv ON pv.id = p.version_id
         {join} contents pc ON pc.id = p.content_id
         WHERE i.provider_id = $1"
    ));
    // Adding 0 keeps the search from starting at the contents, whose publications are history.
    sql.bind_some(
        "AND p.content_id + 0 IN ?
         AND i.id + 0 IN (SELECT integration_id FROM contents WHERE id IN ?)",
        only,
    );
    sql
}
