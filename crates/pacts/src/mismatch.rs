//! One difference between a pact and what happened, and the diff that lists several.

use std::collections::{BTreeSet, HashSet};
use std::fmt::{self, Display};

use pact_matching::Mismatch as Upstream;
use serde_json::Value;

use crate::integers::StandIns;
use crate::wording::{self, excerpt, one_line, quoted};

/// One difference between what a pact expects and what was sent.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Mismatch {
    /// `method`, `path`, `status`, `query page`, `header Accept`, `metadata topic`, `body`, or a
    /// path into the body such as `$.total`.
    pub location: String,
    /// The pact's example, where there is one.
    pub expected: Option<String>,
    /// What was sent, unless it was missing.
    pub actual: Option<String>,
    /// One short line, such as `expected a decimal, got "19.50"`.
    pub message: String,
}

impl Mismatch {
    /// Rewords `pact_matching`'s mismatches, in a stable order. Only exact repeats are dropped.
    pub(crate) fn from_matching(mismatches: &[Upstream]) -> Vec<Self> {
        let mut all: Vec<_> = mismatches.iter().flat_map(convert).collect();
        // Those at one place may be found in any order.
        let words = |it: &Self| (it.message.clone(), it.expected.clone(), it.actual.clone());
        all.sort_by_cached_key(|it| (it.position(), words(it)));
        let mut seen = HashSet::new();
        all.retain(|it| seen.insert((it.location.clone(), it.message.clone())));
        all
    }

    /// The order of an HTTP message, with `[2]` before `[10]`.
    fn position(&self) -> (usize, Vec<(Option<u64>, String)>) {
        let parts = [
            "method", "path", "status", "query", "header", "metadata", "body",
        ];
        let part = parts.iter().position(|it| self.location.starts_with(it));
        let steps = self.location.split(['[', ']']);
        let steps = steps.map(|step| (step.parse().ok(), step.to_owned()));
        (part.unwrap_or(parts.len()), steps.collect())
    }

    fn new(location: impl Display, expected: &str, actual: &str, message: &str) -> Self {
        let given = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        Self {
            location: one_line(&location.to_string()),
            expected: given(expected),
            actual: given(actual),
            message: one_line(message),
        }
    }

    fn unequal(location: &str, expected: &str, actual: &str) -> Self {
        let message = format!("expected {expected}, got {actual}");
        Self::new(location, expected, actual, &message)
    }

    /// A mismatch in a part that is text, such as a header.
    fn of_text(location: impl Display, expected: &str, actual: &str, original: &str) -> Self {
        let message = wording::reword(original, &quoted(expected), &quoted(actual));
        Self::new(location, expected, actual, &message)
    }
}

impl Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.message)
    }
}

fn convert(upstream: &Upstream) -> Vec<Mismatch> {
    let text =
        |bytes: Option<&[u8]>| String::from_utf8_lossy(bytes.unwrap_or_default()).into_owned();
    vec![match upstream {
        Upstream::MethodMismatch {
            expected, actual, ..
        } => Mismatch::unequal("method", expected, actual),
        Upstream::PathMismatch {
            expected,
            actual,
            mismatch,
        } => Mismatch::of_text("path", expected, actual, mismatch),
        Upstream::StatusMismatch {
            expected,
            actual,
            mismatch,
        } => {
            let (expected, actual) = (expected.to_string(), actual.to_string());
            let message = wording::reword(mismatch, &expected, &actual);
            Mismatch::new("status", &expected, &actual, &message)
        }
        Upstream::QueryMismatch {
            parameter,
            expected,
            actual,
            mismatch,
        } => Mismatch::of_text(format!("query {parameter}"), expected, actual, mismatch),
        Upstream::HeaderMismatch {
            key,
            expected,
            actual,
            mismatch,
        } => Mismatch::of_text(format!("header {key}"), expected, actual, mismatch),
        Upstream::MetadataMismatch {
            key,
            expected,
            actual,
            mismatch,
        } => Mismatch::of_text(format!("metadata {key}"), expected, actual, mismatch),
        Upstream::BodyTypeMismatch {
            expected, actual, ..
        } => Mismatch::unequal("body", expected, actual),
        Upstream::BodyMismatch {
            path,
            expected,
            actual,
            mismatch,
        } => {
            return in_body(
                path,
                &text(expected.as_deref()),
                &text(actual.as_deref()),
                mismatch,
            );
        }
    }]
}

fn in_body(path: &str, expected: &str, actual: &str, original: &str) -> Vec<Mismatch> {
    if let Some(keys) = differing_keys(path, expected, actual, original) {
        return keys;
    }
    let location = if matches!(path, "/" | "") {
        "body"
    } else {
        path
    };
    let message = wording::reword(original, &shown(expected), &shown(actual));
    vec![Mismatch::new(location, expected, actual, &message)]
}

/// JSON as it is, and other text in quotes.
fn shown(text: &str) -> String {
    match serde_json::from_str::<Value>(text) {
        // Parsing rounds long integers.
        Ok(_) if !StandIns::new(&[text]).is_empty() => excerpt(text),
        Ok(json) => excerpt(&json.to_string()),
        Err(_) => quoted(text),
    }
}

/// Splits "these two objects have different keys" into one mismatch at each key's own path.
fn differing_keys(
    path: &str,
    expected: &str,
    actual: &str,
    original: &str,
) -> Option<Vec<Mismatch>> {
    let extras_matter = original.starts_with("Expected a Map with keys");
    if !extras_matter && !original.starts_with("Actual map is missing") {
        return None;
    }
    let expected: BTreeSet<String> = serde_json::from_str(expected).ok()?;
    let actual: BTreeSet<String> = serde_json::from_str(actual).ok()?;
    let at = |key: &String, message| {
        let plain = !key.is_empty() && key.chars().all(|it| it.is_alphanumeric() || it == '_');
        let location = if plain {
            format!("{path}.{key}")
        } else {
            format!("{path}['{key}']")
        };
        Mismatch::new(location, "", "", message)
    };
    let missing = expected
        .difference(&actual)
        .map(|key| at(key, wording::MISSING));
    let extra = actual.difference(&expected).filter(|_| extras_matter);
    let all: Vec<_> = missing
        .chain(extra.map(|key| at(key, wording::UNEXPECTED)))
        .collect();
    (!all.is_empty()).then_some(all)
}

/// Shows mismatches one to a line, with their messages aligned and no final line break.
///
/// ```text
/// status     expected 200, got 404
/// $.total    expected a decimal, got "19.50"
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Diff<'a> {
    mismatches: &'a [Mismatch],
    indent: usize,
}

impl<'a> Diff<'a> {
    /// More lines than this bury the first ones, which usually explain the rest.
    const MAX_LINES: usize = 20;

    /// A diff of `mismatches`, in their order.
    pub fn new(mismatches: &'a [Mismatch]) -> Self {
        Self {
            mismatches,
            indent: 0,
        }
    }

    /// Starts each line with this many spaces.
    pub fn indented(self, indent: usize) -> Self {
        Self { indent, ..self }
    }
}

impl Display for Diff<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (listed, rest) = self
            .mismatches
            .split_at(self.mismatches.len().min(Self::MAX_LINES));
        let widths = listed.iter().map(|it| it.location.chars().count());
        let width = widths.max().unwrap_or_default().min(60);
        let indent = " ".repeat(self.indent);
        for (
            index,
            Mismatch {
                location, message, ..
            },
        ) in listed.iter().enumerate()
        {
            let line_break = if index == 0 { "" } else { "\n" };
            write!(f, "{line_break}{indent}{location:width$}    {message}")?;
        }
        if !rest.is_empty() {
            write!(f, "\n{indent}and {} more", rest.len())?;
        }
        Ok(())
    }
}
