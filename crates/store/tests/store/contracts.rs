//! Provider contracts through clean-up, export and import.

use handfast_rules::keep::Retention;
use handfast_rules::matrix::Verdict;
use handfast_schemas::Kind;
use handfast_store::{ContractAddress, ImportSource, NewContract, Origin, SelfVerification};

use crate::team::{Team, name};

async fn declare(team: &Team, version: &str, has_failed: bool) {
    let contract = NewContract {
        provider: name("orders"),
        version: name(version),
        branch: None,
        tags: Vec::new(),
        build_url: None,
        kind: Kind::OpenApi,
        content_type: None,
        body: format!("{{openapi: 3.1.0, info: {{version: {version}}}, paths: {{}}}}"),
        self_verification: Some(SelfVerification {
            has_failed,
            report: "{}".to_owned(),
        }),
        origin: Origin::default(),
    };
    team.store
        .publish_contract(contract)
        .await
        .expect("it is published");
}

#[tokio::test]
async fn a_document_is_cleaned_away_with_its_last_version() {
    let team = Team::new().await;
    declare(&team, "old", false).await;
    declare(&team, "live", false).await;
    team.deploy("orders", "live").to("production").await;
    for dry_run in [true, false] {
        let retention = Retention {
            versions: Vec::new(),
            dry_run,
            ..Retention::default()
        };
        let cleaned = team.store.clean(&retention).await.expect("it cleans");
        assert_eq!((cleaned.versions.len(), cleaned.contents), (1, 1));
    }
    let left = team
        .store
        .provider_contracts("orders", ContractAddress::Latest)
        .await;
    assert_eq!(left.expect("one is left").version.number, "live");
}

#[tokio::test]
async fn an_archive_keeps_documents_and_their_own_checks() {
    let (team, other) = (Team::new().await, Team::new().await);
    declare(&team, "o1", true).await;
    let mut archive = Vec::new();
    team.store
        .export(&mut archive, &mut |_, _| {})
        .await
        .expect("it exports");
    let source = ImportSource::archive(std::io::Cursor::new(archive)).expect("an archive");
    let imported = other.store.import(source, &mut |_, _| {}).await;
    imported.expect("it imports");

    let restored = other
        .store
        .provider_contracts("orders", ContractAddress::Version("o1"))
        .await;
    assert!(
        restored.expect("it is there").contracts[0]
            .body
            .contains("version: o1")
    );
    assert_eq!(
        other.can_i_deploy("orders", "o1", "production").await,
        Verdict::No
    );
}
