//! Mutated schemas and pacts, from reading through to comparing and imitating.

use handfast_fuzz::{Fuzzer, seeds};
use handfast_schemas::{Asked, Contract, Kind, compare, diff};
use serde_json::Value;

const SCHEMAS: [(Kind, &str); 3] = [
    (Kind::OpenApi, seeds::OPENAPI),
    (Kind::AsyncApi, seeds::ASYNCAPI),
    (Kind::GraphQl, seeds::GRAPHQL),
];

#[test]
fn a_schema_that_is_read_compares_the_same_way_each_time() {
    let (mut fuzz, pacts) = (Fuzzer::new(200), seeds::pacts());
    let original = Contract::parse(Kind::OpenApi, seeds::OPENAPI).unwrap();
    while fuzz.next_case() {
        let &(kind, seed) = fuzz.pick(&SCHEMAS);
        let text = match serde_saphyr::from_str::<Value>(seed) {
            Ok(value) if kind != Kind::GraphQl && !fuzz.one_in(3) => fuzz.json(&value).to_string(),
            _ => fuzz.text(seed),
        };
        let Ok(contract) = Contract::parse(kind, &text) else {
            continue;
        };
        fuzz.accepted();
        for pact in &pacts {
            let [first, second] = [(); 2].map(|()| compare(&[&contract], pact).unwrap());
            assert_eq!(first, second);
        }
        if kind == Kind::OpenApi {
            assert!(!diff(&contract, &contract).unwrap().breaking);
            diff(&original, &contract).unwrap();
            imitate(&contract, "GET", "/orders/7");
            imitate(&contract, "POST", "/orders");
        }
    }
}

fn imitate(contract: &Contract, method: &str, path: &str) {
    let answer = contract.imitate(Asked {
        method,
        path,
        query: "",
        headers: Vec::new(),
        body: b"",
    });
    let status = answer.map_or_else(|refusal| refusal.status, |reply| reply.status);
    assert!((200..600).contains(&status), "{status}");
}

#[test]
fn a_pact_with_no_schema_never_passes_in_silence_and_with_them_gets_worded_findings() {
    let (mut fuzz, pacts) = (Fuzzer::new(500), seeds::pacts());
    let contracts = SCHEMAS.map(|(kind, text)| Contract::parse(kind, text).unwrap());
    while fuzz.next_case() {
        let seed = fuzz.pick(&pacts);
        let pact = fuzz.json(seed);
        let Ok(comparison) = compare(&contracts.each_ref(), &pact) else {
            continue;
        };
        fuzz.accepted();
        assert!(comparison.findings.iter().all(|it| !it.message.is_empty()));
        let written = pact["interactions"].as_array().map_or(0, Vec::len);
        assert!(compare(&[], &pact).unwrap().unchecked.len() >= written);
    }
}
