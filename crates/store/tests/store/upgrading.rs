//! Databases and archives as each released format left them. `fixtures/make` tells their history.

use std::fs;
use std::io::Read;
use std::path::Path;

use flate2::read::GzDecoder;
use handfast_rules::access::Role;
use handfast_rules::matrix::Verdict;
use handfast_rules::webhooks::Purpose;
use handfast_rules::{Criteria, DeploymentKind, ResultNumber};
use handfast_store::{
    AuditFilter, ContractAddress, DeliveryFilter, DeliveryStatus, Integration, PactAddress, Store,
    TokenStatus,
};
use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection};

use crate::database::Database;
use crate::team::Team;

const FORMATS: &[&str] = &["format-1"];
const WEBHOOK: &str = "announce-each-new-pact";
const PAIR: Integration<'static> = Integration {
    consumer: "web",
    provider: "orders",
};

/// If this fails on a migration's checksum, a released one was edited. Undo that, and add another.
#[tokio::test]
async fn a_database_of_each_format_is_whole_and_takes_new_writes() {
    for format in FORMATS {
        let team = Team::on(copy_of_database(format).await).await;
        assert_is_whole(&team, format).await;
    }
}

#[tokio::test]
async fn an_archive_of_each_format_is_whole_and_takes_new_writes() {
    for format in FORMATS {
        let team = Team::new().await;
        let restored = team.restore(fixture(format, "archive.jsonl.gz")).await;
        assert_eq!(restored.unwrap().warnings, [""; 0]);
        assert_is_whole(&team, format).await;
    }
}

fn fixture(format: &str, file: &str) -> Vec<u8> {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    fs::read(fixtures.join(format).join(file)).expect("the fixture is there")
}

fn text(format: &str, file: &str) -> String {
    String::from_utf8(fixture(format, file)).expect("the fixture is text")
}

async fn copy_of_database(format: &str) -> Database {
    let database = Database::new().await;
    if let Some(file) = Store::sqlite_file(&database.url).expect("a database's URL") {
        let (zipped, mut bytes) = (fixture(format, "sqlite.db.gz"), Vec::new());
        let unzipped = GzDecoder::new(&zipped[..]).read_to_end(&mut bytes);
        unzipped.expect("the fixture is gzipped");
        fs::write(file, bytes).expect("the copy is written");
    } else {
        let connection = PgConnection::connect(&database.url).await;
        let mut connection = connection.expect("PostgreSQL answers");
        let dump = AssertSqlSafe(text(format, "postgres.sql"));
        connection.execute(dump).await.expect("the dump restores");
    }
    database
}

async fn assert_is_whole(team: &Team, format: &str) {
    assert_has_its_versions(&team.store).await;
    assert_has_its_pacts_and_results(&team.store).await;
    assert_has_its_webhooks(&team.store).await;
    assert_has_its_access(&team.store, text(format, "token.txt").trim()).await;

    // The verdict on stock comes from its provider contract.
    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Yes
    );
    assert_eq!(team.can_i_deploy("web", "w1", "test").await, Verdict::No);

    team.publish("web", "w2").on("main").needing("orders").await;
    assert_eq!(
        team.can_i_deploy("web", "w2", "production").await,
        Verdict::Unknown
    );
    assert_eq!(team.verify("orders", "o3").passing("web", "w2").await.0, 3);
    team.deploy("orders", "o3").to("production").await;
    assert_eq!(
        team.can_i_deploy("web", "w2", "production").await,
        Verdict::Yes
    );
    assert_eq!(team.versions("orders").await, ["o1", "o2", "o3"]);
}

async fn assert_has_its_versions(store: &Store) {
    let web = store.pacticipant("web").await.expect("the application");
    assert_eq!(web.labels, ["storefront"]);

    let places = async |application: &str, number: &str| {
        let found = store.version(application, &Criteria::number(number)).await;
        found.expect("the version").0.places
    };
    let w1 = places("web", "w1").await;
    assert_eq!(w1.branches, [("main".to_owned(), true)]);
    assert_eq!(w1.tags, [("qa".to_owned(), true)]);

    let o2 = places("orders", "o2").await;
    let stays = o2.deployments.iter().map(|it| {
        let place = it.environment.fields.name.as_str();
        (it.kind, place, it.ended_at.is_some())
    });
    assert_eq!(
        Vec::from_iter(stays),
        [
            (DeploymentKind::Deployed, "production", true),
            (DeploymentKind::Released, "test", false),
        ]
    );
}

async fn assert_has_its_pacts_and_results(store: &Store) {
    let pact = store.pact(PAIR, PactAddress::LatestOnBranch("main")).await;
    let pact: Value = serde_json::from_str(&pact.expect("the pact").body).expect("JSON");
    let interaction = &pact["interactions"][0];
    assert_eq!(interaction["description"], "it's a request for Müller");
    assert_eq!(interaction["request"]["path"], "/orders/7");

    for (number, version, success) in [(1, "o1", true), (2, "o2", false)] {
        let address = PactAddress::Version("w1");
        let found = store.verification(PAIR, address, Some(ResultNumber(number)));
        let found = found.await.expect("the result");
        assert_eq!(found.verification.provider_version.number, version);
        assert_eq!(found.verification.success, success);
        let output = found.report.test_results.expect("its output");
        assert!(output.contains(&format!("tried {version}")), "{output}");
    }

    let declared = store.provider_contracts("stock", ContractAddress::Latest);
    let declared = declared.await.expect("the provider contract");
    let contract = &declared.contracts[0];
    assert!(contract.body.contains("/stock"), "{}", contract.body);
    let check = contract
        .self_verification
        .as_deref()
        .expect("its own check");
    assert!(check.contains("checker"), "{check}");
}

async fn assert_has_its_webhooks(store: &Store) {
    let webhook = store.webhook(WEBHOOK).await.expect("the webhook");
    let prepared = store.prepare_webhook(&webhook).await;
    let prepared = prepared.expect("its secret and password are decrypted");
    assert_eq!(prepared.secrets["ciToken"], "hush hush");
    assert_eq!(
        Vec::from_iter(prepared.credentials.into_values()),
        ["open sesame"]
    );

    let filter = DeliveryFilter::Any {
        status: Some(DeliveryStatus::Success),
        webhook: Some(WEBHOOK),
    };
    let sent = store
        .deliveries(filter, None)
        .await
        .expect("the deliveries");
    assert_eq!(sent.total, 1);
    let delivery = store.delivery(&sent.items[0].uuid).await;
    let (delivery, attempts) = delivery.expect("the delivery");
    assert_eq!(delivery.occasion.consumer.version.as_deref(), Some("w1"));
    assert_eq!(Vec::from_iter(attempts.iter().map(|it| it.success)), [true]);

    let connection = store.connection("web", Purpose::CommitStatus).await;
    let url = connection.expect("the connection").request.url;
    assert!(url.contains("acme/web"), "{url}");
}

async fn assert_has_its_access(store: &Store, token: &str) {
    let token = store.recognise_token(token).await.expect("an answer");
    let token = token.expect("the token is recognised");
    assert_eq!((token.role, token.status), (Role::Ci, TokenStatus::Active));
    assert_eq!(token.team.as_deref(), Some("shop"));
    assert_eq!(
        store.owners("shop-app").await.expect("the owners"),
        ["shop"]
    );

    let log = store.audit_entries(AuditFilter::default(), 100).await;
    let log = log.expect("the audit log");
    let oldest = log.last().expect("an entry");
    assert_eq!(
        oldest.description,
        "created the team shop, which owns web, shop-*"
    );
}
