//! Reading files of every version, and refusing broken ones by name, place and cause.

use std::fs;

use handfast_pacts::{Interaction, PactFile, Specification, pact_files};
use pact_models::bodies::OptionalBody;
use serde_json::{Value, json};

use crate::{exchange, only_http, pact, read};

fn simple() -> Value {
    pact(
        "3.0.0",
        exchange(
            json!({ "method": "get", "path": "/café" }),
            json!({ "status": 200 }),
        ),
    )
}

fn v4(response: Value) -> Value {
    let mut interaction = exchange(json!({}), response);
    interaction["type"] = json!("Synchronous/HTTP");
    pact("4.0", interaction)
}

#[test]
fn every_version_gives_the_same_interaction() {
    for version in ["1.0.0", "1.1.0", "2.0.0", "3.0.0"] {
        for query in [json!("q=é&n=1"), json!({ "q": "é", "n": [1] })] {
            let request = json!({ "method": "post", "path": "/orders", "query": query });
            let mut interaction = exchange(request, json!({ "status": "404" }));
            interaction["provider_state"] = json!("no orders");
            interaction["providerStates"] = json!(null);
            interaction["_id"] = json!("abc");

            let http = only_http(&pact(version, interaction));

            let query = http.request.query.unwrap();
            assert_eq!(query["q"], [Some("é".to_owned())]);
            assert_eq!(query["n"], [Some("1".to_owned())]);
            assert_eq!(
                (http.request.method.as_str(), http.response.status),
                ("POST", 404)
            );
            assert_eq!(http.provider_states[0].name, "no orders");
            assert_eq!(http.id.as_deref(), Some("abc"));
        }
    }
}

#[test]
fn the_original_text_is_kept_whatever_its_encoding() {
    let text = format!(
        r#"{{ "x": 123456789012345678901234567890, {}"#,
        &simple().to_string()[1..]
    );
    let marked = format!("\u{feff}{text}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let encodings: [Vec<u8>; 5] = [
        marked.clone().into(),
        little(&marked),
        big(&marked),
        little(&text),
        big(&text),
    ];
    for bytes in encodings {
        assert_eq!(PactFile::from_bytes("it", &bytes).unwrap().json, text);
    }
}

#[test]
fn a_party_may_be_a_bare_name() {
    let mut pact = simple();
    pact["consumer"] = json!("shop");
    assert_eq!(read(&pact).unwrap().consumer, "shop");
}

#[test]
fn a_v4_pact_without_metadata_is_still_read_as_v4() {
    let mut pact =
        v4(json!({ "body": { "content": { "id": 7 }, "contentType": "application/json" } }));
    assert_eq!(read(&pact).unwrap().specification, Some(Specification::V4));
    pact["metadata"] = json!(null);
    assert_eq!(
        only_http(&pact).response.body.value().unwrap(),
        r#"{"id":7}"#
    );
}

#[test]
fn a_null_body_is_not_taken_for_any_body() {
    for body in [json!(null), json!({ "content": null })] {
        assert_eq!(
            only_http(&v4(json!({ "body": body }))).response.body,
            OptionalBody::Null
        );
    }
}

#[test]
fn a_header_without_values_is_no_header() {
    let response = json!({ "headers": { "Content-Type": [] }, "body": "hello" });
    for pact in [
        v4(response.clone()),
        pact("2.0.0", exchange(json!({}), response)),
    ] {
        let response = only_http(&pact).response;
        assert!(response.headers.unwrap().is_empty());
        assert_eq!(response.body.value().unwrap(), "hello");
    }
}

#[test]
fn a_json_string_body_keeps_its_quotes() {
    let response =
        json!({ "headers": { "Content-Type": "application/json" }, "body": "say \"hi\"" });
    let body = only_http(&pact("2.0.0", exchange(json!({}), response)))
        .response
        .body;
    assert_eq!(body.value().unwrap(), r#""say \"hi\"""#);
}

#[test]
fn messages_beside_interactions_are_all_read() {
    let mut both = simple();
    both["messages"] = json!([{ "_id": "m", "description": "an event", "contents": { "id": 7 } }]);
    let interactions = read(&both).unwrap().interactions;
    assert!(matches!(
        interactions[..],
        [Interaction::Http(..), Interaction::Message(_)]
    ));
    assert_eq!(interactions[1].id(), Some("m"));

    let call =
        json!({ "type": "Synchronous/Messages", "pending": true, "request": {}, "response": [{}] });
    let interactions = read(&pact("4.0", call)).unwrap().interactions;
    assert!(matches!(interactions[..], [Interaction::SyncMessage(_)]));
    assert!(interactions[0].is_pending());
}

#[test]
fn a_broken_pact_is_refused_with_the_place_and_the_cause() {
    let with = |key: &str, value| {
        let mut pact = simple();
        pact[key] = value;
        pact
    };
    let status = "interactions[0].response.status: must be a status from 100 to 999, not";
    let cases = [
        (json!({}), "consumer: is missing".to_owned()),
        (json!([]), "must be a JSON object".into()),
        (
            with("provider", json!({ "name": "" })),
            "provider: must be like".into(),
        ),
        (with("interactions", json!(null)), "it has neither".into()),
        (
            with("interactions", json!({})),
            "interactions: must be an array".into(),
        ),
        (
            with("interactions", json!([7])),
            "interactions[0]: must be an object".into(),
        ),
        (
            with("interactions", json!([{ "request": {} }])),
            "interactions[0].response: is missing".into(),
        ),
        (
            pact("5.0", json!({})),
            "metadata.pactSpecification: must be a version".into(),
        ),
        (
            pact("4.0", json!({ "type": "Pigeon" })),
            "interactions[0].type: must be".into(),
        ),
        (v4(json!({ "status": null })), format!("{status} null")),
        (v4(json!({ "status": -1 })), format!("{status} -1")),
        (v4(json!({ "status": 70000 })), format!("{status} 70000")),
        (
            v4(json!({ "headers": [] })),
            "interactions[0].response.headers: must be".into(),
        ),
        (
            v4(json!({ "body": { "content": "!", "encoded": "base64" } })),
            "interactions[0].response.body.content: must be base64".into(),
        ),
        (
            v4(json!({ "matchingRules": { "heder": {} } })),
            "interactions[0].response.matchingRules.heder: is not".into(),
        ),
    ];
    for (pact, expected) in cases {
        let error = read(&pact).unwrap_err().to_string();
        let expected = format!("cannot read web-orders.json: {expected}");
        assert!(error.starts_with(&expected), "{error}");
    }
}

#[test]
fn no_value_in_any_place_trips_the_pact_models() {
    fn places(value: &Value, here: String, all: &mut Vec<String>) {
        for (key, field) in value.as_object().into_iter().flatten() {
            places(field, format!("{here}/{key}"), all);
        }
        if let Some(first) = value.get(0) {
            places(first, format!("{here}/0"), all);
        }
        all.push(here);
    }
    let part = json!({
        "method": "GET", "path": "/", "query": { "a": ["1"] }, "status": 200,
        "headers": { "Content-Type": ["application/json"] },
        "body": { "content": "e30=", "contentType": "application/json", "encoded": "base64" },
        "matchingRules": { "body": { "$.a": { "matchers": [{ "match": "type", "min": 1 }] } } },
        "generators": { "body": { "$.a": { "type": "RandomInt", "min": 1, "max": 2 } } },
    });
    let mut interaction = exchange(part.clone(), part);
    interaction["providerStates"] = json!([{ "name": "a state", "params": { "id": 7 } }]);
    let old = pact("3.0.0", interaction.clone());
    interaction["type"] = json!("Synchronous/HTTP");

    for whole in [old, pact("4.0", interaction)] {
        let mut all = Vec::new();
        places(&whole, String::new(), &mut all);
        for place in all {
            for odd in json!([null, -1, 1.5, "", "é", true, [], [null], {}])
                .as_array()
                .unwrap()
            {
                let mut pact = whole.clone();
                *pact.pointer_mut(&place).unwrap() = odd.clone();
                if let Err(error) = read(&pact) {
                    assert!(
                        !error.to_string().contains("Pact models"),
                        "{place} = {odd}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_limits_are_exact_and_named() {
    let nested = |levels: usize| {
        let mut pact = simple();
        pact["extra"] = (1..levels).fold(json!("[[[\"{{{"), |inner, _| json!([inner]));
        read(&pact)
    };
    assert!(nested(100).is_ok());
    assert!(
        nested(101)
            .unwrap_err()
            .to_string()
            .contains("limit of 100 levels")
    );

    let error = PactFile::from_bytes("it", &vec![0; (64 << 20) + 1]).unwrap_err();
    assert!(error.to_string().contains("limit of 64 MiB"));
}

#[test]
fn a_folder_lists_its_pacts_and_a_missing_one_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    for name in ["b.json", "a.JSON", ".hidden.json", "notes.txt"] {
        fs::write(path(name), simple().to_string()).unwrap();
    }
    fs::create_dir(path("folder.json")).unwrap();

    assert_eq!(
        pact_files(&folder).unwrap(),
        [path("a.JSON"), path("b.json")]
    );
    assert_eq!(
        PactFile::from_path(path("b.json")).unwrap().provider,
        "orders"
    );
    assert!(
        pact_files(path("gone"))
            .unwrap_err()
            .to_string()
            .contains("gone")
    );
    assert!(
        PactFile::from_path(path("gone"))
            .unwrap_err()
            .to_string()
            .contains("gone")
    );
}

#[test]
fn what_is_read_by_assumption_is_a_warning() {
    let warnings = |response| {
        let request = json!({ "method": "GET", "path": "/" });
        read(&pact("3.0.0", exchange(request, response)))
            .unwrap()
            .warnings
    };
    assert_eq!(
        warnings(json!({})),
        [r#"the response of "an order" has no status, so 200 is assumed"#]
    );
    assert!(warnings(json!({ "status": 200 })).is_empty());
}
