//! The recorded cases of PactFlow's comparator, and one large one. Skipped without `../shared`.

use std::collections::BTreeSet;
use std::fs;
use std::io::read_to_string;
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use handfast_schemas::{Contract, Kind, Severity, compare};
use serde_json::Value;

/// Where the recording holds a fault of the reference: the case, its interactions, the codes that
/// we give (errors, then warnings), and why.
const DEPARTURES: &[(&str, &[usize], &str, &str)] = &[
    (
        "oas-broken-references",
        &[0],
        "request.body.unvalidatable request.header.unvalidatable request.query.unvalidatable \
      response.body.unvalidatable response.header.unvalidatable",
        "anything passed under a dangling reference",
    ),
    (
        "oas-if-then-else",
        &[2, 3],
        "",
        "`required` under `then` and `else` bound responses",
    ),
    (
        "oas-references",
        &[1],
        "",
        "a text body went unchecked; it fits its schema",
    ),
    (
        "oas-response-body",
        &[4],
        "",
        "a text body went unchecked; it fits its schema",
    ),
    (
        "oas-request-security",
        &[17],
        "request.authorization.missing",
        "cookie keys passed with no cookie",
    ),
];

fn shared(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/cases");
    Some(path.join(name)).filter(|path| path.exists())
}

fn json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).expect("a file")).expect("JSON")
}

/// What differs from the expectation in one case.
fn surprises(folder: &Path) -> Vec<String> {
    let name = folder.file_name().expect("a name").to_string_lossy();
    let documents = [Kind::OpenApi, Kind::AsyncApi]
        .into_iter()
        .filter_map(|kind| {
            let text = fs::read_to_string(folder.join(format!("{kind}.yaml"))).ok()?;
            Some(Contract::parse(kind, &text).unwrap_or_else(|error| panic!("{name}: {error}")))
        });
    let contracts: Vec<_> = documents.collect();
    let comparison = compare(
        &Vec::from_iter(&contracts),
        &json(&folder.join("pact.json")),
    );
    let findings = comparison
        .unwrap_or_else(|error| panic!("{name}: {error}"))
        .findings;
    let expectations = json(&folder.join("expected.json"));
    let mut surprises = Vec::new();
    for (index, expected) in expectations.as_array().expect("a list").iter().enumerate() {
        let own = || {
            findings
                .iter()
                .filter(|finding| finding.interaction == Some(index))
        };
        let given = [Severity::Error, Severity::Warning]
            .into_iter()
            .flat_map(|severity| {
                let of_severity = own().filter(|finding| finding.severity == severity);
                of_severity
                    .map(|finding| finding.code.as_str())
                    .collect::<BTreeSet<_>>()
            });
        let given = Vec::from_iter(given).join(" ");
        let recorded = ["errors", "warnings"]
            .iter()
            .flat_map(|key| expected[key].as_array().expect("a list"));
        let recorded = Vec::from_iter(recorded.filter_map(Value::as_str)).join(" ");
        let departure = DEPARTURES
            .iter()
            .find(|(case, indexes, ..)| *case == name && indexes.contains(&index));
        if given != departure.map_or(recorded.as_str(), |departure| departure.2)
            || (departure.is_some() && given == recorded)
        {
            let messages = Vec::from_iter(own().map(|finding| &finding.message));
            surprises.push(format!(
                "{name} {index} {}: recorded [{recorded}], given [{given}] {messages:?}",
                expected["description"]
            ));
        }
    }
    surprises
}

#[test]
fn the_recorded_cases_give_their_codes() {
    let Some(cases) = shared("openapi") else {
        return;
    };
    let entries = fs::read_dir(cases)
        .expect("a folder")
        .map(|entry| entry.expect("an entry").path());
    let folders: BTreeSet<_> = entries.filter(|path| path.is_dir()).collect();
    assert_eq!(folders.len(), 54);
    let surprises: Vec<_> = folders
        .iter()
        .flat_map(|folder| surprises(folder))
        .collect();
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
}

#[test]
fn the_large_case_has_an_error_in_every_tenth_interaction() {
    let Some(case) = shared("large-openapi") else {
        return;
    };
    let unpack =
        |name| read_to_string(GzDecoder::new(fs::File::open(case.join(name)).unwrap())).unwrap();
    let contract = Contract::parse(Kind::OpenApi, &unpack("oas.json.gz")).unwrap();
    let pact = serde_json::from_str(&unpack("pact.json.gz")).unwrap();
    let findings = compare(&[&contract], &pact).unwrap().findings;
    assert_eq!(findings.len(), 100);
    assert!(
        findings
            .iter()
            .all(|finding| finding.is_error() && finding.code == "response.body.incompatible")
    );
    let tens: BTreeSet<_> = findings
        .iter()
        .map(|finding| finding.interaction.unwrap() / 10)
        .collect();
    assert_eq!(tens.len(), 100);
}
