//! Works out the current state from the tables of history, in the plainest way.

use std::collections::{BTreeMap, BTreeSet};

use handfast_store::Deployment;

use crate::raw::Raw;

/// The columns that are read. Those after a `?` are conditions.
#[rustfmt::skip]
const TABLES: [(&str, &str); 13] = [
    ("versions", "id pacticipant_id"),
    ("branches", "id name head_id"),
    ("branch_versions", "branch_id version_id created_at"),
    ("tags", "version_id name pacticipant_id"),
    ("tag_heads", "pacticipant_id name version_id"),
    ("contents", "id integration_id"),
    ("publications", "id integration_id version_id revision content_id ?is_current"),
    ("verifications", "id integration_id version_id content_id created_at ?success ?is_wip ?is_current"),
    ("verification_tags", "verification_id name"),
    ("first_passes", "content_id scope name passed_at"),
    ("deployments", "uuid version_id pacticipant_id ended_at"),
    ("integrations", "id consumer_id provider_id"),
    ("audit_entries", "MAX(created_at)"),
];

/// A null is empty.
#[derive(Debug, PartialEq, Eq)]
struct Row(BTreeMap<&'static str, String>);

impl Row {
    fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    fn int(&self, column: &str) -> i64 {
        self.text(column).parse().expect("a number")
    }

    fn is(&self, column: &str) -> bool {
        self.text(column) == "yes"
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Snapshot(BTreeMap<&'static str, Vec<Row>>);

impl Snapshot {
    pub(super) async fn of(database: &mut Raw) -> Self {
        let selects = TABLES.map(|(table, columns)| {
            let cells = columns
                .split(' ')
                .map(|column| match column.strip_prefix('?') {
                    Some(flag) => format!(" || '|' || CASE WHEN {flag} THEN 'yes' ELSE 'no' END"),
                    None => format!(" || '|' || COALESCE(CAST({column} AS TEXT), '')"),
                });
            format!("SELECT '{table}'{} FROM {table}", String::from_iter(cells))
        });
        let lines = database
            .sql(&(selects.join(" UNION ALL ") + " ORDER BY 1"))
            .await;
        Self(BTreeMap::from(TABLES.map(|(table, columns)| {
            let start = format!("{table}|");
            let rows = lines.iter().filter_map(|line| {
                let cells = line.strip_prefix(&start)?.split('|').map(str::to_owned);
                let names = columns.split(' ').map(|it| it.trim_start_matches('?'));
                Some(Row(names.zip(cells).collect()))
            });
            (table, rows.collect())
        })))
    }

    fn rows(&self, table: &str) -> impl Iterator<Item = &Row> {
        self.0[table].iter()
    }

    fn with(&self, table: &str, column: &str, id: i64) -> impl Iterator<Item = &Row> {
        self.rows(table).filter(move |row| row.int(column) == id)
    }

    fn row(&self, table: &str, id: i64) -> &Row {
        self.with(table, "id", id)
            .next()
            .expect("a row that is referred to")
    }

    fn owner(&self, row: &Row) -> i64 {
        self.row("versions", row.int("version_id"))
            .int("pacticipant_id")
    }

    pub(super) fn check(&self, before: &Self, live: &[Deployment], context: &str) {
        for branch in self.rows("branches") {
            let head = branch.text("head_id").parse().ok();
            assert_eq!(
                head,
                self.head(branch.int("id"), before),
                "{branch:?} after {context}"
            );
        }
        let heads = self.rows("tag_heads").map(|it| {
            (
                (it.int("pacticipant_id"), it.text("name")),
                it.int("version_id"),
            )
        });
        assert_eq!(BTreeMap::from_iter(heads), self.tag_heads(), "{context}");

        self.check_latest("publications", "integration_id", "revision", context);
        self.check_latest("verifications", "content_id", "id", context);
        self.check_copied_ids(context);

        let passes = self.rows("first_passes").map(|it| {
            (
                (it.int("content_id"), it.text("scope"), it.text("name")),
                it.int("passed_at"),
            )
        });
        assert_eq!(
            BTreeMap::from_iter(passes),
            self.first_passes(),
            "{context}"
        );

        let unended = self
            .rows("deployments")
            .filter(|it| it.text("ended_at").is_empty());
        assert_eq!(
            BTreeSet::from_iter(unended.map(|it| it.text("uuid"))),
            BTreeSet::from_iter(live.iter().map(|it| it.uuid.as_str())),
            "{context}"
        );

        let last_entry = |it: &Self| it.0["audit_entries"][0].int("MAX(created_at)");
        assert!(
            self == before || last_entry(self) > last_entry(before),
            "no audit entry for {context}"
        );
    }

    /// A version that joins becomes the head, and the newest takes over from a head that leaves.
    /// So, unlike the rest, a head also depends on what it was.
    fn head(&self, branch: i64, before: &Self) -> Option<i64> {
        let members = || self.with("branch_versions", "branch_id", branch);
        let joined = members().find(|it| !before.0["branch_versions"].contains(it));
        let was = before.with("branches", "id", branch).next();
        let stayed = members()
            .find(|it| was.is_some_and(|was| was.text("head_id") == it.text("version_id")));
        let newest = members().max_by_key(|it| it.int("version_id"));
        joined.or(stayed).or(newest).map(|it| it.int("version_id"))
    }

    fn tag_heads(&self) -> BTreeMap<(i64, &str), i64> {
        let mut heads = BTreeMap::new();
        for tag in self.rows("tags") {
            let head = heads
                .entry((self.owner(tag), tag.text("name")))
                .or_insert(0);
            *head = tag.int("version_id").max(*head);
        }
        heads
    }

    /// Of a version's rows with one `subject`, only the last in that `order` is current.
    fn check_latest(&self, table: &str, subject: &str, order: &str, context: &str) {
        for row in self.rows(table) {
            let is_last = self
                .with(table, "version_id", row.int("version_id"))
                .filter(|it| it.int(subject) == row.int(subject))
                .all(|it| it.int(order) <= row.int(order));
            assert_eq!(row.is("is_current"), is_last, "{row:?} after {context}");
        }
    }

    /// The ids that a row repeats from those that it refers to, for the sake of an index.
    fn check_copied_ids(&self, context: &str) {
        for row in self.rows("tags").chain(self.rows("deployments")) {
            assert_eq!(row.int("pacticipant_id"), self.owner(row), "{context}");
        }
        for (table, side) in [
            ("publications", "consumer_id"),
            ("verifications", "provider_id"),
        ] {
            for row in self.rows(table) {
                let id = self
                    .row("contents", row.int("content_id"))
                    .int("integration_id");
                assert_eq!(row.int("integration_id"), id, "{context}");
                assert_eq!(
                    self.row("integrations", id).int(side),
                    self.owner(row),
                    "{context}"
                );
            }
        }
    }

    fn first_passes(&self) -> BTreeMap<(i64, &str, &str), i64> {
        let mut passes = BTreeMap::new();
        for result in self.rows("verifications").filter(|it| it.is("success")) {
            let (version, is_chosen) = (result.int("version_id"), !result.is("is_wip"));
            let mut places = vec![("any", "")];
            for member in self.with("branch_versions", "version_id", version) {
                let name = self.row("branches", member.int("branch_id")).text("name");
                places.push(("branch", name));
                places.extend(is_chosen.then_some(("chosen on branch", name)));
            }
            for tag in self.with("tags", "version_id", version) {
                places.push(("tag", tag.text("name")));
            }
            for tag in self.with("verification_tags", "verification_id", result.int("id")) {
                places.extend(is_chosen.then_some(("chosen with tag", tag.text("name"))));
            }
            for (scope, name) in places {
                let first = passes
                    .entry((result.int("content_id"), scope, name))
                    .or_insert(i64::MAX);
                *first = result.int("created_at").min(*first);
            }
        }
        passes
    }
}
