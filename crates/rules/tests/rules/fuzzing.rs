//! Mutated JSON, pacts, test results and webhook templates.

use handfast_fuzz::{Fuzzer, seeds};
use handfast_rules::content::{Document, Identity};
use handfast_rules::json::Json;
use handfast_rules::results::{outcomes, resolve};
use handfast_rules::webhooks::Request;
use serde_json::{Value, json};
use url::{Url, form_urlencoded};

const FORM: &str = "application/x-www-form-urlencoded";
const PARAMETER: &str = "${pactbroker.consumerName}";

#[test]
fn json_is_read_as_serde_reads_it_and_survives_being_written() {
    let (mut fuzz, pacts) = (Fuzzer::new(500), seeds::pacts());
    while fuzz.next_case() {
        let seed = fuzz.pick(&pacts);
        let bytes = fuzz.json_file(seed);
        let theirs = serde_json::from_slice::<Value>(&bytes);
        let ours = match Json::parse(&bytes) {
            Ok(ours) => ours,
            Err(error) => {
                assert!(theirs.is_err() || error.to_string().contains("limit"));
                continue;
            }
        };
        fuzz.accepted();
        if let Ok(theirs) = theirs {
            assert_eq!(theirs, ours.to_string().parse::<Value>().unwrap());
        }
        for text in [format!("{ours:#}"), ours.normal(), ours.canonical()] {
            let again = Json::parse(text.as_bytes()).unwrap();
            assert_eq!(again.canonical(), ours.canonical());
        }
    }
}

#[test]
fn a_pact_keeps_its_identity_through_storage() {
    let (mut fuzz, pacts) = (Fuzzer::new(300), seeds::pacts());
    while fuzz.next_case() {
        let seed = fuzz.pick(&pacts);
        let Ok(sent) = Document::parse(&fuzz.json_file(seed)) else {
            continue;
        };
        fuzz.accepted();
        let stored = Document::from_stored(&sent.clone().stored_form()).unwrap();
        let sha = |pact: &Document| pact.sha(Identity::Interactions);
        assert_eq!(sha(&stored), sha(&sent));
        let count = sent.interactions().count();
        if let Ok(merged) = stored.merge(&sent) {
            assert_eq!(merged.interactions().count(), count);
        }
    }
}

#[test]
fn test_results_become_short_plain_lines() {
    let (mut fuzz, results) = (Fuzzer::new(500), seeds::test_results());
    let pact = Document::parse(seeds::pacts()[0].to_string().as_bytes()).unwrap();
    let pact = Document::parse(pact.stored_form().as_bytes()).unwrap();
    while fuzz.next_case() {
        let seed = fuzz.pick(&results);
        let Ok(json) = Json::parse(&fuzz.json_file(seed)) else {
            continue;
        };
        fuzz.accepted();
        let mut found = outcomes(&json);
        resolve(&mut found, &pact);
        for outcome in found {
            let names = [outcome.description, outcome.provider_state];
            let mismatches = outcome.mismatches.into_iter();
            let texts = mismatches.flat_map(|it| [it.location, it.message]);
            for text in texts.chain(names.into_iter().flatten()) {
                assert!(!text.contains(char::is_control), "{text:?}");
                assert!(text.chars().count() < 1024, "{text:?}");
            }
        }
    }
}

#[test]
fn a_value_arrives_whole_in_a_json_template() {
    let mut fuzz = Fuzzer::new(500);
    let seed = json!({"text": format!("Pact of {PARAMETER}!"), "list": [PARAMETER, 7, "a\\b"]});
    while fuzz.next_case() {
        let (template, value) = (fuzz.json(&seed), fuzz.word());
        let request = Request {
            body: Some(template.to_string()),
            is_json: true,
            ..Request::default()
        };
        fuzz.accepted();
        let body = request.render(|_| Some(value.clone())).body.unwrap();
        let body: Value = body.parse().expect("still JSON");
        if template["list"][0] == PARAMETER {
            assert_eq!(body["list"][0], value);
        }
    }
}

#[test]
fn no_value_moves_a_webhook_to_another_host_or_adds_to_its_query_or_headers() {
    let mut fuzz = Fuzzer::new(1000);
    let url = "https://${user.name}:x@ci.example:8443/${user.job}/run?by=${user.by}&n=1#top";
    while fuzz.next_case() {
        let template = Request {
            url: fuzz.text(url),
            headers: vec![
                ("x-name".to_owned(), PARAMETER.to_owned()),
                ("content-type".to_owned(), FORM.to_owned()),
            ],
            body: Some(format!("name={PARAMETER}")),
            ..Request::default()
        };
        let value = fuzz.word();
        let sent = template.render(|_| Some(value.clone()));
        assert!(!sent.headers[0].1.contains(char::is_control));
        let body = sent.body.as_deref().unwrap().as_bytes();
        assert!(form_urlencoded::parse(body).eq([("name".into(), value.as_str().into())]));

        let (Ok(checked), Ok(reached)) = (template.destination(), sent.destination()) else {
            continue;
        };
        fuzz.accepted();
        assert_eq!(reached.origin(), checked.origin());
        let fields = |url: &Url| url.query().unwrap_or_default().matches('&').count();
        assert_eq!(fields(&reached), fields(&checked));
    }
}
