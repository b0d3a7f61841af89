//! A team changes its own applications, however a request names one.

use reqwest::Method;
use serde_json::json;

use crate::team::{Team, pact, submission};

const PACT: &str = "/pacts/provider/orders/consumer/shop-web/version/1";

#[tokio::test]
async fn a_consumer_cannot_vouch_for_its_provider() {
    let team = Team::new().await;
    let admin = team.first_admin().await;
    admin.found_team("shop", &["shop-*"]).await;
    admin.found_team("sales", &["orders"]).await;
    let shop = admin.issue("maintainer of shop").await;
    let sales = admin.issue("maintainer of sales").await;

    let fetched = shop.put(PACT, pact("an order")).await.is(201);
    let results = fetched.link("pb:publish-verification-results");
    let result = |success| json!({"success": success, "providerApplicationVersion": "1"});
    let failure = sales
        .post(&results, result(false))
        .await
        .is(201)
        .link("self");
    shop.post(&results, result(true)).await.is(403).says(
        "The token maintainer of shop has the role maintainer in the team shop. \
         This needs the role ci for orders, which belongs to the team sales.",
    );
    shop.delete(&failure).await.is(403);
    let through_own = failure.replace("/provider/orders/", "/provider/shop-web/");
    let own = "/pacts/provider/shop-web/consumer/shop-web/version/1";
    shop.put(own, pact("an order")).await.is(201);
    shop.delete(&through_own).await.is(404);
    sales.delete("/pacticipants/orders").await.is(403);
    shop.get(&failure).await.is(200);
}

#[tokio::test]
async fn no_spelling_of_a_name_reaches_another_teams_application() {
    let team = Team::with(&[("PACT_BROKER_USE_CASE_SENSITIVE_RESOURCE_NAMES", "false")]).await;
    let admin = team.first_admin().await;
    admin.found_team("shop", &["Shop-*", "*%73"]).await;
    let ci = admin.issue("ci of shop").await;
    let branch = json!({"mainBranch": "mine"});
    let patch = async |name: &str, body| {
        let path = format!("/pacticipants/{name}");
        ci.send(Method::PATCH, &path, body).await
    };
    admin
        .post("/pacticipants", json!({"name": "orders"}))
        .await
        .is(201);

    patch("%73HOP-web", branch.clone()).await.is(201);
    patch("shop-web", json!({"name": "billing"})).await.is(200);
    admin.get("/pacticipants/billing").await.is(404);
    for name in ["orders", "ORDERS", "order%73"] {
        patch(name, branch.clone()).await.is(403);
    }

    let mut body = submission("orders", "1", &[("stock", "a count")]);
    ci.post("/contracts/publish", body.clone()).await.is(403);
    body["pacticipantName"] = json!("shop-web");
    ci.post("/contracts/publish", body).await.is(400);
    let trigger = "/outstanding-verifications?pacticipant=";
    for (name, status) in [("shop-web", 200), ("orders", 403), ("", 403)] {
        ci.post(&format!("{trigger}{name}"), json!({}))
            .await
            .is(status);
    }
    let untouched = admin.get("/pacticipants/orders").await;
    assert!(untouched.json["mainBranch"].is_null());
    assert!(untouched.json["_embedded"]["latestVersion"].is_null());
}

#[tokio::test]
async fn a_change_of_owner_holds_from_the_next_request() {
    let team = Team::new().await;
    let admin = team.first_admin().await;
    admin.found_team("shop", &["shop-web"]).await;
    let ci = admin.issue("ci of shop").await;
    ci.put(PACT, pact("an order")).await.is(201);
    admin
        .put("/teams/shop", json!({"applications": []}))
        .await
        .is(200);
    ci.put(PACT, pact("an order"))
        .await
        .is(403)
        .says("belongs to no team");
}
