//! The verdicts in which Handfast is stricter than the Ruby broker.

use handfast_rules::matrix::{Answer, LatestBy, Outcome, Query, Selector, Verdict};
use handfast_rules::{Criteria, Severity};
use handfast_store::{Integration, PactAddress};

use crate::team::{Team, deploying, every_version, together, version};

/// Each row's provider version, and whether it passed.
fn rows(answer: &Answer) -> Vec<(Option<&str>, Option<bool>)> {
    let rows = answer.rows.iter().map(|row| {
        let version = row
            .provider_version
            .as_ref()
            .map(|version| version.number.as_str());
        (version, row.result.as_ref().map(|result| result.success))
    });
    rows.collect()
}

#[tokio::test]
async fn every_live_provider_version_needs_a_result_of_its_own() {
    let team = Team::new().await;
    team.publish("web", "w1").needing("orders").await;
    team.deploy("orders", "o1").to("production").await;
    team.release("orders", "o2").to("production").await;
    let question = deploying("web", "w1", "production");
    assert_eq!(rows(&team.ask(question.clone()).await), [(None, None)]);

    team.verify("orders", "o1").passing("web", "w1").await;
    let answer = team.ask(question.clone()).await;
    assert_eq!(answer.verdict, Verdict::Unknown);
    assert_eq!(
        rows(&answer),
        [(Some("o2"), None), (Some("o1"), Some(true))]
    );

    team.verify("orders", "o2").passing("web", "w1").await;
    assert_eq!(team.ask(question).await.verdict, Verdict::Yes);
}

#[tokio::test]
async fn in_an_environment_the_newest_provider_version_never_speaks_for_the_others() {
    let team = Team::new().await;
    team.publish("web", "w1").needing("orders").await;
    team.verify("orders", "o1").failing("web", "w1").await;
    team.verify("orders", "o2").passing("web", "w1").await;
    team.release("orders", "o1").to("production").await;
    team.release("orders", "o2").to("production").await;

    for latest_by in [
        Some(LatestBy::ConsumerVersion),
        Some(LatestBy::Integration),
        None,
    ] {
        let query = Query {
            latest_by,
            ..deploying("web", "w1", "production")
        };
        assert_eq!(team.ask(query).await.verdict, Verdict::No);
    }
}

#[tokio::test]
async fn a_limit_or_a_filter_shortens_the_listing_but_not_the_verdict() {
    let team = Team::new().await;
    for consumer in ["app", "till", "web"] {
        team.publish(consumer, "1").needing("orders").await;
        team.deploy(consumer, "1").to("production").await;
    }
    team.verify("orders", "o1").failing("app", "1").await;
    team.verify("orders", "o1").passing("till", "1").await;
    team.verify("orders", "o1").passing("web", "1").await;

    let question = deploying("orders", "o1", "production");
    let limited = Query {
        limit: Some(2),
        ..question.clone()
    };
    let filtered = Query {
        outcomes: vec![Outcome::Passed],
        ..question
    };
    for query in [limited, filtered] {
        let answer = team.ask(query).await;
        assert_eq!(rows(&answer), [(Some("o1"), Some(true)); 2]);
        assert_eq!((answer.verdict, answer.counts.failed), (Verdict::No, 1));
    }
}

#[tokio::test]
async fn browsing_part_of_a_history_never_says_yes() {
    let team = Team::new().await;
    team.publish("web", "w1").needing("orders").await;
    for version in ["o1", "o2", "o3"] {
        team.verify("orders", version).passing("web", "w1").await;
    }

    let history = together([every_version("web"), every_version("orders")]);
    let part = team
        .ask(Query {
            limit: Some(2),
            ..history.clone()
        })
        .await;
    assert_eq!((part.verdict, part.counts.passed), (Verdict::Unknown, 2));
    let whole = team
        .ask(Query {
            limit: Some(3),
            ..history
        })
        .await;
    assert_eq!((whole.verdict, whole.counts.passed), (Verdict::Yes, 3));
}

#[tokio::test]
async fn a_selector_that_finds_several_versions_checks_each() {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.publish("web", "w2").on("main").needing("orders").await;
    team.verify("orders", "o1").failing("web", "w1").await;
    team.verify("orders", "o1").passing("web", "w2").await;

    let on_main = Selector {
        criteria: Criteria {
            branch: Some("main".into()),
            ..Criteria::default()
        },
        ..every_version("web")
    };
    let answer = team.ask(together([on_main])).await;
    assert_eq!((answer.verdict, answer.rows.len()), (Verdict::No, 2));
}

#[tokio::test]
async fn deleting_a_result_brings_back_the_one_before() {
    let team = Team::new().await;
    team.publish("web", "w1").needing("orders").await;
    team.deploy("orders", "o1").to("production").await;
    let failure = team.verify("orders", "o1").failing("web", "w1").await;
    let pass = team.verify("orders", "o1").passing("web", "w1").await;

    let pair = Integration {
        consumer: "web",
        provider: "orders",
    };
    for (result, verdict) in [(pass, Verdict::No), (failure, Verdict::Unknown)] {
        team.store
            .delete_verification(
                pair,
                PactAddress::Version("w1"),
                result,
                &handfast_store::Origin::default(),
            )
            .await
            .unwrap();
        assert_eq!(team.can_i_deploy("web", "w1", "production").await, verdict);
    }
}

#[tokio::test]
async fn a_yes_without_evidence_says_so() {
    let team = Team::new().await;
    let warnings = async || {
        let answer = team.ask(deploying("web", "w1", "production")).await;
        assert_eq!(answer.verdict, Verdict::Yes);
        let warnings = answer
            .notices
            .into_iter()
            .filter(|n| n.severity == Severity::Warning);
        Vec::from_iter(warnings.map(|notice| notice.text))
    };
    team.build("web", "w1").await;
    assert!(
        warnings()
            .await
            .concat()
            .contains("rests on no verification results")
    );

    team.publish("web", "w1").needing("orders").await;
    team.verify("orders", "o1").passing("web", "w1").await;
    team.deploy("orders", "o1").to("production").await;
    assert_eq!(warnings().await, [""; 0]);
}

#[tokio::test]
async fn no_version_that_is_asked_about_speaks_for_another() {
    let team = Team::new().await;
    team.publish("web", "w1").needing("orders").await;
    team.deploy("web", "w1").to("production").await;
    team.verify("orders", "bad").failing("web", "w1").await;
    team.verify("orders", "good").passing("web", "w1").await;
    team.build("orders", "never").await;
    let good_and = |other: &str, target: Criteria| Query {
        selectors: vec![version("orders", "good"), version("orders", other)],
        target,
        latest_by: Some(LatestBy::ConsumerVersion),
        ..Query::default()
    };

    for target in [Criteria::environment("production"), Criteria::latest(None)] {
        let answer = team.ask(good_and("bad", target.clone())).await;
        assert_eq!(answer.verdict, Verdict::No);
        let answer = team.ask(good_and("never", target)).await;
        assert_eq!(answer.verdict, Verdict::Unknown);
    }
    let answer = team.ask(good_and("bad", Criteria::default())).await;
    assert_eq!(answer.verdict, Verdict::No);
    let answer = team.ask(good_and("never", Criteria::default())).await;
    let warning = "WARN: No verification result involves version never.";
    assert!(answer.notices.iter().any(|notice| notice.text == warning));
}

#[tokio::test]
async fn a_joint_yes_warns_of_the_versions_that_it_leaves_live() {
    let team = Team::new().await;
    for (web, orders) in [("w1", "o1"), ("w2", "o2")] {
        team.publish("web", web).needing("orders").await;
        team.verify("orders", orders).passing("web", web).await;
    }
    let warnings = async |ignore: Vec<Selector>| {
        let query = Query {
            target: Criteria::environment("production"),
            ignore,
            ..together([version("web", "w2"), version("orders", "o2")])
        };
        let answer = team.ask(query).await;
        assert_eq!(answer.verdict, Verdict::Yes);
        let texts = answer.notices.iter();
        let texts = texts.filter_map(|it| it.text.strip_prefix("WARN: ")?.split_once(" leaves"));
        Vec::from_iter(texts.map(|(start, _)| start.replace("This yes holds only if ", "")))
    };
    let none = Vec::<String>::new();
    team.deploy("web", "w1").to("production").await;
    team.deploy("orders", "o1")
        .on_instance("blue")
        .to("production")
        .await;
    team.release("web", "w1").to("test").await;
    assert_eq!(warnings(Vec::new()).await, none);

    team.release("web", "w1").to("production").await;
    let released = "orders o2 has not verified the pact of web w1. web w1";
    assert_eq!(warnings(Vec::new()).await, [released]);
    assert_eq!(warnings(vec![version("web", "w1")]).await, none);

    team.verify("orders", "o2").passing("web", "w1").await;
    team.verify("orders", "o1").failing("web", "w2").await;
    assert_eq!(warnings(Vec::new()).await, none);
    team.deploy("orders", "o1")
        .on_instance("green")
        .to("production")
        .await;
    let beside = "orders o1 fails the pact of web w2. orders o1";
    assert_eq!(warnings(Vec::new()).await, [beside]);
}
