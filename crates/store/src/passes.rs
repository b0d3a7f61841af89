//! Keeps `first_passes`, the summary of successful results that pending and WIP are decided from.

mod recount;

use handfast_rules::selection::{Evidence, Line, PassScope};
use handfast_rules::{ContentId, Timestamp, VerificationId, VersionId};

use crate::Result;
use crate::db::{Arg, ToArg, Tx, Write};

impl ToArg for PassScope {
    fn to_arg(&self) -> Arg {
        key(*self).to_arg()
    }
}

/// The value of `first_passes.scope`.
fn key(scope: PassScope) -> &'static str {
    match scope {
        PassScope::Any => "any",
        PassScope::Branch => "branch",
        PassScope::Tag => "tag",
        PassScope::ChosenOnBranch => "chosen on branch",
        PassScope::ChosenWithTag => "chosen with tag",
    }
}

/// Each scope, the join that finds the names `n` which a result `r` is filed under, and whether
/// results for work in progress count.
const SCOPES: [(PassScope, &str, bool); 5] = [
    (PassScope::Any, "JOIN (SELECT '' AS name) n ON TRUE", true),
    (PassScope::Branch, BRANCHES, true),
    (
        PassScope::Tag,
        "JOIN tags n ON n.version_id = r.version_id",
        true,
    ),
    (PassScope::ChosenOnBranch, BRANCHES, false),
    (
        PassScope::ChosenWithTag,
        "JOIN verification_tags n ON n.verification_id = r.id",
        false,
    ),
];
const BRANCHES: &str = "JOIN branch_versions bv ON bv.version_id = r.version_id
    JOIN branches n ON n.id = bv.branch_id";

impl Tx {
    /// What is known, in one scope, about these contents and lines.
    pub(crate) async fn evidence(
        &mut self,
        scope: PassScope,
        lines: Vec<Line>,
        contents: &[ContentId],
    ) -> Result<Evidence> {
        let mut evidence = Evidence::default();
        let names: Vec<String> = lines.iter().map(|line| line.name.clone()).collect();
        evidence.lines = lines;
        let select = sql!(
            "SELECT c.id,
                 (SELECT MIN(passed_at) FROM first_passes WHERE content_id = c.id AND scope = $2),
                 (SELECT name FROM first_passes WHERE content_id = c.id AND scope = $2 AND name = n.value)
             FROM contents c LEFT JOIN TEXTS($3) n ON TRUE WHERE c.id IN $1",
            contents,
            scope,
            names,
        );
        let rows: Vec<(ContentId, Option<Timestamp>, Option<String>)> = self.all(select).await?;
        for (content, earliest, name) in rows {
            evidence
                .earliest
                .extend(earliest.map(|time| (content, time)));
            evidence.passed_on.extend(name.map(|name| (content, name)));
        }
        Ok(evidence)
    }
}

impl Write {
    /// Adds a new result.
    pub(crate) async fn count_pass(&mut self, result: VerificationId) -> Result<()> {
        self.count_passes("r.id = $1", result).await
    }

    /// Files a version's results under the branch or tag that it has gained.
    pub(crate) async fn count_passes_by(&mut self, version: VersionId) -> Result<()> {
        self.count_passes("r.version_id = $1", version).await
    }

    /// Adds every result.
    pub(crate) async fn count_all_passes(&mut self) -> Result<()> {
        self.count_passes("r.id >= $1", i64::MIN).await
    }

    async fn count_passes(&mut self, results: &str, arg: impl ToArg) -> Result<()> {
        let selects = SCOPES.map(|(scope, join, counts_wip)| {
            let scope = key(scope);
            let chosen = if counts_wip { "" } else { "AND NOT r.is_wip" };
            format!(
                "SELECT r.content_id, '{scope}' AS scope, n.name, r.created_at
                 FROM verifications r {join} WHERE {results} AND r.success {chosen}"
            )
        });
        let passes = selects.join(" UNION ALL ");
        let insert = sql!(
            "INSERT INTO first_passes (content_id, scope, name, passed_at)
             SELECT content_id, scope, name, MIN(created_at) FROM ({passes}) passes
             GROUP BY content_id, scope, name
             ON CONFLICT (content_id, scope, name) DO UPDATE SET passed_at = excluded.passed_at
             WHERE excluded.passed_at < first_passes.passed_at",
            arg,
        );
        self.run(insert).await.map(drop)
    }
}
