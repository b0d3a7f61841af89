//! The matrix and the can-i-deploy form.

use super::asking;
use crate::team::Team;

/// `orders` o1 is in production and fails the pact of `web` w1, which o2 passes.
async fn blocked() -> Team {
    let team = Team::new().await;
    let pact = team.share("w1", "main", asking(&["an order"])).await;
    team.report(&pact, "o1", Some(0)).await;
    team.report(&pact, "o2", None).await;
    team.deploy("orders", "o1", "production").await;
    team
}

#[tokio::test]
async fn a_no_has_its_explanation_and_its_plan() {
    let team = blocked().await;
    let question = "/can-i-deploy?pacticipant=web&version=w1&environment=production";
    for url in [
        question,
        "/can-i-deploy?pacticipant=web&version=&environment=production",
        "/pacticipants/web/branches/main/latest-version/can-i-deploy/to-environment/production",
    ] {
        (team.read_page(url).await.is(200))
            .says("No: web w1 cannot go to production")
            .says("an order $.total got <script>1</script>")
            .says("broker can-i-deploy --pacticipant orders --version o2")
            .says("Deploy orders o2 Deploy web w1");
    }
    let result = team.markup(question).await.target_of("See the result");
    team.read_page(&result).await.says("orders o1 fails");

    team.deploy("orders", "o2", "production").await;
    team.read_page(question)
        .await
        .says("Yes: web w1 can go to production")
        .omits("Plan");
}

#[tokio::test]
async fn a_missing_result_is_no_yes() {
    let team = blocked().await;
    team.share("w2", "main", asking(&["a refund"])).await;
    let page = team
        .read_page("/can-i-deploy?pacticipant=web&version=w2&environment=production")
        .await;
    page.says("Not yet: web w2")
        .says("Not coming")
        .says("No order of deployments");
}

#[tokio::test]
async fn a_failure_beside_a_missing_result_is_a_no() {
    let team = blocked().await;
    team.publish("app", "a1", "main", "orders").await;
    team.deploy("app", "a1", "production").await;
    team.deploy("web", "w1", "production").await;
    let question = "/can-i-deploy?pacticipant=orders&version=o1&environment=production";
    assert!(team.get(question).await.json["summary"]["deployable"].is_null());
    (team.read_page(question).await).says("No: orders o1 cannot go to production");
}

#[tokio::test]
async fn a_form_stays_beside_what_is_wrong_with_it() {
    let team = blocked().await;
    team.read_page("/can-i-deploy")
        .await
        .is(200)
        .omits("Results");
    team.read_page("/matrix")
        .await
        .is(200)
        .says("Start from an application orders web");
    let unknown = "/can-i-deploy?pacticipant=%3Cscript%3E&version=1&environment=production";
    team.read_page(unknown)
        .await
        .is(400)
        .says("Check pacticipant <script> does not exist");
    let page = team
        .read_page("/matrix?q[][pacticipant]=web&latestby=x")
        .await
        .is(400);
    page.says("Show latestby must be");
}

#[tokio::test]
async fn the_matrix_is_filtered_by_a_form_with_blank_fields() {
    let team = blocked().await;
    let form = "/matrix/filter?q[][pacticipant]=web&q[][version]=&q[][pacticipant]=&q[][branch]=x&latestby=cvpv";
    let (failed, passed) = (
        "Failed web w1 main orders o1 in production",
        "Passed web w1 main orders o2",
    );
    for url in [form, "/matrix/provider/orders/consumer/web"] {
        team.read_page(url)
            .await
            .is(200)
            .says(failed)
            .says(passed)
            .omits("These versions")
            .omits("latestby");
    }
    team.read_page(&format!("{form}&outcome=false"))
        .await
        .says(failed)
        .omits(passed);
    team.read_page(&format!("{form}&outcome=none"))
        .await
        .says("No pact fits");
    let page = team
        .read_page(&format!(
            "{}&environment=production",
            form.replace("[version]=", "[version]=w1")
        ))
        .await;
    page.says("cannot be deployed together").omits(passed);
}
