//! A provider's own contract, and what it counts for.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use crate::team::{Reply, Team};

impl Team {
    /// Publishes an OpenAPI document on the main branch, with the outcome of the provider's own check.
    pub(crate) async fn declare(
        &self,
        provider: &str,
        version: &str,
        document: &Value,
        success: Option<bool>,
    ) -> Reply {
        let contract = json!({
            "content": STANDARD.encode(document.to_string()),
            "selfVerificationResults": success.map(|success| json!({"success": success, "verifier": "a tool"})),
        });
        let body =
            json!({"pacticipantVersionNumber": version, "branch": "main", "contract": contract});
        self.post(
            &format!("/provider-contracts/provider/{provider}/publish"),
            body,
        )
        .await
    }

    /// Publishes a pact with orders that reads one field of an order, and gives its path.
    async fn reads(&self, consumer: &str, version: &str, field: &str, more: Value) -> String {
        let interaction = json!({
            "description": "an order",
            "request": {"method": "GET", "path": "/orders/7"},
            "response": {"status": 200, "body": {field: 1}},
        });
        let path = format!("/pacts/provider/orders/consumer/{consumer}/version/{version}");
        self.put(
            &path,
            json!({"interactions": [interaction], "messages": more}),
        )
        .await
        .is(201);
        path
    }

    async fn gate(&self, name: &str, version: &str) -> Reply {
        self.get(&format!(
            "/can-i-deploy?pacticipant={name}&version={version}&environment=production"
        ))
        .await
        .is(200)
    }

    async fn deployable(&self, name: &str, version: &str) -> Option<bool> {
        self.gate(name, version).await.json["summary"]["deployable"].as_bool()
    }
}

fn offering(field: &str) -> Value {
    let schema = json!({"type": "object", "properties": {field: {"type": "integer"}}});
    let responses = json!({"200": {"content": {"application/json": {"schema": schema}}}});
    json!({"openapi": "3.0.3", "paths": {"/orders/{id}": {"get": {"responses": responses}}}})
}

#[tokio::test]
async fn a_comparison_is_a_row_for_both_sides() {
    let team = Team::new().await;
    team.reads("web", "w1", "total", json!([])).await;
    team.declare("orders", "o1", &offering("total"), Some(true))
        .await
        .is(200);
    team.deploy("orders", "o1", "production").await;
    let yes = team.gate("web", "w1").await;
    assert_eq!(yes.json["summary"]["deployable"], true);
    assert_eq!(yes.at("/matrix/0/verificationType"), "BDCT");
    team.deploy("web", "w1", "production").await;

    team.declare("orders", "o2", &offering("sum"), None)
        .await
        .is(200);
    // Asked twice, because the second answer comes from the cache.
    for _ in 0..2 {
        let no = team
            .gate("orders", "o2")
            .await
            .says("fails against the contract")
            .says("total");
        assert_eq!(no.json["summary"]["deployable"], false);
        let details = team
            .get(&no.at("/matrix/0/verificationResult/_links/self/href"))
            .await
            .is(200);
        assert_eq!(details.json["success"], false);
        details.says("response.body.incompatible");
    }
    team.get("/pacts/provider/orders/consumer/web/latest/badge")
        .await
        .says("pact: failed");
    let browsed = team.get("/matrix/provider/orders/consumer/web").await.json;
    assert_eq!(
        (
            &browsed["summary"]["success"],
            &browsed["summary"]["failed"]
        ),
        (&json!(1), &json!(1))
    );
}

#[tokio::test]
async fn a_replay_and_a_comparison_must_both_pass() {
    let team = Team::new().await;
    let pact = team.reads("web", "w1", "total", json!([])).await;
    for (version, replayed, field) in [
        ("o1", true, "sum"),
        ("o2", false, "total"),
        ("o3", true, "total"),
    ] {
        team.verify(&pact, version, replayed).await;
        team.declare("orders", version, &offering(field), None)
            .await
            .is(200);
        team.deploy("orders", version, "production").await;
        for target in ["&environment=production", "&latest=true", ""] {
            let query =
                format!("/matrix?q[][pacticipant]=web&q[][version]=w1&latestby=cvp{target}");
            let answer = team.get(&query).await.json;
            assert_eq!(
                answer["summary"]["deployable"],
                version == "o3",
                "{version}{target}: {answer}"
            );
            assert_eq!(answer["matrix"].as_array().map(Vec::len), Some(2));
        }
    }
}

#[tokio::test]
async fn a_failed_self_verification_fails_the_version_until_it_is_redone() {
    let team = Team::new().await;
    team.declare("orders", "o1", &offering("total"), Some(false))
        .await
        .is(200);
    assert_eq!(
        team.deployable("orders", "o1").await,
        Some(false),
        "even with no consumer"
    );
    team.reads("web", "w1", "total", json!([])).await;
    team.deploy("orders", "o1", "production").await;
    team.declare("orders", "o1", &offering("total"), None)
        .await
        .is(200);
    assert_eq!(team.deployable("web", "w1").await, Some(false));

    team.declare("orders", "o1", &offering("total"), Some(true))
        .await
        .is(200);
    assert_eq!(team.deployable("web", "w1").await, Some(true));
    let kept = team
        .get("/contracts/provider/orders/branch/main/latest")
        .await
        .is(200);
    assert_eq!(
        kept.at("/contracts/0/selfVerificationResults/verifier"),
        "a tool"
    );
}

#[tokio::test]
async fn what_was_not_compared_is_no_evidence() {
    let team = Team::new().await;
    team.reads(
        "web",
        "events",
        "total",
        json!([{"description": "an event", "contents": {}}]),
    )
    .await;
    team.reads("web", "plain", "total", json!([])).await;
    team.declare("orders", "o1", &offering("total"), None)
        .await
        .is(200);
    team.deploy("orders", "o1", "production").await;
    assert_eq!(team.deployable("web", "events").await, None);

    team.declare("orders", "o2", &json!({"some": "contract"}), None)
        .await
        .is(200)
        .says("cannot be read");
    team.deploy("orders", "o2", "production").await;
    assert_eq!(team.deployable("web", "plain").await, Some(false));
    team.delete("/contracts/provider/orders/version/o2")
        .await
        .is(204);
    assert_eq!(team.deployable("web", "plain").await, None);
}

#[tokio::test]
async fn a_versions_contract_cannot_change() {
    let team = Team::new().await;
    team.declare("orders", "o1", &offering("total"), None)
        .await
        .is(200);
    team.declare("orders", "o1", &offering("sum"), None)
        .await
        .is(409);
    for (contract, field) in [
        (json!({"content": "!"}), "contract.content"),
        (
            json!({"content": "e30=", "specification": "wsdl"}),
            "contract.specification",
        ),
        (
            json!({"content": "e30=", "selfVerificationResults": {"success": "false"}}),
            "contract.selfVerificationResults.success",
        ),
    ] {
        let body = json!({"pacticipantVersionNumber": "o2", "contract": contract});
        team.post("/provider-contracts/provider/orders/publish", body)
            .await
            .is(400)
            .says(field);
    }
}

#[tokio::test]
async fn deleting_one_integration_leaves_the_contract_to_the_others() {
    let team = Team::new().await;
    team.reads("web", "w1", "total", json!([])).await;
    team.reads("app", "a1", "total", json!([])).await;
    team.declare("orders", "o1", &offering("total"), None)
        .await
        .is(200);

    team.delete("/integrations/provider/orders/consumer/web")
        .await
        .is(204);

    team.deploy("orders", "o1", "production").await;
    assert_eq!(team.deployable("app", "a1").await, Some(true));
}

#[tokio::test]
async fn a_pass_says_what_could_not_be_compared() {
    let team = Team::new().await;
    team.reads("web", "w1", "total", json!([])).await;
    let document = offering("total").to_string().replace("integer", "whole");
    let document = serde_json::from_str(&document).unwrap();
    team.declare("orders", "o1", &document, None).await.is(200);
    team.deploy("orders", "o1", "production").await;
    // Asked twice, because the second answer comes from the cache.
    for _ in 0..2 {
        let yes = team.gate("web", "w1").await.says("was not fully compared");
        assert_eq!(yes.json["summary"]["deployable"], true);
    }
}
