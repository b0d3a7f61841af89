//! Which rows a clean-up deletes.

use handfast_rules::Timestamp;
use handfast_rules::keep::{KeepVersions, Retention};

use crate::db::Sql;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sweep {
    Branches,
    Versions,
    Publications,
    Results,
    Deliveries,
    Contents,
    Schemas,
}

/// A row's id, and its owner's name and its own, if it has them.
pub(super) type Doomed = (i64, (String, String));

/// What one run goes by.
pub(super) struct Terms {
    pub(super) retention: Retention,
    pub(super) now: Timestamp,
    /// The last of the versions that a dry run has left in place, and that count as deleted.
    pub(super) spared_until: Option<i64>,
}

const OWNER: &str = "JOIN pacticipants a ON a.id = x.pacticipant_id";

impl Sweep {
    /// A row goes before those that would take it along uncounted, so a dry run counts the same.
    pub(super) const IN_ORDER: [Self; 7] = [
        Self::Branches,
        Self::Deliveries,
        Self::Publications,
        Self::Results,
        Self::Versions,
        Self::Contents,
        Self::Schemas,
    ];

    pub(super) fn table(self) -> &'static str {
        match self {
            Self::Branches => "branches",
            Self::Versions => "versions",
            Self::Publications => "publications",
            Self::Results => "verifications",
            Self::Deliveries => "deliveries",
            Self::Contents => "contents",
            Self::Schemas => "schemas",
        }
    }
}

impl Terms {
    /// Selects the [`Doomed`] rows, as `x`. More conditions can be appended.
    pub(super) fn doomed(&self, sweep: Sweep) -> Sql {
        let old = self.now.days_earlier(self.retention.overwritten_max_age);
        let unnamed =
            |rows: &str| sql!("SELECT x.id, '', '' FROM {rows} AND x.created_at < $1", old);
        match sweep {
            Sweep::Branches => {
                let mut select = sql!("SELECT x.id, a.name, x.name FROM branches x {OWNER} WHERE");
                keeps_branch(select.push("NOT"), "x", &self.retention, self.now);
                select
            }
            Sweep::Versions => {
                let mut select = sql!("SELECT x.id, a.name, x.number");
                self.doomed_versions(&mut select);
                select
            }
            Sweep::Publications => unnamed("publications x WHERE NOT x.is_current"),
            Sweep::Results => unnamed("verifications x WHERE NOT x.is_current"),
            Sweep::Deliveries => unnamed(
                "deliveries x WHERE x.due_at IS NULL AND EXISTS (SELECT 1 FROM deliveries
                     WHERE webhook_uuid = x.webhook_uuid AND integration_id = x.integration_id
                         AND event = x.event AND id > x.id)",
            ),
            Sweep::Schemas => {
                let mut select = sql!("SELECT x.id, '', '' FROM schemas x WHERE");
                self.none_stays(&mut select, "provider_contracts u WHERE u.schema_id = x.id");
                select
            }
            Sweep::Contents => {
                let uses = "u WHERE u.content_id = x.id AND (u.is_current OR u.created_at >= $1)";
                let mut select = sql!("SELECT x.id, '', '' FROM contents x WHERE", old);
                self.none_stays(&mut select, &format!("publications {uses}"));
                self.none_stays(select.push("AND"), &format!("verifications {uses}"));
                select
            }
        }
    }

    /// Appends a `FROM` and a `WHERE` for the versions `x` that nothing keeps.
    fn doomed_versions(&self, sql: &mut Sql) {
        sql.push(&format!(
            "FROM versions x {OWNER} WHERE NOT EXISTS
                 (SELECT 1 FROM deployments WHERE version_id = x.id AND ended_at IS NULL)"
        ));
        for keep in self.retention.version_selectors() {
            keeps_version(sql.push("AND NOT"), keep, &self.retention, self.now);
        }
    }

    /// Appends whether none of the rows `u` belongs to a version that stays.
    fn none_stays(&self, sql: &mut Sql, rows: &str) {
        sql.push(&format!("NOT EXISTS (SELECT 1 FROM {rows}"));
        if let Some(last) = self.spared_until {
            self.doomed_versions(sql.bind("AND (u.version_id > ? OR NOT EXISTS (SELECT 1", last));
            sql.push("AND x.id = u.version_id))");
        }
        sql.push(")");
    }
}

/// Appends whether the branch `b` of the application `a` stays.
fn keeps_branch(sql: &mut Sql, b: &str, retention: &Retention, now: Timestamp) {
    sql.push(&format!("({b}.name = COALESCE(a.main_branch, '')"));
    for keep in retention.branch_selectors() {
        let since = keep.max_age.map(|days| now.days_earlier(days));
        sql.push("OR (TRUE")
            .bind_some(&format!("AND {b}.name = ?"), keep.branch);
        sql.bind_some(&format!("AND {b}.updated_at >= ?"), since)
            .push(")");
    }
    sql.push(")");
}

/// Appends whether the selector picks the version `x`. Branches that do not stay are left out of
/// account, so that a dry run finds what a real one would.
fn keeps_version(sql: &mut Sql, keep: &KeepVersions, retention: &Retention, now: Timestamp) {
    let since = keep.max_age.map(|days| now.days_earlier(days));
    sql.push("(TRUE")
        .bind_some("AND a.name = ?", keep.pacticipant.as_ref());
    sql.bind_some("AND x.created_at >= ?", since);
    let has_branch = keep.branch.is_set() || keep.main_branch;
    if keep.tag.is_set() {
        let tags = if keep.latest && !has_branch {
            "tag_heads"
        } else {
            "tags"
        };
        sql.push(&format!(
            "AND EXISTS (SELECT 1 FROM {tags} WHERE version_id = x.id"
        ));
        sql.bind_some("AND name = ?", keep.tag.name()).push(")");
    }
    if has_branch {
        sql.push(
            "AND EXISTS (SELECT 1 FROM branch_versions bv JOIN branches b ON b.id = bv.branch_id
             WHERE bv.version_id = x.id AND",
        );
        keeps_branch(sql, "b", retention, now);
        sql.bind_some("AND b.name = ?", keep.branch.name());
        sql.push(if keep.main_branch {
            "AND b.name = a.main_branch"
        } else {
            ""
        });
        sql.push(if keep.latest {
            "AND b.head_id = x.id)"
        } else {
            ")"
        });
    } else if keep.latest && !keep.tag.is_set() {
        sql.push("AND x.id = (SELECT MAX(id) FROM versions WHERE pacticipant_id = a.id)");
    }
    sql.push(")");
}
