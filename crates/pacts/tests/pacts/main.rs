//! Pacts are read as their authors meant them or refused, and mismatches read well.

mod fuzzing;
mod mismatches;
mod reading;
mod specification;
mod strictness;

use handfast_pacts::{Interaction, PactFile, ReadError};
use pact_models::v4::synch_http::SynchronousHttp;
use serde_json::{Value, json};

fn read(pact: &Value) -> Result<PactFile, ReadError> {
    PactFile::from_bytes("web-orders.json", pact.to_string().as_bytes())
}

fn pact(version: &str, interaction: Value) -> Value {
    json!({
        "consumer": { "name": "web" },
        "provider": { "name": "orders" },
        "interactions": [interaction],
        "metadata": { "pactSpecification": { "version": version } },
    })
}

fn exchange(request: Value, response: Value) -> Value {
    json!({ "description": "an order", "request": request, "response": response })
}

fn only_http(pact: &Value) -> SynchronousHttp {
    match &read(pact).expect("the pact is valid").interactions[..] {
        [Interaction::Http(http, _)] => (**http).clone(),
        other => panic!("not one HTTP interaction: {other:?}"),
    }
}
