//! A token's life, and how the first one locks a broker.

use std::time::Duration;

use handfast_broker::{Broker, Settings};
use reqwest::Method;
use serde_json::json;

use super::Holder;
use super::passwords::USERS;
use crate::database::Database;
use crate::team::{Reply, Team};

#[tokio::test]
async fn the_first_token_locks_every_broker_for_good() {
    let team = Team::new().await;
    let twin = team.twin().await;
    let stranger = Holder {
        team: &twin,
        token: "hf_made_up".to_owned(),
    };
    stranger.get("/").await.is(200);
    let wish = json!({"name": "me", "role": "admin"});
    (stranger.post("/tokens", wish).await.is(403)).says("--database-url");

    let token = team.first_admin().await.token;
    stranger.get("/").await.is(401).says("does not know");
    let admin = Holder { token, ..stranger };
    admin.get("/").await.is(200);
    let revoke = team.request(Method::DELETE, "/tokens/root");
    Reply::to(revoke.bearer_auth(&admin.token)).await.is(204);
    admin.get("/").await.is(401).says("root was revoked");
    team.twin().await.get("/").await.is(401);
}

#[tokio::test]
async fn a_token_is_shown_once_and_also_serves_as_a_password() {
    let team = Team::new().await;
    let admin = team.first_admin().await;
    let viewer = admin.issue("viewer").await;
    let unused = admin.get("/tokens/viewer").await.is(200);
    assert!(unused.json["lastUsedAt"].is_null() && !unused.text.contains(&viewer.token));

    for (user, password) in [
        ("anyone", viewer.token.clone()),
        ("", viewer.token.clone() + "\n"),
    ] {
        let request = team
            .request(Method::GET, "/")
            .basic_auth(user, Some(password));
        Reply::to(request).await.is(200);
    }
    let noted = async {
        while admin.get("/tokens/viewer").await.json["lastUsedAt"].is_null() {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    let noted = tokio::time::timeout(Duration::from_secs(60), noted).await;
    noted.expect("the use is noted");
}

#[tokio::test]
async fn the_database_has_no_value_and_an_expired_token_is_unknown() {
    let team = Team::new().await;
    let admin = team.first_admin().await;
    let body = json!({"name": "short", "role": "ci", "expiresAt": "2999-01-01"});
    let token = admin.post("/tokens", body.clone()).await.at("/token");
    let holder = Holder { team: &team, token };
    holder.get("/").await.is(200);
    admin.post("/tokens", body.clone()).await.is(400);

    let url = &team.database.url;
    let expire = "UPDATE tokens SET expires_at = 1 WHERE name = 'short' RETURNING hash";
    let hash: String = if url.starts_with("sqlite") {
        let pool = sqlx::SqlitePool::connect(url).await.unwrap();
        sqlx::query_scalar(expire)
            .fetch_all(&pool)
            .await
            .unwrap()
            .remove(0)
    } else {
        let pool = sqlx::PgPool::connect(url).await.unwrap();
        sqlx::query_scalar(expire)
            .fetch_all(&pool)
            .await
            .unwrap()
            .remove(0)
    };
    assert!(!holder.token.contains(&hash) && !hash.contains(&holder.token));
    holder.get("/").await.is(401).says("short has expired");
    Holder {
        token: hash,
        ..holder
    }
    .get("/")
    .await
    .is(401);
    admin.post("/tokens", body).await.is(201);
}

#[tokio::test]
async fn a_doubtful_token_is_not_made() {
    let team = Team::new().await;
    let admin = team.first_admin().await;
    admin.found_team("shop", &["web"]).await;
    for (field, value, complaint) in [
        ("role", "owner", "must be viewer"),
        ("role", "admin", "cannot be given for an admin"),
        ("team", "", "cannot be blank"),
        ("team", "Shop", "no such team"),
        ("expiresAt", "2001-01-01", "in the future"),
        ("expiresAt", "soon", "must be a date"),
    ] {
        let mut body = json!({"name": "ci", "role": "ci", "team": "shop"});
        body[field] = json!(value);
        admin.post("/tokens", body).await.is(400).says(complaint);
    }
}

#[tokio::test]
async fn the_write_password_manages_secrets_until_there_is_an_admin() {
    let team = Team::with(&USERS).await;
    let as_writer = async |path| {
        let request = team.request(Method::GET, path);
        Reply::to(request.basic_auth("writer", Some("pen:ink"))).await
    };
    as_writer("/secrets").await.is(200);
    as_writer("/tokens").await.is(403).says("token create");
    team.first_admin().await;
    as_writer("/secrets").await.is(403);
}

#[tokio::test]
async fn only_an_open_broker_beyond_loopback_is_warned_of() {
    let team = Team::new().await;
    let warns = async |database: &Database, variables: &[(&str, &str)], address: &str| {
        let variables = variables
            .iter()
            .map(|it| (it.0.to_owned(), it.1.to_owned()));
        let mut settings = Settings::from_variables(variables).unwrap();
        settings.database_url.clone_from(&database.url);
        let broker = Broker::open(settings).await.unwrap();
        let warning = broker.exposure_warning(address.parse().unwrap());
        warning.is_some_and(|text| text.starts_with("NO AUTHENTICATION"))
    };
    for (address, expected) in [
        ("0.0.0.0:1", true),
        ("[::]:1", true),
        ("127.0.0.1:1", false),
        ("[::1]:1", false),
        ("[::ffff:127.0.0.1]:1", false),
    ] {
        assert_eq!(
            warns(&team.database, &[], address).await,
            expected,
            "{address}"
        );
    }
    assert!(!warns(&team.database, &USERS, "0.0.0.0:1").await);
    team.first_admin().await;
    assert!(!warns(&team.database, &[], "0.0.0.0:1").await);
}

#[tokio::test]
async fn a_broker_with_authentication_is_warned_of_links_that_callers_choose() {
    let team = Team::new().await;
    team.first_admin().await;
    let warning = async |base_url: Option<&str>| {
        let variable = base_url.map(|url| ("PACT_BROKER_BASE_URL".to_owned(), url.to_owned()));
        let mut settings = Settings::from_variables(variable.into_iter()).unwrap();
        settings.database_url.clone_from(&team.database.url);
        let broker = Broker::open(settings).await.unwrap();
        broker.exposure_warning("0.0.0.0:1".parse().unwrap())
    };
    let unset = warning(None).await.unwrap();
    assert!(unset.starts_with("PACT_BROKER_BASE_URL is not set"));
    assert_eq!(warning(Some("https://pacts.example.com")).await, None);
}

#[tokio::test]
async fn a_misspelt_team_or_expiry_does_not_make_a_wider_token() {
    let team = Team::new().await;
    let admin = team.first_admin().await;
    admin.found_team("shop", &["web"]).await;
    for (key, value) in [("teamUuid", "shop"), ("expires_at", "2999-01-01")] {
        let body = json!({"name": "builds", "role": "ci", key: value});
        let refusal = admin.post("/tokens", body).await.is(400);
        refusal.says(key).says("name, role, team, expiresAt");
    }
    admin.get("/tokens/builds").await.is(404);
}
