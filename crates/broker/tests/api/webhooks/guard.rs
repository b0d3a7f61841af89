//! Where webhooks may go, and whom they trust.

use std::io::{BufRead, BufReader, Write};
use std::sync::Arc;

use axum::response::{IntoResponse, Redirect};
use handfast_rules::webhooks::{Event, Request};
use handfast_store::{Draft, Scope, Store};
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};

use super::target::Target;
use super::{LOCAL, team, team_with, webhook};
use crate::team::Team;

/// The same listener, under each way of writing its address.
fn spellings(target: &Target) -> [String; 5] {
    [
        "127.0.0.1",
        "localhost",
        "2130706433",
        "0x7f.1",
        "[::ffff:127.0.0.1]",
    ]
    .map(|host| target.url.replace("127.0.0.1", host))
}

#[tokio::test]
async fn this_machine_cannot_be_a_target_unless_it_is_whitelisted() {
    let (team, target) = (Team::with(&LOCAL[..1]).await, Target::new().await);
    for url in spellings(&target) {
        for path in ["/webhooks", "/webhooks/execute"] {
            let reply = team
                .post(path, webhook("contract_published", &url, Value::Null))
                .await;
            reply.is(400).says("request.url").says("loopback");
        }
        let connection =
            json!({"forge": "github", "repository": "a/b", "apiUrl": url, "tokenSecret": "t"});
        let reply = team
            .put("/pacticipants/web/connections/commit-status", connection)
            .await;
        reply.is(400).says("apiUrl").says("loopback");
    }
    assert!(target.received().is_empty());
}

#[tokio::test]
async fn a_webhook_that_was_saved_under_other_settings_is_refused_when_it_is_sent() {
    for (settings, reason) in [
        (&LOCAL[..1], "loopback"),
        (&LOCAL[1..2], "SCHEME_WHITELIST"),
    ] {
        let (team, target) = (Team::with(settings).await, Target::new().await);
        let store = Store::open(&team.database.url, Default::default())
            .await
            .expect("the database");
        for url in spellings(&target) {
            let draft = Draft {
                team: None,
                description: None,
                enabled: true,
                consumer: Scope::Any,
                provider: Scope::Any,
                events: Some(vec![Event::Published]),
                request: Request {
                    method: "POST".to_owned(),
                    url,
                    ..Request::default()
                },
            };
            store.save_webhook(None, draft).await.expect("it is saved");
        }
        team.publish_content("1", "x", &[]).await;
        let deliveries = team.settled().await;
        assert_eq!(deliveries.len(), 5);
        for delivery in deliveries {
            team.log_of(&delivery).await.says(reason).says("Giving up");
        }
        assert!(target.received().is_empty());
    }
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let target = Target::answering(|_, _| Redirect::temporary("/elsewhere").into_response()).await;
    let tried = team()
        .await
        .post(
            "/webhooks/execute",
            webhook("contract_published", &target.url, Value::Null),
        )
        .await;
    assert_eq!(
        (&tried.json["success"], &tried.json["response"]["status"]),
        (&json!(false), &json!(307))
    );
    assert_eq!(target.received().len(), 1);
}

/// Starts a server that answers everything with 204. Gives its URL and its certificate.
fn self_signed() -> (String, String) {
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).expect("a key");
    let key = PrivateKeyDer::Pkcs8(own.signing_key.serialize_der().into());
    #[allow(deprecated, reason = "the provider that the broker uses")]
    let provider = rustls::crypto::ring::default_provider();
    let config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .and_then(|it| {
            it.with_no_client_auth()
                .with_single_cert(vec![own.cert.der().clone()], key)
        })
        .map(Arc::new)
        .expect("a valid certificate");
    let listener = std::net::TcpListener::bind("127.0.0.1:0").expect("a free port");
    let url = format!("https://{}", listener.local_addr().expect("an address"));
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let session = ServerConnection::new(Arc::clone(&config)).expect("a session");
            let mut stream = StreamOwned::new(session, socket);
            let head = BufReader::new(&mut stream).lines().map_while(Result::ok);
            head.take_while(|line| !line.is_empty()).for_each(drop);
            stream.write_all(b"HTTP/1.1 204 No Content\r\n\r\n").ok();
        }
    });
    (url, own.cert.pem())
}

#[tokio::test]
async fn a_certificate_is_trusted_only_if_a_setting_says_so() {
    let (url, pem) = self_signed();
    for (setting, is_trusted) in [
        (("PACT_BROKER_DISABLE_SSL_VERIFICATION", "false"), false),
        (("PACT_BROKER_DISABLE_SSL_VERIFICATION", "true"), true),
        (("PACT_BROKER_WEBHOOK_CERTIFICATES__0__CONTENT", &pem), true),
    ] {
        let team = team_with(&[setting]).await;
        let tried = team
            .post(
                "/webhooks/execute",
                webhook("contract_published", &url, Value::Null),
            )
            .await;
        assert_eq!(tried.json["success"], is_trusted, "{}", tried.text);
        assert_eq!(tried.json["error"].is_null(), is_trusted, "{}", tried.text);
    }
}
