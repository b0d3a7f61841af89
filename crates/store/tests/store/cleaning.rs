//! What a clean-up deletes, and what it never does.

use handfast_rules::keep::{KeepVersions, Retention};
use handfast_rules::matrix::Verdict;
use handfast_store::Cleaned;
use serde_json::{Value, json};

use crate::team::Team;

fn keeping(selectors: Value) -> Retention {
    let versions = serde_json::from_value(selectors).expect("valid selectors");
    Retention {
        versions,
        ..Retention::default()
    }
}

fn dry(retention: Retention) -> Retention {
    Retention {
        dry_run: true,
        ..retention
    }
}

fn names(owned: &[(String, String)]) -> String {
    Vec::from_iter(owned.iter().map(|(_, name)| name.as_str())).join(" ")
}

fn outcome(cleaned: &Cleaned) -> (String, String, [usize; 4]) {
    let Cleaned {
        overwritten_pacts,
        superseded_results,
        deliveries,
        contents,
        ..
    } = *cleaned;
    let counts = [overwritten_pacts, superseded_results, deliveries, contents];
    (names(&cleaned.branches), names(&cleaned.versions), counts)
}

impl Team {
    /// Also checks that a dry run changes nothing, and says what the real one then does.
    async fn clean(&self, retention: Retention) -> Cleaned {
        let before = self.dump().await;
        let foreseen = self
            .store
            .clean(&dry(retention.clone()))
            .await
            .expect("a dry run");
        assert_eq!(self.dump().await, before);
        let cleaned = self.store.clean(&retention).await.expect("a clean-up");
        assert_eq!(outcome(&foreseen), outcome(&cleaned));
        cleaned
    }

    /// The versions up to `o1` are 100 days old, `w6` and `w7` are 10, and `o2` is new.
    async fn with_history() -> Self {
        let team = Self::new().await;
        team.publish("web", "w1")
            .on("main")
            .tagged("qa")
            .needing("orders")
            .await;
        team.publish("web", "w2")
            .on("main")
            .tagged("qa")
            .needing("orders")
            .await;
        team.publish("web", "w3")
            .on("stale")
            .needing("orders")
            .await;
        team.publish("web", "w4")
            .on("next")
            .tagged("demo")
            .needing("orders")
            .await;
        team.release("web", "w5").to("production").await;
        team.verify("orders", "o1").passing("web", "w1").await;
        team.database.age(90).await;
        team.build_on("web", "w6", "next").await;
        team.build("web", "w7").await;
        team.database.age(10).await;
        team.build("orders", "o2").await;
        team
    }
}

#[tokio::test]
async fn each_selector_keeps_what_it_says() {
    let team = Team::with_history().await;
    for (selectors, deleted) in [
        (json!([]), "w1 w2 w3 w4 o1 w6 w7 o2"),
        (json!([{}]), ""),
        (json!([{"latest": true}]), "w1 w2 w3 w4 o1 w6"),
        (json!([{"pacticipant": "web"}]), "o1 o2"),
        (
            json!([{"pacticipant": "web", "latest": true}]),
            "w1 w2 w3 w4 o1 w6 o2",
        ),
        (json!([{"tag": true}]), "w3 o1 w6 w7 o2"),
        (json!([{"tag": true, "latest": true}]), "w1 w3 o1 w6 w7 o2"),
        (json!([{"tag": "qa"}]), "w3 w4 o1 w6 w7 o2"),
        (
            json!([{"tag": "qa", "latest": true}]),
            "w1 w3 w4 o1 w6 w7 o2",
        ),
        (json!([{"branch": true}]), "w3 o1 w7 o2"),
        (
            json!([{"branch": true, "latest": true}]),
            "w1 w3 w4 o1 w7 o2",
        ),
        (json!([{"branch": "stale"}]), "w1 w2 w4 o1 w6 w7 o2"),
        (json!([{"mainBranch": true}]), "w3 w4 o1 w6 w7 o2"),
        (
            json!([{"mainBranch": true, "latest": true}]),
            "w1 w3 w4 o1 w6 w7 o2",
        ),
        (json!([{"max_age": 11}]), "w1 w2 w3 w4 o1"),
        (json!([{"maxAge": 9}]), "w1 w2 w3 w4 o1 w6 w7"),
        (
            json!([{"branch": "next", "max_age": 11}, {"tag": "qa"}]),
            "w3 w4 o1 w7 o2",
        ),
        // The released w5 stays, although these do not pick it.
        (
            json!([{"deployed": true, "pacticipant": "orders"}]),
            "w1 w2 w3 w4 o1 w6 w7 o2",
        ),
        (
            json!([{"released": true, "environment": "test"}]),
            "w1 w2 w3 w4 o1 w6 w7 o2",
        ),
    ] {
        let cleaned = team
            .store
            .clean(&dry(keeping(selectors.clone())))
            .await
            .unwrap();
        assert_eq!(names(&cleaned.versions), deleted, "{selectors}");
    }
}

#[test]
fn a_selector_that_could_be_a_slip_is_refused() {
    for selector in [
        json!({"max-age": 3}),
        json!({"max_age": -1}),
        json!({"tag": ""}),
        json!({"branch": 3}),
        json!({"pacticipant": " "}),
        json!({"latest": "yes"}),
    ] {
        serde_json::from_value::<KeepVersions>(selector).unwrap_err();
    }
}

#[tokio::test]
async fn by_default_heads_and_recent_versions_stay() {
    let team = Team::with_history().await;
    let cleaned = team.clean(Retention::default()).await;

    assert_eq!(
        outcome(&cleaned),
        ("stale".into(), "w1 w3 o1".into(), [0, 0, 0, 2])
    );
    assert_eq!(team.versions("web").await, ["w2", "w4", "w5", "w6", "w7"]);
}

#[tokio::test]
async fn a_main_branch_stays_whatever_the_selectors() {
    let team = Team::with_history().await;
    let cleaned = team
        .clean(Retention {
            branches: Vec::new(),
            ..Retention::default()
        })
        .await;
    assert_eq!(names(&cleaned.branches), "stale next");
}

#[tokio::test]
async fn the_limit_takes_the_oldest_first() {
    let team = Team::with_history().await;
    for (deleted, has_more) in [("w1 w2 w3 w4", true), ("o1 w6 w7 o2", false)] {
        let cleaned = team
            .clean(Retention {
                limit: 4,
                ..keeping(json!([]))
            })
            .await;
        assert_eq!(
            (&*names(&cleaned.versions), cleaned.has_more_versions),
            (deleted, has_more)
        );
    }
}

#[tokio::test]
async fn what_was_overwritten_goes_once_it_is_old() {
    let team = Team::busy().await;
    team.publish("web", "w2")
        .with_content("draft")
        .needing("orders")
        .await;
    team.publish("web", "w2").needing("orders").await;
    team.verify("orders", "o1").passing("web", "w2").await;
    team.verify("orders", "o1").failing("web", "w2").await;
    team.database
        .sql("UPDATE deliveries SET due_at = NULL")
        .await;

    team.database.age(6).await;
    assert_eq!(outcome(&team.clean(Retention::default()).await).2, [0; 4]);
    team.database.age(2).await;
    assert_eq!(
        outcome(&team.clean(Retention::default()).await).2,
        [1, 1, 2, 1]
    );
    assert_eq!(
        team.can_i_deploy("web", "w2", "production").await,
        Verdict::No
    );
}

#[tokio::test]
async fn a_version_that_is_deployed_during_a_clean_up_stays() {
    let team = Team::new().await;
    let numbers = Vec::from_iter((0..120).map(|number| format!("w{number}")));
    for number in &numbers {
        team.build("web", number).await;
    }
    let production = team.store.environments().await.unwrap().remove(0).uuid;
    let releasing = async {
        let mut released = Vec::new();
        for number in numbers.iter().step_by(5) {
            let kind = handfast_rules::DeploymentKind::Released;
            match team
                .store
                .record_deployment(kind, &production, "web", number, None)
                .await
            {
                Ok(_) => released.push(number.clone()),
                Err(error) => assert!(matches!(error, handfast_store::Error::NotFound(_))),
            }
        }
        released
    };
    let retention = keeping(json!([]));
    let (released, cleaned) = tokio::join!(releasing, team.store.clean(&retention));

    assert_eq!(team.versions("web").await, released);
    assert_eq!(
        cleaned.unwrap().versions.len(),
        numbers.len() - released.len()
    );
}

const APPLICATIONS: [&str; 3] = ["web", "orders", "stock"];
const ENVIRONMENTS: [&str; 2] = ["test", "production"];

/// A linear congruential generator, so that a seed means the same history for good.
struct Dice(u64);

impl Dice {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        choices[(self.0 >> 33) as usize % choices.len()].clone()
    }
}

async fn live_at_random(team: &Team, dice: &mut Dice) {
    let numbers = ["1", "2", "3", "4", "5", "6"];
    for step in 0..24 {
        let (consumer, provider) = dice.pick(&[("web", "orders"), ("orders", "stock")]);
        let (version, content) = (dice.pick(&numbers), dice.pick(&["a", "b"]));
        let publishing = team.publish(consumer, version).with_content(content);
        publishing
            .on(dice.pick(&["main", "x", "y"]))
            .needing(provider)
            .await;
        for _ in 0..2 {
            let verifying = team.verify(provider, dice.pick(&numbers));
            match dice.pick(&[true, true, false]) {
                true => verifying.passing(consumer, version).await,
                false => verifying.failing(consumer, version).await,
            };
        }
        let (application, number) = (dice.pick(&APPLICATIONS), dice.pick(&numbers));
        match dice.pick(&[0, 1, 2, 3, 4, 5]) {
            0 => {
                team.release(application, number)
                    .to(dice.pick(&ENVIRONMENTS))
                    .await
            }
            1..=3 => {
                team.deploy(application, number)
                    .to(dice.pick(&ENVIRONMENTS))
                    .await
            }
            _ => team.build(application, number).await,
        }
        if step == 20 {
            team.database.age(100).await;
        }
    }
}

async fn verdicts(team: &Team) -> Vec<(&'static str, String, &'static str, Verdict)> {
    let mut verdicts = Vec::new();
    for application in APPLICATIONS {
        for number in team.versions(application).await {
            for to in ENVIRONMENTS {
                let verdict = team.can_i_deploy(application, &number, to).await;
                verdicts.push((application, number.clone(), to, verdict));
            }
        }
    }
    verdicts
}

#[tokio::test]
async fn no_verdict_about_a_kept_version_changes() {
    let policies = [
        json!([]),
        json!([{"latest": true}]),
        json!([{"pacticipant": "orders"}]),
        json!([{"branch": true, "latest": true}]),
        json!([{"pacticipant": "web"}, {"max_age": 30}]),
    ];
    let mut seen = Vec::new();
    for (seed, selectors) in (0..10).zip(policies.into_iter().cycle()) {
        let team = Team::new().await;
        live_at_random(&team, &mut Dice(seed)).await;
        let before = verdicts(&team).await;
        let cleaned = team.clean(keeping(selectors)).await;

        assert!(!cleaned.versions.is_empty(), "seed {seed} deletes nothing");
        for kept in verdicts(&team).await {
            assert!(before.contains(&kept), "seed {seed} now gives {kept:?}");
            seen.push(kept.3);
        }
    }
    for verdict in [Verdict::Yes, Verdict::No, Verdict::Unknown] {
        assert!(seen.contains(&verdict), "no history led to {verdict:?}");
    }
}
