//! Which pacts `orders` is asked to verify, and which of them are pending or work in progress.

use handfast_rules::selection::{ConsumerSelector, Lineage, Offer, Request, Source};
use handfast_rules::{DeploymentKind, Timestamp};

use crate::team::Team;

fn request(sources: &[Source], branch: &str) -> Request {
    let selectors = sources.iter().map(|source| ConsumerSelector {
        consumer: None,
        source: source.clone(),
        fallback: None,
    });
    Request {
        selectors: selectors.collect(),
        lineage: Lineage::Branch(branch.to_owned()),
        wants_pending: true,
        wip_since: None,
    }
}

impl Team {
    async fn offers(&self, request: &Request) -> Vec<Offer> {
        let offers = self.store.pacts_for_verification("orders", request).await;
        offers.expect("the store answers")
    }

    /// The consumer versions that are offered.
    async fn offered(&self, request: &Request) -> Vec<String> {
        let offers = self.offers(request).await.into_iter();
        offers.map(|offer| offer.pact.version.number).collect()
    }

    async fn main_is_pending_for(&self, branch: &str) -> bool {
        let offers = self.offers(&request(&[Source::MainHead], branch)).await;
        offers[0].pending == Some(true)
    }
}

#[tokio::test]
async fn each_selector_picks_its_versions() {
    let team = Team::new().await;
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
    team.publish("web", "w3").on("main").needing("orders").await;
    team.publish("web", "w4")
        .on("feature")
        .needing("orders")
        .await;
    team.deploy("web", "w1").to("production").await;
    team.release("web", "w2").to("test").await;

    let live = |kind, environment: Option<&str>| Source::Live {
        kind,
        environment: environment.map(Into::into),
    };
    let cases: [(Source, &[&str]); 10] = [
        (Source::MainHead, &["w3"]),
        (Source::Head("feature".into()), &["w4"]),
        (Source::EveryHead, &["w3", "w4"]),
        (Source::LatestTagged("qa".into()), &["w2"]),
        (Source::AllTagged("qa".into()), &["w1", "w2"]),
        (Source::LatestPact, &["w4"]),
        (live(Some(DeploymentKind::Deployed), None), &["w1"]),
        (live(Some(DeploymentKind::Released), None), &["w2"]),
        (live(None, None), &["w1", "w2"]),
        (live(None, Some("test")), &["w2"]),
    ];
    for (source, expected) in cases {
        let request = request(&[source], "main");
        assert_eq!(team.offered(&request).await, expected, "{request:?}");
    }
    assert_eq!(
        team.offered(&request(&[], "main")).await,
        ["w1", "w2", "w3"]
    );
}

#[tokio::test]
async fn a_head_without_a_pact_drops_the_provider() {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.build_on("web", "w2", "main").await;

    assert_eq!(
        team.offered(&request(&[Source::MainHead], "main")).await,
        [""; 0]
    );
}

#[tokio::test]
async fn a_fallback_branch_applies_to_each_consumer_that_lacks_the_branch() {
    let team = Team::new().await;
    team.publish("app", "a1").on("main").needing("orders").await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.publish("web", "w2")
        .on("feature")
        .needing("orders")
        .await;

    let mut request = request(&[Source::Head("feature".into())], "feature");
    request.selectors[0].fallback = Some(Source::Head("main".into()));
    assert_eq!(team.offered(&request).await, ["a1", "w2"]);
}

#[tokio::test]
async fn a_pact_is_pending_until_the_branch_passes_it_and_never_again() {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.verify("orders", "o1")
        .on("main")
        .failing("web", "w1")
        .await;
    assert!(team.main_is_pending_for("main").await);

    team.verify("orders", "o2")
        .on("main")
        .passing("web", "w1")
        .await;
    team.verify("orders", "o3")
        .on("main")
        .failing("web", "w1")
        .await;
    assert!(!team.main_is_pending_for("main").await);
}

#[tokio::test]
async fn a_branch_inherits_only_what_passed_before_it_began() {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.build_on("orders", "o1", "early").await;
    team.verify("orders", "o2")
        .on("main")
        .passing("web", "w1")
        .await;
    team.build_on("orders", "o3", "late").await;

    assert!(team.main_is_pending_for("early").await);
    assert!(!team.main_is_pending_for("late").await);
    assert!(!team.main_is_pending_for("unseen").await);
}

#[tokio::test]
async fn a_pending_pact_that_is_deployed_says_so() {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.deploy("web", "w1").to("production").await;

    let request = request(&[Source::MainHead], "main");
    let notices = team.offers(&request).await[0].notices("", &request.lineage);
    let warning = "web is already deployed or released with it in production";
    assert!(
        notices.iter().any(|notice| notice.text.contains(warning)),
        "{notices:#?}"
    );
}

#[tokio::test]
async fn work_in_progress_ends_with_a_pass_that_a_selector_asked_for() {
    let team = Team::new().await;
    team.publish("web", "w1")
        .on("feature")
        .needing("orders")
        .await;
    let mut request = request(&[Source::MainHead], "main");
    assert_eq!(team.offered(&request).await, [""; 0]);

    request.wip_since = Some(Timestamp(0));
    team.verify("orders", "o1")
        .on("main")
        .in_progress()
        .passing("web", "w1")
        .await;
    let offers = team.offers(&request).await;
    assert_eq!((offers[0].is_wip, offers[0].pending), (true, Some(true)));

    team.verify("orders", "o2")
        .on("main")
        .passing("web", "w1")
        .await;
    assert_eq!(team.offered(&request).await, [""; 0]);
}

#[tokio::test]
async fn deleting_the_version_that_passed_makes_a_pact_pending_again() {
    let team = Team::new().await;
    team.publish("web", "w1").on("main").needing("orders").await;
    team.verify("orders", "o1")
        .on("main")
        .passing("web", "w1")
        .await;
    team.store.delete_version("orders", "o1").await.unwrap();

    assert!(team.main_is_pending_for("main").await);
}
