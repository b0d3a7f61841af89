//! Opening a database.

use handfast_store::{OpenError, Options, Store};

use crate::database::Database;

#[tokio::test]
async fn environments_are_made_on_the_first_start_only() {
    let database = Database::new().await;
    let first = Store::open(&database.url, Options::default())
        .await
        .unwrap();
    first.note_start(&[("test", false)]).await.unwrap();
    let environments = first.environments().await.unwrap();
    first
        .delete_environment(&environments[0].uuid)
        .await
        .unwrap();
    first.close().await;

    let second = Store::open(&database.url, Options::default())
        .await
        .unwrap();
    second.note_start(&[("test", false)]).await.unwrap();
    assert_eq!(second.environments().await.unwrap().len(), 0);
}

#[tokio::test]
async fn a_url_that_names_no_database_is_refused() {
    let open = async |url| Store::open(url, Options::default()).await.unwrap_err();
    assert!(matches!(open("broker.db").await, OpenError::UnknownEngine));
    assert!(matches!(open("sqlite::memory:").await, OpenError::NoFile));
}

#[tokio::test(flavor = "multi_thread")]
async fn brokers_that_start_together_on_an_empty_database_all_come_up() {
    for _ in 0..3 {
        let database = Database::new().await;
        let start = async || {
            let store = Store::open(&database.url, Options::default()).await;
            let store = store.unwrap();
            store.note_start(&[("test", false)]).await.unwrap();
            let count = store.environments().await.unwrap().len();
            store.close().await;
            count
        };
        let counts = tokio::join!(start(), start(), start(), start(), start());
        assert_eq!(counts, (1, 1, 1, 1, 1));
    }
}
