//! A stub of a provider, made from interactions written as JSON.

use bytes::Bytes;
use handfast_pacts::PactFile;
use handfast_stub::{Answer, States, Stub};
use http::Request;
use serde_json::{Value, json};

pub(crate) fn stub(interactions: impl IntoIterator<Item = Value>) -> Stub {
    let pact = json!({
        "consumer": {"name": "web"},
        "provider": {"name": "orders"},
        "interactions": Value::from_iter(interactions),
    });
    let pact = PactFile::from_bytes("a test", pact.to_string().as_bytes());
    Stub::new([&pact.expect("a valid pact")])
}

pub(crate) fn interaction(description: &str, request: Value) -> Value {
    json!({"description": description, "request": request, "response": {"status": 200}})
}

pub(crate) fn regex(pattern: &str) -> Value {
    json!({"matchers": [{"match": "regex", "regex": pattern}]})
}

pub(crate) fn get(target: &str) -> Request<Bytes> {
    Request::get(target).body(Bytes::new()).expect("a request")
}

pub(crate) fn post(target: &str, kind: &str, body: impl ToString) -> Request<Bytes> {
    let request = Request::post(target).header("content-type", kind);
    request.body(body.to_string().into()).expect("a request")
}

pub(crate) async fn ask(stub: &Stub, request: Request<Bytes>) -> Answer {
    (stub.answer(&request, &States::default(), "http://stub.test")).await
}

/// The description of the interaction that answers.
pub(crate) async fn chosen(stub: &Stub, request: Request<Bytes>) -> String {
    let answer = ask(stub, request).await;
    (answer.matched.clone()).unwrap_or_else(|| panic!("a miss: {}", body(&answer)))
}

pub(crate) fn body(answer: &Answer) -> Value {
    serde_json::from_slice(answer.response.body()).expect("JSON")
}
