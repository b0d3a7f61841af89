//! Readies two JSON bodies for `pact_matching`, and corrects what it says of them.

use std::collections::HashSet;

use pact_matching::{CoreMatchingContext, Mismatch as Upstream};
use pact_models::bodies::OptionalBody;
use pact_models::http_parts::HttpPart;
use pact_models::path_exp::{DocPath, PathToken};
use serde_json::Value;

use super::strict;
use crate::Mismatch;
use crate::integers::StandIns;

pub(super) struct JsonBodies {
    expected: Value,
    actual: Value,
    integers: StandIns,
}

impl JsonBodies {
    /// Gives long integers their stand-ins. `None` unless both bodies are JSON.
    pub(super) fn prepare(
        expected: &mut impl HttpPart,
        actual: &mut impl HttpPart,
    ) -> Option<Self> {
        expected.content_type().filter(|it| it.is_json())?;
        let bytes = (expected.body().value()?, actual.body().value()?);
        let texts = [
            str::from_utf8(&bytes.0).ok()?,
            str::from_utf8(&bytes.1).ok()?,
        ];
        let integers = StandIns::new(&texts);
        let texts = texts.map(|text| integers.substitute(text));
        let bodies = Self {
            expected: serde_json::from_str(&texts[0]).ok()?,
            actual: serde_json::from_str(&texts[1]).ok()?,
            integers,
        };
        for (body, text) in [expected.body_mut(), actual.body_mut()]
            .into_iter()
            .zip(texts)
        {
            if let OptionalBody::Present(bytes, ..) = body {
                *bytes = text.into_owned().into();
            }
        }
        Some(bodies)
    }

    pub(super) fn explain(
        &self,
        mut found: Vec<Upstream>,
        rules: &CoreMatchingContext,
    ) -> Vec<Mismatch> {
        let reported: HashSet<_> = found.iter().filter_map(in_body).map(|it| it.0).collect();
        let mut missed = strict::body(&self.expected, &self.actual, rules, &self.integers);
        missed.retain(|it| in_body(it).is_some_and(|(path, _)| !reported.contains(path)));
        found.extend(missed);
        drop_missing_items(&mut found);
        found.iter_mut().for_each(|it| self.show_values(it));
        Mismatch::from_matching(&found)
    }

    /// `pact_matching` shows null as nothing, and the items of an array as strings.
    fn show_values(&self, found: &mut Upstream) {
        let Upstream::BodyMismatch {
            path,
            expected,
            actual,
            mismatch,
        } = found
        else {
            return;
        };
        // Under `eachKey` it is a key that is at fault, and a key of digits is still text.
        if let Some(key) = actual.as_deref().and_then(|it| str::from_utf8(it).ok())
            && path.ends_with(&format!("[{key}]"))
            && value_at(&self.actual, path).is_some_and(|it| key.parse().ok().as_ref() != Some(it))
        {
            *actual = Some(Value::from(key).to_string().into());
        }
        let wrong_type = mismatch.starts_with("Type mismatch");
        for (shown, body) in [(expected, &self.expected), (actual, &self.actual)] {
            let text = match value_at(body, path).filter(|it| wrong_type || it.is_array()) {
                Some(value) => Some(value.to_string()),
                None => shown
                    .as_deref()
                    .map(|it| String::from_utf8_lossy(it).into_owned()),
            };
            *shown = text.map(|it| self.integers.restore(&it).into_owned().into());
        }
        *mismatch = self.integers.restore(mismatch).into_owned();
    }
}

/// The path and the message of a mismatch in the body.
fn in_body(found: &Upstream) -> Option<(&str, &str)> {
    match found {
        Upstream::BodyMismatch { path, mismatch, .. } => Some((path, mismatch)),
        _ => None,
    }
}

/// An array that is too short is reported once for its length, and again for each absent item.
fn drop_missing_items(found: &mut Vec<Upstream>) {
    let wrong_length: HashSet<_> = found
        .iter()
        .filter_map(in_body)
        .filter(|(_, message)| message.starts_with("Expected a List with "))
        .map(|(path, _)| path.to_owned())
        .collect();
    found.retain(|it| {
        !in_body(it).is_some_and(|(path, message)| {
            wrong_length.contains(path) && message.ends_with(" but was missing")
        })
    });
}

fn value_at<'a>(body: &'a Value, path: &str) -> Option<&'a Value> {
    let path = DocPath::new(path).ok()?;
    path.tokens()
        .iter()
        .try_fold(body, |value, step| match step {
            PathToken::Root => Some(value),
            PathToken::Field(name) => value.get(name),
            PathToken::Index(index) => value.get(index).or_else(|| value.get(index.to_string())),
            _ => None,
        })
}
