//! The matching cases of the Pact specification, through our reader and matcher.

use std::fs;
use std::path::{Path, PathBuf};

use handfast_pacts::{Interaction, Mismatch, compare_message, compare_request, compare_response};
use serde_json::{Value, json};

use crate::{exchange, pact, read};

/// The cases on which we disagree with the specification, as `pact_matching` does, and why.
const FAILURES: [(&str, &str); 3] = [
    ("v1/request/query/different param order.json", QUERY_AS_TEXT),
    ("v1/request/query/trailing amperand.json", QUERY_AS_TEXT),
    (
        "v4/request/body/array with regular expression that does not match in element xml.json",
        "the rule's path, `$.animals[*].alligator`, indexes the parent, so it reaches no attribute",
    ),
];

const QUERY_AS_TEXT: &str = "V1 compares queries as text; V1.1 reversed that, and we follow V1.1";

#[tokio::test]
async fn only_the_listed_cases_of_the_specification_fail() {
    let root =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/cases/pact-specification");
    if !root.is_dir() {
        eprintln!("skipped: {} is missing", root.display());
        return;
    }
    let (cases, mut failed) = (json_files(&root), Vec::new());
    for file in &cases {
        let name = file
            .strip_prefix(&root)
            .unwrap()
            .to_str()
            .unwrap()
            .replace('\\', "/");
        let text = fs::read_to_string(file).unwrap();
        let case: Value = serde_json::from_str(text.trim_start_matches('\u{feff}')).unwrap();
        let mismatches = compare(&name, &case).await;
        if case["match"] != mismatches.is_empty() {
            eprintln!("{name}: {mismatches:?}");
            failed.push(name);
        }
    }
    failed.sort();

    assert_eq!(cases.len(), 803);
    assert_eq!(failed, FAILURES.map(|(name, _cause)| name));
}

fn json_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|it| json_files(&it.expect("an entry").path()))
            .collect(),
        Err(_) if path.extension().is_some_and(|it| it == "json") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

async fn compare(name: &str, case: &Value) -> Vec<Mismatch> {
    let mut folders = name.split('/');
    let (version, part) = (
        folders.next().expect("a version"),
        folders.next().expect("a part"),
    );
    let side = |side: &str| match read(&as_pact(version, part, case[side].clone())) {
        Ok(mut pact) => pact.interactions.remove(0),
        Err(error) => panic!("{name}: {side}: {error}"),
    };
    match (side("expected"), side("actual")) {
        (Interaction::Http(expected, _), Interaction::Http(actual, _)) => match part {
            "request" => compare_request(&expected.request, &actual.request).await,
            _ => compare_response(&expected.response, &actual.response).await,
        },
        (Interaction::Message(expected), Interaction::Message(actual)) => {
            compare_message(&expected.contents, &actual.contents).await
        }
        _ => panic!("{name}: the two sides are of different kinds"),
    }
}

fn as_pact(version: &str, part: &str, json: Value) -> Value {
    let (mut interaction, kind) = match part {
        "request" => (exchange(json, json!({})), "Synchronous/HTTP"),
        "response" => (exchange(json!({}), json), "Synchronous/HTTP"),
        _ => (json, "Asynchronous/Messages"),
    };
    if version == "v4" {
        interaction["type"] = kind.into();
    }
    let mut pact = pact(version, interaction);
    if (version, part) == ("v3", "message") {
        pact["messages"] = pact["interactions"].take();
    }
    pact
}
