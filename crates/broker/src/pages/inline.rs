//! What templates can call. Each function escapes its own arguments, and shows nothing for a null.
//!
//! | Call | Gives |
//! |---|---|
//! | `{{url "/pacticipants" name "versions" number q=text}}` | A fixed path under the broker's base, then encoded segments and a query |
//! | `{{status "failed"}}`, `{{status "failed" "No"}}` | An icon and a word, for a state that [`State::named`] knows |
//! | `{{time createdAt}}` | "3 hours ago" or a date, with the exact time as its title |
//! | `{{version number}}` | A version as code, with a commit's SHA cut short |
//! | `{{external buildUrl "Build"}}` | A link if the URL is http(s), and otherwise the URL as text |
//! | `{{count n "pact"}}`, `{{count list "delivery" "deliveries"}}` | "1 pact", "2 deliveries" |

use chrono::{DateTime, Datelike, Utc};
use handlebars::{Context, Handlebars, Helper, HelperResult, Output, RenderContext, html_escape};
use serde::Serialize;
use serde_json::Value;

use crate::links::Links;

/// How something stands, the worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Failed,
    Warning,
    Waiting,
    Passed,
    Neutral,
}

impl State {
    /// With the word for it. `true` and `false` are a result's `success`, and null is no result.
    fn named(name: &Value) -> (Self, &'static str) {
        match (name.as_bool(), name.as_str().unwrap_or_default()) {
            (Some(true), _) | (_, "passed" | "success") => (Self::Passed, "Passed"),
            (Some(false), _) | (_, "failed" | "failure") => (Self::Failed, "Failed"),
            (_, "warning") => (Self::Warning, "Warning"),
            (_, "stale") => (Self::Waiting, "Changed"),
            (_, "waiting") => (Self::Waiting, "Waiting"),
            (_, "neutral") => (Self::Neutral, "None"),
            _ => (Self::Waiting, "Unverified"),
        }
    }

    /// Its class in the stylesheet, and its icon as a path in a square of 16.
    pub(super) fn look(self) -> (&'static str, &'static str) {
        match self {
            Self::Failed => ("failed", "M4.5 4.5l7 7m0-7l-7 7"),
            Self::Warning => ("warning", "M8 3.5v5.5m0 3.4v.1"),
            Self::Waiting => ("waiting", "M8 2a6 6 0 100 12A6 6 0 008 2zm0 3v3l2 1.5"),
            Self::Passed => ("passed", "M3.5 8.5l3 3 6-7"),
            Self::Neutral => ("neutral", "M4.5 8h7"),
        }
    }
}

type Function = fn(&Helper<'_>, &Value) -> String;

pub(super) fn register(registry: &mut Handlebars<'_>) {
    let functions: [(&str, Function); 6] = [
        ("url", url),
        ("status", status),
        ("time", time),
        ("version", version),
        ("external", external),
        ("count", count),
    ];
    for (name, function) in functions {
        let write = move |call: &Helper<'_>,
                          _: &Handlebars<'_>,
                          page: &Context,
                          _: &mut RenderContext<'_, '_>,
                          out: &mut dyn Output|
              -> HelperResult { Ok(out.write(&function(call, page.data()))?) };
        registry.register_helper(name, Box::new(write));
    }
}

fn argument<'a>(call: &'a Helper<'_>, index: usize) -> &'a Value {
    call.param(index).map_or(&Value::Null, |it| it.value())
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
}

fn url(call: &Helper<'_>, page: &Value) -> String {
    let root = Links::new(text(&page["root"]).unwrap_or_default()).root;
    let mut parts = call.params().iter().filter_map(|it| text(it.value()));
    let start = root.join(&parts.next().unwrap_or_default());
    let mut href = parts.fold(start, |href, segment| href.item("", &segment));
    let query = call.hash().iter();
    let query = Vec::from_iter(query.filter_map(|(key, it)| Some((*key, text(it.value())?))));
    if !query.is_empty() {
        href = href.query(query.iter().map(|(key, value)| (*key, value.as_str())));
    }
    html_escape(&href.to_string())
}

fn status(call: &Helper<'_>, _: &Value) -> String {
    let (state, word) = State::named(argument(call, 0));
    let word = html_escape(argument(call, 1).as_str().unwrap_or(word));
    let (class, icon) = state.look();
    format!(
        r#"<span class="status {class}"><svg viewBox="0 0 16 16" aria-hidden="true"><path d="{icon}"/></svg>{word}</span>"#
    )
}

fn time(call: &Helper<'_>, _: &Value) -> String {
    let given = argument(call, 0).as_str().unwrap_or_default();
    let Ok(then) = given.parse::<DateTime<Utc>>() else {
        return html_escape(given);
    };
    format!(
        r#"<time datetime="{}" title="{}">{}</time>"#,
        then.format("%FT%TZ"),
        then.format("%F %T UTC"),
        since(then, Utc::now())
    )
}

fn since(then: DateTime<Utc>, now: DateTime<Utc>) -> String {
    let ago = |number: i64, unit: &str| match number {
        1 => format!("1 {unit} ago"),
        _ => format!("{number} {unit}s ago"),
    };
    let age = now - then;
    match age.num_minutes() {
        -1439..-59 => format!("in {} h", -age.num_hours()),
        minutes @ -59..0 => format!("in {} min", -minutes),
        // A smaller lead may only be the difference between two brokers' clocks.
        0 if age.num_seconds() < -30 => "within a minute".to_owned(),
        0 => "just now".to_owned(),
        minutes @ 1..60 => ago(minutes, "minute"),
        60..1440 => ago(age.num_hours(), "hour"),
        1440..10080 => ago(age.num_days(), "day"),
        _ if then.year() == now.year() => then.format("%-d %b").to_string(),
        _ => then.format("%-d %b %Y").to_string(),
    }
}

fn version(call: &Helper<'_>, _: &Value) -> String {
    let Some(number) = text(argument(call, 0)) else {
        return String::new();
    };
    let is_sha = number.len() >= 32 && number.bytes().all(|it| it.is_ascii_hexdigit());
    let whole = html_escape(&number);
    let short = if is_sha { &whole[..7] } else { &whole };
    format!(r#"<code class="version" title="{whole}">{short}</code>"#)
}

/// Any other scheme could run a script, or open a program.
pub(super) fn is_web(address: &str) -> bool {
    let scheme = address.split_once("://").map_or("", |(scheme, _)| scheme);
    ["http", "https"]
        .iter()
        .any(|it| it.eq_ignore_ascii_case(scheme))
}

fn external(call: &Helper<'_>, _: &Value) -> String {
    let address = argument(call, 0).as_str().unwrap_or_default();
    let href = html_escape(address);
    if !is_web(address) {
        return href;
    }
    let label = html_escape(argument(call, 1).as_str().unwrap_or(address));
    format!(r#"<a href="{href}" rel="noreferrer">{label}</a>"#)
}

fn count(call: &Helper<'_>, _: &Value) -> String {
    let number = match argument(call, 0) {
        Value::Array(items) => items.len() as u64,
        other => other.as_u64().unwrap_or_default(),
    };
    let one = argument(call, 1).as_str().unwrap_or_default();
    html_escape(&match (number, argument(call, 2).as_str()) {
        (1, _) => format!("1 {one}"),
        (_, Some(many)) => format!("{number} {many}"),
        (_, None) => format!("{number} {one}s"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_relative_for_a_week() -> Result<(), chrono::ParseError> {
        let now = "2026-03-20T12:00:00Z".parse()?;
        for (then, words) in [
            ("2026-03-20T14:30:00Z", "in 2 h"),
            ("2026-03-20T12:05:00Z", "in 5 min"),
            ("2026-03-20T12:00:50Z", "within a minute"),
            ("2026-03-20T12:00:20Z", "just now"),
            ("2026-03-20T11:59:00Z", "1 minute ago"),
            ("2026-03-19T12:00:01Z", "23 hours ago"),
            ("2026-03-14T12:00:00Z", "6 days ago"),
            ("2026-03-02T12:00:00Z", "2 Mar"),
            ("2025-12-31T12:00:00Z", "31 Dec 2025"),
        ] {
            assert_eq!(since(then.parse()?, now), words);
        }
        Ok(())
    }
}
