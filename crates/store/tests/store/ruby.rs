//! Importing the database of a Ruby broker.

use handfast_rules::matrix::Verdict;
use handfast_rules::{Criteria, DeploymentKind, ResultNumber, Timestamp};
use handfast_store::{
    ImportSource, Integration, OpenError, Options, PactAddress, Store, TransferError, Transferred,
};

use crate::database::Database;
use crate::team::Team;

const TIME: &str = "2020-02-03 04:05:06.789012";
const PAIR: Integration<'_> = Integration {
    consumer: "web",
    provider: "orders",
};

async fn ruby_database() -> Database {
    let database = Database::new().await;
    let statements = include_str!("ruby.sql").replace('@', &format!("'{TIME}'"));
    database.sql(&format!("BEGIN; {statements} COMMIT")).await;
    database
}

impl Team {
    async fn import(&self, from: &Database) -> Result<Transferred, TransferError> {
        let source = ImportSource::ruby(&from.url).await?;
        self.store.import(source, &mut |_, _| {}).await
    }

    async fn migrated() -> Self {
        let team = Self::new().await;
        team.import(&ruby_database().await)
            .await
            .expect("it imports");
        team
    }
}

#[tokio::test]
async fn versions_keep_their_order_and_times() {
    let team = Team::migrated().await;
    assert_eq!(team.versions("web").await, ["w1", "w2"]);
    for criteria in [
        Criteria::latest(None),
        Criteria::latest(Some("qa")),
        Criteria::head("next"),
    ] {
        let (version, _) = team.store.version("web", &criteria).await.unwrap();
        assert_eq!(version.number, "w2");
        assert_eq!(version.created_at, Timestamp(1_580_702_706_789_012));
    }
    let branch = team.store.branch("web", "next").await.unwrap();
    assert_eq!(Some(branch.updated_at), Timestamp::parse("2021-01-01"));
}

#[tokio::test]
async fn shas_result_numbers_and_uuids_stay() {
    let team = Team::migrated().await;
    for (version, number, sha, success) in [
        ("w1", 1, "sha-one", false),
        ("w1", 150, "sha-one", true),
        ("w2", 1, "sha-two", false),
    ] {
        let (address, number) = (PactAddress::Version(version), Some(ResultNumber(number)));
        let result = team
            .store
            .verification(PAIR, address, number)
            .await
            .unwrap();
        assert_eq!(
            (&*result.pact.sha, result.verification.success),
            (sha, success)
        );
    }
    let tags = team
        .database
        .sql("SELECT name FROM verification_tags ORDER BY 1")
        .await;
    assert_eq!(tags, ["dev", "old"]);
    for (kind, uuid, is_live) in [
        (DeploymentKind::Deployed, "live-uuid", true),
        (DeploymentKind::Deployed, "replaced-uuid", false),
        (DeploymentKind::Released, "ended-uuid", false),
    ] {
        let deployment = team.store.deployment(kind, uuid).await.unwrap();
        assert_eq!(deployment.ended_at.is_none(), is_live);
    }
    let production = team.store.environment("production-uuid").await.unwrap();
    assert_eq!(production.fields.name, "production");
}

#[tokio::test]
async fn verdicts_stay_and_new_writes_follow_on() {
    let team = Team::migrated().await;
    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Yes
    );
    assert_eq!(
        team.can_i_deploy("web", "w2", "production").await,
        Verdict::No
    );

    assert_eq!(
        team.verify("orders", "o1").passing("web", "w2").await,
        ResultNumber(151)
    );
    assert_eq!(
        team.can_i_deploy("web", "w2", "production").await,
        Verdict::Yes
    );
    team.publish("web", "w3").on("main").needing("stock").await;
    team.deploy("web", "w3").to("test").await;
    assert_eq!(team.versions("web").await, ["w1", "w2", "w3"]);
}

#[tokio::test]
async fn a_webhook_keeps_its_password_which_is_now_encrypted() {
    let team = Team::migrated().await;
    let webhook = team.store.webhook("webhook-uuid-0123456789").await.unwrap();
    assert_eq!(webhook.provider.name(), Some("orders"));
    assert_eq!(
        (&*webhook.request.method, &webhook.request.body),
        ("POST", &None)
    );
    assert_eq!(
        webhook.request.headers,
        [("x-team".to_owned(), "shop".to_owned())]
    );

    let prepared = team.store.prepare_webhook(&webhook).await.unwrap();
    assert!(
        serde_json::json!(prepared.credentials)
            .to_string()
            .contains("open sesame")
    );
    assert!(!team.dump().await.contains("open sesame"));
}

#[tokio::test]
async fn what_is_left_behind_is_reported() {
    let done = Team::new()
        .await
        .import(&ruby_database().await)
        .await
        .unwrap();
    let warning = "not imported: results that name no provider version, and never counted (1)";
    assert_eq!(done.warnings, [warning]);
}

#[tokio::test]
async fn a_failure_names_its_cause_and_imports_nothing() {
    let team = Team::new().await;
    let before = team.dump().await;
    for (damage, cause) in [
        (
            "UPDATE webhooks SET headers = '['",
            "the webhook webhook-uuid-0123456789 has headers",
        ),
        (
            "UPDATE pact_versions SET content = '{' WHERE id = 2",
            "row 2 of pact_versions",
        ),
        ("DROP TABLE released_versions", "older release"),
        (
            "DROP TABLE pact_publications",
            "not a Ruby Pact Broker's database",
        ),
    ] {
        let ruby = ruby_database().await;
        ruby.sql(damage).await;
        let error = team.import(&ruby).await.unwrap_err().to_string();
        assert!(error.contains(cause), "no {cause:?} in {error:?}");
    }
    assert_eq!(team.dump().await, before);
}

#[tokio::test]
async fn a_ruby_database_is_never_opened_as_ours() {
    let ruby = ruby_database().await;
    let tables = ruby.tables().await;
    let refusal = Store::open(&ruby.url, Options::default()).await;

    assert!(matches!(refusal, Err(OpenError::RubyBroker)));
    assert_eq!(ruby.tables().await, tables);
}
