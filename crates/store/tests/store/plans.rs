//! Release plans, as stories.

mod brute_force;
mod random;

use handfast_rules::matrix::{Outcome, Verdict};
use handfast_rules::plan::{Goal, Obstacle, Plan, RECENT_VERSIONS};

use crate::team::Team;

/// The steps with `;` between them, or else what is in the way.
async fn plan(team: &Team, application: &str, goal: Goal<'_>) -> String {
    let plan = team.store.plan(application, goal, "production").await;
    match plan.expect("the store answers") {
        Plan::Steps(steps) => {
            let steps = steps.iter().map(|step| {
                Vec::from_iter(step.iter().map(|it| it.build.version.number.as_str())).join(" ")
            });
            Vec::from_iter(steps).join("; ")
        }
        Plan::Blocked(blocked) => {
            assert!(!blocked.gave_up);
            let obstacles = blocked.obstacles.iter().map(|obstacle| match obstacle {
                Obstacle::Unverified { consumer, provider } => {
                    format!("{}?{}", consumer.version.number, provider.version.number)
                }
                Obstacle::Failed { consumer, provider } => {
                    format!("{}!{}", consumer.version.number, provider.version.number)
                }
                Obstacle::Absent { provider, .. } => format!("no {}", provider.name),
                Obstacle::Untrue(build) => format!("untrue {}", build.version.number),
            });
            let older = blocked.with_older_versions.iter();
            let older = older.map(|name| format!("older {name}"));
            format!("[{}]", Vec::from_iter(obstacles.chain(older)).join(", "))
        }
    }
}

/// `web` w1 and `orders` o1 are in production, and w2 is waiting.
async fn team() -> Team {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.publish("web", "w2").on("main").needing("orders").await;
    passes(&team, "o1", &["w1"]).await;
    team.deploy("orders", "o1").to("production").await;
    team.deploy("web", "w1").to("production").await;
    team
}

async fn passes(team: &Team, orders: &str, webs: &[&str]) {
    for web in webs {
        let verifying = team.verify("orders", orders).on("main");
        verifying.passing("web", web).await;
    }
}

#[tokio::test]
async fn a_joint_step_is_the_last_resort_and_then_the_newest_version_wins() {
    let team = team().await;
    let w2 = async || plan(&team, "web", Goal::Version("w2")).await;
    let feature = team.verify("orders", "f1").on("feature");
    feature.passing("web", "w2").await;
    assert_eq!(w2().await, "[w2?o1]");
    passes(&team, "o2", &["w2"]).await;
    assert_eq!(w2().await, "o2 w2");
    passes(&team, "o3", &["w1", "w2"]).await;
    passes(&team, "o4", &["w1", "w2"]).await;
    passes(&team, "o5", &["w2"]).await;
    assert_eq!(w2().await, "o4; w2");
}

#[tokio::test]
async fn a_consumer_that_let_go_of_a_provider_goes_first() {
    let team = team().await;
    team.build_on("orders", "o2", "main").await;
    team.build_on("web", "w3", "main").await;
    assert_eq!(plan(&team, "orders", Goal::Version("o2")).await, "w3; o2");
}

#[tokio::test]
async fn absent_providers_are_brought_in_however_far_away() {
    let team = Team::new().await;
    let chain = ["a", "b", "c", "d", "e"];
    for pair in chain.windows(2) {
        let publishing = team.publish(pair[0], pair[0]).on("main");
        publishing.needing(pair[1]).await;
    }
    assert_eq!(plan(&team, "a", Goal::Version("a")).await, "[no b, a?b]");
    for pair in chain.windows(2) {
        let verifying = team.verify(pair[1], pair[1]).on("main");
        verifying.passing(pair[0], pair[0]).await;
    }
    assert_eq!(plan(&team, "a", Goal::Version("a")).await, "e; d; c; b; a");
}

#[tokio::test]
async fn a_joint_step_cannot_hide_a_version_that_stays_live() {
    let team = team().await;
    passes(&team, "o2", &["w2"]).await;
    team.release("web", "w1").to("production").await;
    assert_eq!(plan(&team, "orders", Goal::Version("o2")).await, "[w1?o2]");
}

#[tokio::test]
async fn only_recent_versions_are_tried_and_the_answer_says_so() {
    let team = team().await;
    passes(&team, "o2", &["w1", "w2"]).await;
    for n in 1..RECENT_VERSIONS {
        team.build_on("orders", &format!("n{n}"), "main").await;
    }
    assert_eq!(plan(&team, "web", Goal::Version("w2")).await, "o2; w2");
    team.build_on("orders", "head", "main").await;
    assert_eq!(
        plan(&team, "web", Goal::Version("w2")).await,
        "[w2?o1, w2?head, older orders]"
    );
}

#[tokio::test]
async fn a_rollback_skips_what_is_unsafe_and_what_was_rolled_back() {
    let team = team().await;
    let back = async || plan(&team, "orders", Goal::Rollback).await;
    assert_eq!(back().await, "[]");
    for version in ["o2", "o3", "o4"] {
        passes(&team, version, &["w1"]).await;
        team.deploy("orders", version).to("production").await;
    }
    assert_eq!(back().await, "o3");
    team.deploy("orders", "o3").to("production").await;
    assert_eq!(back().await, "o2");
    team.verify("orders", "o2").failing("web", "w1").await;
    assert_eq!(back().await, "o1");
    team.verify("orders", "o1").failing("web", "w1").await;
    assert_eq!(back().await, "[w1!o2]");
}

#[tokio::test]
async fn a_plan_can_rest_on_comparisons_with_contracts_alone() {
    let team = Team::new().await;
    for (version, path) in [("w1", "/old"), ("w2", "/new")] {
        let publishing = team.publish("web", version).on("main");
        publishing.getting(path).needing("orders").await;
    }
    for (version, paths, check) in [
        ("o1", &["/old"][..], Outcome::Passed),
        ("o2", &["/old", "/new"], Outcome::Passed),
        ("o3", &["/old", "/new"], Outcome::Failed),
        ("o4", &["/new"], Outcome::Passed),
    ] {
        team.build_on("orders", version, "main").await;
        team.declare("orders", version, paths, check).await;
    }
    team.deploy("orders", "o1").to("production").await;
    team.deploy("web", "w1").to("production").await;
    assert_eq!(plan(&team, "web", Goal::Version("w2")).await, "o2; w2");
    for (application, version) in [("orders", "o2"), ("web", "w2")] {
        let verdict = team.can_i_deploy(application, version, "production").await;
        assert_eq!(verdict, Verdict::Yes);
        team.deploy(application, version).to("production").await;
    }
    assert_eq!(plan(&team, "orders", Goal::Newest).await, "o4");
    team.verify("orders", "o4").failing("web", "w2").await;
    assert_eq!(plan(&team, "orders", Goal::Newest).await, "o2");
}
