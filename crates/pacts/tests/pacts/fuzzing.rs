//! Mutated pacts, from reading through to matching.

use handfast_fuzz::{Fuzzer, seeds};
use handfast_pacts::{
    Diff, Interaction, Mismatch, PactFile, compare_message, compare_request,
    compare_request_message, compare_response,
};
use serde_json::Value;

use crate::read;

#[tokio::test]
async fn a_pact_is_refused_by_name_or_read_whole_and_compared() {
    let (mut fuzz, pacts) = (Fuzzer::new(600), seeds::pacts());
    while fuzz.next_case() {
        let seed = fuzz.pick(&pacts);
        let file = match PactFile::from_bytes("mutant.json", &fuzz.json_file(seed)) {
            Ok(file) => file,
            Err(error) => {
                assert!(error.to_string().contains("mutant.json"), "{error}");
                continue;
            }
        };
        fuzz.accepted();
        let json: Value = file.json.parse().unwrap();
        let count = |list: &str| json[list].as_array().map_or(0, Vec::len);
        let written = count("interactions") + count("messages");
        assert_eq!(file.interactions.len(), written);

        let originals = read(seed).unwrap().interactions;
        for (mutant, original) in file.interactions.iter().zip(&originals) {
            for (expected, actual) in [(mutant, mutant), (mutant, original), (original, mutant)] {
                let found = compare(expected, actual).await;
                assert!(found.iter().all(|it| !it.message.is_empty()), "{found:?}");
                assert!(found.is_empty() || !Diff::new(&found).to_string().is_empty());
            }
        }
    }
}

async fn compare(expected: &Interaction, actual: &Interaction) -> Vec<Mismatch> {
    match (expected, actual) {
        (Interaction::Http(expected, _), Interaction::Http(actual, _)) => {
            let request = compare_request(&expected.request, &actual.request).await;
            let method = [expected, actual].map(|it| it.request.method.to_uppercase());
            assert!(method[0] == method[1] || !request.is_empty());
            let response = compare_response(&expected.response, &actual.response).await;
            [request, response].concat()
        }
        (Interaction::Message(expected), Interaction::Message(actual)) => {
            compare_message(&expected.contents, &actual.contents).await
        }
        (Interaction::SyncMessage(expected), Interaction::SyncMessage(actual)) => {
            let mut found = compare_request_message(&expected.request, &actual.request).await;
            for (expected, actual) in expected.response.iter().zip(&actual.response) {
                found.extend(compare_message(expected, actual).await);
            }
            found
        }
        _ => Vec::new(),
    }
}
