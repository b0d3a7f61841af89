//! Repairs `first_passes` after passes were taken away, without going over those that remain.

use handfast_rules::selection::PassScope;
use handfast_rules::{ContentId, PacticipantId, Timestamp, VersionId};

use super::{SCOPES, key};
use crate::Result;
use crate::db::{Arg, Sql, ToArg, Tx, Write};

/// So many passes, or members of a name, are quick to go through.
const FEW: usize = 40;
/// Marks an entry whose last pass has gone.
const NEVER: Timestamp = Timestamp(i64::MAX);
const BRANCH_SCOPES: [PassScope; 2] = [PassScope::Branch, PassScope::ChosenOnBranch];

/// A content, and when it passed.
pub(crate) type Pass = (ContentId, Timestamp);

impl ToArg for [Pass] {
    fn to_arg(&self) -> Arg {
        let pairs = self.iter().map(|(content, time)| [content.0, time.0]);
        Arg::Text(Some(serde_json::Value::from_iter(pairs).to_string()))
    }
}

impl Tx {
    /// Of the results `r` that meet a condition.
    pub(crate) async fn passes_among(&mut self, condition: &Sql) -> Result<Vec<Pass>> {
        // Adding 0 keeps the index of all passes from being read for its order.
        let select = "SELECT DISTINCT r.content_id + 0, r.created_at FROM verifications r
            WHERE {} AND r.success";
        self.all(condition.within(select)).await
    }

    pub(crate) async fn passes_by(&mut self, versions: &[VersionId]) -> Result<Vec<Pass>> {
        self.passes_among(&sql!("r.version_id IN $1", versions))
            .await
    }
}

impl Write {
    /// Wherever one of these was the first pass, finds which is now.
    pub(crate) async fn recount_passes(&mut self, passes: &[Pass]) -> Result<()> {
        self.recount(passes, &SCOPES.map(|(scope, ..)| scope)).await
    }

    /// The same, for passes that have only left a branch.
    pub(crate) async fn recount_branch_passes(&mut self, passes: &[Pass]) -> Result<()> {
        self.recount(passes, &BRANCH_SCOPES).await
    }

    /// Forgets what passed on branches that are about to be deleted.
    pub(crate) async fn forget_passes_on(
        &mut self,
        provider: PacticipantId,
        branches: &[String],
    ) -> Result<()> {
        for scope in BRANCH_SCOPES {
            let delete = sql!(
                "DELETE FROM first_passes WHERE (content_id, scope, name) IN (
                     SELECT r.content_id, $3, b.name FROM branches b
                     JOIN branch_versions m ON m.branch_id = b.id
                     JOIN verifications r ON r.version_id = m.version_id
                     WHERE b.pacticipant_id = $1 AND b.name IN $2)",
                provider,
                branches,
                scope,
            );
            self.run(delete).await?;
        }
        Ok(())
    }

    async fn recount(&mut self, passes: &[Pass], scopes: &[PassScope]) -> Result<()> {
        // One search for each content, and not for each pass: PostgreSQL may choose the primary key,
        // and then every search reads all of the content's entries.
        let mut earliest = passes.to_vec();
        earliest.sort_unstable();
        earliest.dedup_by_key(|(content, _)| *content);
        let contents = Vec::from_iter(earliest.iter().map(|(content, _)| *content));
        let times = Vec::from_iter(passes.iter().map(|(_, time)| *time));
        let Some(latest) = times.iter().max() else {
            return Ok(());
        };
        for (scope, _, counts_wip) in SCOPES {
            if !scopes.contains(&scope) {
                continue;
            }
            let counts = if counts_wip { "TRUE" } else { "NOT r.is_wip" };
            let (owner, first, key) = (owner(scope), first_pass(scope, counts), key(scope));
            // An insert that always conflicts, because an update cannot be told the order of its joins.
            let update = sql!(
                "INSERT INTO first_passes (content_id, scope, name, passed_at)
                 SELECT f.content_id, f.scope, f.name, COALESCE({first}, $2)
                 FROM PAIRS($1) k
                 JOIN first_passes f ON f.content_id = k.a AND f.scope = '{key}'
                     AND f.passed_at BETWEEN k.b AND $3 AND f.passed_at + 0 IN $4
                 {owner} WHERE TRUE
                 ON CONFLICT (content_id, scope, name) DO UPDATE SET passed_at = excluded.passed_at
                 RETURNING passed_at",
                earliest,
                NEVER,
                latest,
                times,
            );
            if self.all::<Timestamp>(update).await?.contains(&NEVER) {
                let delete = sql!(
                    "DELETE FROM first_passes
                     WHERE content_id IN $1 AND scope = '{key}' AND passed_at = $2",
                    contents,
                    NEVER,
                );
                self.run(delete).await?;
            }
        }
        Ok(())
    }
}

/// Joins the integration `i` and the branch `b` of the entry `f`, where its scope needs them.
fn owner(scope: PassScope) -> String {
    let integration = "JOIN contents c ON c.id = f.content_id
        JOIN integrations i ON i.id = c.integration_id";
    match scope {
        PassScope::Any | PassScope::ChosenWithTag => String::new(),
        PassScope::Tag => integration.to_owned(),
        // In a plain join, PostgreSQL would go through all of the provider's branches.
        PassScope::Branch | PassScope::ChosenOnBranch => format!(
            "{integration} LEFT JOIN branches b ON b.id =
                 (SELECT id FROM branches WHERE pacticipant_id = i.provider_id AND name = f.name)"
        ),
    }
}

/// The time of the first pass that `counts` and is filed under the entry `f`, or null.
///
/// That is found by going on through the content's passes, and for a name such as `main` it comes
/// soon. For a feature branch it might take all of them, so if they are many, the branch's few
/// members `m` are asked instead.
fn first_pass(scope: PassScope, counts: &str) -> String {
    let later = "verifications r
        WHERE r.content_id = f.content_id AND r.success AND r.created_at >= f.passed_at";
    let next_that = |is_filed: &str| {
        format!(
            "(SELECT r.created_at FROM {later} AND {counts} AND {is_filed}
              ORDER BY r.created_at LIMIT 1)"
        )
    };
    let (members, is_own) = match scope {
        PassScope::Any => return next_that("TRUE"),
        PassScope::Branch | PassScope::ChosenOnBranch => (
            "branch_versions m WHERE m.branch_id = b.id",
            "r.version_id = m.version_id",
        ),
        PassScope::Tag => (
            "tags m WHERE m.pacticipant_id = i.provider_id AND m.name = f.name",
            "r.version_id = m.version_id",
        ),
        PassScope::ChosenWithTag => (
            "verification_tags m WHERE m.name = f.name",
            "r.id = m.verification_id",
        ),
    };
    let next = next_that(&format!("(SELECT 1 FROM {members} AND {is_own}) = 1"));
    format!(
        "CASE WHEN (SELECT 1 FROM {later} ORDER BY r.created_at LIMIT 1 OFFSET {FEW}) IS NULL
             OR (SELECT 1 FROM {members} LIMIT 1 OFFSET {FEW}) = 1 THEN {next}
         ELSE (SELECT MIN((SELECT MIN(CASE WHEN r.success AND {counts} THEN r.created_at END)
                           FROM verifications r WHERE {is_own} AND r.content_id = f.content_id))
               FROM {members}) END"
    )
}
