//! Where each of our tables comes from in the Ruby broker's schema.

/// How a row that was read becomes ours.
#[derive(Debug, Clone, Copy)]
pub(super) enum Shape {
    Same,
    Pacticipant,
    Environment,
    Body,
    Report,
    Tags,
    Webhook,
}

pub(super) struct Source {
    pub(super) table: &'static str,
    pub(super) columns: &'static str,
    pub(super) values: &'static [&'static str],
    /// What follows `FROM`.
    pub(super) rest: &'static str,
    pub(super) shape: Shape,
}

/// Here a version's id is its order, so `renumbered` deals each application's ids out again by
/// `order`. Nearly always they stay as they were. `pairs` also finds the integrations that have
/// pacts but no row of their own.
pub(super) const WITH: &str = r#"WITH ranked AS (
        SELECT id, pacticipant_id,
            ROW_NUMBER() OVER (PARTITION BY pacticipant_id ORDER BY id) AS by_id,
            ROW_NUMBER() OVER (PARTITION BY pacticipant_id ORDER BY COALESCE("order", id), id) AS by_order
        FROM versions),
    renumbered AS (
        SELECT a.id AS old, b.id AS new, a.pacticipant_id AS owner
        FROM ranked a JOIN ranked b ON b.pacticipant_id = a.pacticipant_id AND b.by_id = a.by_order),
    pairs AS (
        SELECT ROW_NUMBER() OVER (ORDER BY MIN(created_at), consumer_id, provider_id) AS id,
            consumer_id, provider_id, MIN(created_at) AS created_at, MAX(active_at) AS active_at
        FROM (SELECT consumer_id, provider_id, created_at,
                  COALESCE(contract_data_updated_at, created_at) AS active_at FROM integrations
              UNION ALL SELECT consumer_id, provider_id, created_at, created_at FROM pact_versions) known
        GROUP BY consumer_id, provider_id)"#;

/// Those that only recent releases have.
pub(super) const OPTIONAL_COLUMNS: [(&str, &str); 5] = [
    ("verifications", "verified_by_client_implementation"),
    ("verifications", "verified_by_client_version"),
    ("verifications", "verified_by_client_test_framework"),
    ("verifications", "verified_by_implementation"),
    ("verifications", "verified_by_version"),
];

/// Rows that have no place here, and what to say of them.
pub(super) const LEFT_BEHIND: [(&str, &str); 4] = [
    ("triggered_webhooks", "the logs of past webhook calls"),
    (
        "certificates",
        "certificates; give them in PACT_BROKER_WEBHOOK_CERTIFICATES__0__PATH and so on",
    ),
    (
        "config",
        "settings kept in the database; set them as PACT_BROKER_* variables",
    ),
    (
        "verifications WHERE provider_version_id IS NULL",
        "results that name no provider version, and never counted",
    ),
];

#[rustfmt::skip]
pub(super) const SOURCES: &[Source] = &[
    Source {
        table: "pacticipants",
        columns: "id name display_name main_branch repository_url repository_name repository_namespace
            created_at updated_at likeness",
        values: &["id", "name", "NULLIF(display_name, '')", "NULLIF(main_branch, '')", "repository_url",
            "repository_name", "repository_namespace", "created_at", "updated_at"],
        rest: "pacticipants",
        shape: Shape::Pacticipant,
    },
    Source {
        table: "labels",
        columns: "pacticipant_id name created_at",
        values: &["pacticipant_id", "name", "created_at"],
        rest: "labels",
        shape: Shape::Same,
    },
    Source {
        table: "versions",
        columns: "id pacticipant_id number build_url created_at updated_at",
        values: &["v.new", "v.owner", "number", "build_url", "created_at", "updated_at"],
        rest: "renumbered v JOIN versions x ON x.id = v.old",
        shape: Shape::Same,
    },
    Source {
        table: "branches",
        columns: "id pacticipant_id name head_id created_at updated_at",
        values: &["b.id", "b.pacticipant_id", "b.name", "v.new", "b.created_at",
            // Clean-up dates a branch by this, and the Ruby broker does not always advance it.
            "CASE WHEN added_at > b.updated_at THEN added_at ELSE b.updated_at END"],
        rest: "branches b LEFT JOIN branch_heads h ON h.branch_id = b.id
            LEFT JOIN renumbered v ON v.old = h.version_id
            LEFT JOIN (SELECT branch_id, MAX(created_at) AS added_at FROM branch_versions GROUP BY branch_id) m
                ON m.branch_id = b.id",
        shape: Shape::Same,
    },
    Source {
        table: "branch_versions",
        columns: "branch_id version_id created_at",
        values: &["branch_id", "v.new", "created_at"],
        rest: "branch_versions JOIN renumbered v ON v.old = version_id",
        shape: Shape::Same,
    },
    Source {
        table: "tags",
        columns: "version_id name pacticipant_id created_at",
        values: &["v.new", "name", "v.owner", "created_at"],
        rest: "tags JOIN renumbered v ON v.old = version_id",
        shape: Shape::Same,
    },
    Source {
        table: "integrations",
        columns: "id consumer_id provider_id created_at active_at",
        values: &["id", "consumer_id", "provider_id", "created_at", "active_at"],
        rest: "pairs",
        shape: Shape::Same,
    },
    Source {
        table: "contents",
        columns: "id integration_id sha created_at",
        values: &["c.id", "i.id", "sha", "c.created_at"],
        rest: "pact_versions c JOIN pairs i ON i.consumer_id = c.consumer_id AND i.provider_id = c.provider_id",
        shape: Shape::Same,
    },
    Source {
        table: "content_bodies",
        columns: "content_id body",
        values: &["id", "content", "(SELECT name FROM pacticipants WHERE id = consumer_id) || ' and '
            || (SELECT name FROM pacticipants WHERE id = provider_id)"],
        rest: "pact_versions",
        shape: Shape::Body,
    },
    Source {
        table: "publications",
        columns: "id integration_id version_id revision content_id is_current created_at",
        values: &["p.id", "i.id", "v.new", "revision_number", "c.id",
            "revision_number = MAX(revision_number) OVER (PARTITION BY v.new, i.id)", "p.created_at"],
        rest: "pact_publications p JOIN renumbered v ON v.old = consumer_version_id
            JOIN pact_versions c ON c.id = pact_version_id
            JOIN pairs i ON i.consumer_id = c.consumer_id AND i.provider_id = c.provider_id",
        shape: Shape::Same,
    },
    Source {
        table: "verifications",
        columns: "id imported_number integration_id content_id version_id success is_wip is_current
            created_at verified_at",
        values: &["r.id", "r.number", "i.id", "c.id", "v.new", "success", "wip",
            "r.id = MAX(r.id) OVER (PARTITION BY c.id, v.new)", "r.created_at", "execution_date"],
        rest: "verifications r JOIN renumbered v ON v.old = provider_version_id
            JOIN pact_versions c ON c.id = pact_version_id
            JOIN pairs i ON i.consumer_id = c.consumer_id AND i.provider_id = c.provider_id",
        shape: Shape::Same,
    },
    Source {
        table: "verification_reports",
        columns: "verification_id build_url test_results verified_by",
        values: &["id", "build_url", "test_results", "verified_by_implementation", "verified_by_version",
            "verified_by_client_implementation", "verified_by_client_version", "verified_by_client_test_framework"],
        rest: "verifications WHERE provider_version_id IS NOT NULL",
        shape: Shape::Report,
    },
    Source {
        table: "verification_tags",
        columns: "verification_id name",
        values: &["id", "tag_names"],
        rest: "verifications WHERE provider_version_id IS NOT NULL",
        shape: Shape::Tags,
    },
    // Results from before `tag_names` existed have their tags here.
    Source {
        table: "verification_tags",
        columns: "verification_id name",
        values: &["r.id", "provider_version_tag_name"],
        rest: "pact_version_provider_tag_successful_verifications t JOIN verifications r ON r.id = t.verification_id
            WHERE tag_names IS NULL AND provider_version_id IS NOT NULL GROUP BY r.id, provider_version_tag_name",
        shape: Shape::Same,
    },
    Source {
        table: "environments",
        columns: "id uuid name display_name production contacts created_at updated_at",
        values: &["id", "uuid", "name", "display_name", "production", "contacts", "created_at", "updated_at"],
        rest: "environments",
        shape: Shape::Environment,
    },
    Source {
        table: "deployments",
        columns: "id uuid kind environment_id pacticipant_id version_id instance created_at ended_at",
        values: &["d.id", "uuid", "kind", "environment_id", "v.owner", "v.new", "instance", "created_at", "ended_at"],
        rest: "(SELECT 2 * id AS id, uuid, 'deployed' AS kind, environment_id, version_id,
                    COALESCE(target, '') AS instance, created_at,
                    CASE WHEN id NOT IN (SELECT deployed_version_id FROM currently_deployed_version_ids)
                        THEN COALESCE(undeployed_at, updated_at) END AS ended_at
                FROM deployed_versions
                UNION ALL
                SELECT 2 * id + 1, uuid, 'released', environment_id, version_id, '',
                    COALESCE(created_at, '1970-01-01'), support_ended_at
                FROM released_versions) d
            JOIN renumbered v ON v.old = version_id",
        shape: Shape::Same,
    },
    Source {
        table: "webhooks",
        columns: "id uuid description enabled consumer_id consumer_label provider_id provider_label
            created_at updated_at credentials request",
        values: &["id", "uuid", "NULLIF(description, '')", "COALESCE(enabled, TRUE)", "consumer_id",
            "consumer_label", "provider_id", "provider_label", "COALESCE(created_at, '1970-01-01')",
            "COALESCE(updated_at, '1970-01-01')",
            "method", "url", "headers", "body", "is_json_request_body", "username", "password"],
        rest: "webhooks",
        shape: Shape::Webhook,
    },
    Source {
        table: "webhook_events",
        columns: "webhook_id event position",
        values: &["webhook_id", "name", "MIN(id)"],
        rest: "webhook_events WHERE webhook_id IS NOT NULL AND name IS NOT NULL GROUP BY webhook_id, name",
        shape: Shape::Same,
    },
];
