//! What is left after a deletion.

use handfast_rules::Criteria;
use handfast_rules::matrix::Verdict;
use handfast_store::Error;

use crate::team::Team;

impl Team {
    async fn web_version(&self, criteria: Criteria) -> Option<String> {
        match self.store.version("web", &criteria).await {
            Ok((version, _)) => Some(version.number),
            Err(Error::NotFound(_)) => None,
            Err(other) => panic!("{other}"),
        }
    }
}

#[tokio::test]
async fn the_newest_version_left_takes_over_a_branch_and_a_tag() {
    let team = Team::new().await;
    for version in ["w1", "w2", "w3"] {
        team.publish("web", version)
            .on("main")
            .tagged("qa")
            .needing("orders")
            .await;
    }
    let (head, latest) = (Criteria::head("main"), Criteria::latest(Some("qa")));

    team.store.delete_version("web", "w3").await.unwrap();
    assert_eq!(team.web_version(head.clone()).await.unwrap(), "w2");
    assert_eq!(team.web_version(latest.clone()).await.unwrap(), "w2");

    team.store
        .delete_branch_version("web", "main", "w2")
        .await
        .unwrap();
    team.store.delete_tag("web", "w2", "qa").await.unwrap();
    assert_eq!(team.web_version(head.clone()).await.unwrap(), "w1");
    assert_eq!(team.web_version(latest.clone()).await.unwrap(), "w1");

    team.store.delete_version("web", "w1").await.unwrap();
    assert_eq!(team.web_version(head).await, None);
    assert_eq!(team.web_version(latest).await, None);
}

#[tokio::test]
async fn a_deleted_branch_leaves_its_versions() {
    let team = Team::new().await;
    team.publish("web", "w1")
        .on("feature")
        .needing("orders")
        .await;
    team.store.delete_branch("web", "feature").await.unwrap();

    assert_eq!(team.web_version(Criteria::head("feature")).await, None);
    assert_eq!(
        team.web_version(Criteria::number("w1")).await.unwrap(),
        "w1"
    );
}

#[tokio::test]
async fn a_deleted_provider_version_takes_its_results_and_deployments() {
    let team = Team::new().await;
    team.publish("web", "w1").needing("orders").await;
    team.verify("orders", "o1").passing("web", "w1").await;
    team.deploy("orders", "o1").to("production").await;
    team.store.delete_version("orders", "o1").await.unwrap();
    team.deploy("orders", "o1").to("production").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_deleted_consumer_no_longer_holds_its_provider_back() {
    let team = Team::new().await;
    team.publish("web", "w1")
        .on("main")
        .tagged("qa")
        .needing("orders")
        .await;
    team.deploy("web", "w1").to("production").await;
    team.verify("orders", "o1").failing("web", "w1").await;
    assert_eq!(
        team.can_i_deploy("orders", "o1", "production").await,
        Verdict::No
    );

    team.store.delete_pacticipant("web").await.unwrap();
    assert_eq!(
        team.can_i_deploy("orders", "o1", "production").await,
        Verdict::Yes
    );
}
