//! Each kind of write has its entry, and nothing else has one.

use reqwest::Method;
use serde_json::{Value, json};

use super::{PACT, lines};
use crate::team::{Reply, Team, pact, submission};

/// In every password, token and secret here.
const HUSH: &str = "hush-hush";

/// An open broker, and how much of its log has been accounted for.
struct Audited {
    team: Team,
    seen: usize,
}

impl Audited {
    async fn new() -> Self {
        let team = Team::with(&[
            ("HANDFAST_SECRET_KEY", "a key for the tests alone"),
            ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
            ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http"),
            ("PACT_BROKER_WEBHOOK_RETRY_SCHEDULE", "0.01"),
        ])
        .await;
        let first = "broker (server) [] created the environments test, production";
        assert_eq!(lines(&team.get("/audit").await), [first]);
        Self { team, seen: 1 }
    }

    /// Exactly one entry is new, and it is this one.
    async fn logged(&mut self, entry: &str) {
        let log = self.team.get("/audit").await.is(200);
        assert!(!log.text.contains(HUSH), "{}", log.text);
        let all = lines(&log);
        assert_eq!(
            all[..all.len() - self.seen],
            [format!("anonymous (anonymous) {entry}")]
        );
        self.seen += 1;
    }

    async fn send(&self, method: Method, target: &str, body: Value) -> Reply {
        let is_patch = method == Method::PATCH;
        let media = if is_patch {
            "application/merge-patch+json"
        } else {
            "application/json"
        };
        let request = self
            .team
            .request(method, target)
            .header("content-type", media);
        let reply = Reply::to(request.body(body.to_string())).await;
        assert!(reply.status < 300, "{target}: {}", reply.text);
        reply
    }

    async fn write(&mut self, method: Method, target: &str, body: Value, entry: &str) -> Reply {
        let reply = self.send(method, target, body).await;
        self.logged(entry).await;
        reply
    }

    async fn put(&mut self, target: &str, entry: &str) {
        self.write(Method::PUT, target, json!({}), entry).await;
    }

    async fn delete(&mut self, target: &str, entry: &str) {
        self.write(Method::DELETE, target, json!({}), entry).await;
    }

    async fn publish(&mut self) {
        let entry = "[web] published web w1, with pacts for orders";
        self.write(Method::PUT, PACT, pact("a"), entry).await;
    }
}

#[tokio::test]
async fn applications_and_what_marks_their_versions() {
    let mut it = Audited::new().await;
    let body = json!({"name": "web", "repositoryUrl": format!("https://me:{HUSH}@git.example")});
    it.write(
        Method::POST,
        "/pacticipants",
        body,
        "[web] created the application web",
    )
    .await;
    let entry = "[web] changed the application web, with the main branch trunk";
    for method in [Method::PUT, Method::PATCH] {
        let body = json!({"name": "web", "mainBranch": "trunk"});
        it.write(method, "/pacticipants/web", body, entry).await;
    }
    for (path, put, deleted) in [
        (
            "labels/shop",
            "labelled web with shop",
            "removed the label shop from web",
        ),
        (
            "versions/w1",
            "created the version web w1",
            "deleted versions of web: w1",
        ),
        (
            "branches/b/versions/w2",
            "put web w2 on the branch b",
            "took web w2 off the branch b",
        ),
        (
            "versions/w3/tags/qa",
            "tagged web w3 with qa",
            "removed the tag qa from web w3",
        ),
        (
            "versions/w3/tags/test",
            "tagged web w3 with test, and so recorded it as deployed there",
            "removed the tag test from web w3",
        ),
    ] {
        let path = format!("/pacticipants/web/{path}");
        it.put(&path, &format!("[web] {put}")).await;
        it.delete(&path, &format!("[web] {deleted}")).await;
    }
    it.delete(
        "/pacticipants/web/branches/b",
        "[web] deleted branches of web: b",
    )
    .await;
    it.delete(
        "/pacticipants/web/branches",
        "[web] deleted branches of web: qa",
    )
    .await;
    it.delete("/pacticipants/web", "[web] deleted the application web")
        .await;
}

#[tokio::test]
async fn pacts_results_and_contracts() {
    let mut it = Audited::new().await;
    it.publish().await;
    let mut body = submission("web", "w1", &[("orders", "a"), ("stock", "b")]);
    (body["branch"], body["tags"]) = (json!("main"), json!(["qa"]));
    let entry = "[web] published web w1 on the branch main, tagged qa, with pacts for orders (unchanged), stock";
    it.write(Method::POST, "/contracts/publish", body, entry)
        .await;

    let result = it.team.verify(PACT, "o1", false).await.link("self");
    let what = "the result that orders o1 fails the pact of web w1";
    it.logged(&format!("[orders] recorded {what}")).await;
    it.delete(&result, &format!("[orders] deleted {what}"))
        .await;
    let entry = "[] asked for the missing verifications (deliveries queued: 0)";
    it.write(Method::POST, "/outstanding-verifications", json!({}), entry)
        .await;

    let document = json!({"openapi": "3.0.0", "info": {"title": "", "version": "1"}, "paths": {}});
    it.team
        .declare("orders", "o1", &document, None)
        .await
        .is(200);
    it.logged("[orders] published the oas contract of orders o1 on the branch main")
        .await;
    let entry = "[orders] deleted the provider contracts of orders o1";
    it.delete("/contracts/provider/orders/version/o1", entry)
        .await;

    it.delete(PACT, "[web] deleted pacts of web with orders: w1")
        .await;
    let entry = "[web] deleted the integration of web with stock";
    it.delete("/integrations/provider/stock/consumer/web", entry)
        .await;
    it.delete(
        "/integrations",
        "[] deleted every application, integration and webhook",
    )
    .await;
}

#[tokio::test]
async fn environments_and_what_goes_to_them() {
    let mut it = Audited::new().await;
    it.publish().await;
    let named = |name: &str| json!({"name": name, "displayName": name, "production": false});
    let made = it
        .write(
            Method::POST,
            "/environments",
            named("uat"),
            "[] created the environment uat",
        )
        .await;
    let (url, uuid) = (made.link("self"), made.at("/uuid"));
    it.write(
        Method::PUT,
        &url,
        named("live"),
        "[] renamed the environment uat to live",
    )
    .await;

    for (kind, body, began, flag, ended) in [
        (
            "deployed",
            json!({"applicationInstance": "blue"}),
            "deployed to live (instance blue)",
            "currentlyDeployed",
            "undeployed from live (instance blue)",
        ),
        (
            "released",
            json!({}),
            "released to live",
            "currentlySupported",
            "no longer supported in live",
        ),
    ] {
        let path = format!("/pacticipants/web/versions/w1/{kind}-versions/environment/{uuid}");
        let entry = |state: &str| format!("[web] recorded web w1 as {state}");
        let record = it
            .write(Method::POST, &path, body, &entry(began))
            .await
            .link("self");
        it.write(Method::PATCH, &record, json!({flag: false}), &entry(ended))
            .await;
    }
    it.delete(&url, "[] deleted the environment live").await;
}

#[tokio::test]
async fn teams_secrets_and_webhooks_without_their_credentials_or_their_sending() {
    let mut it = Audited::new().await;
    let body = json!({"applications": ["web", "shop-*"]});
    it.write(
        Method::PUT,
        "/teams/shop",
        body,
        "[] created the team shop, which owns web, shop-*",
    )
    .await;
    let body = json!({"value": HUSH, "team": "shop"});
    it.write(
        Method::PUT,
        "/secrets/key",
        body,
        "[] created the secret key of the team shop",
    )
    .await;
    it.delete("/secrets/key", "[] deleted the secret key").await;
    it.delete("/teams/shop", "[] deleted the team shop").await;

    // The broker is its own target, and refuses the request.
    let url = format!("{}/{HUSH}?token={HUSH}", it.team.url);
    let request =
        json!({"method": "POST", "url": url, "username": "ci", "password": HUSH, "body": HUSH});
    let body = json!({"events": [{"name": "contract_published"}], "request": request});
    let (path, what) = (
        "/webhooks/a-webhook-of-ours",
        "the webhook a-webhook-of-ours (POST 127.0.0.1)",
    );
    it.write(Method::PUT, path, body, &format!("[] created {what}"))
        .await;
    it.publish().await;
    let failed = crate::webhooks::eventually("a failed delivery", async || {
        let listed = it.team.get("/triggered-webhooks?status=failure").await.json;
        Some(
            listed["_embedded"]["triggeredWebhooks"][0]["uuid"]
                .as_str()?
                .to_owned(),
        )
    });
    let uuid = failed.await;
    let entry = format!("[web] queued the delivery {uuid} (POST 127.0.0.1) again");
    it.write(
        Method::POST,
        &format!("/triggered-webhooks/{uuid}/redeliver"),
        json!({}),
        &entry,
    )
    .await;
    let (execute, entry) = (format!("{path}/execute"), format!("[] tried {what}"));
    it.write(Method::POST, &execute, json!({}), &entry).await;
    it.delete(path, &format!("[] deleted {what}")).await;

    let path = "/pacticipants/web/connections/commit-status";
    let body = json!({"forge": "github", "repository": "shop/web", "apiUrl": it.team.url, "tokenSecret": "forge", "token": HUSH});
    let uuid = it.send(Method::PUT, path, body).await.at("/uuid");
    let what = format!("the webhook {uuid} (Commit statuses in shop/web)");
    it.logged(&format!("[web] set the secret forge, and created {what}"))
        .await;
    it.delete(path, &format!("[web] deleted {what}")).await;

    let using = |body: &str| json!({"request": {"method": "POST", "url": url, "body": body}});
    let (unsent, sent) = (using("${user.missing}"), using("${user.forge}"));
    it.send(Method::POST, "/webhooks/execute", unsent).await;
    let entry = "[] used the secret forge, and tried an unsaved webhook (POST 127.0.0.1)";
    it.write(Method::POST, "/webhooks/execute", sent, entry)
        .await;
}

#[tokio::test]
async fn a_write_that_is_refused_or_rolled_back_leaves_no_entry() {
    let mut it = Audited::new().await;
    it.publish().await;
    let half_good = submission("web", "w1", &[("stock", "new"), ("orders", "changed")]);
    it.team.post("/contracts/publish", half_good).await.is(409);
    it.team.delete("/pacticipants/nobody").await.is(404);
    it.team.post("/environments", json!({})).await.is(400);
    it.put(
        "/pacticipants/web/labels/shop",
        "[web] labelled web with shop",
    )
    .await;
}
