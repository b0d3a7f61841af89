//! A webhook can use only the secrets of its own team.

use serde_json::{Value, json};

use super::eventually;
use super::target::Target;
use crate::access::Holder;
use crate::team::{Team, submission};

const HOOK: &str = "/webhooks/the-webhook-of-shop";

async fn broker() -> Team {
    Team::with(&[
        ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
        ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http"),
        ("HANDFAST_SECRET_KEY", "a key that is long enough"),
    ])
    .await
}

/// The admin, and a maintainer of `shop`. Each team has a secret of its name, and `COMMON` no team.
async fn company(team: &Team) -> [Holder<'_>; 2] {
    let admin = team.first_admin().await;
    admin.found_team("shop", &["web"]).await;
    admin.found_team("sales", &["orders"]).await;
    for (name, owner) in [
        ("shop", Some("shop")),
        ("sales", Some("sales")),
        ("COMMON", None),
    ] {
        let body = json!({"value": format!("value of {name}"), "team": owner});
        admin.put(&format!("/secrets/{name}"), body).await.is(201);
    }
    let shop = admin.issue("maintainer of shop").await;
    [admin, shop]
}

fn using(secret: &str, target: &Target) -> Value {
    let body = format!("${{user.{secret}}}");
    json!({"request": {"method": "POST", "url": target.at("/"), "body": body}})
}

#[tokio::test]
async fn another_teams_secret_is_refused_when_saving_editing_and_trying() {
    let (team, target) = (broker().await, Target::new().await);
    let [admin, shop] = company(&team).await;
    let saved = shop.put(HOOK, using("shop", &target)).await.is(201);
    assert_eq!(saved.at("/teamUuid"), "shop");

    for secret in ["sales", "COMMON"] {
        let (mut draft, reason) = (
            using(secret, &target),
            format!("The secret {secret} belongs"),
        );
        shop.post("/webhooks", draft.clone())
            .await
            .is(409)
            .says(&reason);
        shop.put(HOOK, draft.clone()).await.is(409);
        admin.put(HOOK, draft.clone()).await.is(409);
        shop.post("/webhooks/execute", draft.clone())
            .await
            .says(&reason);
        draft["teamUuid"] = json!("");
        shop.put(HOOK, draft.clone()).await.is(409);
        draft["teamUuid"] = json!("sales");
        shop.put(HOOK, draft.clone()).await.is(403);
        shop.post("/webhooks/execute", draft).await.is(403);
    }
    let common = admin
        .post("/webhooks", using("COMMON", &target))
        .await
        .is(201);
    shop.put(&common.link("self"), using("shop", &target))
        .await
        .is(403);
    shop.post(&common.link("pb:execute"), json!({}))
        .await
        .is(403);

    shop.post(&saved.link("pb:execute"), json!({}))
        .await
        .is(200);
    assert_eq!(target.bodies(), ["value of shop"]);
}

#[tokio::test]
async fn a_secret_that_changes_hands_is_no_longer_sent() {
    let (team, target) = (broker().await, Target::new().await);
    let [admin, shop] = company(&team).await;
    shop.put(HOOK, using("shop", &target)).await.is(201);
    let body = submission("web", "1", &[("orders", "an order")]);
    shop.post("/contracts/publish", body).await.is(200);
    let listed = shop.get("/triggered-webhooks").await;
    let delivery = format!(
        "/triggered-webhooks/{}",
        listed.at("/_embedded/triggeredWebhooks/0/uuid")
    );
    let logged = async |text: &str| {
        let logs = async || Some(shop.get(&format!("{delivery}/logs")).await.text);
        eventually(text, async || logs().await.filter(|it| it.contains(text))).await
    };
    logged("The attempt succeeded").await;

    let kept = admin.put("/secrets/shop", json!({"value": "newer"})).await;
    assert_eq!(kept.at("/team"), "shop");
    let moved = json!({"value": "theirs", "team": "sales"});
    admin.put("/secrets/shop", moved).await.is(200);
    let reason = "belongs to the team sales";
    shop.post(&format!("{HOOK}/execute"), json!({}))
        .await
        .says(reason);
    shop.post(&format!("{delivery}/redeliver"), json!({}))
        .await
        .is(202);
    logged(reason).await;
    assert_eq!(target.bodies(), ["value of shop"]);
}

#[tokio::test]
async fn a_connection_belongs_to_the_team_of_its_secret() {
    const CONNECTION: &str = "/pacticipants/web/connections/commit-status";
    let (team, target) = (broker().await, Target::new().await);
    let [admin, shop] = company(&team).await;
    let with = |secret: &str| json!({"forge": "github", "repository": "acme/web", "apiUrl": target.url, "tokenSecret": secret});
    for (secret, status) in [("sales", 403), ("COMMON", 403), ("none", 400)] {
        shop.put(CONNECTION, with(secret)).await.is(status);
    }
    let mut setting = with("shop");
    setting["token"] = json!("another value");
    shop.put(CONNECTION, setting.clone())
        .await
        .is(403)
        .says("admin");
    let made = shop.put(CONNECTION, with("shop")).await.is(201);
    let again = admin.put(CONNECTION, setting).await.is(200);
    assert_eq!([made, again].map(|it| it.at("/teamUuid")), ["shop"; 2]);
}

#[tokio::test]
async fn deleting_an_integration_takes_no_webhook_of_another_team() {
    const INTEGRATION: &str = "/integrations/provider/web/consumer/web";
    let (team, target) = (broker().await, Target::new().await);
    let [admin, shop] = company(&team).await;
    let body = submission("web", "1", &[("web", "an order")]);
    shop.post("/contracts/publish", body).await.is(200);
    let give_to = async |owner: &str| {
        let webhook = json!({
            "teamUuid": owner,
            "consumer": {"name": "web"},
            "provider": {"name": "web"},
            "request": {"method": "POST", "url": target.at("/")},
        });
        assert_eq!(admin.put(HOOK, webhook).await.status / 100, 2);
    };

    for owner in ["sales", ""] {
        give_to(owner).await;
        let refusal = shop.delete(INTEGRATION).await.is(403);
        refusal.says("The webhook the-webhook-of-shop would go with the integration.");
        shop.get(HOOK).await.is(200);
    }
    give_to("shop").await;
    shop.delete(INTEGRATION).await.is(204);
    shop.get(HOOK).await.is(404);
}
