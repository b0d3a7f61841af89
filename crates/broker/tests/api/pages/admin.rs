//! The admins' pages, and their forms.

use reqwest::Method;
use serde_json::json;
use url::form_urlencoded::Serializer;

use super::BROWSER;
use crate::team::{Reply, Team};

/// Someone with a browser and a token.
struct Person<'a>(&'a Team, String);

impl Person<'_> {
    async fn visit(&self, target: &str) -> Reply {
        let request = self.0.request(Method::GET, target).bearer_auth(&self.1);
        Reply::to(request.header("accept", BROWSER)).await
    }

    /// Gives the page that the browser ends on.
    async fn submit(&self, target: &str, fields: &[(&str, &str)]) -> Reply {
        let body = Serializer::new(String::new()).extend_pairs(fields).finish();
        let request = (self.0.request(Method::POST, target).bearer_auth(&self.1))
            .header("accept", BROWSER)
            .header("content-type", "application/x-www-form-urlencoded");
        let reply = Reply::to(request.body(body)).await;
        match reply.status {
            303 => self.visit(reply.header_text("location")).await,
            _ => reply,
        }
    }
}

fn token_in(page: &Reply) -> String {
    let start = page.text.find(">hf_").expect("a token") + 1;
    page.text[start..].split('<').take(1).collect()
}

#[tokio::test]
async fn a_token_is_shown_once_and_works_until_it_is_revoked() {
    let team = Team::new().await;
    let admin = Person(&team, team.admin_token("root").await);
    let fields = [
        ("name", "<b>reader"),
        ("role", "viewer"),
        ("team", ""),
        ("expiresAt", "2999-01-01"),
    ];
    let made = admin.submit("/tokens", &fields).await.is(200).lacks("<b>");
    assert_eq!(made.header_text("cache-control"), "no-store");
    let reader = Person(&team, token_in(&made));
    assert_eq!(made.text.matches(&reader.1).count(), 1);

    admin
        .visit("/tokens")
        .await
        .is(200)
        .says("1 Jan 2999")
        .lacks(&reader.1);
    let again = admin
        .submit("/tokens", &fields)
        .await
        .is(400)
        .lacks(&reader.1);
    again
        .says("which an active token has")
        .says(r#"value="2999-01-01""#);
    admin
        .visit("/audit")
        .await
        .is(200)
        .says("created the viewer token &lt;b&gt;reader")
        .lacks(&reader.1);

    reader.visit("/teams").await.is(200).lacks("Set up a team");
    for path in ["/tokens", "/secrets", "/audit"] {
        reader.visit(path).await.is(403);
    }
    for path in ["/tokens", "/teams", "/secrets", "/tokens/root/revoke"] {
        reader.submit(path, &fields).await.is(403);
    }
    admin
        .submit("/tokens/%3Cb%3Ereader/revoke", &[])
        .await
        .is(200)
        .says("Revoked");
    reader.visit("/teams").await.is(401);
}

#[tokio::test]
async fn an_open_broker_says_how_to_make_the_first_token() {
    let team = Team::new().await;
    team.visit("/tokens")
        .await
        .is(200)
        .says("broker token create")
        .lacks("New token");
    let fields = [("name", "mine"), ("role", "admin")];
    Person(&team, "none".to_owned())
        .submit("/tokens", &fields)
        .await
        .is(403);
    team.get("/pacticipants").await.is(200);
}

#[tokio::test]
async fn teams_and_secrets_are_set_and_deleted_and_no_page_holds_a_value() {
    let team = Team::with(&[("HANDFAST_SECRET_KEY", "a key for the tests alone")]).await;
    let admin = Person(&team, team.admin_token("root").await);
    let shop = [
        ("name", " shop "),
        ("applications", "web\r\n\r\n shop-* \r\n"),
    ];
    admin.submit("/teams", &shop).await.is(200);
    admin
        .visit("/teams?edit=shop")
        .await
        .is(200)
        .says(">web\nshop-*</textarea>");
    admin
        .submit("/teams", &[])
        .await
        .is(400)
        .says("cannot be blank");

    let secret = |name| [("name", name), ("value", "hush-hush"), ("team", "shop")];
    let saved = admin
        .submit("/secrets", &secret("key"))
        .await
        .is(200)
        .lacks("hush-hush");
    assert!(matches!(saved.table_rows()[..], [row] if row.contains("key") && row.contains("shop")));
    let refused = admin.submit("/secrets", &secret("no good")).await.is(400);
    refused.says(r#"value="no good""#).lacks("hush-hush");
    admin
        .visit("/secrets?edit=key")
        .await
        .is(200)
        .says(r#"value="shop" selected"#)
        .lacks("hush-hush");

    admin
        .submit("/teams/shop/delete", &[])
        .await
        .is(409)
        .says("still has the secret key");
    admin
        .submit("/secrets/key/delete", &[])
        .await
        .is(200)
        .says("There are no secrets");
    admin
        .submit("/teams/shop/delete", &[])
        .await
        .is(200)
        .says("There are no teams");
}

#[tokio::test]
async fn the_audit_page_leads_to_older_entries_of_the_same_filter() {
    let team = Team::new().await;
    for path in ["web/versions/w1", "orders/versions/o1", "web/versions/w2"] {
        team.put(&format!("/pacticipants/{path}"), json!({}))
            .await
            .is(201);
    }
    let first = team
        .visit("/audit?application=web&size=1")
        .await
        .is(200)
        .says("web w2");
    let link = first
        .text
        .split(r#"rel="next" href=""#)
        .nth(1)
        .expect("a link");
    let link = String::from_iter(link.split('"').take(1))
        .replace("&amp;", "&")
        .replace("&#x3D;", "=");
    let second = team.visit(&link).await.is(200);
    second
        .says("web w1")
        .says("Newest")
        .lacks("web w2")
        .lacks("Older");
}
