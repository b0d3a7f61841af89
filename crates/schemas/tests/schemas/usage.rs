//! Uses that are easy to overlook.

use handfast_schemas::{ConsumerPact, ConsumerVersion, Contract, Kind, impact, usage};
use serde_json::{Value, json};

use crate::provider::typed;

fn pact(pact: Value) -> [ConsumerPact; 1] {
    let versions = vec![ConsumerVersion {
        consumer: "web".to_owned(),
        version: "1".to_owned(),
    }];
    [ConsumerPact { versions, pact }]
}

fn exchange(mut request: Value, mut response: Value) -> [ConsumerPact; 1] {
    (request["method"], request["path"]) = (json!("POST"), json!("/"));
    response["status"] = json!(200);
    pact(json!({"interactions": [{"request": request, "response": response}]}))
}

#[test]
fn a_field_is_found_however_it_travels() {
    let form = typed("application/x-www-form-urlencoded", "lines[0][sku]=1");
    let xml = typed("application/xml", "<order><total>1</total></order>");
    for (field, pacts) in [
        (
            "filter.state",
            exchange(json!({"query": "filter[state]=a"}), json!({})),
        ),
        ("lines.sku", exchange(form, json!({}))),
        (
            "theme",
            exchange(json!({"headers": {"Cookie": "theme=a"}}), json!({})),
        ),
        ("order.total", exchange(json!({}), xml)),
        (
            "topic",
            pact(json!({"messages": [{"metadata": {"topic": "a"}}]})),
        ),
    ] {
        for (field, count) in [(field, 1), ("other", 0)] {
            let found = usage(&pacts, None, None, Some(&field.parse().unwrap())).unwrap();
            assert_eq!(found.uses.len(), count, "{field}");
        }
    }
}

#[test]
fn a_reader_of_xml_is_not_overlooked() {
    let offering = |field: &str| {
        let content = json!({"application/xml": {"schema": {"properties": {field: {}}}}});
        let paths = json!({"/": {"post": {"responses": {"200": {"content": content}}}}});
        let document = json!({"openapi": "3.0.0", "paths": paths});
        Contract::parse(Kind::OpenApi, &document.to_string()).unwrap()
    };
    let pacts = exchange(json!({}), typed("application/xml", "<o><total/></o>"));
    let impact = impact(&[offering("total")], &offering("sum"), &pacts).unwrap();
    assert_eq!(impact.broken.len(), 1);
}
