//! Repairs `first_passes` after passes were taken away, without going over those that remain.

use handfast_rules::selection::PassScope;
use handfast_rules::{ContentId, PacticipantId, Timestamp, VersionId};

use super::{SCOPES, key};
use crate::Result;
use crate::db::{Arg, Sql, ToArg, Tx, Write};

/// A name with more members than this probably has a pass soon after the one that it lost.
const FEW: usize = 50;
/// Marks an entry whose last pass has gone.
const NEVER: Timestamp = Timestamp(i64::MAX);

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

    pub(crate) async fn passes_on(
        &mut self,
        provider: PacticipantId,
        branches: &[String],
    ) -> Result<Vec<Pass>> {
        let members = sql!(
            "SELECT m.version_id FROM branches b JOIN branch_versions m ON m.branch_id = b.id
             WHERE b.pacticipant_id = $1 AND b.name IN $2",
            provider,
            branches,
        );
        let members: Vec<VersionId> = self.all(members).await?;
        self.passes_by(&members).await
    }
}

impl Write {
    /// Wherever one of these was the first pass, finds which is now.
    pub(crate) async fn recount_passes(&mut self, passes: &[Pass]) -> Result<()> {
        self.recount(passes, &SCOPES.map(|(scope, ..)| scope)).await
    }

    /// The same, for passes that have only left a branch.
    pub(crate) async fn recount_branch_passes(&mut self, passes: &[Pass]) -> Result<()> {
        self.recount(passes, &[PassScope::Branch, PassScope::ChosenOnBranch])
            .await
    }

    async fn recount(&mut self, passes: &[Pass], scopes: &[PassScope]) -> Result<()> {
        if passes.is_empty() {
            return Ok(());
        }
        let keys = Vec::from_iter(scopes.iter().map(|scope| format!("'{}'", key(*scope))));
        let keys = keys.join(", ");
        let cases = SCOPES.map(|(scope, _, counts_wip)| {
            let counts = if counts_wip { "TRUE" } else { "NOT r.is_wip" };
            format!("WHEN '{}' THEN {}", key(scope), first_pass(scope, counts))
        });
        let cases = cases.join(" ");
        // An insert that always conflicts, because an update cannot be told the order of its joins.
        let update = sql!(
            "INSERT INTO first_passes (content_id, scope, name, passed_at)
             SELECT f.content_id, f.scope, f.name, COALESCE(CASE f.scope {cases} END, $2)
             FROM PAIRS($1) k
             JOIN first_passes f ON f.content_id = k.a AND f.scope IN ({keys}) AND f.passed_at = k.b
             JOIN contents c ON c.id = f.content_id
             JOIN integrations i ON i.id = c.integration_id
             LEFT JOIN branches b ON b.pacticipant_id = i.provider_id AND b.name = f.name
             WHERE TRUE
             ON CONFLICT (content_id, scope, name) DO UPDATE SET passed_at = excluded.passed_at",
            passes,
            NEVER,
        );
        if self.run(update).await? == 0 {
            return Ok(());
        }
        let delete = sql!(
            "DELETE FROM first_passes WHERE content_id IN $1 AND scope IN ({keys}) AND passed_at = $2",
            Vec::from_iter(passes.iter().map(|(content, _)| *content)),
            NEVER,
        );
        self.run(delete).await.map(drop)
    }
}

/// The time of the first pass that `counts` and is filed under the entry `f`, or null.
///
/// For a name such as `main`, that is found by going on through the content's passes. For a feature
/// branch that might take all of them, so its few members `m` are asked instead.
fn first_pass(scope: PassScope, counts: &str) -> String {
    let next_that = |is_filed: &str| {
        format!(
            "(SELECT r.created_at FROM verifications r
              WHERE r.content_id = f.content_id AND r.success AND r.created_at >= f.passed_at
                  AND {counts} AND {is_filed}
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
        "CASE WHEN (SELECT 1 FROM {members} LIMIT 1 OFFSET {FEW}) = 1 THEN {next}
         ELSE (SELECT MIN((SELECT MIN(CASE WHEN r.success AND {counts} THEN r.created_at END)
                           FROM verifications r WHERE {is_own} AND r.content_id = f.content_id))
               FROM {members}) END"
    )
}
