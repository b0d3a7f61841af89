//! The audit log, where it takes the store itself to see it. The API's tests make each kind of write.

use handfast_rules::keep::{KeepVersions, Retention};
use handfast_store::AuditFilter;

use crate::team::Team;

impl Team {
    /// Oldest first.
    async fn log(&self, application: Option<&str>) -> Vec<String> {
        let filter = AuditFilter {
            application,
            ..AuditFilter::default()
        };
        let entries = self.store.audit_entries(filter, 1000).await;
        let oldest_first = entries.expect("the log").into_iter().rev();
        Vec::from_iter(oldest_first.map(|it| format!("{} {}", it.who, it.description)))
    }
}

#[tokio::test]
async fn a_change_whose_entry_cannot_be_written_is_not_made() {
    let team = Team::new().await;
    team.build("web", "w1").await;
    team.database.sql("DROP TABLE audit_entries").await;

    team.store.delete_version("web", "w1").await.unwrap_err();
    assert_eq!(team.versions("web").await, ["w1"]);
}

#[tokio::test]
async fn a_clean_up_names_what_it_deleted_under_each_application_and_trims_no_entry() {
    let team = Team::new().await;
    for number in ["1", "2", "3"] {
        team.build("web", number).await;
        team.build("orders", number).await;
    }
    let before = team.log(None).await;
    let latest = KeepVersions {
        latest: true,
        ..KeepVersions::default()
    };
    let retention = Retention {
        versions: vec![latest],
        ..Retention::default()
    };
    let store = team.store.acting_as_server("scheduled clean-up");
    store.clean(&retention).await.unwrap();
    store.clean(&retention).await.unwrap();

    let added =
        ["orders", "web"].map(|it| format!("scheduled clean-up deleted versions of {it}: 1, 2"));
    assert_eq!(team.log(None).await, [&before[..], &added].concat());
    assert_eq!(team.log(Some("web")).await.last(), Some(&added[1]));
}

#[tokio::test]
async fn an_import_adds_the_archives_log_to_the_databases_own() {
    let (old, new) = (Team::busy().await, Team::new().await);
    let own = new.log(None).await;
    new.restore(old.archive().await).await.unwrap();

    let import = vec!["command line imported an archive".to_owned()];
    assert_eq!(
        new.log(None).await,
        [old.log(None).await, own, import].concat()
    );
}

#[tokio::test]
async fn restoring_a_databases_own_archive_repeats_no_entry() {
    let team = Team::new().await;
    team.build("web", "w1").await;
    let archive = team.archive().await;
    team.store.delete_all_integrations().await.unwrap();
    team.restore(archive).await.unwrap();

    assert_eq!(
        team.log(None).await,
        [
            "command line created the environments test, production",
            "command line created the version web w1",
            "command line deleted every application, integration and webhook",
            "command line imported an archive",
        ]
    );
}
