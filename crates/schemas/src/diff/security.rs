//! Changes to the credentials that an operation asks for. Schemes count by what is sent, not by name.

use std::collections::BTreeSet;

use serde_json::Value;

use super::change::{ChangeKind, Note, Safety};
use super::endpoint::Endpoint;
use super::shape::list;

struct Credential {
    /// Such as `the header x-api-key`.
    what: String,
    scopes: BTreeSet<String>,
    /// The ways to get an OAuth token.
    sources: BTreeSet<String>,
}

/// Credentials that let a request in if it has them all.
type Way = Vec<Credential>;

pub(super) fn compare(old: &Endpoint<'_>, new: &Endpoint<'_>) -> Option<Note> {
    let (olds, news) = (ways(old), ways(new));
    let all_work = |held: &[Way], asked: &[Way]| {
        let meets =
            |held: &Way, asked: &Way| asked.iter().all(|it| held.iter().any(|h| h.meets(it)));
        held.iter()
            .all(|held| asked.iter().any(|asked| meets(held, asked)))
    };
    let (safety, kind) = match (all_work(&olds, &news), all_work(&news, &olds)) {
        (true, true) => return None,
        (true, false) => (Safety::Safe, ChangeKind::SecurityChanged),
        (false, _) if olds.iter().all(Vec::is_empty) => {
            (Safety::Breaking, ChangeKind::AddedRequired)
        }
        (false, _) => (Safety::Breaking, ChangeKind::SecurityChanged),
    };
    let message = match (describe(&olds), describe(&news)) {
        (old, new) if old == new => "the ways to get a token changed".to_owned(),
        (old, new) => format!("changed from {old} to {new}"),
    };
    Some(Note::new(safety, kind, message))
}

fn describe(ways: &[Way]) -> String {
    let one = |it: &Credential| match Vec::from_iter(it.scopes.iter().cloned()).join(", ") {
        scopes if scopes.is_empty() => it.what.clone(),
        scopes => format!("{} ({scopes})", it.what),
    };
    let each = ways.iter().map(|way| match way.as_slice() {
        [] => "no credentials".to_owned(),
        all => Vec::from_iter(all.iter().map(one)).join(" and "),
    });
    Vec::from_iter(each).join(" or ")
}

fn ways(endpoint: &Endpoint<'_>) -> Vec<Way> {
    let (root, own) = (endpoint.catalogue.root(), endpoint.operation.node.value);
    let owner = if own["security"].is_array() {
        own
    } else {
        root
    };
    let schemes = root.get("securityDefinitions");
    let schemes = schemes.unwrap_or(&root["components"]["securitySchemes"]);
    let way = |entry: &Value| -> Way {
        let names = entry.as_object().into_iter().flat_map(|it| it.keys());
        let credential = |name: &String| {
            let scheme = endpoint.catalogue.resolve(&schemes[name]);
            Credential::new(name, scheme, list(entry, name))
        };
        names.map(credential).collect()
    };
    match list(owner, "security") {
        [] => vec![Way::new()],
        entries => entries.iter().map(way).collect(),
    }
}

impl Credential {
    fn new(name: &str, scheme: &Value, scopes: &[Value]) -> Self {
        let text = |key: &str| scheme[key].as_str().unwrap_or_default();
        let what = match (text("type"), text("in")) {
            ("apiKey", "header") => format!("the header {}", text("name").to_lowercase()),
            ("apiKey", place) => format!("the {place} key {}", text("name")),
            ("basic", _) => "basic authentication".to_owned(),
            ("http", _) => format!("{} authentication", text("scheme").to_lowercase()),
            ("", _) => format!("the undefined scheme {name}"),
            (other, _) => other.to_owned(),
        };
        let swagger = scheme["flow"].as_str().map(|flow| match flow {
            "application" => ("clientCredentials", scheme),
            "accessCode" => ("authorizationCode", scheme),
            same => (same, scheme),
        });
        let flows = scheme["flows"].as_object().into_iter().flatten();
        let flows = flows
            .map(|(name, flow)| (name.as_str(), flow))
            .chain(swagger);
        let sources = flows
            .map(|(name, flow)| format!("{name} {} {}", flow["authorizationUrl"], flow["tokenUrl"]))
            .chain(scheme.get("openIdConnectUrl").map(Value::to_string));
        Self {
            what,
            scopes: scopes
                .iter()
                .filter_map(Value::as_str)
                .map(str::to_owned)
                .collect(),
            sources: sources.collect(),
        }
    }

    fn meets(&self, asked: &Self) -> bool {
        self.what == asked.what
            && self.scopes.is_superset(&asked.scopes)
            && self.sources.is_subset(&asked.sources)
    }
}
