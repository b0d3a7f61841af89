//! Finds the versions that fit some [`Criteria`].

use std::collections::HashMap;

use handfast_rules::{Criteria, PacticipantId, VersionRef};

use crate::Result;
use crate::db::{Sql, Tx};

impl Tx {
    /// The versions of each application that fit, newest first.
    pub(crate) async fn resolve(
        &mut self,
        pacticipants: &[PacticipantId],
        criteria: &Criteria,
    ) -> Result<HashMap<PacticipantId, Vec<VersionRef>>> {
        let mut select = matching("a.id, v.id, v.number", pacticipants, criteria);
        select.push("ORDER BY v.id DESC");
        let mut found: HashMap<_, Vec<_>> = HashMap::new();
        for (pacticipant, version) in self.all::<(PacticipantId, VersionRef)>(select).await? {
            let versions = found.entry(pacticipant).or_default();
            if versions.is_empty() || !criteria.latest {
                versions.push(version);
            }
        }
        Ok(found)
    }
}

/// Selects `columns` from the applications `a` and those of their versions `v` that fit. With
/// `latest`, the newest of an application's rows is the answer; usually there is only one.
pub(crate) fn matching(columns: &str, pacticipants: &[PacticipantId], criteria: &Criteria) -> Sql {
    // One version can be in an environment several times over.
    let distinct = criteria.environment.as_ref().map_or("", |_| "DISTINCT");
    let mut sql = sql!(
        "SELECT {distinct} {columns} FROM pacticipants a",
        pacticipants
    );
    join_candidates(&mut sql, criteria);
    sql.push("WHERE a.id IN $1");

    let on_branch = match criteria.latest {
        true => {
            "AND EXISTS (SELECT 1 FROM branches b
                 WHERE b.pacticipant_id = a.id AND b.name = ? AND b.head_id = v.id)"
        }
        false => {
            "AND EXISTS (SELECT 1 FROM branches b
                  JOIN branch_versions bv ON bv.branch_id = b.id AND bv.version_id = v.id
                  WHERE b.pacticipant_id = a.id AND b.name = ?)"
        }
    };
    sql.bind_some(on_branch, criteria.branch.as_ref());
    if criteria.main_branch {
        sql.push(&on_branch.replace('?', "a.main_branch"));
    }
    sql.bind_some(
        "AND EXISTS (SELECT 1 FROM tags WHERE version_id = v.id AND name = ?)",
        criteria.tag.as_ref(),
    );
    sql.bind_some(
        "AND ? IN (SELECT e.name FROM deployments d JOIN environments e ON e.id = d.environment_id
         WHERE d.version_id = v.id AND d.ended_at IS NULL)",
        criteria.environment.as_ref(),
    );
    sql
}

/// Reaches versions through the criterion that leaves the fewest, never by reading them all.
fn join_candidates(sql: &mut Sql, criteria: &Criteria) {
    let has_branch = criteria.branch.is_some() || criteria.main_branch;
    let join_branch = |sql: &mut Sql| {
        sql.push("JOIN branches cb ON cb.pacticipant_id = a.id AND cb.name =");
        match &criteria.branch {
            Some(name) => sql.bind("?", name),
            None => sql.push("a.main_branch"),
        };
    };

    if let Some(number) = &criteria.number {
        sql.bind(
            "JOIN versions v ON v.pacticipant_id = a.id AND v.number = ?",
            number,
        );
    } else if has_branch && criteria.latest {
        join_branch(sql);
        sql.push("JOIN versions v ON v.id = cb.head_id");
    } else if let Some(environment) = &criteria.environment {
        sql.bind(
            "JOIN environments ce ON ce.name = ?
             JOIN deployments cd ON cd.pacticipant_id = a.id AND cd.ended_at IS NULL
                 AND cd.environment_id = ce.id
             JOIN versions v ON v.id = cd.version_id",
            environment,
        );
    } else if let Some(tag) = &criteria.tag {
        sql.push(if criteria.latest {
            "JOIN tag_heads"
        } else {
            "JOIN tags"
        });
        sql.bind("ct ON ct.pacticipant_id = a.id AND ct.name = ?", tag);
        sql.push("JOIN versions v ON v.id = ct.version_id");
    } else if has_branch {
        join_branch(sql);
        sql.push("JOIN branch_versions cv ON cv.branch_id = cb.id");
        sql.push("JOIN versions v ON v.id = cv.version_id");
    } else if criteria.latest {
        sql.push(
            "JOIN versions v ON v.id = (SELECT MAX(id) FROM versions WHERE pacticipant_id = a.id)",
        );
    } else {
        sql.push("JOIN versions v ON v.pacticipant_id = a.id");
    }
}
