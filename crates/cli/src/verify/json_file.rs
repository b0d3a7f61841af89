//! The file that `--json` writes: the official verifier's fields, which scripts already read, beside
//! our own.

use handfast_verifier::Report;
use serde_json::{Value, json};

pub(super) fn render(report: &Report) -> String {
    let mut file = report.to_json();
    let (mut errors, mut pending_errors) = (Vec::new(), Vec::new());
    let (mut results, mut notices) = (Vec::new(), Vec::new());
    for pact in items(&file["pacts"]) {
        notices.extend(items(&pact["notices"]).map(|it| json!({ "text": it })));
        for interaction in items(&pact["interactions"]).filter(|it| it["skipped"] == false) {
            results.push(result(interaction));
            let list = if interaction["pending"] == true {
                &mut pending_errors
            } else {
                &mut errors
            };
            let title = title(pact, &file["provider"], interaction);
            list.extend(faults(interaction).map(|it| failure(&title, it)));
        }
    }
    errors.extend(items(&file["errors"]).map(|it| failure("The run", error("", it))));

    file["result"] = report.is_success().into();
    file["errors"] = errors.into();
    file["pendingErrors"] = pending_errors.into();
    file["interactionResults"] = results.into();
    file["notices"] = notices.into();
    file["output"] = report.to_string().lines().collect();
    format!("{file:#}\n")
}

fn result(interaction: &Value) -> Value {
    let passed = interaction["success"] == true;
    let mut result = json!({
        "description": interaction["description"],
        "result": if passed { "OK" } else { "Error" },
    });
    if interaction["id"].is_string() {
        result["interactionId"] = interaction["id"].clone();
    }
    result
}

fn title(pact: &Value, provider: &Value, interaction: &Value) -> String {
    let (consumer, provider) = (text(&pact["consumer"]), text(provider));
    let mut title = format!("Verifying a pact between {consumer} and {provider}");
    for (index, state) in items(&interaction["states"]).enumerate() {
        title.extend([if index == 0 { " Given " } else { " And " }, text(state)]);
    }
    format!("{title} - {}", text(&interaction["description"]))
}

fn failure(title: &str, fault: Value) -> Value {
    json!({ "interaction": title, "mismatch": fault })
}

/// One for all of an interaction's mismatches, and one for each of its errors.
fn faults(interaction: &Value) -> impl Iterator<Item = Value> {
    let id = text(&interaction["id"]);
    let mismatches: Vec<_> = items(&interaction["mismatches"]).map(mismatch).collect();
    let mismatches = (!mismatches.is_empty())
        .then(|| json!({ "type": "mismatches", "interactionId": id, "mismatches": mismatches }));
    let errors = items(&interaction["errors"]).map(move |it| error(id, it));
    mismatches.into_iter().chain(errors)
}

fn error(id: &str, message: &Value) -> Value {
    json!({ "type": "error", "interactionId": id, "message": message })
}

fn mismatch(ours: &Value) -> Value {
    let location = text(&ours["location"]);
    let mut official = match (location, location.split_once(' ')) {
        ("status", _) => json!({ "type": "StatusMismatch" }),
        ("body", _) => json!({ "type": "BodyMismatch", "path": "$" }),
        (_, Some(("header", key))) => json!({ "type": "HeaderMismatch", "key": key }),
        (_, Some(("metadata", key))) => json!({ "type": "MetadataMismatch", "key": key }),
        (path, _) => json!({ "type": "BodyMismatch", "path": path }),
    };
    official["mismatch"] = ours["message"].clone();
    for side in ["expected", "actual"] {
        let shown = text(&ours[side]);
        official[side] = match shown.parse::<u16>() {
            Ok(status) if location == "status" => status.into(),
            _ => shown.into(),
        };
    }
    official
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
