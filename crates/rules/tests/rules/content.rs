//! A pact's identity, its stored form, and merging.

use handfast_rules::content::{Document, Identity, MergeConflict};

fn document(text: &str) -> Document {
    Document::parse(text.as_bytes()).expect("a JSON object")
}

fn sha(text: &str) -> String {
    document(text).sha(Identity::Interactions)
}

#[test]
fn shas_equal_those_of_the_ruby_broker() {
    assert_eq!(
        sha(r#"{ "some": "other content" }"#),
        "0f22f551a422b027066db7635cad8bd8a59ac869"
    );
    let pact = r#"{
        "metadata": {"pact-specification": {"version": "2.0.0"}, "library": "1"},
        "consumer": {"name": "web"},
        "interactions": [
            {"response": {"status": 200}, "request": {"path": "\/b", "method": "GET"}, "description": "b"},
            {"response": {"status": 404}, "request": {"path": "/a", "method": "GET"}, "description": "a"}
        ]
    }"#;
    assert_eq!(sha(pact), "42eb4d5fa26e7dc81319b313bf3f5bf2185644d0");
}

#[test]
fn numbers_are_told_apart_by_value_and_kind() {
    let with = |number: &str| sha(&format!(r#"{{"interactions": [{{"n": {number}}}]}}"#));
    assert_eq!(with("1.50"), with("1.5"));
    assert_ne!(with("1.0"), with("1"));
    assert_ne!(
        with("123456789012345678901234567890"),
        with("123456789012345678901234567891")
    );
}

#[test]
fn the_stored_form_adds_ids_and_changes_nothing_else() {
    let interaction = r#""providerStates":[{"params":{"wiffle":"bar","meep":"eek"},"name":"bar"}],"description":"foo""#;
    let pact = format!(r#"{{"z":1.50,"interactions":[{{{interaction}}}]}}"#);
    let stored = document(&pact).stored_form();

    let id = r#""_id":"57d06e151eca35083e4d6b585b4d4fab2e2ed6b7""#;
    assert_eq!(
        stored,
        format!(r#"{{"z":1.50,"interactions":[{{{id},{interaction}}}]}}"#)
    );
    assert_eq!(
        Document::from_stored(&stored).unwrap().json().to_string(),
        pact
    );
}

#[test]
fn merging_replaces_the_same_interaction_and_adds_the_others() {
    let stored = document(r#"{"interactions":[{"description":"a","response":1}]}"#);
    let more = r#"{"interactions":[{"description":"b"},{"description":"a","response":2}]}"#;
    assert_eq!(
        stored.merge(&document(more)).unwrap().json().to_string(),
        r#"{"interactions":[{"description":"a","response":2},{"description":"b"}]}"#,
    );
}

#[test]
fn merging_refuses_another_request_under_the_same_description() {
    let asking = |path: &str| {
        document(&format!(
            r#"{{"interactions":[{{"description":"a","request":{{"path":"{path}"}}}}]}}"#
        ))
    };
    let clash = asking("/a").merge(&asking("/b")).unwrap_err();
    assert_eq!(clash, MergeConflict::Clash(r#""a""#.to_owned()));
}

#[test]
fn what_is_not_a_pact_is_refused_with_its_cause() {
    let deep = format!(r#"{{"a":{}{}}}"#, "[".repeat(100), "]".repeat(100));
    let cases = [
        (&b"[]"[..], "is not a JSON object"),
        (b"{\"a\": \"\xff\"}", "line 1, column 8"),
        (b"{", "is not valid JSON"),
        (deep.as_bytes(), "limit of 100 levels"),
    ];
    for (bytes, cause) in cases {
        let error = Document::parse(bytes).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
