//! A broker that serves the pacts it is given, refuses what it is told to, and notes each request.

use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::{Json, Router};
use handfast_verifier::Broker;
use serde_json::{Value, json};

use crate::shop::{serve, with};

#[derive(Debug, Clone)]
pub(crate) struct Call {
    /// Such as `GET /`.
    pub(crate) line: String,
    pub(crate) authorization: Option<String>,
    pub(crate) body: Value,
}

#[derive(Default)]
struct Script {
    /// Each pact, with its `verificationProperties`.
    pacts: Vec<(Value, Value)>,
    /// A request's line, and the status and message that it gets.
    refusal: Option<(&'static str, StatusCode, &'static str)>,
    calls: Vec<Call>,
}

pub(crate) struct ScriptedBroker {
    pub(crate) url: String,
    script: Arc<Mutex<Script>>,
}

impl ScriptedBroker {
    pub(crate) async fn start() -> Self {
        let script = Arc::new(Mutex::new(Script::default()));
        let shared = script.clone();
        let answer = async move |method: Method, uri: Uri, headers: HeaderMap, body: String| {
            let authorization = headers.get("authorization");
            let (status, body) = shared.lock().unwrap().answer(Call {
                line: format!("{method} {uri}"),
                authorization: authorization.map(|it| it.to_str().unwrap().to_owned()),
                body: serde_json::from_str(&body).unwrap_or_default(),
            });
            (status, Json(body))
        };
        let url = serve(Router::new().fallback(answer)).await;
        Self { url, script }
    }

    pub(crate) fn holding(self, pact: Value) -> Self {
        self.holding_with(pact, json!({}))
    }

    pub(crate) fn holding_with(self, pact: Value, properties: Value) -> Self {
        self.script.lock().unwrap().pacts.push((pact, properties));
        self
    }

    pub(crate) fn refusing(self, line: &'static str, status: u16) -> Self {
        self.script.lock().unwrap().refusal = Some((line, status.try_into().unwrap(), "refused"));
        self
    }

    /// Answers in the words of the Ruby broker.
    pub(crate) fn knowing_no_provider(self) -> Self {
        let line = "POST /orders/for-verification";
        let message = "No provider with name 'orders' found";
        self.script.lock().unwrap().refusal = Some((line, StatusCode::NOT_FOUND, message));
        self
    }

    pub(crate) fn source(&self) -> Broker {
        Broker::new(&self.url).retries(0)
    }

    pub(crate) fn calls(&self) -> Vec<Call> {
        self.script.lock().unwrap().calls.clone()
    }

    /// The bodies of the requests whose line ends so.
    pub(crate) fn received(&self, ending: &str) -> Vec<Value> {
        let calls = self.calls().into_iter();
        let matching = calls.filter(|call| call.line.ends_with(ending));
        matching.map(|call| call.body).collect()
    }
}

impl Script {
    fn answer(&mut self, call: Call) -> (StatusCode, Value) {
        let line = call.line.clone();
        self.calls.push(call);
        if let Some((_, status, message)) = self.refusal.filter(|(refused, ..)| *refused == line) {
            return (status, json!({ "error": message }));
        }
        let body = match (
            line.as_str(),
            line.strip_prefix("GET /pacts/provider/orders/"),
        ) {
            ("GET /", _) => index(),
            ("POST /orders/for-verification", _) => self.listing(),
            (_, Some(number)) => self.pact(number.parse().unwrap()),
            _ => json!({}),
        };
        (StatusCode::OK, body)
    }

    fn listing(&self) -> Value {
        let entries = self
            .pacts
            .iter()
            .enumerate()
            .map(|(number, (_, properties))| {
                json!({
                    "verificationProperties": properties,
                    "_links": { "self": { "href": format!("/pacts/provider/orders/{number}") } },
                })
            });
        json!({ "_embedded": { "pacts": entries.collect::<Value>() } })
    }

    fn pact(&self, number: usize) -> Value {
        let links = json!({
            "pb:provider": { "href": "/orders", "name": "orders" },
            "pb:publish-verification-results": { "href": format!("/{number}/results") },
        });
        with(self.pacts[number].0.clone(), json!({ "_links": links }))
    }
}

fn index() -> Value {
    json!({ "_links": {
        "pb:provider-pacts-for-verification": { "href": "/{provider}/for-verification" },
        "pb:pacticipant-branch-version": { "href": "/{pacticipant}/{version}/branch/{branch}" },
        "pb:pacticipant-version-tag": { "href": "/{pacticipant}/{version}/tag/{tag}" },
    } })
}
