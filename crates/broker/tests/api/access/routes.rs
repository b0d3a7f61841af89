//! Every route of the router, with every kind of caller, against the table in `routes.txt`.

use std::collections::BTreeSet;
use std::fs;

use handfast_broker::{Broker, Settings};
use reqwest::{Method, RequestBuilder};
use serde_json::json;

use super::Holder;
use super::passwords::USERS;
use crate::team::{Reply, Team, submission};

const TEAMS: [(&str, &[&str]); 4] = [
    ("shop", &["web"]),
    ("orders", &["ord*"]),
    ("both", &["web", "orders"]),
    ("others", &["web-*", "WEB"]),
];

/// Each token, and the rules of the table that let it through besides `anyone` and `viewer`.
#[rustfmt::skip]
const TOKENS: [(&str, &str); 11] = [
    ("viewer", ""),
    ("viewer of both", ""),
    ("ci of others", ""),
    ("ci of shop", "ci:web"),
    ("ci of orders", "ci:orders"),
    ("ci", "ci:web ci:orders ci:all"),
    ("maintainer of others", ""),
    ("maintainer of shop", "ci:web maintainer:web team:shop"),
    ("maintainer of orders", "ci:orders maintainer:orders"),
    ("maintainer of both", "ci:web ci:orders maintainer:web maintainer:orders maintainer:pair"),
    ("maintainer", EVERY_WRITE),
];
const EVERY_WRITE: &str = "ci:web ci:orders ci:all maintainer:web maintainer:orders \
    maintainer:pair maintainer:all team:shop";

enum Login {
    Nothing,
    Bearer(String),
    Basic(&'static str, &'static str),
}

struct Visitor {
    name: &'static str,
    login: Login,
    rules: String,
    refusal: u16,
}

impl Visitor {
    fn sign(&self, request: RequestBuilder) -> RequestBuilder {
        match &self.login {
            Login::Nothing => request,
            Login::Bearer(token) => request.bearer_auth(token),
            Login::Basic(name, password) => request.basic_auth(name, Some(password)),
        }
    }

    fn passes(&self, rule: &str) -> bool {
        rule == "anyone" || self.rules.split_whitespace().any(|it| it == rule)
    }
}

async fn visitors(admin: &Holder<'_>) -> Vec<Visitor> {
    let revoked = admin.issue("admin").await.token;
    admin.delete("/tokens/admin").await.is(204);
    let (writes, all) = (
        format!("viewer {EVERY_WRITE}"),
        format!("viewer admin {EVERY_WRITE}"),
    );
    let mut rows = vec![
        ("nobody", Login::Nothing, String::new(), 401),
        ("unknown", Login::Bearer("hf_0".into()), String::new(), 401),
        ("revoked", Login::Bearer(revoked), String::new(), 401),
        (
            "reader",
            Login::Basic("reader", "glasses"),
            "viewer".into(),
            401,
        ),
        ("writer", Login::Basic("writer", "pen:ink"), writes, 403),
        ("admin", Login::Bearer(admin.token.clone()), all, 403),
    ];
    for (name, rules) in TOKENS {
        let login = Login::Bearer(admin.issue(name).await.token);
        rows.push((name, login, format!("viewer {rules}"), 403));
    }
    let each = rows
        .into_iter()
        .map(|(name, login, rules, refusal)| Visitor {
            name,
            login,
            rules,
            refusal,
        });
    each.collect()
}

/// Each line's rule, method and path.
fn table() -> Vec<[String; 3]> {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/access/routes.txt");
    let text = fs::read_to_string(file).expect("the table");
    let lines = text
        .lines()
        .filter(|it| !it.is_empty() && !it.starts_with('#'));
    let words = lines.map(|line| Vec::from_iter(line.split_whitespace().map(str::to_owned)));
    words
        .map(|it| it.try_into().expect("three words"))
        .collect()
}

/// Makes what a write's `{uuid}` stands for, afresh, because an earlier caller may have deleted it.
async fn stored_row(admin: &Holder<'_>, path: &str) -> String {
    let kind = path.split('/').nth(1).unwrap_or_default();
    let fresh = uuid::Uuid::new_v4().to_string();
    let publish = async || {
        let body = submission("web", &fresh, &[("orders", &fresh)]);
        admin.post("/contracts/publish", body).await.is(200);
    };
    match kind {
        "deployed-versions" | "released-versions" => {
            publish().await;
            let place = json!({"name": fresh, "production": false});
            let place = admin.post("/environments", place).await.at("/uuid");
            let path = format!("/pacticipants/web/versions/{fresh}/{kind}/environment/{place}");
            admin.post(&path, json!({})).await.at("/uuid")
        }
        "webhooks" | "triggered-webhooks" => {
            const UUID: &str = "the-webhook-of-shop";
            let request = json!({"method": "POST", "url": format!("{}/nowhere", admin.team.url)});
            let webhook = json!({"teamUuid": "shop", "request": request});
            let uuid = admin
                .put(&format!("/webhooks/{UUID}"), webhook)
                .await
                .at("/uuid");
            if kind == "webhooks" {
                return uuid;
            }
            publish().await;
            let deliveries = admin.get("/triggered-webhooks").await;
            deliveries.at("/_embedded/triggeredWebhooks/0/uuid")
        }
        _ => fresh,
    }
}

/// As an API client sends it, and as a browser does.
fn requests(team: &Team, method: &str, path: &str) -> Vec<RequestBuilder> {
    let to = |method: &str| team.request(method.parse().expect("a method"), path);
    let browsing = |method| to(method).header("accept", "text/html");
    let names =
        json!({"name": "web", "pacticipantName": "web", "teamUuid": "shop", "tokenSecret": "KEY"});
    match method {
        "GET" => vec![to("GET"), browsing("GET")],
        "FORM" => {
            vec![browsing("POST").header("content-type", "application/x-www-form-urlencoded")]
        }
        "PATCH" if path.contains("ed-versions/") || path.starts_with("/pacticipants") => {
            let patch = to(method).header("content-type", "application/merge-patch+json");
            vec![patch.body("{}")]
        }
        _ => vec![to(method).json(&names)],
    }
}

#[tokio::test]
async fn the_table_has_every_route_and_no_other() {
    let team = Team::new().await;
    let mut settings = Settings::default();
    settings.database_url.clone_from(&team.database.url);
    let served = Broker::open(settings).await.expect("a broker").routes();
    let each = table().into_iter();
    let listed =
        BTreeSet::from_iter(each.map(|[_, method, path]| (method.replace("FORM", "POST"), path)));
    let odd = served.symmetric_difference(&listed);
    let odd = String::from_iter(odd.map(|(method, path)| format!("\n{method} {path}")));
    assert!(odd.is_empty(), "in routes.txt, classify or remove:{odd}");
}

#[tokio::test]
async fn every_route_lets_through_those_whom_the_table_names() {
    let webhooks = [
        ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
        ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http"),
        ("HANDFAST_SECRET_KEY", "a key that is long enough"),
    ];
    let team = Team::with(&[&USERS[..], &webhooks].concat()).await;
    let admin = team.first_admin().await;
    for (name, owning) in TEAMS {
        admin.found_team(name, owning).await;
    }
    let secret = json!({"value": "hush", "team": "shop"});
    admin.put("/secrets/KEY", secret).await.is(201);
    let visitors = visitors(&admin).await;

    let mut faults = String::new();
    for [rule, method, route] in table() {
        assert!(visitors.iter().any(|it| it.passes(&rule)), "no rule {rule}");
        for visitor in &visitors {
            let mut path = route.replace("{provider}", "orders");
            path = path
                .replace("{consumer}", "web")
                .replace("{pacticipant}", "web");
            if method != Method::GET.as_str() && path.contains("{uuid}") {
                path = path.replace("{uuid}", &stored_row(&admin, &path).await);
            }
            for request in requests(&team, &method, &path.replace(['{', '}', '*'], "")) {
                let status = Reply::to(visitor.sign(request)).await.status;
                let is_right = match visitor.passes(&rule) {
                    true => !matches!(status, 401 | 403 | 500..),
                    false => status == visitor.refusal,
                };
                if !is_right {
                    faults += &format!("\n{} got {status} for {method} {route}", visitor.name);
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults}");
}
