//! Webhooks, with their deliveries, secrets and repositories.

use handfast::prelude::*;
use handfast_client::{DeliveryFilter, Forge, Purpose, Repository, Scope, Webhook, WebhookRequest};

use super::{Asking, EMPTY, VERIFIED, answer, client, index, link};

const DELIVERED: &str = "the webhook the-build-webhook has been delivered";
const SECRET: &str = "the secret TOKEN exists";
const WEBHOOK: &str = "/webhooks/the-build-webhook";

#[tokio::test]
async fn creates_a_webhook() {
    let url = "https://127.0.0.1/builds";
    let request = post("/webhooks").json(pattern!({
        "provider": { "label": "payments" },
        "events": [{ "name": "contract_published" }],
        "request": { "method": "POST", "url": url, "headers": { "x-team": "blue" } },
    }));
    let broker = index(&[("pb:webhooks", "/webhooks")])
        .asked("a new webhook", EMPTY, request)
        .will_respond_with(answer(
            201,
            like(pattern!({ "uuid": "w1", "description": "Builds" })),
        ))
        .start();

    let webhook = Webhook {
        description: None,
        consumer: None,
        provider: Some(Scope::Label("payments".into())),
        events: vec!["contract_published"],
        request: WebhookRequest {
            method: "POST".into(),
            url: url.into(),
            headers: [("x-team".into(), "blue".into())].into(),
            ..WebhookRequest::default()
        },
        team_uuid: None,
    };
    assert!(
        client(&broker)
            .save_webhook(None, &webhook)
            .await
            .unwrap()
            .created
    );
}

#[tokio::test]
async fn lists_executes_and_deletes_a_webhook() {
    let execute = format!("{WEBHOOK}/execute");
    let broker = index(&[
        ("pb:webhooks", "/webhooks"),
        ("pb:webhook", "/webhooks/{uuid}"),
    ])
    .asked("a request for the webhooks", DELIVERED, get("/webhooks"))
    .will_respond_with(answer(
        200,
        pattern!({ "_links": { "pb:webhooks": [link(WEBHOOK)] } }),
    ))
    .asked("a request for a webhook", DELIVERED, get(WEBHOOK))
    .will_respond_with(answer(
        200,
        pattern!({ "enabled": true, "_links": { "pb:execute": link(&execute) } }),
    ))
    .asked(
        "a request to execute a webhook",
        DELIVERED,
        post(execute).json(pattern!({})),
    )
    .will_respond_with(answer(
        200,
        pattern!({ "success": true, "logs": string("Sent.") }),
    ))
    .asked("a request to delete a webhook", DELIVERED, delete(WEBHOOK))
    .will_respond_with(no_content())
    .start();

    let (client, uuid) = (client(&broker), "the-build-webhook");
    assert_eq!(client.webhooks().await.unwrap()[0]["enabled"], true);
    assert_eq!(client.execute_webhook(uuid).await.unwrap()["logs"], "Sent.");
    assert!(client.delete_webhook(uuid).await.unwrap());
}

#[tokio::test]
async fn lists_deliveries() {
    let request = get("/triggered-webhooks")
        .query("status", "success")
        .query("size", "5");
    let delivery = pattern!({
        "uuid": string("d1"),
        "status": "success",
        "attemptsMade": 1,
        "consumerName": "web",
    });
    let broker = index(&[("hf:triggered-webhooks", "/triggered-webhooks")])
        .asked("a request for deliveries", DELIVERED, request)
        .will_respond_with(answer(
            200,
            pattern!({ "_embedded": { "triggeredWebhooks": [delivery] } }),
        ))
        .start();

    let filter = DeliveryFilter {
        status: Some("success".into()),
        webhook: None,
        limit: 5,
    };
    assert_eq!(
        client(&broker).deliveries(&filter).await.unwrap().value[0]["uuid"],
        "d1"
    );
}

#[tokio::test]
async fn reads_the_log_of_a_delivery_and_sends_it_again() {
    let again = post("/triggered-webhooks/DELIVERY/redeliver").json(pattern!({}));
    let broker = index(&[
        (
            "hf:triggered-webhook-logs",
            "/triggered-webhooks/{uuid}/logs",
        ),
        ("hf:redeliver", "/triggered-webhooks/{uuid}/redeliver"),
    ])
    .asked(
        "a request for a delivery's log",
        DELIVERED,
        get("/triggered-webhooks/DELIVERY/logs"),
    )
    .will_respond_with(answer(
        200,
        pattern!({ "executions": [{ "success": true, "logs": string("Sent.") }] }),
    ))
    .asked("a request to send a delivery again", DELIVERED, again)
    .will_respond_with(answer(202, pattern!({ "uuid": string("d1") })))
    .start();

    let client = client(&broker);
    assert_eq!(
        client.delivery_attempts("DELIVERY").await.unwrap().value[0]["logs"],
        "Sent."
    );
    assert_eq!(client.redeliver("DELIVERY").await.unwrap()["uuid"], "d1");
}

#[tokio::test]
async fn replaces_lists_and_deletes_a_secret() {
    let broker = index(&[("hf:secrets", "/secrets"), ("hf:secret", "/secrets/{name}")])
        .asked(
            "a secret's new value",
            SECRET,
            put("/secrets/TOKEN").json(pattern!({ "value": "made-up" })),
        )
        .will_respond_with(answer(200, pattern!({ "name": "TOKEN" })))
        .asked("a request for the secrets", SECRET, get("/secrets"))
        .will_respond_with(answer(
            200,
            pattern!({ "_embedded": { "secrets": [{ "name": "TOKEN" }] } }),
        ))
        .asked(
            "a request to delete a secret",
            SECRET,
            delete("/secrets/TOKEN"),
        )
        .will_respond_with(no_content())
        .start();

    let client = client(&broker);
    assert!(
        !client
            .set_secret(
                "TOKEN",
                &"made-up".to_owned().into(),
                handfast_client::SecretOwner::Unchanged
            )
            .await
            .unwrap()
            .created
    );
    assert_eq!(client.secrets().await.unwrap().value[0]["name"], "TOKEN");
    assert!(client.delete_secret("TOKEN").await.unwrap());
}

#[tokio::test]
async fn connects_a_repository() {
    let request = put("/pacticipants/web/connections/commit-status").json(pattern!({
        "forge": "github",
        "repository": "acme/web",
        "apiUrl": "https://127.0.0.1/api/v3",
        "tokenSecret": "TOKEN",
        "token": "made-up",
    }));
    let broker = index(&[(
        "hf:connection",
        "/pacticipants/{pacticipant}/connections/{purpose}",
    )])
    .asked("a connection to a repository", VERIFIED, request)
    .will_respond_with(answer(201, pattern!({ "uuid": string("w1") })))
    .start();

    let repository = Repository {
        forge: Forge::GitHub,
        path: "acme/web".into(),
        api_url: Some("https://127.0.0.1/api/v3".into()),
        token_secret: "TOKEN".into(),
        token: Some("made-up".to_owned().into()),
    };
    let saved = client(&broker)
        .connect_repository("web", Purpose::CommitStatus, &repository)
        .await;
    assert!(saved.unwrap().created);
}
