//! The way from a first page, through the provider, and back.

use std::collections::BTreeMap;
use std::sync::Arc;

use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use super::issuer::{AUDIENCE, CLIENT_SECRET, Issuer, fields, now};
use crate::team::{Reply, Team, encoded};

pub(super) fn variables(provider: &Issuer) -> Vec<(&'static str, &str)> {
    let roles = r#"platform=admin, shop-devs=maintainer:shop; "CN=staff,DC=acme"=viewer"#;
    vec![
        ("HANDFAST_OIDC_ISSUER", provider.url.as_str()),
        ("HANDFAST_OIDC_CLIENT_ID", AUDIENCE),
        ("HANDFAST_OIDC_CLIENT_SECRET", CLIENT_SECRET),
        ("HANDFAST_OIDC_ROLES", roles),
    ]
}

pub(super) fn ada(group: &str) -> Value {
    json!({"email": "ada@acme.test", "groups": ["chess", group]})
}

pub(super) fn header<'a>(reply: &'a Reply, name: &str) -> &'a str {
    let value = reply.headers.get(name).and_then(|it| it.to_str().ok());
    value.unwrap_or_default()
}

/// The cookies of one browser.
#[derive(Clone, Default)]
pub(super) struct Browser(pub(super) BTreeMap<String, String>);

impl Browser {
    /// With the cookies, and nothing that says which page sent it.
    pub(super) fn bare(&self, team: &Team, method: Method, path: &str) -> RequestBuilder {
        let pairs = self.0.iter().map(|(name, value)| format!("{name}={value}"));
        let cookies = format!("theme=dark; {}", Vec::from_iter(pairs).join("; "));
        team.request(method, path).header("cookie", cookies)
    }

    pub(super) fn request(&self, team: &Team, method: Method, path: &str) -> RequestBuilder {
        let request = self.bare(team, method, path);
        request.header("sec-fetch-site", "same-origin")
    }

    pub(super) async fn get(&self, team: &Team, path: &str) -> Reply {
        Reply::to(self.request(team, Method::GET, path)).await
    }

    pub(super) async fn open(&mut self, team: &Team, method: Method, path: &str) -> Reply {
        let request = self.request(team, method, path);
        let reply = Reply::to(request.header("accept", "text/html")).await;
        for line in reply.headers.get_all("set-cookie") {
            let pair = line.to_str().expect("text").split(';').next();
            let (name, value) = pair.and_then(|it| it.split_once('=')).expect("a cookie");
            self.0.insert(name.to_owned(), value.to_owned());
        }
        self.0.retain(|_, value| !value.is_empty());
        reply
    }

    pub(super) async fn visit(&mut self, team: &Team, path: &str) -> Reply {
        self.open(team, Method::GET, path).await
    }

    /// Goes as far as the provider, and gives the path that it sends the browser back to.
    async fn leave(&mut self, team: &Team, start: &str, provider: &Issuer, who: Value) -> String {
        let away = self.visit(team, start).await.is(303);
        let query = provider.approve(header(&away, "location"), who);
        format!("/sign-in/callback?{query}")
    }

    async fn try_as(&mut self, team: &Team, provider: &Issuer, who: Value) -> Reply {
        let back = self.leave(team, "/sign-in", provider, who).await;
        self.visit(team, &back).await
    }
}

impl Team {
    pub(super) async fn sign_in(&self, provider: &Issuer, who: Value) -> Browser {
        let mut browser = Browser::default();
        browser.try_as(self, provider, who).await.is(303);
        browser
    }
}

pub(super) async fn start() -> (Issuer, Team) {
    let provider = Issuer::start().await;
    let team = Team::with(&variables(&provider)).await;
    (provider, team)
}

#[tokio::test]
async fn a_sign_in_begun_on_one_broker_ends_on_another_at_the_page_asked_for() {
    let (provider, one) = start().await;
    let other = Team::on(Arc::clone(&one.database), &variables(&provider)).await;
    let (mut browser, page) = (Browser::default(), "/?search=a%20b&page=1");
    let refused = browser.visit(&one, page).await.is(401).says("Sign in");
    assert_eq!(header(&refused, "www-authenticate"), "Bearer");
    let start = header(&refused, "refresh").trim_start_matches("0; url=");

    let back = browser.leave(&one, start, &provider, ada("platform")).await;
    let arrived = browser.visit(&other, &back).await.is(303);
    assert_eq!(header(&arrived, "location"), other.url.clone() + page);
    assert_eq!(Vec::from_iter(browser.0.keys()), ["handfast-session"]);
    for (path, status) in [(page, 200), ("/nowhere", 404)] {
        let shown = browser.visit(&one, path).await.is(status);
        shown.says("ada@acme.test").says("Sign out").says(">Admin<");
    }
}

#[tokio::test]
async fn under_a_sub_path_it_returns_nowhere_else_and_keeps_its_cookies_there() {
    const BASE: &str = "https://tools.acme.test/pacts-ui";
    let provider = Issuer::start().await;
    let mut settings = variables(&provider);
    settings.push(("PACT_BROKER_BASE_URL", BASE));
    let team = Team::with(&settings).await;
    let long = format!("/{}", "a".repeat(4000));
    for (next, expected) in [
        ("/graph", "/graph"),
        ("https://other.test/", "/"),
        ("@other.test/", "/"),
        ("-of-another/", "/"),
        ("/../wiki", "/"),
        ("/%2e%2e/wiki", "/"),
        ("/\\..\\..\\wiki", "/"),
        ("//other.test", "//other.test"),
        (long.as_str(), "/"),
    ] {
        let (mut browser, start) = (
            Browser::default(),
            format!("/sign-in?next={}", encoded(next)),
        );
        let away = browser.visit(&team, &start).await.is(303);
        let entrance = header(&away, "location");
        let callback = &fields(entrance)["redirect_uri"];
        assert_eq!(*callback, format!("{BASE}/sign-in/callback"));
        let query = provider.approve(entrance, ada("platform"));
        let back = format!("/pacts-ui/sign-in/callback?{query}");
        let arrived = browser.visit(&team, &back).await.is(303);
        assert_eq!(header(&arrived, "location"), format!("{BASE}{expected}"));
        for cookie in [&away, &arrived].map(|it| header(it, "set-cookie")) {
            assert!(cookie.starts_with("__Secure-handfast-"), "{cookie}");
            let attributes = "; Path=/pacts-ui; HttpOnly; SameSite=Lax; Secure";
            assert!(cookie.ends_with(attributes), "{cookie}");
        }
    }
}

#[tokio::test]
async fn a_state_is_good_once_and_only_in_its_own_browser() {
    let (provider, team) = start().await;
    let (mut browser, mut other) = (Browser::default(), Browser::default());
    let who = || ada("platform");
    let back = browser.leave(&team, "/sign-in", &provider, who()).await;
    let second_tab = browser.leave(&team, "/sign-in", &provider, who()).await;
    let others_back = other.leave(&team, "/sign-in", &provider, who()).await;
    other
        .visit(&team, &back)
        .await
        .is(400)
        .says("another browser");

    // PKCE ties a code to the browser that asked for it.
    let (code, _) = back.split_once('&').expect("a code");
    let (_, state) = others_back.split_once('&').expect("a state");
    let mixed = other.visit(&team, &format!("{code}&{state}")).await;
    mixed.is(502).says("invalid_grant");

    let mut copy = browser.clone();
    browser.visit(&team, &back).await.is(303);
    browser.visit(&team, &back).await.is(400);
    copy.visit(&team, &back).await.is(400).says("used already");
    browser.open(&team, Method::POST, "/sign-out").await.is(200);
    copy.visit(&team, &back).await.is(400);
    browser.visit(&team, &second_tab).await.is(303);
}

#[tokio::test]
async fn an_id_token_is_checked_and_its_person_needs_a_role() {
    let (provider, team) = start().await;
    let mut browser = Browser::default();
    for (claim, value, status, cause) in [
        ("nonce", json!("another"), 502, "another sign-in"),
        ("nonce", Value::Null, 502, "another sign-in"),
        ("aud", json!("wiki"), 502, "not for the audience"),
        ("azp", json!("wiki"), 502, "another client"),
        ("iss", json!("https://other.test"), 502, "another issuer"),
        ("exp", json!(now() - 120), 502, "has expired"),
        ("groups", json!(["chess", "*"]), 403, "is in no group"),
        ("groups", Value::Null, 403, "is in no group"),
    ] {
        let mut who = ada("platform");
        who[claim] = value;
        let refused = browser.try_as(&team, &provider, who).await;
        refused.is(status).says(cause);
        browser.get(&team, "/").await.is(401);
    }

    let back = browser.leave(&team, "/sign-in", &provider, json!({})).await;
    let denied = back.replace("?code=", "?error=%3Cb%3Edenied&x=");
    let shown = browser.visit(&team, &denied).await;
    shown.is(403).says("&lt;b&gt;denied");
}

#[tokio::test]
async fn userinfo_fills_in_a_thin_token_of_the_same_person() {
    let provider = Issuer::start().await;
    let mut settings = variables(&provider);
    settings.push(("HANDFAST_OIDC_GROUPS_CLAIM", "realm_access.roles"));
    let team = Team::with(&settings).await;
    provider.facts().userinfo = json!({
        "sub": "7",
        "email": "boss@acme.test",
        "email_verified": false,
        "preferred_username": "grace",
        "realm_access": {"roles": ["platform"]},
    });
    let mut browser = team.sign_in(&provider, json!({})).await;
    browser
        .visit(&team, "/tokens")
        .await
        .is(200)
        .says(">grace<");
    let other = browser.try_as(&team, &provider, json!({"sub": "8"})).await;
    other.is(502).says("someone else");
}

#[tokio::test]
async fn a_provider_that_is_down_stops_only_new_sign_ins() {
    let (provider, first) = start().await;
    let admin = first.sign_in(&provider, ada("platform")).await;
    let create = admin.request(&first, Method::POST, "/tokens");
    let made = Reply::to(create.json(&json!({"name": "ci", "role": "ci"}))).await;
    let token = made.is(201).at("/token");

    provider.facts().is_down = true;
    let team = Team::on(Arc::clone(&first.database), &variables(&provider)).await;
    let refused = Browser::default().visit(&team, "/sign-in").await;
    refused.is(503).says("provider is not available");
    admin.get(&team, "/").await.is(200);
    let read = team.request(Method::GET, "/").bearer_auth(token);
    Reply::to(read).await.is(200);
}
