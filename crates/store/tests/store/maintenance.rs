//! What keeps a clean-up or an import from holding up the requests beside it.

use std::fs;
use std::time::Duration;

use handfast_rules::keep::Retention;
use handfast_rules::matrix::Verdict;
use handfast_store::{Error, ImportSource, Options, Outage, Store, VersionChanges};
use tokio::sync::Notify;

use crate::team::{Team, name, together, version};

/// The numbers `i` from 1000 on, for ids that nothing has.
fn numbers(count: usize) -> String {
    let last = 999 + count;
    format!("WITH RECURSIVE n (i) AS (SELECT 1000 UNION ALL SELECT i + 1 FROM n WHERE i < {last})")
}

const RESULTS: &str = "INSERT INTO verifications
    (id, integration_id, content_id, version_id, success, is_wip, is_current, created_at, verified_at)";

fn keeping(selectors: &str) -> Retention {
    Retention {
        versions: serde_json::from_str(selectors).expect("valid selectors"),
        ..Retention::default()
    }
}

impl Team {
    /// The same facts, with what is derived from them worked out from scratch.
    async fn rebuilt(&self) -> Self {
        let team = Self::new().await;
        let restored = team.restore(self.archive().await).await;
        restored.expect("it is restored");
        team
    }

    async fn first_passes(&self) -> Vec<String> {
        let select = "SELECT scope || ' ' || name || ' ' || content_id || ' ' || passed_at";
        let select = format!("{select} FROM first_passes ORDER BY 1");
        self.database.sql(&select).await
    }

    async fn count(&self, table: &str) -> usize {
        let select = format!("SELECT CAST(COUNT(*) AS TEXT) FROM {table}");
        let counted = self.database.sql(&select).await;
        counted[0].parse().expect("a number")
    }

    /// Cuts a clean-up off after its first write. Returns whether it made one.
    async fn clean_once(&self, retention: &Retention) -> bool {
        let written = Notify::new();
        let mut progress = |_: &str, _| written.notify_one();
        tokio::select! {
            biased;
            () = written.notified() => true,
            done = self.store.clean_with_progress(retention, &mut progress) => {
                done.expect("a clean-up");
                false
            }
        }
    }

    /// So many old versions of `orders` have passed one pact. Every other one is on `main` and
    /// tagged so, and each of the rest has a branch and a tag of its own.
    async fn with_passes(count: usize) -> Self {
        let team = Self::new().await;
        team.publish("web", "w1").needing("orders").await;
        team.build_on("orders", "o1", "main").await;
        let n = numbers(count);
        let line = "CASE WHEN i % 2 = 0 THEN 'main' ELSE 'feat/' || i END";
        let history = format!(
            "{n} INSERT INTO versions (id, pacticipant_id, number, created_at, updated_at)
                 SELECT i, 2, 'o' || i, i, i FROM n;
             {n} INSERT INTO branches (id, pacticipant_id, name, head_id, created_at, updated_at)
                 SELECT i, 2, {line}, i, i, i FROM n WHERE i % 2 = 1;
             {n} INSERT INTO branch_versions SELECT CASE WHEN i % 2 = 0 THEN 1 ELSE i END, i, i FROM n;
             {n} INSERT INTO tags SELECT i, {line}, 2, i FROM n;
             {n} {RESULTS} SELECT i, 1, 1, i, TRUE, i % 3 = 0, TRUE, i, i FROM n;
             {n} INSERT INTO verification_tags SELECT i, {line} FROM n"
        );
        team.database.sql(&history).await;
        team.rebuilt().await
    }
}

#[tokio::test]
async fn deleting_first_passes_costs_the_same_however_many_follow() {
    let mut costs = Vec::new();
    for count in [300, 1200] {
        let team = Team::with_passes(count).await;
        let retention = Retention {
            branches: serde_json::from_str("[{}]").unwrap(),
            limit: 100,
            ..keeping(r#"[{"max_age": 1}]"#)
        };
        let mut totals = Vec::new();
        let mut progress = |_: &str, _| totals.push(team.store.work());
        let cleaning = team.store.clean_with_progress(&retention, &mut progress);
        assert_eq!(cleaning.await.unwrap().versions.len(), 100);
        let [first, second] = totals[..] else {
            panic!("it took {} writes", totals.len());
        };
        costs.push((
            second.statements - first.statements,
            second.steps - first.steps,
        ));

        let afresh = team.rebuilt().await.first_passes().await;
        assert_eq!(team.first_passes().await, afresh);
    }
    assert_eq!(costs[0], costs[1]);
}

#[tokio::test]
async fn a_short_branch_finds_its_next_pass_among_many() {
    let team = Team::with_passes(100).await;
    // The first of the two that join it passed only as work in progress.
    let joining = "FROM versions WHERE id IN (1011, 1021)";
    let join = format!(
        "INSERT INTO branch_versions SELECT 1001, id, id {joining};
         INSERT INTO tags SELECT id, 'feat/1001', 2, id {joining};
         INSERT INTO verification_tags SELECT id, 'feat/1001' {joining}"
    );
    team.database.sql(&join).await;
    let team = team.rebuilt().await;
    team.store.delete_version("orders", "o1001").await.unwrap();

    let mut passes = team.first_passes().await;
    passes.retain(|pass| pass.contains("feat/1001"));
    let expected = [
        "branch feat/1001 1 1011",
        "chosen on branch feat/1001 1 1021",
        "chosen with tag feat/1001 1 1021",
        "tag feat/1001 1 1011",
    ];
    assert_eq!(passes, expected);
}

#[tokio::test]
async fn a_heavy_version_goes_in_light_writes_and_its_verdicts_hold_until_the_last() {
    let team = Team::new().await;
    for number in ["live", "refused"] {
        team.publish("web", number).needing("orders").await;
    }
    team.verify("orders", "o1").passing("web", "live").await;
    team.verify("orders", "o1").failing("web", "refused").await;
    team.deploy("web", "live").to("production").await;
    let n = numbers(400);
    let more = format!(
        "{n} INSERT INTO contents (id, integration_id, sha, created_at) SELECT i, 1, 's' || i, i FROM n;
         {n} {RESULTS} SELECT i, 1, i, 3, TRUE, FALSE, TRUE, i, i FROM n"
    );
    team.database.sql(&more).await;
    let team = team.rebuilt().await;

    let retention = keeping(r#"[{"pacticipant": "web"}]"#);
    let mut left = vec![team.count("verifications").await];
    while !team.versions("orders").await.is_empty() {
        let verdict = team.can_i_deploy("orders", "o1", "production").await;
        assert_eq!(verdict, Verdict::Yes);
        let pair = together([version("web", "refused"), version("orders", "o1")]);
        assert_eq!(team.ask(pair).await.verdict, Verdict::No);

        assert!(team.clean_once(&retention).await);
        left.push(team.count("verifications").await);
        assert_eq!(
            team.count("first_passes").await + 1,
            left[left.len() - 1].max(1)
        );
    }
    assert_eq!(left, [402, 252, 102, 0]);
}

#[tokio::test]
async fn a_long_branch_goes_in_light_writes_and_keeps_its_head_until_the_last() {
    let team = Team::with_passes(400).await;
    let stale = "UPDATE pacticipants SET main_branch = NULL;
        UPDATE branches SET updated_at = CASE WHEN name = 'main' THEN 0 ELSE 4000000000000000 END";
    team.database.sql(stale).await;

    let mut left = Vec::new();
    while team.count("branches WHERE name = 'main'").await > 0 {
        let headed = "branches JOIN branch_versions ON branch_id = id AND version_id = head_id";
        assert_eq!(team.count(headed).await, 201);
        assert!(team.clean_once(&keeping("[{}]")).await);
        left.push(team.count("branch_versions WHERE branch_id = 1").await);
        let afresh = team.rebuilt().await.first_passes().await;
        assert_eq!(team.first_passes().await, afresh);
    }
    assert_eq!(left, [127, 53, 0]);
}

#[tokio::test]
async fn long_test_output_counts_towards_a_writes_load() {
    let team = Team::new().await;
    team.publish("web", "w1").needing("orders").await;
    team.build("orders", "o1").await;
    let (n, output) = (numbers(6), "x".repeat(1 << 20));
    let superseded = format!(
        "{n} {RESULTS} SELECT i, 1, 1, 2, FALSE, FALSE, FALSE, i, i FROM n;
         {n} INSERT INTO verification_reports (verification_id, test_results) SELECT i, '{output}' FROM n"
    );
    team.database.sql(&superseded).await;

    assert!(team.clean_once(&Retention::default()).await);
    assert_eq!(team.count("verifications").await, 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_imports_target_answers_reads_and_refuses_writes_as_busy() {
    let (archive, team) = (Team::busy().await.archive().await, Team::new().await);
    let options = Options {
        statement_timeout: Some(Duration::from_millis(300)),
        ..Options::default()
    };
    let live = Store::open(&team.database.url, options).await.unwrap();
    let (application, number) = (name("billing"), name("b1"));
    let requests = || async {
        let write = live.save_version(&application, &number, VersionChanges::default());
        assert!(matches!(write.await, Err(Error::Outage(Outage::Busy, _))));
        live.environments().await.expect("a read").len()
    };
    let mut seen = None;
    let mut progress = |_: &str, _| {
        let runtime = tokio::runtime::Handle::current();
        seen.get_or_insert_with(|| tokio::task::block_in_place(|| runtime.block_on(requests())));
    };
    let source = ImportSource::archive(std::io::Cursor::new(archive)).unwrap();
    team.store.import(source, &mut progress).await.unwrap();

    assert_eq!(seen, Some(2));
    if let Some(file) = Store::sqlite_file(&team.database.url).unwrap() {
        let log = fs::metadata(file.with_extension("db-wal")).unwrap();
        assert_eq!(log.len(), 0);
    }
}
