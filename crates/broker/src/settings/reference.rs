//! Holds `docs/settings.md` to what the broker really reads.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use super::{Settings, Variables};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/settings.md");
const CERTIFICATE: &str = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";

/// Turns on each feature whose further variables are read, or matter, only then.
const FEATURES: [(&str, &str); 10] = [
    ("PACT_BROKER_DATABASE_NAME", "pact"),
    ("PACT_BROKER_DATABASE_CLEAN_ENABLED", "true"),
    ("PACT_BROKER_WEBHOOK_CERTIFICATES__0__CONTENT", CERTIFICATE),
    ("PACT_BROKER_WEBHOOK_CERTIFICATES__0__DESCRIPTION", "ours"),
    ("HANDFAST_OIDC_ISSUER", "http://localhost"),
    ("HANDFAST_OIDC_CLIENT_ID", "handfast"),
    ("HANDFAST_OIDC_ROLES", "*=viewer"),
    ("HANDFAST_CI_ISSUER", "http://localhost"),
    ("HANDFAST_CI_AUDIENCE", "handfast"),
    ("HANDFAST_CI_TEAMS", "shop: repository=acme/*"),
];

/// The variables in the first column of the page's tables, each with its second column: those that
/// are read, and those that are ignored.
fn listed() -> [BTreeMap<String, String>; 2] {
    let page = fs::read_to_string(PAGE).expect("the page");
    let (used, ignored) = page.split_once("## Ignored").expect("that section");
    [used, ignored].map(|part| {
        let mut rows = BTreeMap::new();
        for row in part.lines().filter(|line| line.starts_with("| `")) {
            let cells = Vec::from_iter(row.split('|').map(str::trim));
            for name in cells[1].split('`').skip(1).step_by(2) {
                let earlier = rows.insert(name.to_owned(), cells[2].to_owned());
                assert!(earlier.is_none(), "{name} is listed twice");
            }
        }
        rows
    })
}

/// The settings, and the names that were asked for on the way.
fn read(given: &[(&str, &str)]) -> (Settings, Vec<String>) {
    let given = given
        .iter()
        .map(|&(name, value)| (name.to_owned(), value.to_owned()));
    let mut variables = Variables::new(given);
    let settings = Settings::read(&mut variables).expect("valid settings");
    (settings, variables.asked)
}

/// Every field as text. The pattern has no `..`, so that a new field cannot be left out.
fn described(given: &[(&str, &str)]) -> String {
    let Settings {
        host,
        port,
        tls,
        database_url,
        store,
        retention,
        log_level,
        logs_json,
        warnings,
        connect_retries,
        base_urls,
        seed_environments,
        max_body_bytes,
        has_diagnostics,
        badge_cache_control,
        users,
        sign_on,
        workloads,
        operations,
        webhooks,
        clean_schedule,
    } = read(given).0;
    let sign_on = sign_on.map(|it| (it.scopes, it.groups_claim, it.lifetime));
    let fields = (
        (host, port, tls, base_urls, max_body_bytes, operations),
        (database_url, store, connect_retries, seed_environments),
        (log_level, logs_json, warnings),
        (has_diagnostics, badge_cache_control, webhooks),
        (users, sign_on, workloads.len()),
        (retention, clean_schedule),
    );
    format!("{fields:?}")
}

#[test]
fn the_page_lists_exactly_the_variables_that_are_read() {
    let file = tempfile::NamedTempFile::new().expect("a file");
    fs::write(&file, CERTIFICATE).expect("a certificate");
    let path = file.path().to_str().expect("a path in Unicode");
    let by_path = [("PACT_BROKER_WEBHOOK_CERTIFICATES__0__PATH", path)];
    let mut asked = BTreeSet::from_iter(read(&FEATURES).1);
    asked.extend(read(&by_path).1);

    let [used, _] = listed();
    let is_listed = |name: &str| match name.strip_suffix('*') {
        Some(prefix) => used.keys().any(|it| it.starts_with(prefix)),
        None => used.contains_key(name),
    };
    let missing = Vec::from_iter(asked.iter().filter(|name| !is_listed(name)));
    assert!(missing.is_empty(), "read, but not listed: {missing:?}");
    let surplus = Vec::from_iter(used.keys().filter(|name| !asked.contains(*name)));
    assert!(surplus.is_empty(), "listed, but not read: {surplus:?}");
}

#[test]
fn setting_a_variable_to_its_listed_default_changes_nothing() {
    let [used, _] = listed();
    let mut checked = 0;
    for (name, cell) in &used {
        // A default that is given in words cannot be tried.
        let Some(default) = cell.strip_prefix('`').and_then(|it| it.strip_suffix('`')) else {
            continue;
        };
        // The URL has its default only if the database is not given in parts.
        let mut given = match name.as_str() {
            "PACT_BROKER_DATABASE_URL" => Vec::new(),
            _ => FEATURES.to_vec(),
        };
        given.retain(|(other, _)| *other != name.as_str());
        let unset = described(&given);
        given.push((name.as_str(), default));
        assert_eq!(described(&given), unset, "{name}={default}");
        checked += 1;
    }
    assert!(checked >= 40, "only {checked} defaults were found");
}

#[test]
fn a_variable_listed_as_ignored_gets_a_warning() {
    let [_, ignored] = listed();
    assert!(!ignored.is_empty());
    for name in ignored.keys() {
        let mut given = FEATURES.to_vec();
        given.push((name.as_str(), "true"));
        let warning = format!("{name} is ignored: it has no effect in Handfast");
        assert_eq!(read(&given).0.warnings, [warning]);
    }
}
