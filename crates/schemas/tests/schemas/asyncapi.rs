//! Messages against AsyncAPI documents.

use handfast_schemas::{Contract, Finding, Kind, Severity, compare};
use serde_json::{Value, json};

const NO_MATCH: [&str; 2] = ["message.no.match", "message.payload.incompatible"];
const NO_HEADERS: [&str; 2] = ["message.no.match", "message.headers.incompatible"];
const NOTHING: [&str; 0] = [];

fn order() -> Value {
    json!({"type": "object", "required": ["id"], "properties": {"id": {"type": "integer"}}})
}

/// The operation `send` has `message`, and a reply with a boolean `ok`.
fn document(message: Value) -> Value {
    json!({
        "asyncapi": "3.0.0",
        "channels": {
            "orders": {"messages": {"placed": message}},
            "replies": {"messages": {"done": {"payload": {"properties": {"ok": {"type": "boolean"}}}}}},
        },
        "operations": {"send": {
            "channel": {"$ref": "#/channels/orders"},
            "messages": [{"$ref": "#/channels/orders/messages/placed"}],
            "reply": {"channel": {"$ref": "#/channels/replies"}},
        }},
    })
}

fn part(payload: Value) -> Value {
    json!({"contents": {"content": payload, "contentType": "application/json", "encoded": false}})
}

fn v4(kind: &str, mut interaction: Value) -> Value {
    interaction["type"] = kind.into();
    interaction["comments"] = json!({"references": {"AsyncAPI": {"operationId": "send"}}});
    json!({"interactions": [interaction], "metadata": {"pactSpecification": {"version": "4.0"}}})
}

fn event(payload: Value) -> Value {
    v4("Asynchronous/Messages", part(payload))
}

fn with_metadata(metadata: Value) -> Value {
    let mut pact = event(json!({"id": 7}));
    pact["interactions"][0]["metadata"] = metadata;
    pact
}

fn findings(document: &Value, pact: &Value) -> Vec<Finding> {
    let contract = Contract::parse(Kind::AsyncApi, &document.to_string()).expect("a document");
    let comparison = compare(&[&contract], pact).expect("a pact");
    assert!(!comparison.findings.is_empty(), "it was not compared");
    comparison.findings
}

/// Of the errors and warnings, each followed by those of its causes.
fn codes(document: &Value, pact: &Value) -> Vec<String> {
    let findings = findings(document, pact);
    let grave = findings.iter().filter(|it| it.severity != Severity::Info);
    let all = grave.flat_map(|it| [it].into_iter().chain(&it.causes));
    let mut codes = Vec::from_iter(all.map(|it| it.code.clone()));
    codes.dedup();
    codes
}

#[test]
fn a_cause_says_where_in_the_pact_and_in_the_document() {
    let document = document(json!({"payload": order()}));
    let found = json!(findings(&document, &event(json!({"id": "7"}))));
    let cause = &found[0]["causes"][0];
    assert_eq!(
        cause["mockDetails"]["location"],
        "[root].interactions[0].contents.content.id"
    );
    assert_eq!(
        cause["specDetails"]["location"],
        "[root].channels.orders.messages.placed.payload.properties.id.type"
    );
    let matched = &findings(&document, &event(json!({})))[0];
    assert_eq!(
        (&*matched.code, &matched.mock_details),
        ("message.matched", &None)
    );
}

#[test]
fn the_messages_of_a_v3_pact_are_compared() {
    let mut document = document(json!({"payload": order()}));
    let v3 = |contents| json!({"messages": [{"description": "an order", "contents": contents}]});
    assert_eq!(codes(&document, &v3(json!({"id": 7}))), NOTHING);
    assert_eq!(codes(&document, &v3(json!({"id": "7"}))), NO_MATCH);
    document["operations"]["first"] = json!({"messages": [{"name": "anything"}]});
    assert_eq!(codes(&document, &v3(json!({"id": 7}))), NOTHING);
}

#[test]
fn a_message_without_a_content_type_is_compared() {
    let document = document(json!({"payload": order()}));
    let bare = |id| {
        v4(
            "Asynchronous/Messages",
            json!({"contents": {"content": {"id": id}}}),
        )
    };
    assert_eq!(codes(&document, &bare(json!(7))), NOTHING);
    assert_eq!(codes(&document, &bare(json!("7"))), NO_MATCH);
}

#[test]
fn a_schema_inside_a_schema_format_is_used() {
    let wrapped =
        |format| document(json!({"payload": {"schemaFormat": format, "schema": order()}}));
    let document = wrapped("application/schema+json;version=draft-07");
    assert_eq!(codes(&document, &event(json!({"id": 7}))), NOTHING);
    assert_eq!(codes(&document, &event(json!({"id": "7"}))), NO_MATCH);
    let avro = wrapped("application/vnd.apache.avro;version=1.9.0");
    assert_eq!(
        codes(&avro, &event(json!({"id": 7}))),
        ["message.payload.unvalidatable"]
    );
}

#[test]
fn the_branches_of_all_of_allow_each_others_fields() {
    let note = json!({"type": "object", "properties": {"note": {"type": "string"}}});
    let document = document(json!({"payload": {"allOf": [order(), note]}}));
    assert_eq!(
        codes(&document, &event(json!({"id": 7, "note": "a"}))),
        NOTHING
    );
    assert_eq!(
        codes(&document, &event(json!({"id": 7, "other": "a"}))),
        NO_MATCH
    );
}

#[test]
fn the_content_type_in_metadata_is_no_header_unless_declared() {
    let headers = |properties| {
        let headers = json!({"type": "object", "properties": properties});
        document(json!({"payload": order(), "headers": headers}))
    };
    let pact = with_metadata(json!({"contentType": "application/json"}));
    assert_eq!(codes(&headers(json!({"key": {}})), &pact), NOTHING);
    let declared = headers(json!({"contentType": {"const": "text/xml"}}));
    assert_eq!(codes(&declared, &pact), NO_HEADERS);
}

#[test]
fn an_operation_without_messages_has_those_of_its_channel() {
    let mut document = document(json!({"payload": order()}));
    document["operations"]["send"] = json!({"channel": {"$ref": "#/channels/orders"}});
    assert_eq!(codes(&document, &event(json!({"id": 7}))), NOTHING);
    assert_eq!(codes(&document, &event(json!({"id": "7"}))), NO_MATCH);
    document["operations"]["send"]["messages"] = json!([]);
    assert_eq!(
        codes(&document, &event(json!({"id": 7}))),
        ["message.no.match"]
    );
}

#[test]
fn metadata_need_not_be_strings_and_is_not_coerced() {
    let document = document(json!({"payload": order(), "headers": order()}));
    assert_eq!(codes(&document, &with_metadata(json!({"id": 3}))), NOTHING);
    for metadata in [json!({"id": "3"}), json!({"id": [3]}), json!("id")] {
        assert_eq!(codes(&document, &with_metadata(metadata)), NO_HEADERS);
    }
}

#[test]
fn a_discriminator_may_be_a_string() {
    let named = |name| json!({"$ref": format!("#/components/schemas/{name}")});
    let heir = |field: &str| json!({"allOf": [named("Pet"), {"properties": {field: {"type": "boolean"}}}]});
    let choice = json!({"discriminator": "kind", "oneOf": [named("Cat"), named("Dog")]});
    for payload in [choice, named("Cat")] {
        let mut document = document(json!({"payload": payload}));
        document["components"]["schemas"] = json!({
            "Pet": {"type": "object", "discriminator": "kind", "properties": {"kind": {"type": "string"}}},
            "Cat": heir("purrs"),
            "Dog": heir("barks"),
        });
        assert_eq!(
            codes(&document, &event(json!({"kind": "Cat", "purrs": true}))),
            NOTHING
        );
        assert_eq!(
            codes(&document, &event(json!({"kind": "Cat", "barks": true}))),
            NO_MATCH
        );
    }
}

#[test]
fn traits_add_headers() {
    let traced =
        json!({"headers": {"type": "object", "properties": {"trace": {"type": "string"}}}});
    let document = document(json!({"payload": order(), "headers": order(), "traits": [traced]}));
    assert_eq!(
        codes(&document, &with_metadata(json!({"id": 3, "trace": "a"}))),
        NOTHING
    );
    assert_eq!(
        codes(&document, &with_metadata(json!({"trace": 1}))),
        NO_HEADERS
    );
    assert_eq!(
        codes(&document, &with_metadata(json!({"other": 1}))),
        NO_HEADERS
    );
}

#[test]
fn a_request_is_held_to_required_and_each_reply_is_compared() {
    let document = document(json!({"payload": order()}));
    let call = |request: Value, replies: &[Value]| {
        let replies = Value::from_iter(replies.iter().cloned().map(part));
        let pact = v4(
            "Synchronous/Messages",
            json!({"request": request, "response": replies}),
        );
        codes(&document, &pact)
    };
    let (request, good) = (part(json!({"id": 7, "extra": 1})), json!({"ok": true}));
    assert_eq!(call(request.clone(), &[good.clone(), json!({})]), NOTHING);
    assert_eq!(call(request.clone(), &[good, json!({"ok": 1})]), NO_MATCH);
    assert_eq!(call(request, &[]), ["message.response.missing"]);
    assert_eq!(call(part(json!({})), &[]), NO_MATCH);
    assert_eq!(call(json!({}), &[]), NO_MATCH);
}

#[test]
fn a_message_that_is_not_there_matches_nothing() {
    let document = document(json!({"$ref": "#/components/messages/gone"}));
    assert_eq!(codes(&document, &event(json!({}))), NO_MATCH);
}

#[test]
fn other_versions_are_refused() {
    let refusal = Contract::parse(Kind::AsyncApi, "asyncapi: 2.6.0").unwrap_err();
    assert!(
        refusal.to_string().contains("2.6.0 is not supported"),
        "{refusal}"
    );
}
