//! What a mock received, for a test to look at.

use std::collections::{BTreeMap, HashMap};

use pact_models::v4::http_parts::HttpRequest;

use super::expected::{Expected, Verdict};

/// A request that came to a mock, from [`Mock::received`](crate::Mock::received).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Received {
    /// Such as `GET`.
    pub method: String,
    /// As it was sent, still escaped.
    pub path: String,
    /// The values of each query parameter, unescaped.
    pub query: BTreeMap<String, Vec<String>>,
    /// The values of each header, by its name in lower case.
    pub headers: BTreeMap<String, Vec<String>>,
    /// Empty if there was none.
    pub body: Vec<u8>,
    /// The description of the interaction that answered it. `None` if it was refused.
    pub matched: Option<String>,
    /// If it was refused, the description of the interaction that it came nearest to.
    pub nearest: Option<String>,
    /// How it differs from that nearest interaction.
    pub mismatches: Vec<Mismatch>,
}

/// One difference between a declared request and the one that came.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// `method`, `path`, `query page`, `header Accept`, `body`, or a path such as `$.total`.
    pub location: String,
    /// The declared example, where there is one.
    pub expected: Option<String>,
    /// What was sent, unless it was missing.
    pub actual: Option<String>,
    /// One short line, such as `expected a decimal, got "19.50"`.
    pub message: String,
}

impl Received {
    pub(super) fn new(sent: &HttpRequest, verdict: &Verdict, all: &[Expected]) -> Self {
        let description = |index: &usize| Some(all[*index].http.description.clone());
        let (matched, nearest, mismatches) = match verdict {
            Verdict::Matched(index) => (description(index), None, &[][..]),
            Verdict::Refused(Some((index, it))) => (None, description(index), &it[..]),
            Verdict::Refused(None) => (None, None, &[][..]),
        };
        let mismatches = mismatches.iter().cloned().map(|it| Mismatch {
            location: it.location,
            expected: it.expected,
            actual: it.actual,
            message: it.message,
        });
        Self {
            method: sent.method.clone(),
            path: sent.path.clone(),
            query: sorted(sent.query.clone(), Option::unwrap_or_default),
            headers: sorted(sent.headers.clone(), String::from),
            body: sent.body.value().unwrap_or_default().into(),
            matched,
            nearest,
            mismatches: mismatches.collect(),
        }
    }
}

fn sorted<T>(
    fields: Option<HashMap<String, Vec<T>>>,
    text: fn(T) -> String,
) -> BTreeMap<String, Vec<String>> {
    let fields = fields.into_iter().flatten();
    fields
        .map(|(name, values)| (name, values.into_iter().map(text).collect()))
        .collect()
}
