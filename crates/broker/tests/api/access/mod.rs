//! Who may do what.

mod passwords;
mod routes;
mod teams;
mod tokens;

use handfast_rules::Name;
use handfast_rules::access::Role;
use handfast_store::{NewToken, Options, Store};
use reqwest::Method;
use serde_json::{Value, json};

use crate::team::{Reply, Team};

/// Someone with a token for a team's broker.
pub(crate) struct Holder<'a> {
    team: &'a Team,
    pub(crate) token: String,
}

impl Team {
    /// Makes the first token, as the server's command line does.
    pub(crate) async fn first_admin(&self) -> Holder<'_> {
        let store = Store::open(&self.database.url, Options::default()).await;
        let store = store.expect("the database opens");
        let new = NewToken {
            name: Name::new("root").expect("a name"),
            role: Role::Admin,
            team: None,
            expires_at: None,
        };
        let token = store.create_token(new).await.expect("a token").value;
        store.close().await;
        Holder { team: self, token }
    }
}

impl Holder<'_> {
    pub(crate) async fn send(&self, method: Method, target: &str, body: Value) -> Reply {
        let request = self.team.request(method, target).json(&body);
        Reply::to(request.bearer_auth(&self.token)).await
    }

    pub(crate) async fn get(&self, target: &str) -> Reply {
        self.send(Method::GET, target, json!({})).await
    }

    pub(crate) async fn delete(&self, target: &str) -> Reply {
        self.send(Method::DELETE, target, json!({})).await
    }

    pub(crate) async fn post(&self, target: &str, body: Value) -> Reply {
        self.send(Method::POST, target, body).await
    }

    pub(crate) async fn put(&self, target: &str, body: Value) -> Reply {
        self.send(Method::PUT, target, body).await
    }

    pub(crate) async fn found_team(&self, name: &str, owning: &[&str]) {
        let body = json!({"applications": owning});
        self.put(&format!("/teams/{name}"), body).await.is(201);
    }

    /// Makes a token that is named as it is described: `ci`, or `ci of shop` for one team.
    pub(crate) async fn issue(&self, name: &str) -> Self {
        let (role, team) = (name.split_once(" of ")).map_or((name, None), |it| (it.0, Some(it.1)));
        let body = json!({"name": name, "role": role, "team": team});
        let token = self.post("/tokens", body).await.is(201).at("/token");
        Self { token, ..*self }
    }
}
