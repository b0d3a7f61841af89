//! Saving, editing and trying webhooks.

use handfast_broker::Settings;
use serde_json::{Value, json};

use super::target::Target;
use super::{team, webhook};

#[tokio::test]
async fn a_faulty_webhook_is_refused_under_the_name_of_its_field() {
    let (team, target) = (team().await, Target::new().await);
    let port = target.url.rsplit(':').next().expect("a port");
    let cases = [
        ("/request", json!("x"), "request"),
        ("/request/method", json!("SING"), "request.method"),
        ("/request/method", json!("GET"), "request.method"),
        ("/request/url", json!(null), "request.url"),
        ("/request/url", json!("no scheme"), "request.url"),
        ("/request/url", json!(target.at("/a\nb")), "request.url"),
        (
            "/request/url",
            json!(format!("http://localhost:{port}")),
            "request.url",
        ),
        (
            "/request/url",
            json!("http://127.0.0.1:${pactbroker.consumerName}"),
            "request.url",
        ),
        ("/request/headers", json!({"a b": "c"}), "request.headers"),
        (
            "/request/headers",
            json!({"a": "b\r\nc: d"}),
            "request.headers",
        ),
        (
            "/request/headers",
            json!({"a": "b", "A": "c"}),
            "request.headers",
        ),
        ("/request/headers", json!({"a": []}), "request.headers"),
        ("/request/headers", json!({"x-token": "*****"}), "request"),
        ("/request/password", json!(7), "request.password"),
        ("/events", json!([]), "events"),
        ("/events", json!([{"name": "sunrise"}]), "events"),
        ("/enabled", json!("yes"), "enabled"),
        ("/consumer", json!({}), "consumer.name"),
        ("/consumer", json!({"name": "nobody"}), "consumer.name"),
        (
            "/provider",
            json!({"name": "a", "label": "b"}),
            "provider.label",
        ),
    ];
    for (pointer, value, field) in cases {
        let mut body = webhook("contract_published", &target.url, Value::Null);
        let (parent, key) = pointer.rsplit_once('/').expect("a pointer");
        body.pointer_mut(parent).expect("a parent")[key] = value;
        let reply = team.post("/webhooks", body).await.is(400);
        assert!(
            reply.json["errors"][field].is_array(),
            "{pointer}: {}",
            reply.text
        );
    }
    assert_eq!(
        team.get("/webhooks").await.json["_links"]["pb:webhooks"],
        json!([])
    );
}

#[tokio::test]
async fn an_edited_copy_keeps_its_credentials_but_not_for_another_host() {
    let (team, target, other) = (team().await, Target::new().await, Target::new().await);
    let mut body = webhook(
        "contract_published",
        &target.at("/a?token=in-url"),
        json!({"secret": "in-body"}),
    );
    body["request"]["headers"] = json!({"X-Api-Key": "in-header"});
    (body["request"]["username"], body["request"]["password"]) = (json!("ci"), json!("pw"));
    let saved = team.add_webhook(body).await;

    let mut copy = saved.json.clone();
    copy["request"]["url"] = json!(target.at("/b?token=**********"));
    team.put(&saved.link("self"), copy.clone()).await.is(200);
    copy["request"]["url"] = json!(other.at("/b?token=**********"));
    team.put(&saved.link("self"), copy)
        .await
        .is(400)
        .says("another host");

    team.post(&saved.link("pb:execute"), json!({}))
        .await
        .is(200);
    let sent = target.wait_for("/b?token=in-url").await;
    assert_eq!(sent.json(), json!({"secret": "in-body"}));
    assert_eq!(
        [sent.header("x-api-key"), sent.header("authorization")],
        ["in-header", "Basic Y2k6cHc="]
    );
    assert!(other.received().is_empty());
}

#[tokio::test]
async fn a_replacement_keeps_the_events_and_description_and_clears_the_rest() {
    let (team, target) = (team().await, Target::new().await);
    let (path, request) = (
        "/webhooks/a-uuid-of-our-own",
        json!({"method": "post", "url": target.url}),
    );
    let first = json!({
        "description": "Build", "enabled": false, "consumer": {"label": "front"},
        "events": [{"name": "contract_published"}], "request": request,
    });
    team.put(path, first.clone()).await.is(201);
    let second = team
        .put(path, json!({"request": request}))
        .await
        .is(200)
        .json;
    assert_eq!(
        (&second["description"], &second["events"]),
        (&first["description"], &first["events"])
    );
    assert_eq!(
        (&second["enabled"], &second["consumer"]),
        (&json!(true), &Value::Null)
    );

    let plain = team.add_webhook(json!({"request": request})).await;
    assert_eq!(plain.at("/description"), "POST 127.0.0.1");
    assert_eq!(plain.at("/events/0/name"), "contract_content_changed");
    team.delete(path).await.is(204);
    team.get(path).await.is(404);
}

#[tokio::test]
async fn trying_a_webhook_uses_the_latest_pact_or_a_sample_and_leaves_no_record() {
    let (team, target) = (team().await, Target::new().await);
    let body = json!(
        "${pactbroker.eventName} ${pactbroker.consumerName} ${pactbroker.consumerVersionNumber}"
    );
    let unsaved = webhook("contract_published", &target.at("/try?a=1"), body);
    let sample = team
        .post("/webhooks/execute", unsaved.clone())
        .await
        .is(200);
    assert_eq!(
        (&sample.json["success"], &sample.json["response"]["status"]),
        (&json!(true), &json!(200))
    );
    assert_eq!(sample.at("/request/url"), "/try?a=1");

    team.publish_content("1", "x", &[]).await;
    team.publish_content("2", "y", &[]).await;
    team.post("/webhooks/execute", unsaved).await.is(200);
    assert_eq!(
        target.bodies(),
        ["test example-consumer 1.0.0", "test web 2"]
    );
    assert!(team.deliveries().await.is_empty());
}

#[test]
fn a_faulty_setting_is_named() {
    for (name, value) in [
        ("WEBHOOK_RETRY_SCHEDULE", "10 -1"),
        ("WEBHOOK_HTTP_CODE_SUCCESS", "2000"),
        ("WEBHOOK_HOST_WHITELIST", "/(/"),
        ("WEBHOOK_SCHEME_WHITELIST", "http,https"),
        ("WEBHOOK_CERTIFICATES__0__CONTENT", "no certificate"),
        ("WEBHOOK_CERTIFICATES__0__PATH", "no/such/file.pem"),
        ("USER_AGENT", "two\nlines"),
    ] {
        let name = format!("PACT_BROKER_{name}");
        let read = Settings::from_variables([(name.clone(), value.to_owned())]);
        assert!(read.expect_err(&name).to_string().contains(&name));
    }
}
