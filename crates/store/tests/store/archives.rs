//! Backing up to an archive, and restoring one.

use std::io::{Cursor, Read};

use flate2::read::GzDecoder;
use handfast_rules::matrix::Verdict;
use handfast_rules::webhooks::{Event, Request};
use handfast_store::{Draft, ImportSource, Scope, TransferError, Transferred};

use crate::team::{Team, name};

impl Team {
    /// It has a passing pair in production, and a webhook with a password that has been triggered.
    pub(crate) async fn busy() -> Self {
        let team = Self::new().await;
        let draft = Draft {
            team: None,
            description: None,
            enabled: true,
            consumer: Scope::Any,
            provider: Scope::Any,
            events: Some(vec![Event::Published]),
            request: Request {
                method: "POST".to_owned(),
                url: "https://ci.example/build".to_owned(),
                headers: Vec::new(),
                body: None,
                is_json: false,
                username: Some("ci".to_owned()),
                password: Some("open sesame".to_owned()),
            },
        };
        team.store
            .save_webhook(None, draft)
            .await
            .expect("the webhook is saved");
        team.store
            .save_secret("token", "hush hush", handfast_store::Owner::Nobody)
            .await
            .expect("the secret is saved");
        team.publish("web", "w1")
            .on("it's \"ü\"")
            .tagged("qa")
            .needing("orders")
            .await;
        team.store
            .save_label(&name("web"), &name("shop"))
            .await
            .expect("the label is saved");
        team.verify("orders", "o1")
            .on("main")
            .passing("web", "w1")
            .await;
        team.verify("orders", "o2")
            .on("main")
            .failing("web", "w1")
            .await;
        team.deploy("orders", "o1").to("production").await;
        team.release("orders", "o2").to("test").await;
        team
    }

    pub(crate) async fn archive(&self) -> Vec<u8> {
        let mut archive = Vec::new();
        self.store
            .export(&mut archive, &mut |_, _| {})
            .await
            .expect("it exports");
        archive
    }

    /// The archive, unzipped.
    pub(crate) async fn dump(&self) -> String {
        let mut text = String::new();
        let archive = self.archive().await;
        GzDecoder::new(&archive[..])
            .read_to_string(&mut text)
            .expect("gzipped text");
        text
    }

    pub(crate) async fn restore(
        &self,
        archive: impl Into<Vec<u8>>,
    ) -> Result<Transferred, TransferError> {
        let source = ImportSource::archive(Cursor::new(archive.into()))?;
        self.store.import(source, &mut |_, _| {}).await
    }
}

/// Without the audit log, which an import adds to, or the count of rows.
fn sorted(dump: &str) -> Vec<&str> {
    let (mut lines, mut is_log) = (Vec::new(), false);
    for line in dump.lines().filter(|line| !line.starts_with(r#"{"rows""#)) {
        if line.starts_with('{') {
            is_log = line.starts_with(r#"{"table":"audit_entries""#);
        }
        lines.extend((!is_log).then_some(line));
    }
    lines.sort_unstable();
    lines
}

#[tokio::test]
async fn a_restored_database_is_the_same_after_a_restart_and_takes_new_writes() {
    let (old, new) = (Team::busy().await, Team::new().await);
    let done = new.restore(old.archive().await).await.unwrap();
    let new = new.restarted().await;

    assert_eq!(done.warnings, [""; 0]);
    assert_eq!(sorted(&new.dump().await), sorted(&old.dump().await));
    for derived in [
        "SELECT name || version_id FROM tag_heads ORDER BY 1",
        "SELECT scope || name || content_id || passed_at FROM first_passes ORDER BY 1",
    ] {
        assert_eq!(
            new.database.sql(derived).await,
            old.database.sql(derived).await
        );
    }
    assert_eq!(
        new.can_i_deploy("web", "w1", "production").await,
        Verdict::Yes
    );
    assert_eq!(new.can_i_deploy("web", "w1", "test").await, Verdict::No);

    new.publish("web", "w2").on("next").needing("stock").await;
    assert_eq!(new.verify("stock", "s1").passing("web", "w2").await.0, 3);
    new.deploy("stock", "s1").to("production").await;
    assert_eq!(
        new.can_i_deploy("web", "w2", "production").await,
        Verdict::Yes
    );
}

#[tokio::test]
async fn an_archive_that_was_unzipped_and_saved_on_windows_is_restored() {
    let (dump, team) = (Team::busy().await.dump().await, Team::new().await);
    let saved = format!("\u{feff}{}\r\n", dump.replace('\n', "\r\n"));
    team.restore(saved).await.unwrap();
    assert_eq!(sorted(&team.dump().await), sorted(&dump));
}

#[tokio::test]
async fn an_archive_shows_no_secret() {
    let dump = Team::busy().await.dump().await;
    assert!(dump.contains("ci.example") && dump.contains("token"));
    assert!(!dump.contains("open sesame") && !dump.contains("hush hush"));
}

#[tokio::test]
async fn every_table_is_exported_or_derived() {
    let team = Team::new().await;
    let dump = team.dump().await;
    let mut tables = team.database.tables().await;
    tables.retain(|table| !dump.contains(&format!(r#"{{"table":"{table}""#)));
    assert_eq!(
        tables,
        [
            "_sqlx_migrations",
            "broker",
            "comparisons",
            "first_passes",
            "sessions",
            "tag_heads"
        ]
    );
}

#[tokio::test]
async fn an_archive_that_is_cut_or_changed_anywhere_restores_nothing() {
    let (archive, team) = (Team::busy().await.archive().await, Team::new().await);
    let before = team.dump().await;
    // The first ten bytes are gzip's own heading, which its checksum leaves out.
    for place in (10..archive.len()).rev().step_by(archive.len() / 20) {
        let mut changed = archive.clone();
        changed[place] ^= 0xff;
        team.restore(changed).await.unwrap_err();
        team.restore(&archive[..place]).await.unwrap_err();
    }
    assert_eq!(team.dump().await, before);
    team.restore(archive).await.unwrap();
}

#[tokio::test]
async fn a_refusal_names_its_cause() {
    let (dump, team) = (Team::busy().await.dump().await, Team::new().await);
    let before = team.dump().await;
    let without = |text: &str| {
        String::from_iter(
            dump.split_inclusive('\n')
                .filter(|line| !line.contains(text)),
        )
    };
    for (archive, cause) in [
        (String::new(), "does not start as an archive"),
        (
            dump.replace(r#""version":1"#, r#""version":2"#),
            "format 2; use a newer Handfast",
        ),
        (
            dump.replace(r#""labels""#, r#""stickers""#),
            r#"no table "stickers""#,
        ),
        (
            dump.replace(r#""likeness""#, r#""id); --""#),
            r#"no column "id); --" in pacticipants"#,
        ),
        (
            dump.replace(r#"[1,"shop""#, r#"["x","shop""#),
            r#"row 1 of labels has "x""#,
        ),
        (
            dump.replace(r#"[1,"shop""#, r#"[99,"shop""#),
            "cannot store the labels",
        ),
        (without(r#""shop""#), "rows of"),
        (without(r#"{"rows""#), "ends too soon"),
        (dump.repeat(2), "does not belong there"),
    ] {
        let error = team.restore(archive).await.unwrap_err().to_string();
        assert!(error.contains(cause), "no {cause:?} in {error:?}");
    }
    assert_eq!(team.dump().await, before);
}

#[tokio::test]
async fn a_database_in_use_is_not_overwritten() {
    let team = Team::new().await;
    team.build("billing", "b1").await;
    let refusal = team.restore(Team::busy().await.archive().await).await;

    assert!(matches!(refusal, Err(TransferError::NotEmpty)));
    assert_eq!(team.versions("billing").await, ["b1"]);
}
