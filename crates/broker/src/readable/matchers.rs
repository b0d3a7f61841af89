//! Says what an interaction's matching rules and generators do.

use handfast_rules::json::Json;
use serde::Serialize;

use super::excerpt::{inline, line};
use super::{MOST_ITEMS, each, entries};

const MOST_RULES: usize = 100;

#[derive(Debug, Serialize)]
pub(super) struct Rule {
    /// Such as `$.total` or `header Accept`.
    place: String,
    meaning: String,
}

/// The rules of a request, response or message, and how many more it has.
pub(super) fn of(part: &Json) -> (Vec<Rule>, usize) {
    let matchers = placed(part.get("matchingRules")).map(|it| (it, matching as fn(&Json) -> _));
    let generators = placed(part.get("generators")).map(|it| (it, generating as fn(&Json) -> _));
    let mut all = matchers.chain(generators);
    let shown = all.by_ref().take(MOST_RULES);
    let rules = shown.map(|((category, key, rule), words)| Rule {
        place: place(category, key),
        meaning: words(rule),
    });
    (rules.collect(), all.count())
}

/// Each rule with its category and key. V2 has no categories, and a path or status has no keys.
fn placed(rules: Option<&Json>) -> impl Iterator<Item = (&str, &str, &Json)> {
    entries(rules).flat_map(|(category, inner)| {
        let is_rule = |key| {
            inner
                .get(key)
                .is_some_and(|it| !matches!(it, Json::Object(_)))
        };
        let is_one = category.starts_with('$')
            || !matches!(inner, Json::Object(_))
            || ["matchers", "match", "type"].into_iter().any(is_rule);
        let keyed = entries((!is_one).then_some(inner)).map(|(key, rule)| (key.as_str(), rule));
        let all = is_one.then_some(("", inner)).into_iter().chain(keyed);
        all.map(move |(key, rule)| (category.as_str(), key, rule))
    })
}

fn place(category: &str, key: &str) -> String {
    let (category, key) = (line(category), line(key));
    if let Some(path) = category.strip_prefix("$.body") {
        return format!("${path}");
    }
    match category.strip_prefix("$.") {
        Some(flat) => flat
            .replacen("headers.", "header.", 1)
            .replacen('.', " ", 1),
        None if key.starts_with('$') && ["body", "content"].contains(&&*category) => key,
        None => format!("{category} {key}").trim_end().to_owned(),
    }
}

fn matching(rule: &Json) -> String {
    let joint = match rule.get("combine").and_then(Json::as_str) {
        Some("OR") => ", or ",
        _ => ", and ",
    };
    line(&listed(rule.get("matchers").unwrap_or(rule), joint))
}

fn listed(matchers: &Json, joint: &str) -> String {
    let words = each(matchers).iter().take(MOST_ITEMS);
    Vec::from_iter(words.map(|it| matcher(it).unwrap_or_else(|| inline(it)))).join(joint)
}

fn matcher(json: &Json) -> Option<String> {
    let field = |key: &str| json.get(key).map(inline);
    let implied = || ["regex", "timestamp", "date", "time", "min", "max"].into_iter();
    let kind = json.get("match").and_then(Json::as_str);
    let kind = kind.or_else(|| implied().find(|key| json.get(key).is_some()))?;
    let formatted = |what: &str| match field("format").or_else(|| field(kind)) {
        Some(format) => format!("{what} in the format {format}"),
        None => what.to_owned(),
    };
    let inner = || json.get("rules").map(|rules| listed(rules, ", and "));
    Some(match kind {
        "type" | "min" | "max" => match (field("min"), field("max")) {
            (None, None) => "any value of the same type".to_owned(),
            (Some(min), None) => format!("a list of at least {min} like the example"),
            (None, Some(max)) => format!("a list of at most {max} like the example"),
            (Some(min), Some(max)) => format!("a list of {min} to {max} like the example"),
        },
        "regex" => format!("text that matches {}", field("regex")?),
        "include" => format!("text that includes {}", field("value")?),
        "equality" => "exactly the example".to_owned(),
        "integer" => "any integer".to_owned(),
        "decimal" | "real" => "any decimal".to_owned(),
        "number" => "any number".to_owned(),
        "boolean" => "true or false".to_owned(),
        "null" => "null".to_owned(),
        "notEmpty" => "anything that is not empty".to_owned(),
        "semver" => "a semantic version".to_owned(),
        "timestamp" | "datetime" => formatted("a date and time"),
        "date" => formatted("a date"),
        "time" => formatted("a time"),
        "contentType" => format!("any content of the type {}", field("value")?),
        "statusCode" => format!("a status of the kind {}", field("status")?),
        "values" => "any keys, with values like the example".to_owned(),
        "eachKey" => format!("each key is {}", inner()?),
        "eachValue" => format!("each value is {}", inner()?),
        "arrayContains" => {
            let count = json.get("variants")?.as_array()?.len();
            format!("a list that contains each example ({count}), in any order")
        }
        _ => return None,
    })
}

fn generating(json: &Json) -> String {
    let field = |key: &str| json.get(key).map(inline);
    let source = match json.get("type").and_then(Json::as_str).unwrap_or_default() {
        "ProviderState" => field("expression").map(|it| format!("{it} from the provider state")),
        "Regex" => field("regex").map(|it| format!("random text that matches {it}")),
        "RandomInt" => Some("a random integer".to_owned()),
        "RandomDecimal" => Some("a random decimal".to_owned()),
        "RandomString" | "RandomHexadecimal" => Some("random text".to_owned()),
        "RandomBoolean" => Some("true or false, at random".to_owned()),
        "Uuid" => Some("a random UUID".to_owned()),
        "Date" => Some("a generated date".to_owned()),
        "Time" => Some("a generated time".to_owned()),
        "DateTime" => Some("a generated date and time".to_owned()),
        "MockServerURL" => Some("the mock's URL".to_owned()),
        _ => None,
    };
    format!("replaced with {}", source.unwrap_or_else(|| inline(json)))
}
