//! Readies two JSON bodies for `pact_matching`, and corrects what it says of them.

use std::borrow::Cow;
use std::collections::HashSet;

use pact_matching::json::compare_json;
use pact_matching::{CoreMatchingContext, MatchingContext, Mismatch as Upstream};
use pact_models::bodies::OptionalBody;
use pact_models::content_types::ContentType;
use pact_models::http_parts::HttpPart;
use pact_models::matchingrules::{Category, MatchingRuleCategory};
use pact_models::path_exp::{DocPath, PathToken};
use serde_json::{Map, Value};

use super::sift::{self, Doubt};
use super::{context, strict};
use crate::Mismatch;
use crate::integers::StandIns;

pub(super) struct JsonBodies {
    expected: Value,
    actual: Value,
    integers: StandIns,
    /// Whether `pact_matching` was given blanks in their place.
    withheld: bool,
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
            withheld: false,
        };
        for (body, text) in [expected.body_mut(), actual.body_mut()]
            .into_iter()
            .zip(texts)
        {
            if let (OptionalBody::Present(bytes, ..), Cow::Owned(text)) = (body, text) {
                *bytes = text.into();
            }
        }
        Some(bodies)
    }

    /// Leaves equal blanks in place of the bodies, so that `pact_matching` judges only their
    /// media types, and [`Self::explain`] sifts them. `media_type` must read a part's as it does.
    pub(super) fn withhold<P: HttpPart>(
        &mut self,
        expected: &mut P,
        actual: &mut P,
        media_type: fn(&P) -> Option<ContentType>,
    ) {
        let declared = media_type(expected).filter(ContentType::is_json);
        let (Some(declared), Some(sent)) = (declared, media_type(actual)) else {
            return;
        };
        *expected.body_mut() = OptionalBody::Present("0".into(), Some(declared), None);
        *actual.body_mut() = OptionalBody::Present("0".into(), Some(sent), None);
        expected.matching_rules_mut().rules.remove(&Category::BODY);
        self.withheld = true;
    }

    pub(super) fn is_withheld(&self) -> bool {
        self.withheld
    }

    pub(super) fn explain(
        &self,
        mut found: Vec<Upstream>,
        rules: &CoreMatchingContext,
    ) -> Vec<Mismatch> {
        // `pact_matching` does not look into a body of the wrong media type.
        let wrong_type = |it| matches!(it, &Upstream::BodyTypeMismatch { .. });
        let mut missed = if self.withheld && !found.iter().any(wrong_type) {
            self.judge_doubts(&mut found, rules)
        } else {
            strict::body(&self.expected, &self.actual, rules, &self.integers)
        };
        let reported: HashSet<_> = found.iter().filter_map(in_body).map(|it| it.0).collect();
        missed.retain(|it| in_body(it).is_some_and(|(path, _)| !reported.contains(path)));
        found.extend(missed);
        drop_missing_items(&mut found);
        found.iter_mut().for_each(|it| self.show_values(it));
        Mismatch::from_matching(&found)
    }

    /// Adds what `pact_matching` finds in the parts that are in doubt, and returns what
    /// [`strict`] finds there.
    fn judge_doubts(&self, found: &mut Vec<Upstream>, all: &CoreMatchingContext) -> Vec<Upstream> {
        let (config, integers, mut missed) = (all.config, &self.integers, Vec::new());
        let (expected, actual, is_strict) = (&self.expected, &self.actual, strict::is_needed(all));
        for doubt in sift::doubts(expected, actual, &all.matchers, config, integers) {
            let result = match doubt {
                Doubt::Value {
                    path,
                    expected,
                    actual,
                    rules,
                } => {
                    let rules = context(rules, config);
                    if is_strict {
                        missed.extend(strict::part(&path, expected, actual, &rules, integers));
                    }
                    compare_json(&path, expected, actual, &rules)
                }
                Doubt::Keys {
                    path,
                    expected,
                    actual,
                } => {
                    let keys = |object: &Map<_, _>| object.keys().cloned().collect();
                    let no_rules = context(MatchingRuleCategory::default(), config);
                    no_rules.match_keys(&path, &keys(expected), &keys(actual))
                }
            };
            let mismatches = result.err().unwrap_or_default();
            found.extend(mismatches.iter().map(|it| it.to_body_mismatch()));
        }
        missed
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
