//! A team with a broker of its own, which it reaches over HTTP.

use std::future::pending;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_broker::{Broker, Settings};
use handfast_client::{Tls, http_client};
use handfast_rules::Name;
use handfast_rules::access::Role;
use handfast_store::{NewToken, Options, Store};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::header::HeaderMap;
use reqwest::{Client, Method, RequestBuilder};
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::database::Database;

pub(crate) struct Team {
    pub(crate) url: String,
    client: Client,
    pub(crate) database: Arc<Database>,
}

impl Team {
    pub(crate) async fn new() -> Self {
        Self::with(&[]).await
    }

    /// With these environment variables.
    pub(crate) async fn with(variables: &[(&str, &str)]) -> Self {
        Self::on(Arc::new(Database::new().await), variables).await
    }

    /// Makes the first token, as the server's own command line does, and gives its value.
    pub(crate) async fn admin_token(&self, name: &str) -> String {
        let store = Store::open(&self.database.url, Options::default()).await;
        let store = store.expect("the store opens");
        let token = NewToken {
            name: Name::new(name).expect("a name"),
            role: Role::Admin,
            team: None,
            expires_at: None,
        };
        let issued = store.create_token(token).await.expect("a token");
        store.close().await;
        issued.value
    }

    /// A second broker on the same database.
    pub(crate) async fn twin(&self) -> Self {
        Self::on(Arc::clone(&self.database), &[]).await
    }

    pub(crate) async fn on(database: Arc<Database>, variables: &[(&str, &str)]) -> Self {
        let variables = variables
            .iter()
            .map(|(name, value)| (name.to_string(), value.to_string()));
        let mut settings = Settings::from_variables(variables).expect("valid settings");
        settings.database_url = database.url.clone();
        let broker = Broker::open(settings).await.expect("the broker starts");
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let url = format!("http://{}", listener.local_addr().expect("an address"));
        tokio::spawn(broker.serve(listener, pending()));
        let client = http_client(&Tls::default())
            .expect("default TLS")
            .no_proxy()
            .build();
        Self {
            url,
            client: client.expect("a client"),
            database,
        }
    }

    /// To a path, or to a link that the broker gave.
    pub(crate) fn request(&self, method: Method, target: &str) -> RequestBuilder {
        let path = target.strip_prefix(&self.url).unwrap_or(target);
        assert!(
            path.is_empty() || path.starts_with('/'),
            "{target} is not on this broker"
        );
        self.client.request(method, format!("{}{path}", self.url))
    }

    pub(crate) async fn get(&self, target: &str) -> Reply {
        Reply::to(self.request(Method::GET, target)).await
    }

    pub(crate) async fn delete(&self, target: &str) -> Reply {
        Reply::to(self.request(Method::DELETE, target)).await
    }

    pub(crate) async fn post(&self, target: &str, body: Value) -> Reply {
        Reply::to(self.request(Method::POST, target).json(&body)).await
    }

    pub(crate) async fn put(&self, target: &str, body: Value) -> Reply {
        Reply::to(self.request(Method::PUT, target).json(&body)).await
    }

    /// Publishes, on a branch, a pact that no other version has.
    pub(crate) async fn publish(
        &self,
        consumer: &str,
        version: &str,
        branch: &str,
        provider: &str,
    ) -> Reply {
        let mut body = submission(consumer, version, &[(provider, version)]);
        body["branch"] = json!(branch);
        self.post("/contracts/publish", body).await.is(200)
    }

    /// Publishes a result for the pact at a URL, as a verifier does.
    pub(crate) async fn verify(&self, pact: &str, version: &str, success: bool) -> Reply {
        let results = self
            .get(pact)
            .await
            .is(200)
            .link("pb:publish-verification-results");
        let result = json!({"success": success, "providerApplicationVersion": version});
        self.post(&results, result).await.is(201)
    }

    pub(crate) async fn deploy(
        &self,
        application: &str,
        version: &str,
        environment: &str,
    ) -> Reply {
        let path = format!(
            "/pacticipants/{}/versions/{}",
            encoded(application),
            encoded(version)
        );
        let version = self.get(&path).await.is(200);
        let links = version.json["_links"]["pb:record-deployment"]
            .as_array()
            .expect("links");
        let link = links
            .iter()
            .find(|link| link["name"] == environment)
            .expect("the environment");
        self.post(link["href"].as_str().expect("a URL"), json!({}))
            .await
            .is(201)
    }
}

/// A body for `/contracts/publish`, from each provider and its one interaction's description.
pub(crate) fn submission(consumer: &str, version: &str, pacts: &[(&str, &str)]) -> Value {
    let contracts = pacts.iter().map(|(provider, description)| {
        json!({
            "consumerName": consumer,
            "providerName": provider,
            "specification": "pact",
            "contentType": "application/json",
            "content": STANDARD.encode(pact(description).to_string()),
        })
    });
    json!({
        "pacticipantName": consumer,
        "pacticipantVersionNumber": version,
        "contracts": Value::from_iter(contracts),
    })
}

pub(crate) fn pact(description: &str) -> Value {
    json!({"interactions": [{
        "description": description,
        "request": {"method": "GET", "path": "/orders/7"},
        "response": {"status": 200},
    }]})
}

pub(crate) fn encoded(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) text: String,
    /// Null if the body is not JSON.
    pub(crate) json: Value,
}

impl Reply {
    pub(crate) async fn to(request: RequestBuilder) -> Self {
        let response = request.send().await.expect("the broker answers");
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let text = response.text().await.expect("a whole body");
        let json = serde_json::from_str(&text).unwrap_or_default();
        Self {
            status,
            headers,
            text,
            json,
        }
    }

    #[track_caller]
    pub(crate) fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(self.text.contains(text), "no {text:?} in {}", self.text);
        self
    }

    /// The text at a JSON pointer.
    #[track_caller]
    pub(crate) fn at(&self, pointer: &str) -> String {
        let found = self.json.pointer(pointer).and_then(Value::as_str);
        found
            .unwrap_or_else(|| panic!("no {pointer} in {}", self.text))
            .to_owned()
    }

    /// The target of a relation, or the first of several.
    #[track_caller]
    pub(crate) fn link(&self, relation: &str) -> String {
        let first = if self.json["_links"][relation].is_array() {
            "/0"
        } else {
            ""
        };
        self.at(&format!("/_links/{relation}{first}/href"))
    }
}
