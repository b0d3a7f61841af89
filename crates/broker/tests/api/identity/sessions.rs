//! What a session may do, and how it ends.

use std::sync::Arc;

use reqwest::Method;
use serde_json::json;
use sqlx::{Connection, Executor, PgConnection, Row, SqliteConnection};

use super::sign_in::{ada, header, start, variables};
use crate::team::{Reply, Team, pact};

const PACT: &str = "/pacts/provider/orders/consumer/web/version/1";

/// The text in the first column of a statement's rows.
async fn sql(team: &Team, statement: &'static str) -> Vec<String> {
    let url = &team.database.url;
    if url.starts_with("sqlite:") {
        let mut connection = SqliteConnection::connect(url).await.expect("SQLite");
        let rows = connection.fetch_all(statement).await.expect("valid SQL");
        rows.iter().map(|row| row.get(0)).collect()
    } else {
        let mut connection = PgConnection::connect(url).await.expect("PostgreSQL");
        let rows = connection.fetch_all(statement).await.expect("valid SQL");
        rows.iter().map(|row| row.get(0)).collect()
    }
}

#[tokio::test]
async fn groups_give_roles_and_teams_as_the_settings_say_today() {
    let (provider, team) = start().await;
    let admin = team.sign_in(&provider, ada("platform")).await;
    let save = admin.request(&team, Method::PUT, "/teams/shop");
    let owned = json!({"applications": ["web"]});
    Reply::to(save.json(&owned)).await.is(201);

    let mut developer = team.sign_in(&provider, ada("shop-devs")).await;
    let viewer = team.sign_in(&provider, ada("CN=staff,DC=acme")).await;
    for (browser, name, status) in [
        (&viewer, "web", 403),
        (&developer, "bank", 403),
        (&developer, "web", 201),
    ] {
        let path = format!("/pacticipants/{name}/versions/1");
        let request = browser.request(&team, Method::PUT, &path);
        Reply::to(request.json(&json!({}))).await.is(status);
    }
    let refused = developer.visit(&team, "/tokens").await.is(403);
    assert!(!refused.says("Sign out").text.contains(">Admin<"));

    let mut settings = variables(&provider);
    settings.push(("HANDFAST_OIDC_ROLES", "platform=viewer"));
    let changed = Team::on(Arc::clone(&team.database), &settings).await;
    admin.get(&changed, "/tokens").await.is(403);
    developer.get(&changed, "/").await.is(401);
}

#[tokio::test]
async fn a_session_is_stored_hashed_and_ends_everywhere() {
    let (provider, team) = start().await;
    let other = Team::on(Arc::clone(&team.database), &variables(&provider)).await;
    let mut browser = team.sign_in(&provider, ada("platform")).await;
    let (copy, second) = (
        browser.clone(),
        team.sign_in(&provider, ada("platform")).await,
    );
    let rows = "SELECT hash || state || name || group_names FROM sessions";
    let stored = sql(&team, rows).await;
    assert_eq!(stored.len(), 2);
    assert!(!stored.concat().contains(&browser.0["handfast-session"]));

    let left = browser.open(&other, Method::POST, "/sign-out").await;
    left.is(200).says("You have signed out");
    assert!(browser.0.is_empty());
    copy.get(&team, "/").await.is(401);

    let four_hours_pass = "UPDATE sessions SET expires_at = expires_at - 14400000000";
    for status in [200, 401] {
        sql(&team, four_hours_pass).await;
        second.get(&other, "/").await.is(status);
    }
}

#[tokio::test]
async fn every_write_by_a_session_must_come_from_the_brokers_own_page() {
    let (provider, team) = start().await;
    let browser = team.sign_in(&provider, ada("platform")).await;
    let other_scheme = team.url.replace("http:", "https:");
    let foreign = [
        ("x-nothing", "said"),
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "http://other.test"),
        ("origin", "null"),
        ("origin", other_scheme.as_str()),
    ];
    let (json, form) = ("application/json", "application/x-www-form-urlencoded");
    let (name, web) = (r#"{"name": "web"}"#, "/pacticipants/web");
    for (method, path, media, body, status) in [
        (Method::POST, "/pacticipants", json, name, 201),
        (Method::PUT, web, json, name, 200),
        (
            Method::PATCH,
            web,
            "application/merge-patch+json",
            name,
            200,
        ),
        (Method::DELETE, web, json, "", 204),
        (Method::POST, "/teams/none/delete", form, "", 404),
    ] {
        let send = |(name, value): (&str, &str)| {
            let request = browser.bare(&team, method.clone(), path).body(body);
            Reply::to(request.header("content-type", media).header(name, value))
        };
        for sign in foreign {
            send(sign).await.is(403).says("own page");
        }
        send(("origin", team.url.as_str())).await.is(status);
    }

    let sign_out = browser.bare(&team, Method::POST, "/sign-out");
    let sign_out = sign_out.header("sec-fetch-site", "same-site");
    Reply::to(sign_out).await.is(403);
    browser.get(&team, "/").await.is(200);
}

#[tokio::test]
async fn a_stub_never_sees_the_cookie() {
    let (provider, team) = start().await;
    let browser = team.sign_in(&provider, ada("platform")).await;
    let mut pact = pact("an order");
    pact["consumer"] = json!({"name": "web"});
    pact["provider"] = json!({"name": "orders"});
    pact["interactions"][0]["request"]["headers"] = json!({"Cookie": "theme=light"});
    let publish = browser.request(&team, Method::PUT, PACT).json(&pact);
    Reply::to(publish).await.is(201);
    let missed = browser.get(&team, &format!("{PACT}/stub/orders/7")).await;
    let text = missed.says("theme=dark").text;
    assert!(!text.contains(&browser.0["handfast-session"]), "{text}");
}

#[tokio::test]
async fn every_page_and_image_has_a_strict_policy() {
    let (provider, team) = start().await;
    let mut browser = team.sign_in(&provider, ada("platform")).await;
    let publish = browser.request(&team, Method::PUT, PACT);
    Reply::to(publish.json(&pact("an order"))).await.is(201);
    let badge = "/pacts/provider/orders/consumer/web/latest/badge.svg";
    let mut replies = Vec::new();
    for path in [badge, "/assets/icon.svg", "/favicon.ico"] {
        replies.push(browser.get(&team, path).await.is(200));
    }
    for path in [
        "/",
        "/graph",
        PACT,
        "/?view=api",
        "/no",
        "/sign-in/callback",
    ] {
        replies.push(browser.visit(&team, path).await);
    }
    replies.push(browser.open(&team, Method::POST, "/sign-out").await);
    replies.push(browser.visit(&team, "/").await.is(401));
    for reply in replies {
        let policy = header(&reply, "content-security-policy");
        for part in ["default-src", "base-uri", "frame-ancestors"] {
            assert!(policy.contains(&format!("{part} 'none'")), "{reply:?}");
        }
        assert!(!policy.contains("script-src") && !policy.contains("unsafe"));
    }
}
