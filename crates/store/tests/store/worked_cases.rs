//! The verdicts that users of any Pact broker rely on. `web` consumes `orders`.

use handfast_rules::matrix::{LatestBy, Query, Verdict};

use crate::team::{Team, deploying, every_version, together, version};

/// `web` w1 has published its pact with `orders`.
async fn team() -> Team {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team
}

#[tokio::test]
async fn only_the_provider_version_in_the_environment_matters() {
    let team = team().await;
    team.verify("orders", "o2").passing("web", "w1").await;
    team.verify("orders", "o3").failing("web", "w1").await;
    team.deploy("orders", "o2").to("production").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Yes
    );
}

#[tokio::test]
async fn a_pass_by_a_newer_provider_says_nothing_about_the_deployed_one() {
    let team = team().await;
    team.deploy("orders", "o2").to("production").await;
    team.verify("orders", "o3").passing("web", "w1").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_consumer_needs_its_provider_to_be_there() {
    let team = team().await;
    team.verify("orders", "o2").passing("web", "w1").await;
    team.deploy("orders", "o2").to("test").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_provider_needs_no_consumer_to_be_there() {
    let team = team().await;
    team.build("orders", "o2").await;

    let answer = team.ask(deploying("orders", "o2", "production")).await;
    assert_eq!((answer.verdict, answer.rows.len()), (Verdict::Yes, 0));
}

#[tokio::test]
async fn a_provider_must_have_verified_the_consumers_that_are_there() {
    let team = team().await;
    team.deploy("web", "w1").to("production").await;
    team.build("orders", "o2").await;

    assert_eq!(
        team.can_i_deploy("orders", "o2", "production").await,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_consumer_that_dropped_the_provider_no_longer_holds_it_back() {
    let team = team().await;
    team.verify("orders", "o1").failing("web", "w1").await;
    team.deploy("web", "w2").to("production").await;

    let answer = team.ask(deploying("orders", "o1", "production")).await;
    assert_eq!((answer.verdict, answer.rows.len()), (Verdict::Yes, 0));
}

#[tokio::test]
async fn a_provider_that_only_a_later_version_uses_is_not_required() {
    let team = team().await;
    team.verify("orders", "o1").passing("web", "w1").await;
    team.deploy("orders", "o1").to("production").await;
    team.publish("web", "w2").needing("stock").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Yes
    );
}

#[tokio::test]
async fn a_provider_must_satisfy_every_instance_of_a_consumer() {
    let team = team().await;
    team.publish("web", "w2").needing("orders").await;
    team.deploy("web", "w1")
        .on_instance("blue")
        .to("production")
        .await;
    team.deploy("web", "w2")
        .on_instance("green")
        .to("production")
        .await;
    team.verify("orders", "o10").passing("web", "w1").await;

    assert_eq!(
        team.can_i_deploy("orders", "o10", "production").await,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_failure_by_any_supported_release_is_a_no() {
    let team = team().await;
    team.verify("orders", "o10").failing("web", "w1").await;
    team.verify("orders", "o11").passing("web", "w1").await;
    team.release("orders", "o10").to("production").await;
    team.release("orders", "o11").to("production").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::No
    );
}

#[tokio::test]
async fn one_live_version_does_not_vouch_for_another() {
    let team = team().await;
    team.release("orders", "o10").to("production").await;
    team.verify("orders", "o11").passing("web", "w1").await;
    team.deploy("orders", "o11").to("production").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_replaced_deployment_no_longer_counts() {
    let team = team().await;
    team.verify("orders", "o10").failing("web", "w1").await;
    team.verify("orders", "o11").passing("web", "w1").await;
    team.deploy("orders", "o10").to("production").await;
    team.deploy("orders", "o11").to("production").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Yes
    );
}

#[tokio::test]
async fn a_new_version_with_known_content_is_verified_already() {
    let team = team().await;
    team.verify("orders", "o1").passing("web", "w1").await;
    team.deploy("orders", "o1").to("production").await;
    team.publish("web", "w2")
        .with_content("w1")
        .needing("orders")
        .await;

    assert_eq!(
        team.can_i_deploy("web", "w2", "production").await,
        Verdict::Yes
    );
}

#[tokio::test]
async fn overwriting_a_pact_loses_its_results() {
    let team = team().await;
    team.verify("orders", "o1").passing("web", "w1").await;
    team.deploy("orders", "o1").to("production").await;
    team.publish("web", "w1")
        .with_content("changed")
        .needing("orders")
        .await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_second_run_supersedes_the_first() {
    let team = team().await;
    team.verify("orders", "o1").failing("web", "w1").await;
    team.verify("orders", "o1").passing("web", "w1").await;
    team.deploy("orders", "o1").to("production").await;

    assert_eq!(
        team.can_i_deploy("web", "w1", "production").await,
        Verdict::Yes
    );
    let both = together([version("web", "w1"), version("orders", "o1")]);
    let whole_history = Query {
        latest_by: None,
        ..both
    };
    assert_eq!(team.ask(whole_history).await.verdict, Verdict::No);
}

#[tokio::test]
async fn a_missing_result_beside_a_failure_is_still_unknown() {
    let team = team().await;
    team.publish("web", "w1").needing("stock").await;
    team.verify("orders", "o1").failing("web", "w1").await;
    team.deploy("orders", "o1").to("production").await;
    team.deploy("stock", "s1").to("production").await;

    let answer = team.ask(deploying("web", "w1", "production")).await;
    assert_eq!(answer.verdict, Verdict::Unknown);
    assert_eq!((answer.counts.failed, answer.counts.unknown), (1, 1));
}

#[tokio::test]
async fn a_version_that_was_never_made_cannot_go() {
    let team = team().await;

    assert_eq!(
        team.can_i_deploy("orders", "o5", "production").await,
        Verdict::No
    );
}

#[tokio::test]
async fn a_version_with_no_pacts_and_no_consumers_can_go() {
    let team = team().await;
    team.build("web", "w9").await;

    let answer = team.ask(deploying("web", "w9", "production")).await;
    assert_eq!((answer.verdict, answer.rows.len()), (Verdict::Yes, 0));
}

#[tokio::test]
async fn an_absent_provider_can_be_ignored_by_name() {
    let team = team().await;
    team.verify("orders", "o2").passing("web", "w1").await;

    let ignore = vec![every_version("orders")];
    let answer = team
        .ask(Query {
            ignore,
            ..deploying("web", "w1", "production")
        })
        .await;
    assert_eq!(
        (answer.verdict, answer.counts.ignored),
        (Verdict::Yes, Some(1))
    );
}

#[tokio::test]
async fn ignoring_a_version_does_not_cover_a_missing_result() {
    let team = team().await;
    team.deploy("orders", "o2").to("production").await;
    team.verify("orders", "o3").passing("web", "w1").await;

    let ignore = vec![version("orders", "o2")];
    let answer = team
        .ask(Query {
            ignore,
            ..deploying("web", "w1", "production")
        })
        .await;
    assert_eq!(answer.verdict, Verdict::Unknown);
}

#[tokio::test]
async fn ignoring_a_version_covers_its_failure() {
    let team = team().await;
    team.verify("orders", "o2").failing("web", "w1").await;
    team.deploy("orders", "o2").to("production").await;

    let ignore = vec![version("orders", "o2")];
    let answer = team
        .ask(Query {
            ignore,
            ..deploying("web", "w1", "production")
        })
        .await;
    assert_eq!(answer.verdict, Verdict::Yes);
}

#[tokio::test]
async fn without_a_target_only_the_named_applications_are_looked_at() {
    let team = team().await;
    team.publish("web", "w1").needing("stock").await;
    team.verify("orders", "o2").passing("web", "w1").await;

    let answer = team
        .ask(together([version("web", "w1"), version("orders", "o2")]))
        .await;
    assert_eq!((answer.verdict, answer.rows.len()), (Verdict::Yes, 1));
}

#[tokio::test]
async fn applications_that_consume_each_other_need_both_results() {
    let team = team().await;
    team.publish("orders", "o100").needing("web").await;
    team.verify("orders", "o100").passing("web", "w1").await;
    team.verify("web", "w99").passing("orders", "o100").await;

    let both = together([version("web", "w1"), version("orders", "o100")]);
    for grouping in [LatestBy::BothVersions, LatestBy::ConsumerVersion] {
        let query = Query {
            latest_by: Some(grouping),
            ..both.clone()
        };
        assert_eq!(team.ask(query).await.verdict, Verdict::Unknown);
    }
}
